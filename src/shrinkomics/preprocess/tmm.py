"""TMM normalisation of library sizes: the trimmed mean of M-values (Robinson and Oshlack 2010)."""

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_counts
from shrinkomics._utils.threads import map_units

# The shares trimmed at each end of the log ratios (M) and of the abundances (A).
_RATIO_TRIM = 0.3
_ABUNDANCE_TRIM = 0.05


def upper_quartiles(counts: Array) -> Array:
    # Sorting is vectorised in NumPy and beats selection on tied counts; by row, it needs no copy.
    last = counts.shape[1] - 1
    position = 0.75 * last
    low = int(position)
    neighbours = [low, min(low + 1, last)]
    below, above = np.array([np.sort(sample)[neighbours] for sample in counts]).T
    return below + (position - low) * (above - below)


def choose_reference(quartiles: Array, totals: Array, among: int = 1) -> int:
    """The first of the `among` samples whose upper quartile of count/total is nearest the mean of those."""
    if np.median(quartiles) == 0:
        # In so sparse a panel the quartiles say nothing; the deepest sample shares most genes.
        return int(totals.argmax())
    proportions = quartiles / totals
    return int(np.argsort(np.abs(proportions - proportions.mean()), kind="stable")[:among].min())


def _mid_rank(ordered: Array, value: float) -> float:
    return float(ordered.searchsorted(value, "left") + 1 + ordered.searchsorted(value, "right")) / 2


def _inside_trim(values: Array, share: float) -> Array:
    """Mark what is left after dropping `share` at each end; ties stay or go by their mid-rank."""
    ordered, count = np.sort(values), len(values)
    dropped = int(count * share)
    low, high = ordered[dropped], ordered[count - 1 - dropped]
    above = values >= low if _mid_rank(ordered, low) >= dropped + 1 else values > low
    below = values <= high if _mid_rank(ordered, high) <= count - dropped else values < high
    return above & below


def factors_against(counts: Array, reference: Array, threads: int = 1) -> Array:
    """Each sample's unscaled TMM factor against one reference sample."""
    detected = np.flatnonzero(reference)
    shares = reference[detected] / reference.sum()
    log_shares, variances = np.log2(shares), (1 - shares) / reference[detected]

    def factor(sample: Array) -> float:
        observed = sample.take(detected)
        both = np.flatnonzero(observed > 0)
        if not both.size:
            return 1.0
        observed = observed.take(both)
        sample_shares = observed / sample.sum()
        log_ratios = np.log2(sample_shares / shares.take(both))
        abundances = np.log2(sample_shares) + log_shares.take(both)
        kept = np.flatnonzero(
            _inside_trim(log_ratios, _RATIO_TRIM) & _inside_trim(abundances, _ABUNDANCE_TRIM)
        )
        if not log_ratios[kept].any():
            return 1.0
        weights = 1 / ((1 - sample_shares[kept]) / observed[kept] + variances.take(both[kept]))
        return float(2 ** (weights @ log_ratios[kept] / weights.sum()))

    return np.array(map_units(factor, counts, threads))


def tmm_factors(counts: Data, *, threads: int = 1) -> Array:
    """Compute TMM normalisation factors, with geometric mean 1 (Robinson and Oshlack 2010).

    Against a reference sample, M is a gene's log₂ ratio of proportions and A their mean log₂. With
    30% trimmed at each end of M and 5% of A, the factor is 2 to the precision-weighted mean of M. The
    reference is the sample whose upper quartile of count/total is nearest the mean of those, or the
    deepest if most upper quartiles are 0.

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Raw counts; every sample must have some.
    threads : int, default=1
        The number of threads. It does not change the result.

    Returns
    -------
    ndarray of shape (n_samples,)
        The factors by which to multiply the total counts.

    References
    ----------
    .. [1] Robinson MD, Oshlack A. Genome Biology 11:R25 (2010).

    Examples
    --------
    >>> counts = np.tile(np.arange(10.0, 30.0), (2, 1))
    >>> counts[1, 0] += counts[1].sum()  # one gene takes half of the second library
    >>> tmm_factors(counts).round(3).tolist()
    [1.414, 0.707]
    """
    values = as_counts(counts)
    detected = values.any(axis=0)
    quartiles = upper_quartiles(values if detected.all() else values.compress(detected, axis=1))
    reference = values[choose_reference(quartiles, values.sum(axis=1))]
    factors = factors_against(values, reference, threads)
    return factors / np.exp(np.log(factors).mean())
