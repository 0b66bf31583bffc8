"""Log, normalise and impute microarray intensities, with parameters learnt from training arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array, gene_blocks, require_choice
from shrinkomics.registry import NORMALIZATIONS

Columns = Callable[[slice | Array], Array]
"""Gives the normalised values of some genes in all samples, so that no full copy is needed."""

MAX_MISSING_SHARE = 0.2
DUDOIT_RANGE = (100.0, 16_000.0)
DUDOIT_MIN_RATIO = 5
DUDOIT_MIN_SPAN = 500
# One failed array must not put most of the others' values below detection.
_MAX_UNDETECTED = 0.5


def log2_intensities(values: Array) -> Array:
    """log₂; a value of 0 or less is below detection and takes its array's lowest positive value."""
    floors = np.min(values, axis=1, keepdims=True, where=values > 0, initial=np.inf)
    if np.isinf(floors).any():
        raise ValueError("An array has no positive value, so it has no logarithm. Leave it out.")
    floored = np.maximum(values, floors)
    return np.log2(floored, out=floored)


@dataclass(frozen=True)
class ArrayReference:
    """The filter and normalisation learnt from training arrays, by `ArraySamples.learn`.

    Parameters
    ----------
    keep : ndarray of bool of shape (n_genes,)
        Marks the usable genes: missing in few enough of the training arrays and, for "dudoit",
        passing its filter.
    quantiles : ndarray of shape (2 * n_genes - 1,)
        The target distribution at every half rank. Empty except for quantile normalisation.
    fill : ndarray of shape (n_genes,)
        The normalised gene means that replace missing values. Empty if no value is missing, unless
        the reference was learnt for new samples.
    floor : float or None, default=None
        The log₂ of the training arrays' lowest positive value, which every value of 0 or less takes.
        With None, it takes its own array's lowest positive value.
    normalized_floor : float or None, default=None
        The least normalised value, which those of 0 or less all take: the highest at which a training
        array stops detecting. None if they all detect every gene, or are not normalised.

    Examples
    --------
    >>> samples = ArraySamples(np.array([[1.0, 3.0], [5.0, 9.0]]), normalize="quantile")
    >>> samples.learn(np.array([0, 1])).quantiles.tolist()
    [3.0, 4.5, 6.0]
    """

    keep: Array
    quantiles: Array
    fill: Array
    floor: float | None = None
    normalized_floor: float | None = None


class _Moments(NamedTuple):
    """Each array's mean and standard deviation, as columns."""

    means: Array
    deviations: Array


