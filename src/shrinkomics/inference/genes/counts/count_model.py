"""Negative binomial generalised linear models, as in edgeR, fitted to many genes at once."""

from typing import NamedTuple, Self

import numpy as np

from shrinkomics._utils.arrays import Array, indicator

# Keeps logs and weights finite where a whole block of samples has no counts.
_TINY = 1e-8
_MAX_ITERATIONS = 40
# A likelihood is flat at its peak, so a ratio needs the means less exactly than a coefficient does.
RATIO_TOLERANCE = 1e-3
# An eighth of a count, scaled by library size, keeps a fold change finite when a group is all zero.
FOLD_CHANGE_PRIOR = 0.125


class CountFit(NamedTuple):
    """The fitted `means` (samples × genes), and β (columns × genes)."""

    means: Array
    coefficients: Array


class FoldChanges(NamedTuple):
    """Each gene's change, and its standard error if counts vary just as the model says."""

    log2: Array
    standard_errors: Array

    @classmethod
    def from_natural_logs(cls, changes: Array, variances: Array) -> Self:
        return cls(changes / np.log(2), np.sqrt(variances) / np.log(2))

    def with_capped_errors(self, deviates: Array) -> Self:
        """Cap each standard error at the one that the test's normal `deviates` imply.

        The Wald standard error is huge where a group has no counts, however certain the change is.
        """
        implied = np.abs(self.log2) / np.maximum(deviates, 1e-300)
        errors = np.where(deviates >= 2, np.fmin(self.standard_errors, implied), self.standard_errors)
        return self._replace(standard_errors=errors)


class _Information(NamedTuple):
    """The blocks' weights, the model's columns centred in each block, and β's information given blocks."""

    block_weights: Array
    centred: Array
    matrices: Array


class CountModel:
    """ln μ = ln(library size) + a level for each block of samples + `columns`·β.

    Blocks (groups, or subjects) are solved in closed form given β, so hundreds of them cost little.
    `columns` must be independent of each other and of the blocks. `sizes` are the library sizes.
    """

    def __init__(self, sizes: Array, blocks: Array, columns: Array | None = None) -> None:
        self.sizes = np.ascontiguousarray(sizes)
        self.blocks = np.ascontiguousarray(blocks, dtype=np.intp)
        self.members = indicator(blocks)
        self.columns = np.empty((len(sizes), 0)) if columns is None else columns
        self.df = len(sizes) - len(self.members) - self.columns.shape[1]
        self._sized_members = self.members * sizes

    def poisson_levels(self, counts: Array) -> Array:
        return (self.members @ counts + _TINY) / self._sized_members.sum(axis=1, keepdims=True)

    def means(self, levels: Array) -> Array:
        return self._sized_members.T @ levels

    def fit_levels(self, counts: Array, dispersions: Array | float, tolerance: float = 1e-4) -> Array:
        """Blocks × genes maximum-likelihood abundances of the model without `columns`."""
        from shrinkomics.inference.genes.counts.count_model_kernels import refine_levels

        levels, shapes = self.poisson_levels(counts), np.full(counts.shape[1], 1 / dispersions)
        floor = _TINY / self.sizes.sum()
        refine_levels(
            levels,
            np.ascontiguousarray(counts),
            self.sizes,
            self.blocks,
            shapes,
            floor,
            tolerance,
            _MAX_ITERATIONS,
        )
        return levels

    def fit(self, counts: Array, dispersions: Array, tolerance: float = 1e-4) -> CountFit:
        means = self.means(self.fit_levels(counts, dispersions, tolerance))
        coefficients = np.zeros((self.columns.shape[1], counts.shape[1]))
        if not self.columns.size:
            return CountFit(means, coefficients)
        active = np.arange(counts.shape[1])
        for _ in range(_MAX_ITERATIONS):
            if not active.size:
                break
            y, mu, phi = counts[:, active], means[:, active], dispersions[active]
            change, step = self._newton_step(y, mu, phi)
            # Far from the optimum a full step overshoots; no mean moves more than e²-fold.
            damping = 1 / np.maximum(1, np.abs(change).max(axis=0) / 2)
            means[:, active] = np.maximum(mu * np.exp(change * damping), _TINY**2)
            coefficients[:, active] += step * damping
            active = active[(np.abs(change) * np.minimum(mu, 1)).max(axis=0) > tolerance]
        return CountFit(means, coefficients)

    def _newton_step(self, counts: Array, means: Array, dispersions: Array) -> tuple[Array, Array]:
        """The changes in ln μ (samples × genes) and in β (columns × genes)."""
        damping = 1 / (1 + dispersions * means)
        scores = (counts - means) * damping
        information = self._information(means * (1 + dispersions * counts) * damping**2)
        gradient = np.einsum("gnc,ng->gc", information.centred, scores)
        step = np.linalg.solve(information.matrices, gradient[..., None])
        from_blocks = (self.members @ scores / information.block_weights)[self.blocks]
        from_columns = (information.centred @ step).squeeze(-1).T
        return from_blocks + from_columns, step.squeeze(-1).T

    def _information(self, weights: Array) -> _Information:
        totals = self.members @ weights
        centres = np.stack([(self.members * column) @ weights / totals for column in self.columns.T], axis=-1)
        centred = self.columns - centres.transpose(1, 0, 2)[:, self.blocks]
        matrices = (centred * weights.T[..., None]).mT @ centred
        return _Information(totals, centred, matrices + _TINY * np.eye(self.columns.shape[1]))

    def log_information(self, weights: Array) -> Array:
        """What `columns` add to each gene's ln det(XᵀWX), beyond the blocks."""
        return np.linalg.slogdet(self._information(weights).matrices).logabsdet

    def last_variance(self, means: Array, dispersions: Array) -> Array:
        """Of the last column's β or, with no columns, of the log ratio of two blocks."""
        weights = means / (1 + dispersions * means)
        if not self.columns.size:
            return (1 / (self.members @ weights)).sum(axis=0)
        return np.linalg.inv(self._information(weights).matrices)[:, -1, -1]

    def df_among(self, informative: Array) -> Array:
        """Each gene's residual degrees of freedom on its `informative` samples (Lun and Smyth 2017)."""
        df = np.full(informative.shape[1], self.df)
        genes = np.flatnonzero(~informative.all(axis=0))
        kept = informative[:, genes]
        df[genes] = kept.sum(axis=0) - (self.members @ kept > 0).sum(axis=0)
        if self.columns.size and genes.size:
            information = self._information(kept + _TINY**2).matrices
            df[genes] -= (np.linalg.eigvalsh(information) > 100 * _TINY).sum(axis=1)
        return df


