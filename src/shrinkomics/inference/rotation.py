"""The rotation null of the shrinkage Hotelling statistic, for all gene sets at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shrinkomics._arrays import Array, require_choice
from shrinkomics._random import stream
from shrinkomics.estimate.geometric import VariancePools, log_constant
from shrinkomics.inference.arrangements import Arrangements
from shrinkomics.inference.design import Comparison
from shrinkomics.inference.result import TIE_TOLERANCE

# Each block has its own random stream and its own tally, so blocks can be computed anywhere.
# Changing the size changes the p-values that a seed gives.
BLOCK = 512
# Rotations handled together: few enough for all genes' terms to stay in the processor's cache.
_WIDTH = 32
# Keeps a term finite when a direction leaves a gene no residual.
_LEAST_RESIDUAL = 1e-7


@dataclass(frozen=True)
class Summary:
    statistic: Array
    z: Array
    pvalue: Array


class RotationTest:
    """T = Σ uⱼ²·(s²ⱼ)^(α−1)·c·g^(−α) for each set, against random directions in place of the contrast.

    α comes from the genes' total sums of squares, which no rotation changes. c·g^(−α) keeps its
    observed value: recomputing it would let changed genes outside a set into that set's null.
    """

    def __init__(
        self,
        comparison: Comparison,
        x: Array,
        sets: Sequence[Array],
        draws: int,
        seed: int,
        resampling: str = "rotation",
    ) -> None:
        require_choice("resampling", resampling, ("rotation", "permutation"))
        if draws < 2:
            raise ValueError(f"At least 2 rotations are needed; got {draws}. 9999 is usual.")
        self.comparison, self.seed = comparison, seed
        self.coordinates = comparison.coordinates(x)
        totals = np.einsum("ij,ij->j", self.coordinates, self.coordinates)
        self.variances = np.einsum("ij,ij->j", self.coordinates[1:], self.coordinates[1:]) / comparison.df
        if not self.variances.any():
            raise ValueError("Every gene is constant within the groups; at least one must vary.")
        self.sets = [genes[totals[genes] > 0] for genes in sets]
        self.sizes = np.array([len(genes) for genes in self.sets])

        self._arrangements = Arrangements(comparison, draws) if resampling == "permutation" else None
        self.draws = self._arrangements.count if self._arrangements else draws
        self.blocks = range(-(-self.draws // BLOCK))
        # Permutations tie with the observed labels, and only double precision can tell that.
        self._dtype = np.float64 if self._arrangements else np.float32
        self._prepare(totals)

    def _prepare(self, totals: Array) -> None:
        df, logs = self.comparison.df, np.log(totals[totals > 0])
        self.weight = alpha = float(VariancePools(logs, np.array([len(logs)])).weights(df + 1, -1)[0])
        log_g = np.log(self.variances[self.variances > 0]).mean()
        # At ν = 2, 1/s² has no mean and c would be 0. The constant affects no p-value.
        log_c = log_constant(max(df, 3), -1, len(logs), alpha)
        used, members = np.unique(np.concatenate(self.sets), return_inverse=True)
        # With r the cosine between a gene and a direction, its term is scale·r²·(1 − r²)^(α−1).
        scale = np.exp(log_c + (1 - alpha) * np.log(df) + alpha * (np.log(totals[used]) - log_g))
        unit_genes = (self.coordinates[:, used] / np.sqrt(totals[used])).T
        self._scales = scale.astype(self._dtype)
        self._unit_genes = np.ascontiguousarray(unit_genes, dtype=self._dtype)
        self._members, self._starts = members, np.concatenate([[0], self.sizes.cumsum()])
        self.gene_terms = np.zeros(len(totals))
        self.gene_terms[used] = scale * self._exact_terms(unit_genes[:, 0])
        self.statistic = np.array([self.gene_terms[genes].sum() for genes in self.sets])

    def _exact_terms(self, cosines: Array) -> Array:
        return cosines**2 * np.maximum(1 - cosines**2, _LEAST_RESIDUAL) ** (self.weight - 1)

    def _directions(self, block: int) -> Array:
        rng = stream(self.seed, self.comparison.label, block)
        start, stop = block * BLOCK, min((block + 1) * BLOCK, self.draws)
        if self._arrangements:
            return self._arrangements.directions(rng, start, stop)
        normal = rng.standard_normal((stop - start, len(self.coordinates)))
        return normal / np.linalg.norm(normal, axis=1, keepdims=True)

    def tally(self, block: int) -> Array:
        """3 × sets: how many of the block's draws reach T, their sum, and their sum of squares."""
        from shrinkomics.inference.gaussian_kernels import rotated_terms, tally_sets

        directions = self._directions(block).astype(self._dtype)
        tally, bars = np.zeros((3, len(self.sets))), self.statistic * (1 - TIE_TOLERANCE)
        space = np.empty(len(self._unit_genes) * _WIDTH, dtype=self._dtype)
        for start in range(0, len(directions), _WIDTH):
            part = directions[start : start + _WIDTH]
            terms = space[: len(self._unit_genes) * len(part)].reshape(-1, len(part))
            np.matmul(self._unit_genes, part.T, out=terms)
            if self._arrangements:
                terms = self._scales[:, None] * self._exact_terms(terms)
            else:
                rotated_terms(terms, self._scales, np.float32(self.weight - 1), np.float32(_LEAST_RESIDUAL))
            tally_sets(terms, self._members, self._starts, bars, tally)
        return tally

    def summarize(self, tallies: Sequence[Array]) -> Summary:
        """From the tallies of all blocks, in order; a set with no varying gene gets NaN."""
        reached, total, squares = np.sum(tallies, axis=0)
        mean = total / self.draws
        deviation = np.sqrt(np.maximum(squares - self.draws * mean**2, 0) / max(self.draws - 1, 1))
        z = np.divide(self.statistic - mean, deviation, out=np.full(len(mean), np.nan), where=deviation > 0)
        untested = np.where(self.sizes > 0, 0, np.nan)
        return Summary(self.statistic + untested, z, (1 + reached) / (1 + self.draws) + untested)