class ArraySamples:
    """Microarrays, to be normalised with parameters learnt from any training set.

    The steps that involve no other array (log, clipping and ranking) are done once, here.

    Parameters
    ----------
    values : ndarray of shape (n_samples, n_genes)
        Intensities as floats. NaN marks a missing value.
    log : bool, default=False
        Whether to take log₂; a value of 0 or less takes the lowest positive value of all training
        arrays first. "dudoit" ignores it.
    normalize : {"none", "quantile", "standardize", "dudoit"}, default="none"
        With "quantile" [1]_, each array gets the mean distribution of the training arrays, and with
        "standardize", mean 0 and variance 1. "dudoit" [2]_ clips to [100, 16000], keeps genes with
        max/min > 5 and max − min > 500, takes log₁₀ and standardises each array.
    max_missing : float, default=0.2
        The largest share of the training arrays in which a usable gene may be missing.

    Attributes
    ----------
    shape : tuple of int
        The numbers of samples and genes.
    normalize : str
        The method, as given.

    References
    ----------
    .. [1] Bolstad BM, Irizarry RA, Åstrand M, Speed TP. Bioinformatics 19:185–193 (2003).
    .. [2] Dudoit S, Fridlyand J, Speed TP. Journal of the American Statistical Association 97:77–87
       (2002).

    Examples
    --------
    >>> samples = ArraySamples(np.array([[1.0, 3.0], [5.0, 9.0], [70.0, 10.0]]), normalize="quantile")
    >>> reference = samples.learn(np.array([0, 1]))
    >>> samples.normalized(reference)(slice(None))[2].tolist()
    [6.0, 3.0]
    """

    def __init__(
        self,
        values: Array,
        *,
        log: bool = False,
        normalize: str = "none",
        max_missing: float = MAX_MISSING_SHARE,
    ) -> None:
        require_choice("normalize", normalize, NORMALIZATIONS)
        self.normalize, self._max_missing = normalize, max_missing
        self.shape = values.shape
        missing = np.isnan(values)
        self._missing = missing if missing.any() else None
        self._lowest_logs: Array | None = None
        self._undetected: Array | None = None
        if normalize == "dudoit":
            self._clipped = np.clip(values, *DUDOIT_RANGE)
            values = np.log10(self._clipped)
        elif log:
            undetected = values <= 0
            self._undetected = undetected if undetected.any() else None
            # Each array's own floor holds the place of the common one, which training arrays decide.
            values = log2_intensities(values)
            self._lowest_logs = np.nanmin(values, axis=1)
        if normalize == "quantile":
            # From here on the ranks say which gene is where, and `values` are each array's quantiles.
            self._half_ranks, values = _rank_arrays(values)
        self._values = values if self._missing is None else np.nan_to_num(values)

    def learn(self, rows: Array, *, for_new_samples: bool = False) -> ArrayReference:
        """Learn the gene filter, floor, target distribution and gene means from training arrays.

        Parameters
        ----------
        rows : ndarray of int of shape (n_training,)
            The positions of the training samples.
        for_new_samples : bool, default=False
            Whether to learn `fill` even if no value is missing here, as new samples may lack genes.

        Returns
        -------
        ArrayReference
            The parameters learnt from those arrays.
        """
        weights = np.bincount(rows, minlength=self.shape[0]).astype(np.float64)
        quantiles = np.empty(0)
        if self.normalize == "quantile":
            # A weighted sum of all arrays spares a copy of the training ones.
            target = weights @ self._values / len(rows)
            quantiles = np.interp(np.arange(2 * len(target) - 1) / 2, np.arange(len(target)), target)
        reference = ArrayReference(self._usable_genes(rows), quantiles, fill=np.empty(0))
        if self._lowest_logs is not None:
            reference = replace(reference, floor=float(self._lowest_logs[rows].min()))
            reference = replace(reference, normalized_floor=self._normalized_floor(rows, reference))
        if self._missing is None and not for_new_samples:
            return reference
        # With missing values at 0, a gene's sum is that of its observed values.
        columns = self.normalized(replace(reference, fill=np.zeros(self.shape[1])))
        sums = np.concatenate([weights @ columns(block) for block in gene_blocks(*self.shape)])
        absent = 0 if self._missing is None else self._missing[rows].sum(axis=0)
        return replace(reference, fill=sums / np.maximum(len(rows) - absent, 1))

    def _normalized_floor(self, rows: Array, reference: ArrayReference) -> float | None:
        """Normalising moves each array's floor by its own amount, which all undetected genes would share."""
        if self._undetected is None or self.normalize == "none":
            return None
        undetected = self._undetected[rows].sum(axis=1)
        if not undetected.any():
            return None
        if self.normalize == "quantile":
            present = self.shape[1] - (0 if self._missing is None else self._missing[rows].sum(axis=1))
            return float(np.quantile(reference.quantiles, min((undetected / present).max(), _MAX_UNDETECTED)))
        moments = self._moments(reference)
        floors = (reference.floor - moments.means) / moments.deviations
        return float(floors[rows[undetected > 0]].max())

    def _floored(self, genes: slice | Array, floor: float | None) -> Array:
        if self._undetected is None or floor is None:
            return self._values[:, genes]
        return np.where(self._undetected[:, genes], floor, self._values[:, genes])

    def _usable_genes(self, rows: Array) -> Array:
        keep = np.ones(self.shape[1], dtype=bool)
        if self._missing is not None:
            keep = self._missing[rows].sum(axis=0) <= self._max_missing * len(rows)
        if self.normalize != "dudoit":
            return keep
        low, high = np.full(self.shape[1], np.inf), np.zeros(self.shape[1])
        for row in rows:
            np.fmin(low, self._clipped[row], out=low)
            np.fmax(high, self._clipped[row], out=high)
        keep &= (high > DUDOIT_MIN_RATIO * low) & (high - low > DUDOIT_MIN_SPAN)
        if keep.sum() < 2:
            raise ValueError(
                f"Fewer than 2 genes pass Dudoit's filter (max/min > {DUDOIT_MIN_RATIO}, max − min > "
                f"{DUDOIT_MIN_SPAN}). It needs raw intensities; for logged values remove `normalize`."
            )
        return keep

    @property
    def _standardizes(self) -> bool:
        return self.normalize in ("standardize", "dudoit")

    def normalized(self, reference: ArrayReference) -> Columns:
        """Give access to the normalised values, with missing values imputed, a few genes at a time.

        Parameters
        ----------
        reference : ArrayReference
            The result of `learn`, on these or other arrays of the same genes.

        Returns
        -------
        callable
            Takes a slice or the positions of genes, and returns their normalised values in all
            samples, as an ndarray of shape (n_samples, n_chosen). It does not apply `reference.keep`.
        """
        moments = self._moments(reference) if self._standardizes else None

        def columns(genes: slice | Array) -> Array:
            if self.normalize == "quantile":
                values = reference.quantiles.take(self._half_ranks[:, genes])
            elif moments is None:
                values = self._floored(genes, reference.floor)
            else:
                values = self._floored(genes, reference.floor) - moments.means
                values /= moments.deviations
            if reference.normalized_floor is not None:
                values = np.maximum(values, reference.normalized_floor)
                if self._undetected is not None:
                    values[self._undetected[:, genes]] = reference.normalized_floor
            if self._missing is None:
                return values
            return np.where(self._missing[:, genes], reference.fill[genes], values)

        return columns

    def log2_per_unit(self, reference: ArrayReference) -> float:
        """Find the factor that turns a difference of normalised values into a log₂ fold change.

        Parameters
        ----------
        reference : ArrayReference
            The result of `learn`, on these or other arrays of the same genes.

        Returns
        -------
        float
            For "standardize" and "dudoit", the arrays' mean standard deviation in log₂ units; else 1.
        """
        if not self._standardizes:
            return 1.0
        deviation = self._moments(reference).deviations.mean()
        return float(deviation * np.log2(10) if self.normalize == "dudoit" else deviation)

    def _moments(self, reference: ArrayReference) -> _Moments:
        """Over the observed values of the genes that the reference keeps."""
        keep, values = reference.keep, self._floored(slice(None), reference.floor)
        weights = keep.astype(np.float64)
        present = keep.sum() - (0 if self._missing is None else self._missing[:, keep].sum(axis=1))
        means = values @ weights / present
        squares = sum(np.square(values[:, block]) @ weights[block] for block in gene_blocks(*self.shape))
        variances = (squares - present * means**2) / (present - 1)
        if not (variances > 1e-12 * means**2).all():
            raise ValueError("An array has one value for all genes, so it cannot be standardised. Drop it.")
        return _Moments(means[:, None], np.sqrt(variances)[:, None])


