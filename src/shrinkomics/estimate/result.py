"""The result of a shrinkage function: an estimate and its shrinkage weight."""

from dataclasses import dataclass, field
from typing import Any

from shrinkomics._utils.arrays import Array


@dataclass(frozen=True)
class Shrinkage:
    """The result of a shrinkage function: an estimate and the weight chosen for it.

    Parameters
    ----------
    estimate : ndarray
        The shrunken values.
    weight : float
        The weight chosen. Each function says whether it is that of the data or of the target.
    details : dict, optional
        Other results by name, which each function lists.

    Examples
    --------
    >>> from shrinkomics.estimate import shrink_variances
    >>> result = shrink_variances([1.0, 2.0, 0.0], df=6)
    >>> result.estimate.round(2).tolist(), result.details["constant"].tolist()
    ([1.46, 1.58, 0.0], [False, False, True])
    """

    estimate: Array
    weight: float
    details: dict[str, Any] = field(default_factory=dict)
