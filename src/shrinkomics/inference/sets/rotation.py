"""The rotation null of the shrinkage Hotelling statistic, for all gene sets at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate.geometric import log_constant
from shrinkomics.inference.result import TIE_TOLERANCE
from shrinkomics.inference.sets.gene_coordinates import LEAST_RESIDUAL, GeneCoordinates
from shrinkomics.inference.sets.null_draws import (
    BlockTallies,
    CountReaching,
    Members,
    NullDraws,
    Tally,
    TallySome,
    Totals,
    rotated,
    widest_for,
)
from shrinkomics.inference.small_pvalues import DrawnPValues


class _Workload(NamedTuple):
    """Sets to tally, the `bars` that a draw must reach, and the coordinates and scales of their genes."""

    members: Members
    bars: Array
    unit_genes: Array
    scales: Array


class RotationTest:
    """T = Σ uⱼ²·(s²ⱼ)^(α−1)·c·g^(−α) for each set, against random directions in place of the contrast.

    c·g^(−α) keeps its observed value: recomputing it would let changed genes outside a set into that
    set's null.
    """

    def __init__(self, genes: GeneCoordinates, sets: Sequence[Array], draws: NullDraws) -> None:
        self.genes, self.draws = genes, draws
        self.sets = [genes.varying(members) for members in sets]
        self.sizes = np.array([len(members) for members in self.sets])
        self._used = np.unique(np.concatenate(self.sets))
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
        sums = np.array([self.gene_terms[members].sum() for members in self.sets])
        self.statistic = np.where(self.sizes > 0, sums, np.nan)
        self.blocks = BlockTallies(draws, len(self.sets), self._tally_for)

    def _exact_terms(self, cosines: Array) -> Array:
        return cosines**2 * np.maximum(1 - cosines**2, LEAST_RESIDUAL) ** (self.genes.weight - 1)

    def z_without(self, tally: Totals, genes: Array) -> Array:
        """Each set's z if it lacked its one of `genes`, taking that gene to be independent of the rest."""
        scales = np.zeros(len(self.gene_terms))
        scales[self._used] = self._scales
        sums = np.array([(scales[own].sum(), scales[own] @ scales[own]) for own in self.sets]).T
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.maximum(1 - [scales[genes], scales[genes] ** 2] / sums, 0)
        return tally.z_scores(self.statistic - self.gene_terms[genes], *shares)

    def _tally_for(self, sets: Array) -> TallySome:
        members = Members.of([self.sets[index] for index in sets])
        rows = self._used.searchsorted(members.genes)
        bars = self.statistic[sets] * (1 - TIE_TOLERANCE)
        work = _Workload(members, bars, self._unit_genes[rows], self._scales[rows])
        return lambda directions, rng: self._tally(work, directions)

    def _tally(self, work: _Workload, directions: Array) -> Array:
        from shrinkomics.inference.sets.rotation_kernels import rotated_terms, tally_sets

        members, bars, unit_genes, scales = work
        tally, width = np.zeros((len(Tally._fields), len(bars))), widest_for(unit_genes)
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

    def pvalues(self, tally: Totals, family: Array, most_draws: int, threads: int = 1) -> DrawnPValues:
        """Of the sets at the positions `family`, which share a false discovery rate."""

        def counter_for(positions: Array) -> CountReaching:
            tally_some = self._tally_for(family[positions])
            return lambda directions, rng: Tally(*tally_some(directions, rng)).reached

        reached = np.where(self.sizes > 0, tally.reached, np.nan)[family]
        return self.draws.pvalues(reached, tally.draws[family], most_draws, counter_for, threads)