def _rank_arrays(values: Array) -> tuple[Array, Array]:
    """Each value's position among its array's quantiles, in half ranks, and those quantiles."""
    from scipy.stats import rankdata  # Slow to load, and needed only here.

    n_genes = values.shape[1]
    half_ranks = np.zeros(values.shape, dtype=np.int32)
    quantiles = np.empty(values.shape)
    for row, array in enumerate(values):
        present = ~np.isnan(array)
        count = int(present.sum())
        stretch = (n_genes - 1) / max(count - 1, 1)
        half_ranks[row, present] = np.rint(2 * (rankdata(array[present]) - 1) * stretch)
        quantiles[row] = np.interp(np.arange(n_genes), np.arange(count) * stretch, np.sort(array[present]))
    return half_ranks, quantiles


def align_on_complete_genes(values: Array, missing: Array, normalize: str) -> tuple[Array, float]:
    """Normalise on the genes without `missing` values, and impute; also returns `log2_per_unit`.

    Faint genes are missing more often. An array that lacks more of them has higher quantiles and
    a higher mean, and normalising on its own genes would lower all its values.
    """
    complete = values[:, ~missing.any(axis=0)]
    samples = ArraySamples(complete, normalize=normalize)
    reference = samples.learn(np.arange(len(values)))
    normalized, aligned = samples.normalized(reference)(slice(None)), np.empty_like(values)
    for row in range(len(values)):
        before, after = np.sort(complete[row]), np.sort(normalized[row])
        beyond = values[row] - values[row].clip(before[0], before[-1])
        aligned[row] = np.interp(values[row], before, after) + beyond * after.std() / before.std()
    means = aligned.mean(axis=0, where=~missing)
    return np.where(missing, means, aligned), samples.log2_per_unit(reference)
