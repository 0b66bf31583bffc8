"""Filter, normalise and log RNA-Seq abundances such as TPM, FPKM and CPM."""

from dataclasses import dataclass, replace

import numpy as np

from shrinkomics._utils.arrays import Array, gene_blocks, require_choice
from shrinkomics.preprocess.arrays import ArrayReference, ArraySamples, Columns
from shrinkomics.preprocess.counts import MIN_COUNT, samples_needed
from shrinkomics.preprocess.logs import without_logs
from shrinkomics.preprocess.tmm import factors_against

MIN_ABUNDANCE = 1.0
# Fewer genes that are mostly 0 do not show what one read is worth.
_FEWEST_FAINT_GENES = 50


@dataclass(frozen=True)
class AbundanceReference:
    """The filter and normalisation learnt from training abundances, by `AbundanceSamples.learn`.

    Parameters
    ----------
    keep : ndarray of bool of shape (n_genes,)
        Marks the genes kept.
    cutoff : float
        The abundance that the filter asked for; 0 without the filter.
    tmm_profile : ndarray of shape (n_kept,)
        The mean training sample, on the genes kept, which is TMM's reference. Empty except for "tmm".
    typical_size : float
        The geometric mean of the training samples' totals times their TMM factors. Every sample is
        scaled to it, so values keep the file's unit.
    logs : ArrayReference
        The target distribution and the gene means of the logs.

    Examples
    --------
    >>> samples = AbundanceSamples(np.array([[20.0, 80.0, 0.1], [40.0, 160.0, 0.0]]))
    >>> reference = samples.learn(rows=np.array([0, 1]), codes=np.array([0, 1]))
    >>> reference.keep.tolist(), reference.cutoff
    ([True, True, False], 1.0)
    """

    keep: Array
    cutoff: float
    tmm_profile: Array
    typical_size: float
    logs: ArrayReference