def deviance_between(counts: Array, full_means: Array, null_means: Array, dispersions: Array) -> Array:
    """Each gene's likelihood-ratio statistic between two sets of fitted means."""
    from shrinkomics.inference.genes.counts.count_model_kernels import likelihood_gains

    return np.maximum(2 * likelihood_gains(counts, full_means, null_means, 1 / dispersions), 0)


def likelihood_ratio(counts: Array, full: CountModel, null: CountModel, dispersions: Array) -> Array:
    full_means, null_means = (model.fit(counts, dispersions, RATIO_TOLERANCE).means for model in (full, null))
    return deviance_between(counts, full_means, null_means, dispersions)


def with_prior_count(counts: Array, model: CountModel, prior_count: float) -> tuple[Array, CountModel]:
    """Counts with `prior_count` added, scaled by library size, and the model of the enlarged libraries."""
    added = prior_count * model.sizes / model.sizes.mean()
    return counts + added[:, None], CountModel(model.sizes + 2 * added, model.blocks, model.columns)


def overall_abundances(counts: Array, sizes: Array, dispersion: float, tolerance: float = 1e-4) -> Array:
    """Each gene's share of a library over all samples, with a prior count of 2, as in log-CPM."""
    one_mean = CountModel(sizes, np.zeros(len(sizes), dtype=np.intp))
    padded_counts, padded = with_prior_count(counts, one_mean, 2)
    return padded.fit_levels(padded_counts, dispersion, tolerance).ravel()


def fold_changes(counts: Array, model: CountModel, dispersions: Array) -> FoldChanges:
    """The last column's effect or, with no columns, the second block over the first."""
    padded_counts, padded = with_prior_count(counts, model, FOLD_CHANGE_PRIOR)
    if model.columns.size:
        means, coefficients = padded.fit(padded_counts, dispersions)
        changes = coefficients[-1]
    else:
        levels = padded.fit_levels(padded_counts, dispersions, tolerance=1e-6)
        means, changes = padded.means(levels), np.log(levels[1] / levels[0])
    return FoldChanges.from_natural_logs(changes, padded.last_variance(means, dispersions))
