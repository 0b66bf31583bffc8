"""Each gene's Cox–Reid likelihood of the dispersion, on a grid (McCarthy, Chen and Smyth 2012)."""

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.genes.counts.count_model import CountModel
from shrinkomics.inference.genes.counts.dispersion_shrinkage import DispersionProfile

GRID = 0.1 * 3.0 ** np.arange(-6, 7)
_SHAPES = 1 / GRID
# lnΓ(y + r) − lnΓ(r) for the whole numbers y that make up nearly all counts.
_TABULATED = 16_384
_GAMMA_TABLE = gammaln(np.arange(_TABULATED)[:, None] + _SHAPES) - gammaln(_SHAPES)


def _gamma_sums(counts: Array) -> Array:
    """Grid × genes: Σ lnΓ(y + r) − lnΓ(r) over the samples, by table look-up where y allows."""
    n, n_genes = counts.shape
    flat = counts.T.ravel()
    indices = np.minimum(flat, _TABULATED - 1).astype(np.int32)
    others = np.flatnonzero(indices != flat)
    indices[others] = 0
    starts = np.arange(0, n * n_genes + 1, n, dtype=np.int32)
    occurrences = sparse.csr_array((np.ones(len(flat)), indices, starts), (n_genes, _TABULATED))
    sums = (occurrences @ _GAMMA_TABLE).T
    if others.size:
        for point, shape in enumerate(_SHAPES):
            sums[point] += np.bincount(others // n, gammaln(flat[others] + shape) - gammaln(shape), n_genes)
    return sums


def _rough_means(counts: Array, model: CountModel) -> Array:
    """The fitted means for a moment estimate of each dispersion, on which they barely depend."""

    def fit(squared_errors: Array, mean_sums: Array, squared_means: Array) -> Array:
        excess = squared_errors * len(counts) / model.df - mean_sums
        return model.fit(counts, np.clip(excess / squared_means, 0.01, 10), tolerance=1e-2).means

    # Sums over the samples at the blocks' Poisson means, which need not be formed.
    levels = model.poisson_levels(counts)
    squared_means = (model.members @ model.sizes**2) @ levels**2
    cross = (((model.members * model.sizes) @ counts) * levels).sum(axis=0)
    squared_errors = np.einsum("ij,ij->j", counts, counts) - 2 * cross + squared_means
    means = fit(squared_errors, (model.members @ model.sizes) @ levels, squared_means)
    if model.columns.size:
        # Effects that the blocks cannot show have inflated the first estimate.
        means = fit(np.square(counts - means).sum(axis=0), means.sum(axis=0), np.square(means).sum(axis=0))
    return means


def dispersion_profile(counts: Array, model: CountModel) -> DispersionProfile:
    """The Cox–Reid log-likelihood on `GRID`, with the means held fixed, and each gene's abundance."""
    from shrinkomics.inference.genes.counts.count_model_kernels import profile_sums

    if model.df < 1:
        raise ValueError("Dispersions need replicates: at least one group must have 2 samples.")
    means = _rough_means(counts, model)
    sums, information = profile_sums(counts, means, model.blocks, len(model.members), _SHAPES)
    if model.columns.size:
        information += [model.log_information(means / (means + shape)) for shape in _SHAPES]
    constants = (len(counts) * _SHAPES - (len(counts) - model.df) / 2) * np.log(_SHAPES)
    log_likelihoods = _gamma_sums(counts) + constants[:, None] - sums - information / 2
    return DispersionProfile(log_likelihoods, abundances=(1 / model.sizes) @ means)
