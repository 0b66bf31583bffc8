"""Test whether a fold change exceeds a threshold, as limma's `treat` does (McCarthy and Smyth 2009)."""

import numpy as np
from scipy.special import stdtr

from shrinkomics._utils.arrays import Array


def log2_threshold(min_fold_change: float, dimensions: int) -> float:
    if not 1 <= min_fold_change < np.inf:
        raise ValueError(f"min_fold_change is a ratio of 1 or more, not its log; got {min_fold_change}.")
    if min_fold_change > 1 and dimensions > 1:
        raise ValueError("A test of several coefficients has no one fold change; leave min_fold_change at 1.")
    return float(np.log2(min_fold_change))


def beyond_threshold(near: Array, far: Array, df: Array) -> Array:
    """The p-value of an estimate, were the truth at the threshold.

    The estimate lies `near` standard errors beyond the threshold on its side, and `far` beyond the other.
    """
    return np.minimum(stdtr(df, -near) + stdtr(df, -far), 1)
