"""The competitive tests of gene sets, akin to `camera`: did a set change more than the background genes?

The spread of the genes' scores is split into true effects, which a random set would share, and noise,
which a set's correlated genes do not average out. Real effects are heavy-tailed, so that split is made on
scores capped at normal quantiles, and whatever a gene has beyond its cap is all effect.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtrc

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.sets.gene_coordinates import MIN_RESIDUAL, GeneCoordinates
from shrinkomics.inference.sets.membership import membership_matrix
from shrinkomics.inference.sets.null_draws import (
    BLOCK,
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
from shrinkomics.inference.small_pvalues import FDR, DrawnPValues, two_sided_z

# A collection that covers fewer genes is no fair sample of them, so its background is all genes.
SMALLEST_UNIVERSE = 2000
# Extra draws are standardised on a sample of the genes, at least this many and ten times the largest set.
_MIN_BACKGROUND = 1000
# Residual coordinates handled at a time; all at once would be another copy of the data.
_RESIDUAL_CHUNK = 128


class Direction(NamedTuple):
    z: Array
    pvalues: Array


def choose_background(genes: GeneCoordinates, covered: Array, all_genes: Array) -> Array:
    """The background genes: those `covered` by the collection or, if they are few, `all_genes`."""
    covered = genes.varying(np.unique(covered))
    return covered if len(covered) >= SMALLEST_UNIVERSE else np.union1d(covered, genes.varying(all_genes))


def _cap_factors(centred: Array) -> Array:
    """For dimensions × genes: the factor w ≤ 1 that caps each gene's length at its normal quantile.

    The quantiles are scaled to the same median length, so a few huge genes do not raise their own cap.
    """
    lengths = np.linalg.norm(centred, axis=0)
    upper_tails = 1 - np.sort(lengths).searchsorted(lengths, "right") / (len(lengths) + 1)
    quantiles = np.sqrt(chdtri(len(centred), upper_tails))
    caps = quantiles * np.median(lengths) / np.median(quantiles)
    return np.divide(caps, lengths, out=np.ones(len(caps)), where=(caps > 0) & (caps < lengths))


class CompetitiveTest:
    """`sets` and the sorted `universe` (the background genes, which hold them) are positions among `genes`.

    `scores` (dimensions × universe) holds tⱼ = uⱼ·(s²ⱼ)^((α−1)/2), `lengths` their sizes, and `capped` the
    same, capped and centred; `shifts` (sets × dimensions) are the sets' sums of those, times their `weights`
    if they have any. `sets` become positions in the universe. A set with no varying gene, or with all of
    them, cannot be compared with the background and gets NaN.
    """

    def __init__(
        self,
        genes: GeneCoordinates,
        sets: Sequence[Array],
        universe: Array,
        draws: NullDraws,
        weights: Sequence[Array | None] | None = None,
    ) -> None:
        self.universe, self.draws = universe, draws
        positions = universe.searchsorted(np.arange(len(genes.totals)))
        self.sets = [positions[genes.varying(members)] for members in sets]
        self.weights = [
            None if own is None else own[genes.totals[members] > 0]
            for members, own in zip(sets, weights or [None] * len(sets), strict=True)
        ]
        self.is_weighted = np.array([own is not None for own in self.weights])
        self.sizes = np.array([len(members) for members in self.sets])
        self.membership = self._weighted = membership_matrix(self.sets, len(universe))
        if self.is_weighted.any():
            self._weighted = membership_matrix(self.sets, len(universe), self.weights)
        self._df, self._exponent = genes.df, (genes.weight - 1) / 2
        self.has_direction = genes.dimensions == 1
        self.n_tests = 2 if self.has_direction else 1

        cosines, totals = genes.cosines(universe), genes.totals[universe]
        u, residuals = np.sqrt(totals) * cosines, genes.coordinates[genes.dimensions :, universe]
        variances = totals * np.maximum(1 - np.square(cosines).sum(axis=0), MIN_RESIDUAL) / self._df
        self.scores = u * variances**self._exponent
        self._mean_noise, self._set_noise = self._noise_variances(residuals, variances**self._exponent)
        centred = self.scores - np.median(self.scores, axis=1, keepdims=True)
        factors = _cap_factors(centred)
        self.capped = factors * centred - (factors * centred).mean(axis=1, keepdims=True)
        variance = np.square(self.capped).mean()
        self._untested = np.where((self.sizes > 0) & (self.sizes < len(universe)) & (variance > 0), 0, np.nan)
        true_share = max(0.0, variance - self._mean_noise) / variance if variance else 0.0
        effects = np.sqrt(true_share) * self.capped + (1 - factors) * centred
        self._prepare_null(np.sqrt(1 - true_share) * factors * u, residuals, effects)
        del residuals  # As large as the data, and the first draws follow.

        self.lengths = np.linalg.norm(self.scores, axis=0)
        self.contributions = (self.lengths - self.lengths.mean()) / (self.lengths.std() or 1)
        self.statistic = self.membership @ self.contributions + self._untested
        self.shifts = self._weighted @ self.capped.T
        self.blocks = BlockSums(draws, len(self.sets), self._sums_for)

    def _noise_variances(self, residuals: Array, scales: Array) -> tuple[float, Array]:
        """Of a typical gene's score, and of each set's sum of scores."""
        of_genes, of_sets = 0.0, np.zeros(len(self.sets))
        for start in range(0, len(residuals), _RESIDUAL_CHUNK):
            noise = residuals[start : start + _RESIDUAL_CHUNK] * scales
            noise -= noise.mean(axis=1, keepdims=True)
            of_genes += np.einsum("ij,ij->", noise, noise)
            of_sets += np.square(self._weighted @ noise.T).sum(axis=1)
        return of_genes / residuals.size, of_sets / self._df

    def _prepare_null(self, u: Array, residuals: Array, effects: Array) -> None:
        """`u` and the `residuals` are the noise, which is rotated; the `effects` are permuted over genes."""
        totals = np.square(u).sum(axis=0) + np.einsum("ij,ij->j", residuals, residuals)
        totals = np.maximum(totals, np.finfo(np.float64).tiny)
        # Filled in place, since each copy of the residuals is as large as the data.
        self._unit_genes = np.empty((len(totals), len(u) + len(residuals)), dtype=np.float32)
        for part, place in zip((u, residuals), np.vsplit(self._unit_genes.T, [len(u)]), strict=True):
            np.divide(part, np.sqrt(totals), out=place)
        # Measured in the scores' own spread, so that single precision holds whatever the data's units.
        unit = self.capped.std() or 1
        self._scales = (np.sqrt(totals) * (totals / self._df) ** self._exponent / unit).astype(np.float32)
        self._effects = (effects / unit).astype(np.float32)

    def direction(self) -> Direction:
        """Whether each set's weighted mean of capped scores differs from that of all genes; positive is up.

        In several dimensions there is no sign, and only the weighted sets get a p-value, by an F test.
        """
        n_genes, noise = len(self.universe), self._set_noise[:, None]
        sums, squares = self._weighted.sum(axis=1), self._weighted.power(2).sum(axis=1)
        # True effects may lie mostly along one axis, as in a time course.
        variances, axes = np.linalg.eigh(self.capped @ self.capped.T / n_genes)
        effects = np.outer(squares - sums**2 / n_genes, np.maximum(variances - self._mean_noise, 0))
        # The effects' part of the variance is well known, and earns degrees of freedom. Satterthwaite's rule
        # would grant most where the noise is underestimated by chance, which small studies cannot afford.
        least_noise = np.maximum(self._set_noise, squares * self._mean_noise)
        with np.errstate(divide="ignore", invalid="ignore"):
            f = (np.square(self.shifts @ axes) / (effects + noise)).mean(axis=1) + self._untested
            pvalues = fdtrc(len(axes), self._df * (1 + effects[:, 0] / least_noise), f)
        if not self.has_direction:
            return Direction(np.full(len(f), np.nan), np.where(self.is_weighted, pvalues, np.nan))
        return Direction(np.sign(self.shifts[:, 0]) * two_sided_z(pvalues), pvalues)

    def _sum_draws(
        self,
        members: Members,
        observed: Array,
        genes: Array | slice,
        n_background: int,
        directions: Array,
        rng: np.random.Generator,
    ) -> Array:
        """The sets' null sums, from scoring `genes` and standardising by the last `n_background` of those."""
        from shrinkomics.inference.sets.enrichment_kernels import standardize, with_effects
        from shrinkomics.inference.sets.rotation_kernels import add_null_sums

        unit_genes, scales = self._unit_genes[genes], self._scales[genes]
        # Each draw shifts one permutation of the true effects by one more place. Neighbouring genes often
        # share a set, so they start at random offsets, or else one draw would nearly repeat the last.
        order = np.resize(rng.permutation(len(self.universe)), len(self.universe) + len(directions))
        effects = self._effects.take(order, axis=1)
        offsets = rng.permutation(len(self.universe))[: len(scales)]
        sums, batch = np.zeros((N_SUMS, len(observed))), draws_per_batch(unit_genes)
        buffer = np.empty(len(scales) * len(effects) * batch, dtype=np.float32)
        constants = np.float32(self._exponent), np.float32(MIN_RESIDUAL)
        for start in range(0, len(directions), batch):
            drawn = directions[start : start + batch].astype(np.float32, copy=False)
            cosines = rotated(unit_genes, drawn, buffer)
            terms = with_effects(cosines, scales, effects, offsets + start, *constants)
            standardize(terms, n_background)
            add_null_sums(terms, members.positions, members.starts, observed, sums)
        return sums

    def _sums_for(self, sets: Array) -> SumDraws:
        members = Members.of([self.sets[index] for index in sets], len(self.universe))
        return partial(self._sum_draws, members, self.statistic[sets], slice(None), len(self.universe))

    def pvalues(self, null: NullSums, max_draws: int, threads: int = 1) -> DrawnPValues:
        def counter_for(sets: Array) -> CountExceedances:
            chosen, n_genes = [self.sets[index] for index in sets], len(self.universe)
            members, n_background = Members.of(chosen), max(_MIN_BACKGROUND, 10 * self.sizes[sets].max())
            # Standardising on a sample of the genes adds a little noise to the null, which is conservative.
            sampled = len(members.genes) + n_background < n_genes
            if not sampled:
                members, n_background = Members.of(chosen, n_genes), n_genes

            def count_block(directions: Array, rng: np.random.Generator) -> Array:
                genes: Array | slice = slice(None)
                if sampled:
                    genes = np.append(members.genes, rng.choice(n_genes, n_background, replace=False))
                return self._sum_draws(members, self.statistic[sets], genes, n_background, directions, rng)[0]

            def count_exceedances(directions: Array, rng: np.random.Generator) -> Array:
                blocks = (directions[start : start + BLOCK] for start in range(0, len(directions), BLOCK))
                return np.sum([count_block(block, rng) for block in blocks], axis=0)

            return count_exceedances

        exceedances, level = null.exceedances + self._untested, FDR / self.n_tests
        return self.draws.pvalues(exceedances, null.draws, max_draws, counter_for, threads, level)
