"""The result of a test, permutation p-values, and the Benjamini–Hochberg adjustment."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import chdtrc

from shrinkomics._utils.arrays import Array, Data

# Permuted statistics that equal the observed one must count, whatever their rounding.
TIE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Significance:
    """A test's statistic and p-value; it unpacks to those two, as in scipy.stats.

    Parameters
    ----------
    statistic : float
        Large values speak against the null.
    pvalue : float
        The upper tail of the null at `statistic`.
    weight : float, optional
        The amount of shrinkage, where the test has one.
    details : dict, optional
        Further results, which each test describes. Empty by default.

    Examples
    --------
    >>> statistic, pvalue = Significance(12.0, 0.07)
    >>> pvalue
    0.07
    """

    statistic: float
    pvalue: float
    weight: float | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> float:
        return (self.statistic, self.pvalue)[index]


def count_exceedances(observed: float, others: Array) -> int:
    return int(np.count_nonzero(others >= observed - TIE_TOLERANCE * abs(observed)))


def permutation_pvalue(observed: float, others: Array) -> float:
    """The share of all permutations, the observed one included, that are at least as extreme."""
    return (1 + count_exceedances(observed, others)) / (1 + len(others))


def scaled_chi2_pvalue(statistic: Array | float, mean: Array | float, variance: Array | float) -> Array:
    """The upper tail of the multiple of a chi-squared variable that has this mean and variance."""
    return chdtrc(2 * mean**2 / variance, 2 * mean * statistic / variance)


def benjamini_hochberg(pvalues: Data) -> Array:
    """Turn p-values into false-discovery-rate q-values (Benjamini and Hochberg 1995).

    With the m p-values in rising order, q₍ᵢ₎ is the least m·p₍ⱼ₎/j over j ≥ i.

    Parameters
    ----------
    pvalues : array-like of shape (n_tests,)
        NaN marks a test not made, which does not count towards m.

    Returns
    -------
    numpy.ndarray of shape (n_tests,)
        The q-values in the order given, NaN where p is.

    References
    ----------
    Benjamini and Hochberg 1995.

    Examples
    --------
    >>> benjamini_hochberg([0.01, np.nan, 0.5]).tolist()
    [0.02, nan, 0.5]
    """
    qvalues = np.array(pvalues, dtype=np.float64)
    n_tests = np.count_nonzero(~np.isnan(qvalues))
    # NaN sorts last, and so is cut off.
    largest_first = np.argsort(qvalues)[:n_tests][::-1]
    ranks = np.arange(n_tests, 0, -1)
    qvalues[largest_first] = np.minimum.accumulate(qvalues[largest_first] * n_tests / ranks)
    return qvalues