class AbundanceSamples:
    """TPM, FPKM or CPM, to be filtered and normalised with parameters learnt from any training set.

    A value x becomes log₂(s·x + 1), where s is its sample's scale. The filter keeps a gene that reaches a
    cutoff in as many samples as `expression_filter` asks for. The cutoff is what 10 reads are worth, but
    from 1 to 10; one read is the median positive value of the genes that are mostly 0.

    Parameters
    ----------
    values : ndarray of shape (n_samples, n_genes)
        Abundances as floats. NaN marks a missing value.
    log_offset : float or None, default=None
        The c of values that are log₂(x + c); None if they are not logged. In a sample with many values
        tied at its lowest, those stand for x = 0 whatever c is.
    normalize : {"tmm", "none", "quantile", "standardize"}, default="tmm"
        "tmm" [1]_ finds s on the genes kept, against the mean training sample. With the others s is 1,
        and the logs are normalised as by `ArraySamples`.
    filter : bool, default=True
        Whether to apply the filter. If False, only genes that are 0 in all training samples go.

    Attributes
    ----------
    shape : tuple of int
        The numbers of samples and genes.

    References
    ----------
    .. [1] Robinson MD, Oshlack A. Genome Biology 11:R25 (2010).

    Examples
    --------
    >>> samples = AbundanceSamples(np.array([[3.0, 15.0], [3.0, 15.0], [6.0, 30.0]]))
    >>> reference = samples.learn(rows=np.array([0, 1]), codes=np.array([0, 1]))
    >>> samples.normalized(reference)(slice(None))[2].round(6).tolist()
    [2.0, 4.0]
    """

    def __init__(
        self, values: Array, *, log_offset: float | None = None, normalize: str = "tmm", filter: bool = True
    ) -> None:
        require_choice("normalize", normalize, ("tmm", "none", "quantile", "standardize"))
        if log_offset is not None:
            values = without_logs(values, log_offset)
        if (values < 0).any():
            raise ValueError("Abundances that are not logged are never negative. Leave `log` at auto.")
        self.shape = values.shape
        self._scales, self._filter = normalize == "tmm", filter
        self._logs = ArraySamples(np.log2(values + 1), normalize="none" if self._scales else normalize)
        missing = np.isnan(values)
        self._missing = missing if missing.any() else None
        self._values = values if self._missing is None else np.nan_to_num(values)
        self._totals = self._values.sum(axis=1)
        if not self._totals.all():
            raise ValueError("A sample has no abundance above 0. Leave it out with `exclude`.")

    def learn(self, rows: Array, codes: Array, *, for_new_samples: bool = False) -> AbundanceReference:
        """Learn the gene filter, the normalisation and the gene means from training samples.

        Parameters
        ----------
        rows : ndarray of int of shape (n_training,)
            The positions of the training samples.
        codes : ndarray of int of shape (n_training,)
            Their classes, numbered from 0. Only the size of the smallest is used.
        for_new_samples : bool, default=False
            Whether to learn the gene means even if no value is missing here, as new samples may lack genes.

        Returns
        -------
        AbundanceReference
            The parameters learnt from those samples.
        """
        logs = self._logs.learn(rows, for_new_samples=for_new_samples)
        training = self._values[rows] * (np.median(self._totals[rows]) / self._totals[rows, None])
        cutoff, expressed = 0.0, training.any(axis=0)
        if self._filter:
            cutoff = _cutoff(training[:, logs.keep])
            expressed = (training >= cutoff).sum(axis=0) >= samples_needed(codes)
        keep = logs.keep & expressed
        if keep.sum() < 2:
            raise ValueError(
                "Fewer than 2 genes pass the expression filter. Set `preprocess: {filter: false}`."
            )
        reference = AbundanceReference(keep, cutoff, tmm_profile=np.empty(0), typical_size=1.0, logs=logs)
        if not self._scales:
            return reference
        observed = np.full(self.shape[1], len(rows))
        if self._missing is not None:
            observed -= self._missing[rows].sum(axis=0)
        profile = training.sum(axis=0)[keep] / observed[keep]
        sizes = _sizes(self._values[np.ix_(rows, keep)], profile)
        reference = replace(reference, tmm_profile=profile, typical_size=float(np.exp(np.log(sizes).mean())))
        if not logs.fill.size:
            return reference
        # A missing value is held as 0, whose log is 0 too, so a gene's sum is that of its observed values.
        scales = (reference.typical_size / sizes)[:, None]
        sums = [
            np.log2(self._values[rows, block] * scales + 1).sum(axis=0) for block in gene_blocks(*self.shape)
        ]
        return replace(reference, logs=replace(logs, fill=np.concatenate(sums) / np.maximum(observed, 1)))

    def normalized(self, reference: AbundanceReference) -> Columns:
        """Give access to the normalised logs, with missing values imputed, a few genes at a time.

        Parameters
        ----------
        reference : AbundanceReference
            The result of `learn`, on these or other samples of the same genes.

        Returns
        -------
        callable
            Takes a slice or the positions of genes, and returns their normalised logs in all samples,
            as an ndarray of shape (n_samples, n_chosen). It does not apply `reference.keep`.
        """
        if not self._scales:
            return self._logs.normalized(reference.logs)
        sizes = _sizes(self._values.compress(reference.keep, axis=1), reference.tmm_profile)
        scales = (reference.typical_size / sizes)[:, None]

        def columns(genes: slice | Array) -> Array:
            values = np.log2(self._values[:, genes] * scales + 1)
            if self._missing is None:
                return values
            return np.where(self._missing[:, genes], reference.logs.fill[genes], values)

        return columns

    def log2_per_unit(self, reference: AbundanceReference) -> float:
        """Find the factor that turns a difference of normalised values into a log₂ fold change.

        Parameters
        ----------
        reference : AbundanceReference
            The result of `learn`, on these or other samples of the same genes.

        Returns
        -------
        float
            For "standardize", the samples' mean standard deviation in log₂ units; else 1.
        """
        return self._logs.log2_per_unit(reference.logs)


def _cutoff(values: Array) -> float:
    """The log of a few reads depends on library size; in small libraries an abundance of 1 is one read."""
    detected = (values > 0).mean(axis=0)
    faint = values[:, (detected > 0) & (detected <= 0.5)]
    if faint.shape[1] < _FEWEST_FAINT_GENES:
        return MIN_ABUNDANCE
    one_read = np.median(faint[faint > 0])
    return float(np.clip(MIN_COUNT * one_read, MIN_ABUNDANCE, MIN_COUNT))


def _sizes(kept: Array, profile: Array) -> Array:
    """Each sample's total over the genes kept, times its TMM factor."""
    totals = kept.sum(axis=1)
    if not totals.all():
        raise ValueError("A sample has no abundance in the genes kept. Leave it out with `exclude`.")
    return totals * factors_against(kept, profile)
