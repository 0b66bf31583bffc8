"""The rotation null of the shrinkage Hotelling statistic, for all gene sets at once."""

from collections.abc import Sequence

import numpy as np

from shrinkomics._arrays import Array
from shrinkomics.estimate.geometric import log_constant
from shrinkomics.inference.result import TIE_TOLERANCE
from shrinkomics.inference.sets.gene_coordinates import LEAST_RESIDUAL, GeneCoordinates
from shrinkomics.inference.sets.null_draws import (
    WIDTH,
    CountReaching,
    Members,
    NullDraws,
    Tally,
    rotated,
    widest_for,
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
        self._members = Members.of(self.sets)
        # Permutations tie with the observed labels, and only double precision can tell that.
        self._dtype = np.float64 if draws.permutes else np.float32

        df, alpha, totals, used = genes.df, genes.weight, genes.totals, self._members.genes
        log_g = np.log(genes.variances[genes.variances > 0]).mean()
        # At ν = 2, 1/s² has no mean and c would be 0. The constant affects no p-value.
        log_c = log_constant(max(df, 3), -1, np.count_nonzero(totals), alpha)
        # With r the cosine between a gene and the directions drawn, its term is scale·r²·(1 − r²)^(α−1).
        scale = np.exp(log_c + (1 - alpha) * np.log(df) + alpha * (np.log(totals[used]) - log_g))
        unit_genes = (genes.coordinates[:, used] / np.sqrt(totals[used])).T
        self._scales = scale.astype(self._dtype)
        self._unit_genes = np.ascontiguousarray(unit_genes, dtype=self._dtype)
        self.gene_terms = np.zeros(len(totals))
        cosines = unit_genes[:, 0] if draws.permutes else np.linalg.norm(genes.cosines(used), axis=0)
        self.gene_terms[used] = scale * self._exact_terms(cosines)
        sums = np.array([self.gene_terms[members].sum() for members in self.sets])
        self.statistic = np.where(self.sizes > 0, sums, np.nan)

    def _exact_terms(self, cosines: Array) -> Array:
        return cosines**2 * np.maximum(1 - cosines**2, LEAST_RESIDUAL) ** (self.genes.weight - 1)

    def _tally(self, directions: Array, members: Members, statistics: Array, width: int) -> Array:
        from shrinkomics.inference.sets.rotation_kernels import rotated_terms, tally_sets

        unit_genes, scales = self._unit_genes, self._scales
        if members is not self._members:
            rows = self._members.genes.searchsorted(members.genes)
            unit_genes, scales = unit_genes[rows], scales[rows]
        tally, bars = np.zeros((len(Tally._fields), len(statistics))), statistics * (1 - TIE_TOLERANCE)
        space = np.empty(len(unit_genes) * self.genes.dimensions * width, dtype=self._dtype)
        for start in range(0, len(directions), width):
            cosines = rotated(unit_genes, directions[start : start + width], space)
            if self.genes.dimensions == 1:
                terms = cosines[:, 0]
            else:
                terms = np.sqrt(np.einsum("gkd,gkd->gd", cosines, cosines))
            if self.draws.permutes:
                terms = scales[:, None] * self._exact_terms(terms)
            else:
                rotated_terms(terms, scales, np.float32(self.genes.weight - 1), np.float32(LEAST_RESIDUAL))
            tally_sets(terms, members.positions, members.starts, bars, tally)
        return tally

    def tally(self, block: int) -> Array:
        """The fields of `Tally` for one block of draws, as the rows of an array that can be stored."""
        directions, _ = self.draws.block(block)
        return self._tally(directions, self._members, self.statistic, WIDTH)

    def pvalues(self, tally: Tally, family: Array, most_draws: int, threads: int = 1) -> DrawnPValues:
        """Of the sets at the positions `family`, which share a false discovery rate."""

        def counter_for(positions: Array) -> CountReaching:
            sets = family[positions]
            members = Members.of([self.sets[index] for index in sets])
            arguments = members, self.statistic[sets], widest_for(len(members.genes))
            return lambda directions, rng: Tally(*self._tally(directions, *arguments)).reached

        reached = np.where(self.sizes > 0, tally.reached, np.nan)[family]
        return self.draws.pvalues(reached, most_draws, counter_for, threads)
