"""Fit a linear model to genes with missing values, each on the samples in which it was observed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, betaincinv

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate.scatter import clear_rounding
from shrinkomics.inference.design import Hypothesis

_CHUNK_CELLS = 2_000_000


@dataclass(frozen=True)
class ObservedFit:
    """The `coordinates` of the effect and the exchangeable residuals, with each gene's `df` and `leverage`.

    A gene is not `estimable` if missing values hide the effect, as when a whole group is missing.
    """

    coordinates: Array
    dimensions: int
    df: Array
    leverage: Array
    estimable: Array

    @cached_property
    def between(self) -> Array:
        """Each gene's sum of squares for the effect."""
        return np.square(self.coordinates[: self.dimensions]).sum(axis=0)

    @cached_property
    def within(self) -> Array:
        """Each gene's residual sum of squares."""
        residuals = self.coordinates[self.dimensions :]
        return np.einsum("ij,ij->j", residuals, residuals)

    @property
    def changes(self) -> Array:
        """NaN for an effect of several dimensions."""
        return self.coordinates[0] / self.leverage

    def as_if_complete(self) -> Array:
        """Coordinates that tests of several genes can treat as those of complete data.

        An incomplete gene keeps its p-value, its mean square and the direction of its residuals, which
        carries its correlation with other genes. One that cannot be tested alone becomes 0.
        """
        k = self.dimensions
        full_df = len(self.coordinates) - k
        untestable = ~self.estimable | (self.df < 1)
        genes = np.flatnonzero((self.df < full_df) & (self.within > 0) & ~untestable)
        if not genes.size and not untestable.any():
            return self.coordinates
        between, within, df = self.between[genes], self.within[genes], self.df[genes]
        # With no true difference, the residuals' share of the total is beta distributed.
        pvalues = np.maximum(betainc(df / 2, k / 2, within / (between + within)), 1e-300)
        residual_share = betaincinv(full_df / 2, k / 2, pvalues)
        totals = (between + within) * (full_df + k) / (df + k)
        completed = np.where(untestable, 0, self.coordinates)
        completed[:k, genes] *= np.sqrt(
            totals * (1 - residual_share) / np.where(between > 0, between, np.inf)
        )
        completed[k:, genes] *= np.sqrt(totals * residual_share / within)
        return completed


def fit_observed(hypothesis: Hypothesis, x: Array) -> ObservedFit:
    """The hypothesis's fit to samples × genes `x`, in which NaN marks a missing value."""
    missing, rows = np.isnan(x), hypothesis.dimensions + hypothesis.exchangeable_df
    fit = ObservedFit(
        hypothesis.coordinates(np.where(missing, 0, x) if missing.any() else x)[:rows],
        hypothesis.dimensions,
        np.full(x.shape[1], float(hypothesis.exchangeable_df)),
        np.full(x.shape[1], hypothesis.leverage),
        np.ones(x.shape[1], dtype=bool),
    )
    genes = np.flatnonzero(genes_with_missing_values(hypothesis, x))
    observed = hypothesis.units @ ~missing[:, genes]
    means = hypothesis.units @ np.nan_to_num(x[:, genes]) / np.maximum(observed, 1)
    n_absent = (observed == 0).sum(axis=0)
    for count in np.unique(n_absent):
        same_count = np.flatnonzero(n_absent == count)
        cells = len(same_count) * (count + fit.dimensions) * len(means)
        for part in np.array_split(same_count, 1 + cells // _CHUNK_CELLS):
            absent = np.nonzero(observed[:, part].T == 0)[1].reshape(len(part), count)
            coordinates, df, retained = _without_units(hypothesis, means[:, part], absent)
            fit.coordinates[:, genes[part]], fit.df[genes[part]] = coordinates, df
            fit.leverage[genes[part]] *= retained
            fit.estimable[genes[part]] = ~np.isnan(retained)
    return fit


def genes_with_missing_values(hypothesis: Hypothesis, x: Array) -> Array:
    return np.logical_or.reduce(np.isnan(x)[hypothesis.samples])


def _orthonormal(rows: Array) -> tuple[Array, Array]:
    """For each gene, the orthonormal rows nearest to its `rows`, and the squared lengths of their axes."""
    sizes, vectors = np.linalg.eigh(rows @ rows.mT)
    sizes = np.where(sizes > 1e-9, sizes, 0)
    return vectors / np.sqrt(np.where(sizes > 0, sizes, np.inf))[:, None] @ vectors.mT @ rows, sizes


def _without_units(hypothesis: Hypothesis, means: Array, absent: Array) -> tuple[Array, Array, Array]:
    """Coordinates, degrees of freedom and the share of leverage left without each gene's `absent` units.

    Leaving a unit out is the same as giving it a coefficient of its own, which is then projected away.
    """
    basis, k = hypothesis.basis, hypothesis.dimensions
    lost, _ = _orthonormal(basis[absent])

    def remainder(rows: Array) -> Array:
        return rows - rows @ lost.mT @ lost

    values = remainder((means.T @ basis)[:, None])
    effect, retained = _orthonormal(remainder(np.eye(k, basis.shape[1])[None]))
    u = values @ effect.mT
    # What a missing unit takes from the error stratum need not be a whole degree of freedom.
    rows = k + hypothesis.exchangeable_df
    df = (rows - np.square(np.hstack([lost, effect])[..., :rows]).sum(axis=(1, 2))).round(6)
    coordinates = (values - u @ effect)[:, 0, :rows].T * (df > 0)
    coordinates[:k] = u[:, 0].T
    magnitudes = 100 * np.abs(means).max(axis=0, initial=0)
    clear_rounding(coordinates[k:], magnitudes)
    least = retained.min(axis=1)
    return clear_rounding(coordinates, magnitudes), df, np.where(least > 0, np.sqrt(least), np.nan)
