"""The self-contained rotation test of gene sets, akin to `roast`, with the shrinkage Hotelling statistic."""

from collections.abc import Sequence

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate.geometric import log_constant
from shrinkomics.inference.result import TIE_TOLERANCE
from shrinkomics.inference.sets.gene_coordinates import MIN_RESIDUAL, GeneCoordinates
from shrinkomics.inference.sets.membership import membership_matrix
from shrinkomics.inference.sets.null_draws import (
    N_SUMS,
    BlockSums,
    CountExceedances,
    Members,
    NullDraws,
    NullSums,
    SumDraws,
    draws_per_batch,
    rotated,
)
from shrinkomics.inference.small_pvalues import DrawnPValues


class RotationTest:
    """T = Σ uⱼ²·(s²ⱼ)^(α−1)·c·g^(−α) for each set, against random directions in place of the contrast.

    c·g^(−α) keeps its observed value: recomputing it would let changed genes outside a set into that
    set's null.
    """

    def __init__(self, genes: GeneCoordinates, sets: Sequence[Array], draws: NullDraws) -> None:
        self.genes, self.draws = genes, draws
        self.sets = [genes.varying(members) for members in sets]
        self.sizes = np.array([len(members) for members in self.sets])
        self.membership = membership_matrix(self.sets, len(genes.totals))
        self._used = np.flatnonzero(self.membership.sum(axis=0))
        # Permutations tie with the observed labels, and only double precision can tell that.
        self._dtype = np.float64 if draws.permutes else np.float32

        df, alpha, totals, used = genes.df, genes.weight, genes.totals, self._used
        log_g = np.log(genes.variances[genes.variances > 0]).mean()
        # At ν = 2, 1/s² has no mean and c would be 0. The constant affects no p-value.
        log_c = log_constant(max(df, 3), -1, np.count_nonzero(totals), alpha)
        # With r the cosine between a gene and the directions drawn, its term is scale·r²·(1 − r²)^(α−1).
        scale = np.exp(log_c + (1 - alpha) * np.log(df) + alpha * (np.log(totals[used]) - log_g))
        unit_genes = genes.coordinates[:, used].T
        unit_genes /= np.sqrt(totals[used])[:, None]
        self._scales = scale.astype(self._dtype)
        self._unit_genes = np.ascontiguousarray(unit_genes, dtype=self._dtype)
        self.gene_terms = np.zeros(len(totals))
        cosines = unit_genes[:, 0] if draws.permutes else np.linalg.norm(genes.cosines(used), axis=0)
        self.gene_terms[used] = scale * self._exact_terms(cosines)
        self.statistic = np.where(self.sizes > 0, self.membership @ self.gene_terms, np.nan)
        self.blocks = BlockSums(draws, len(self.sets), self._sums_for)

    def _exact_terms(self, cosines: Array) -> Array:
        return cosines**2 * np.maximum(1 - cosines**2, MIN_RESIDUAL) ** (self.genes.weight - 1)

    def z_without(self, null: NullSums, genes: Array) -> Array:
        """Each set's z if it lacked its entry of `genes`, taking that gene to be independent of the rest."""
        scales = np.zeros(len(self.gene_terms))
        scales[self._used] = self._scales
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = [np.maximum(1 - of[genes] / (self.membership @ of), 0) for of in (scales, scales**2)]
        return null.z_scores(self.statistic - self.gene_terms[genes], *shares)

    def _sums_for(self, sets: Array) -> SumDraws:
        from shrinkomics.inference.sets.rotation_kernels import add_null_sums, rotated_terms

        members = Members.of([self.sets[index] for index in sets])
        rows = self._used.searchsorted(members.genes)
        unit_genes, scales = self._unit_genes[rows], self._scales[rows]
        observed, batch = self.statistic[sets] * (1 - TIE_TOLERANCE), draws_per_batch(unit_genes)
        constants = np.float32(self.genes.weight - 1), np.float32(MIN_RESIDUAL)

        def sum_draws(directions: Array, rng: np.random.Generator) -> Array:
            sums = np.zeros((N_SUMS, len(observed)))
            buffer = np.empty(len(unit_genes) * self.genes.dimensions * batch, dtype=self._dtype)
            for start in range(0, len(directions), batch):
                cosines = rotated(unit_genes, directions[start : start + batch], buffer)
                if self.genes.dimensions == 1:
                    terms = cosines[:, 0]
                else:
                    terms = np.sqrt(np.einsum("gkd,gkd->gd", cosines, cosines))
                if self.draws.permutes:
                    terms = scales[:, None] * self._exact_terms(terms)
                else:
                    rotated_terms(terms, scales, *constants)
                add_null_sums(terms, members.positions, members.starts, observed, sums)
            return sums

        return sum_draws

    def pvalues(self, null: NullSums, family: Array, max_draws: int, threads: int = 1) -> DrawnPValues:
        """Of the sets at the positions `family`, which share a false discovery rate."""

        def counter_for(positions: Array) -> CountExceedances:
            sum_draws = self._sums_for(family[positions])
            return lambda directions, rng: sum_draws(directions, rng)[0]

        exceedances = np.where(self.sizes > 0, null.exceedances, np.nan)[family]
        return self.draws.pvalues(exceedances, null.draws[family], max_draws, counter_for, threads)
