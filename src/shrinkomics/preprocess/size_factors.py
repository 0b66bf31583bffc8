"""Size factors and effective library sizes of read counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_counts, require_choice
from shrinkomics.preprocess.tmm import choose_reference, factors_against, tmm_factors, upper_quartiles
from shrinkomics.registry import SIZE_FACTORS


def quartile_size_factors(quartiles: Array) -> Array:
    """Upper quartiles as raw size factors: at least 1, since a sparse sample's quartile is 0."""
    return np.maximum(quartiles, 1)


def _geometric_means(counts: Array) -> Array:
    """Each gene's geometric mean, which is 0 if any count is."""
    everywhere = counts.all(axis=0)
    if not everywhere.any():
        raise ValueError(
            "Median-ratio size factors need a gene with no zero count, and none has. "
            "Use total, upper_quartile or tmm."
        )
    means = np.zeros(counts.shape[1])
    means[everywhere] = np.exp(np.log(counts[:, everywhere]).mean(axis=0))
    return means


@dataclass(frozen=True)
class SizeFactors:
    """A method of estimating size factors, with the training profile that new samples are compared with.

    Make one with `SizeFactors.learn`.

    Parameters
    ----------
    method : {"total", "median_ratio", "upper_quartile", "tmm"}
        The estimator; see `size_factors`.
    profile : ndarray of shape (n_genes,)
        The training geometric means for "median_ratio", and the reference sample's counts for "tmm".
        Empty for the other methods.

    References
    ----------
    .. [1] Witten DM. Annals of Applied Statistics 5:2493–2518 (2011).

    Examples
    --------
    >>> depth = SizeFactors.learn(np.array([[1.0, 2.0], [4.0, 8.0]]), "median_ratio")
    >>> depth.raw(np.array([[6.0, 12.0]])).round(6).tolist()
    [3.0]
    """

    method: str
    profile: Array

    @classmethod
    def learn(cls, counts: Array, method: str = "total") -> Self:
        """Learn the profile that a method needs from training counts.

        Parameters
        ----------
        counts : ndarray of shape (n_samples, n_genes)
            Raw counts of the training samples.
        method : {"total", "median_ratio", "upper_quartile", "tmm"}, default="total"
            The estimator; see `size_factors`.

        Returns
        -------
        SizeFactors
            The method with its profile.
        """
        require_choice("size_factors", method, SIZE_FACTORS)
        if method == "tmm":
            quartiles = upper_quartiles(counts[:, counts.any(axis=0)])
            reference = choose_reference(quartiles, np.maximum(counts.sum(axis=1), 1))
            return cls(method, counts[reference].copy())
        if method == "median_ratio":
            return cls(method, _geometric_means(counts))
        return cls(method, np.empty(0))

    def raw(self, counts: Array) -> Array:
        """Compute size factors before their division by the training sum.

        Parameters
        ----------
        counts : ndarray of shape (n_samples, n_genes)
            Raw counts of training or new samples, on the training genes.

        Returns
        -------
        ndarray of shape (n_samples,)
            The factors. Each depends only on its own sample and the profile.
        """
        if self.method == "upper_quartile":
            return quartile_size_factors(upper_quartiles(counts))
        if self.method == "median_ratio":
            used = self.profile > 0
            ratios = counts[:, used] / self.profile[used]
            medians = np.median(ratios, axis=1)
            # A shallow new sample may be 0 in most of these genes, which would erase it.
            return np.where(medians > 0, medians, ratios.mean(axis=1))
        totals = counts.sum(axis=1)
        return totals * factors_against(counts, self.profile) if self.method == "tmm" else totals


def size_factors(counts: Data, method: str = "total") -> Array:
    """Compute size factors that sum to 1 (Witten 2011).

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Raw counts; every sample must have some.
    method : {"total", "median_ratio", "upper_quartile", "tmm"}, default="total"
        What a factor is proportional to: the total count; the median ratio to the geometric means of
        the genes with no zero; the upper quartile, at least 1; or the total times the TMM factor.

    Returns
    -------
    ndarray of shape (n_samples,)
        Each sample's share of the summed size factors.

    References
    ----------
    .. [1] Witten DM. Annals of Applied Statistics 5:2493–2518 (2011).

    Examples
    --------
    >>> size_factors([[1, 3], [3, 9]]).tolist()
    [0.25, 0.75]
    """
    values = as_counts(counts)
    raw = SizeFactors.learn(values, method).raw(values)
    return raw / raw.sum()


def effective_library_sizes(counts: Array, given: Data | None = None, threads: int = 1) -> Array:
    """Compute each total count times its TMM factor, or check the sizes given.

    Parameters
    ----------
    counts : ndarray of shape (n_samples, n_genes)
        Raw counts.
    given : array-like of shape (n_samples,), default=None
        Positive sizes to use instead.
    threads : int, default=1
        The number of threads for TMM. It does not change the result.

    Returns
    -------
    ndarray of shape (n_samples,)
        The library sizes.

    References
    ----------
    .. [1] Robinson MD, Oshlack A. Genome Biology 11:R25 (2010).

    Examples
    --------
    >>> effective_library_sizes(np.array([[1.0, 3.0], [3.0, 9.0]])).tolist()
    [4.0, 12.0]
    """
    if given is None:
        return counts.sum(axis=1) * tmm_factors(counts, threads=threads)
    sizes = np.asarray(given, dtype=np.float64)
    if sizes.shape != (len(counts),) or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise ValueError(f"library_sizes must be {len(counts)} positive numbers, one for each sample.")
    return sizes
