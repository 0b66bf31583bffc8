"""Filter read counts and compute log-CPM, also with parameters learnt from a training set."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_counts, encode_groups, per_sample, require_choice
from shrinkomics.preprocess.arrays import Columns
from shrinkomics.preprocess.size_factors import SizeFactors, effective_library_sizes, quartile_size_factors
from shrinkomics.preprocess.tmm import choose_reference, factors_against, upper_quartiles
from shrinkomics.registry import SIZE_FACTORS

PRIOR_COUNT = 2.0
# The expression filter: counts in a library of median size, and in all samples together.
MIN_COUNT = 10
MIN_TOTAL_COUNT = 15
# Beyond this many samples in the smallest group, only a share of the rest must reach MIN_COUNT.
LARGE_GROUP = 10
LARGE_GROUP_SHARE = 0.7
_MANY_SAMPLES = 200
# Splits that run side by side tend to want the same factors at the same moment.
_ONE_TMM_AT_A_TIME = threading.Lock()


def samples_needed(codes: Array) -> float:
    """In how many samples a gene must be expressed to pass a filter."""
    needed = np.bincount(codes).min()
    if needed > LARGE_GROUP:
        needed = LARGE_GROUP + LARGE_GROUP_SHARE * (needed - LARGE_GROUP)
    # Rounding may leave it just above a whole number.
    return float(needed - 1e-9)


def _expressed(counts: Array, totals: Array, rows: Array, codes: Array) -> Array:
    needed = samples_needed(codes)
    cutoffs = MIN_COUNT * (totals[rows] / np.median(totals[rows]))
    n_expressed = np.zeros(counts.shape[1], dtype=np.int32)
    # A sample at a time, which spares a copy of the training samples.
    for row, cutoff in zip(rows, cutoffs, strict=True):
        n_expressed += counts[row] >= cutoff
    if needed * cutoffs.min() >= MIN_TOTAL_COUNT:  # Reaching the cutoffs then implies the total.
        return n_expressed >= needed
    return (n_expressed >= needed) & (sum(counts[row] for row in rows) >= MIN_TOTAL_COUNT)


def expression_filter(counts: Data, groups: Data) -> Array:
    """Mark the genes with enough reads to analyse (Chen, Lun and Smyth 2016).

    A gene needs the CPM of 10 counts in the median library in as many samples as the smallest
    group has (above 10 samples, 10 plus 70% of the rest), and 15 counts in all.

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Raw counts; every sample must have some.
    groups : array-like of shape (n_samples,) or str
        Each sample's group, of at least two, or a column of an AnnData's `obs`.

    Returns
    -------
    ndarray of bool of shape (n_genes,)
        True for the genes to keep.

    References
    ----------
    .. [1] Chen Y, Lun ATL, Smyth GK. F1000Research 5:1438 (2016).

    Examples
    --------
    >>> expression_filter([[50, 0], [50, 1], [50, 0], [50, 2]], ["a", "a", "b", "b"]).tolist()
    [True, False]
    """
    values = as_counts(counts)
    codes, _ = encode_groups(per_sample(groups, counts, "groups"))
    return _expressed(values, values.sum(axis=1), np.arange(len(values)), codes)


def _log_cpm(counts: Array, library_sizes: Array, mean_library_size: float) -> Array:
    prior = PRIOR_COUNT / mean_library_size
    scale = 1e6 / (1 + 2 * prior)
    values = counts * (scale / library_sizes)[:, None]
    values += prior * scale
    return np.log2(values, out=values)


def log_cpm(counts: Data, library_sizes: Data | None = None) -> Array:
    """Compute log₂ counts per million.

    A count y in a library of size N becomes log₂(10⁶ (y + c)/(N + 2c)). The prior count c is
    proportional to N, and 2 in a library of mean size.

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Raw counts; every sample must have some.
    library_sizes : array-like of shape (n_samples,), default=None
        The sizes N. None takes each total times its TMM factor.

    Returns
    -------
    ndarray of shape (n_samples, n_genes)
        The logged values.

    Examples
    --------
    >>> log_cpm([[14, 2]], library_sizes=[999_996]).round(6).tolist()
    [[4.0, 2.0]]
    """
    values = as_counts(counts)
    sizes = effective_library_sizes(values, library_sizes)
    return _log_cpm(values, sizes, sizes.mean())


@dataclass(frozen=True)
class CountReference:
    """The filter and normalisation learnt from training counts, by `CountSamples.learn`.

    Parameters
    ----------
    keep : ndarray of bool of shape (n_genes,)
        Marks the genes kept.
    tmm_profile : ndarray of shape (n_genes,)
        The counts of TMM's reference sample.
    tmm_scale : float
        The geometric mean of the training samples' unscaled TMM factors.
    mean_library_size : float
        The training samples' mean effective library size, which sets the prior count of log-CPM.
    size_factors : SizeFactors
        How the count classifiers estimate size factors.

    Examples
    --------
    >>> counts = np.array([[20.0, 80.0, 0.0], [40.0, 160.0, 0.0], [200.0, 800.0, 0.0]])
    >>> samples = CountSamples(counts)
    >>> reference = samples.learn(rows=np.array([0, 1]), codes=np.array([0, 1]))
    >>> reference.keep.tolist(), reference.mean_library_size
    ([True, True, False], 150.0)
    """

    keep: Array
    tmm_profile: Array
    tmm_scale: float
    mean_library_size: float
    size_factors: SizeFactors


class CountSamples:
    """Read counts, to be filtered and normalised with parameters learnt from any training set.

    Per-sample statistics are computed once. Library size is measured on all genes, before any filter.

    Parameters
    ----------
    counts : ndarray of shape (n_samples, n_genes)
        Raw counts as floats, with some in every sample. They are neither checked nor copied.
    filter : bool, default=True
        Whether to apply `expression_filter`. If False, only genes without a training count go.
    size_factors : {"total", "median_ratio", "upper_quartile", "tmm"}, default="total"
        The method of `raw_size_factors`. Log-CPM always uses TMM.
    threads : int, default=1
        The number of threads for TMM. It does not change the result.

    Attributes
    ----------
    counts : ndarray of shape (n_samples, n_genes)
        The counts, as given.
    shape : tuple of int
        The numbers of samples and genes.

    Examples
    --------
    >>> counts = np.array([[20.0, 80.0, 0.0], [40.0, 160.0, 0.0], [200.0, 800.0, 0.0]])
    >>> samples = CountSamples(counts)
    >>> reference = samples.learn(rows=np.array([0, 1]), codes=np.array([0, 1]))
    >>> samples.library_sizes(reference).tolist()
    [100.0, 200.0, 1000.0]
    """

    def __init__(
        self, counts: Array, *, filter: bool = True, size_factors: str = "total", threads: int = 1
    ) -> None:
        self.counts, self._threads = counts, threads
        self.shape = counts.shape
        self._filter = filter
        require_choice("size_factors", size_factors, SIZE_FACTORS)
        self._size_factors = size_factors
        self._totals = counts.sum(axis=1)
        self._tmm_by_profile: dict[bytes, Array] = {}

    @cached_property
    def _quartiles(self) -> Array:
        return upper_quartiles(self.counts)

    def _tmm(self, profile: Array) -> Array:
        # Most training sets choose one of the same few reference samples.
        key = profile.tobytes()
        if key not in self._tmm_by_profile:
            with _ONE_TMM_AT_A_TIME:
                if key not in self._tmm_by_profile:
                    self._tmm_by_profile[key] = factors_against(self.counts, profile, self._threads)
        return self._tmm_by_profile[key]

    def learn(self, rows: Array, codes: Array) -> CountReference:
        """Learn the gene filter and the normalisation from training samples.

        With over 200 of them, TMM's reference is the first of the tenth that are most typical.

        Parameters
        ----------
        rows : ndarray of int of shape (n_training,)
            The positions of the training samples.
        codes : ndarray of int of shape (n_training,)
            Their classes, numbered from 0.

        Returns
        -------
        CountReference
            The parameters learnt from those samples.
        """
        if self._filter:
            keep = _expressed(self.counts, self._totals, rows, codes)
        else:
            # A weighted sum of all samples spares a copy of the training ones.
            gene_totals = np.bincount(rows, minlength=self.shape[0]) @ self.counts
            keep = gene_totals > 0
        if not keep.any():
            raise ValueError("No gene passes the expression filter. Set `preprocess: {filter: false}`.")
        # Among hundreds, any typical sample serves, and taking the first lets training sets share its TMM.
        typical = len(rows) // 10 if len(rows) > _MANY_SAMPLES else 1
        profile = self.counts[rows[choose_reference(self._quartiles[rows], self._totals[rows], typical)]]
        factors = self._tmm(profile)[rows]
        scale = float(np.exp(np.log(factors).mean()))
        return CountReference(
            keep,
            tmm_profile=profile,
            tmm_scale=scale,
            mean_library_size=float((self._totals[rows] * factors).mean() / scale),
            size_factors=self._learn_size_factors(rows, profile),
        )

    def _learn_size_factors(self, rows: Array, tmm_profile: Array) -> SizeFactors:
        method = self._size_factors
        if method == "median_ratio":
            return SizeFactors.learn(self.counts[rows], method)
        return SizeFactors(method, tmm_profile if method == "tmm" else np.empty(0))

    def library_sizes(self, reference: CountReference) -> Array:
        """Compute every sample's effective library size.

        Parameters
        ----------
        reference : CountReference
            The result of `learn`, on these or other samples of the same genes.

        Returns
        -------
        ndarray of shape (n_samples,)
            Each total times its TMM factor; the training samples' factors have geometric mean 1.
        """
        return self._totals * self._tmm(reference.tmm_profile) / reference.tmm_scale

    def raw_size_factors(self, reference: CountReference) -> Array:
        """Compute every sample's size factor, before division by the training sum.

        Up to a common factor this is `SizeFactors.raw`, but it reuses what was computed for other
        training sets.

        Parameters
        ----------
        reference : CountReference
            The result of `learn`, on these or other samples of the same genes.

        Returns
        -------
        ndarray of shape (n_samples,)
            The factors, by the method of `reference.size_factors`.
        """
        method = reference.size_factors.method
        if method == "tmm":
            return self.library_sizes(reference)
        if method == "upper_quartile":
            return quartile_size_factors(self._quartiles)
        return self._totals if method == "total" else reference.size_factors.raw(self.counts)

    def normalized(self, reference: CountReference) -> Columns:
        """Give access to the log₂ counts per million without computing all of them.

        Parameters
        ----------
        reference : CountReference
            The result of `learn`, on these or other samples of the same genes.

        Returns
        -------
        callable
            Takes a slice or the positions of genes, and returns their log-CPM in all
            samples, as an ndarray of shape (n_samples, n_chosen). It does not apply `reference.keep`.
        """
        sizes = self.library_sizes(reference)
        return lambda genes: _log_cpm(self.counts[:, genes], sizes, reference.mean_library_size)
