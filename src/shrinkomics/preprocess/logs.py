"""Tell logs from linear and standardised values, change their base, and undo the logs of RNA-Seq values."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.registry import LOG_BASES, SCALES

# log₂ of a billion reads.
LARGEST_LOG = 30
# So many values tied at a sample's lowest are its undetected genes, and no accident of rounding.
UNDETECTED_SHARE = 0.01
_FEWEST_UNDETECTED = 3
_FAR_BEYOND_LOGS = 50
_FEWEST_IN_TAIL = 3


def looks_unlogged(values: Array) -> bool:
    """Tell whether values still need their logarithm taken.

    They do if the 99th percentile exceeds 100. They also do if the lower quartile is not negative and
    they have a tail that no logs have: the 99th percentile exceeds 50, or the largest value does and
    three different ones exceed 30. So one stray value does not decide.

    Parameters
    ----------
    values : ndarray
        Intensities or abundances, of any shape. NaN and infinite values are ignored.

    Returns
    -------
    bool
        Whether they look unlogged; False if none is finite.

    Examples
    --------
    >>> looks_unlogged(np.array([[20.0, 5000.0]])), looks_unlogged(np.array([[4.3, 12.3]]))
    (True, False)
    """
    present = values[np.isfinite(values)]
    if not present.size:
        return False
    quartile, top, highest = np.quantile(present, [0.25, 0.99, 1], overwrite_input=True)
    if top > 100:
        return True
    if quartile < 0 or highest <= _FAR_BEYOND_LOGS:
        return False
    return bool(top > _FAR_BEYOND_LOGS or len(np.unique(present[present > LARGEST_LOG])) >= _FEWEST_IN_TAIL)


def as_log2(values: Array, scale: str | None) -> Array:
    """Logs to another base, or Ct values, as log₂; the values of any other scale themselves."""
    factor = SCALES[scale].log2_per_unit if scale else 1
    return values if factor == 1 else values * factor


def tied_at_lowest(values: Array) -> Array:
    """Mark each sample's lowest values, if enough are tied there to be its undetected genes."""
    lowest = values == np.fmin.reduce(values, axis=1, keepdims=True)
    needed = max(_FEWEST_UNDETECTED, UNDETECTED_SHARE * values.shape[1])
    return lowest & (lowest.sum(axis=1, keepdims=True) >= needed)


def log_offset(logs: Array) -> float:
    """The c of log₂(x + c): the usual 1, unless negative logs show that it was less."""
    return float(2 ** min(0.0, np.nanmin(logs)))


def without_logs(logs: Array, offset: float) -> Array:
    """The x of log₂(x + c). A sample's undetected genes show its own c; without any, c is `offset`."""
    values = np.exp2(logs)
    has_undetected = tied_at_lowest(logs).any(axis=1, keepdims=True)
    values -= np.where(has_undetected, np.fmin.reduce(values, axis=1, keepdims=True), offset)
    return np.maximum(values, 0, out=values)


def base_and_total(logs: Array) -> tuple[str, float] | None:
    """The base other than 2 in which every sample sums to a million or, as in Scanpy, to 10,000."""
    for scale in LOG_BASES:
        if np.nanmax(np.abs(converted := as_log2(logs, scale))) <= LARGEST_LOG:
            totals = np.nansum(without_logs(converted, log_offset(converted)), axis=1)
            for total in (1e6, 1e4):
                if np.allclose(totals, total, rtol=0.01):
                    return scale, total
    return None


def are_z_scores(values: Array) -> bool:
    """Whether nearly all genes have a mean of 0 and the same standard deviation, of about 1."""
    genes = values[:, :: 1 + values.shape[1] // 1000]
    genes = genes[:, np.isfinite(genes).all(axis=0) & genes.any(axis=0)]
    if len(genes) < 3 or genes.shape[1] < 10:
        return False
    low, median, high = np.quantile(genes.std(axis=0, ddof=1), [0.25, 0.5, 0.75])
    return bool(np.median(np.abs(genes.mean(axis=0))) < 0.05 and 0.9 < median < 1.25 and high < 1.1 * low)


def counts_from_logs(values: Array) -> Array:
    """Whole counts from log₂(count + 1). Values too high to be logs, or all whole, are left as they are."""
    present = values[~np.isnan(values)]
    if (present > LARGEST_LOG).any() or (present == np.rint(present)).all():
        return values
    return np.rint(np.exp2(values) - 1)
