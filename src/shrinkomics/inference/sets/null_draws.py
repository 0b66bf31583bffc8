"""Random directions in place of the contrast, and the tally of what sets score along them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from shrinkomics._utils.arrays import Array, require_choice
from shrinkomics._utils.random_streams import stream
from shrinkomics._utils.threads import map_units, single_threaded_blas
from shrinkomics.inference.design import Comparison, Hypothesis
from shrinkomics.inference.permutations import Permutations
from shrinkomics.inference.small_pvalues import FDR, DrawnPValues, draw_until_decided

MAX_ROTATIONS = 9_999_999
# Each block has its own random stream and its own tally, so blocks can be computed anywhere.
# Changing a size changes the p-values that a seed gives.
BLOCK = 512
_LATER_BLOCK = 8192
# A set that this many draws of the first block reach has a p above about 0.2, and gets no more.
_CLEARLY_LARGE = 100
# Draws handled together: few enough for all genes' terms to stay in the processor's cache.
WIDTH = 32
_CACHED_TERMS = 200_000
_CACHED_COORDINATES = 50_000

CountReaching = Callable[[Array, np.random.Generator], Array]
"""From some directions, and a stream for any other randomness: how many reach each set's statistic."""
TallySome = Callable[[Array, np.random.Generator], Array]
"""From the same: the fields of `Tally` for some sets, as the rows of an array."""


class Tally(NamedTuple):
    """For each set: how many draws reach its statistic, their sum, and their sum of squares."""

    reached: Array
    total: Array
    squares: Array


class Totals(NamedTuple):
    """A `Tally` of all blocks, and how many `draws` each set had in them."""

    reached: Array
    total: Array
    squares: Array
    draws: Array

    @classmethod
    def of(cls, blocks: Sequence[Array]) -> Self:
        reached, total, squares, draws = np.sum(blocks, axis=0)
        return cls(reached, total, squares, draws.astype(np.int64))

    def z_scores(
        self, statistics: Array, of_mean: Array | float = 1, of_variance: Array | float = 1
    ) -> Array:
        """NaN for a set whose draws do not vary. A part of a set has some share of the mean and variance."""
        draws = self.draws
        squares = np.maximum(self.squares - self.total**2 / draws, 0)
        mean, deviation = (
            of_mean * self.total / draws,
            np.sqrt(of_variance * squares / np.maximum(draws - 1, 1)),
        )
        return np.divide(statistics - mean, deviation, out=np.full(len(mean), np.nan), where=deviation > 0)


@dataclass(frozen=True)
class Members:
    """Some sets laid end to end, as positions among the `genes` that they use."""

    genes: Array
    positions: Array
    starts: Array

    @classmethod
    def of(cls, sets: Sequence[Array], genes: Array | None = None) -> Self:
        """`genes`, which must be sorted, may hold more than the sets do."""
        members = np.concatenate(sets)
        genes = np.unique(members) if genes is None else genes
        return cls(genes, genes.searchsorted(members), np.cumsum([0, *map(len, sets)]))


def widest_for(unit_genes: Array) -> int:
    """How many draws to handle together, for genes × coordinates.

    Few genes leave room in the cache for more. With many samples, reading the genes for each product
    costs more than missing the cache does.
    """
    n_genes, length = unit_genes.shape
    return WIDTH * max(1, _CACHED_TERMS // (WIDTH * max(n_genes, 1)), min(length // 64, 8))


def rotated(unit_genes: Array, directions: Array, space: Array) -> Array:
    """Genes × dimensions × draws: the cosines between the genes and some directions, written into `space`."""
    n_draws, dimensions, length = directions.shape
    cosines = space[: len(unit_genes) * dimensions * n_draws].reshape(-1, dimensions * n_draws)
    np.matmul(unit_genes, directions.transpose(1, 0, 2).reshape(-1, length).T, out=cosines)
    return cosines.reshape(-1, dimensions, n_draws)


class NullDraws:
    """The rotations or permutations of one hypothesis. All genes, sets and tests share them.

    Directions are draws × dimensions × coordinates, and orthonormal within a draw.
    """

    def __init__(self, hypothesis: Hypothesis, draws: int, seed: int, resampling: str = "rotation") -> None:
        require_choice("resampling", resampling, ("rotation", "permutation"))
        if draws < 2:
            raise ValueError(f"At least 2 rotations are needed; got {draws}. 9999 is usual.")
        self._hypothesis, self.seed, self._arrangements = hypothesis, seed, None
        if resampling == "permutation":
            assert isinstance(hypothesis, Comparison), "only the labels of two groups are permuted"
            self._arrangements = Permutations(hypothesis, draws)
        self.permutes = self._arrangements is not None
        self.count = self._arrangements.count if self._arrangements else draws
        self.n_arrangements = self._arrangements.total if self._arrangements else np.inf
        self.blocks = range(-(-self.count // BLOCK))

    def _directions(self, rng: np.random.Generator, start: int, stop: int, dtype: type = np.float64) -> Array:
        if self._arrangements:
            return self._arrangements.directions(rng, start, stop)[:, None]
        # Few at a time, so that they are made unit vectors while still in the processor's cache.
        step = 1 + _CACHED_COORDINATES // self._hypothesis.exchangeable_df
        sizes = np.diff([*range(start, stop, step), stop])
        return np.concatenate([self._frames(rng, size, dtype) for size in sizes])

    def _frames(self, rng: np.random.Generator, count: int, dtype: type) -> Array:
        dimensions, parts = self._hypothesis.dimensions, self._hypothesis.subject_effects
        if parts is None:
            shape = count, dimensions, dimensions + self._hypothesis.exchangeable_df
            frames: Array = rng.standard_normal(shape, dtype)
        else:  # Whole subjects are rotated, which keeps the covariance of each one's samples.
            frames = np.tensordot(rng.standard_normal((count, len(parts))), parts.mT, 1)
        for row in range(dimensions):  # Gram–Schmidt, for all draws at once.
            frames[:, row] /= np.linalg.norm(frames[:, row], axis=1, keepdims=True)
            own, later = frames[:, row : row + 1], frames[:, row + 1 :]
            later -= (later * own).sum(axis=2, keepdims=True) * own
        return frames.astype(np.float32, copy=False)

    def block(self, index: int) -> tuple[Array, np.random.Generator]:
        """One block's directions, and the rest of its stream."""
        rng = stream(self.seed, self._hypothesis.label, index)
        return self._directions(rng, index * BLOCK, min((index + 1) * BLOCK, self.count)), rng

    def pvalues(
        self,
        reached: Array,
        initial_draws: Array,
        most_draws: int,
        counter_for: Callable[[Array], CountReaching],
        threads: int = 1,
        level: float = FDR,
    ) -> DrawnPValues:
        """Of one family of sets. `counter_for` gets the positions of those that need more draws."""

        def count_more(sets: Array, round_number: int, draws: int) -> Array:
            count_reaching = counter_for(sets)

            def count(start: int) -> Array:
                rng = stream(self.seed, self._hypothesis.label, "more", round_number, start)
                # These are many, and drawing them in single precision takes a third less time.
                directions = self._directions(rng, start, min(start + _LATER_BLOCK, draws), np.float32)
                return count_reaching(directions, rng)

            return np.sum(map_units(count, range(0, draws, _LATER_BLOCK), threads), axis=0)

        return draw_until_decided(reached, initial_draws, most_draws, count_more, self.n_arrangements, level)


class BlockTallies:
    """One test's tallies, block by block. After the first block, only sets whose p may be small go on.

    Every shard makes that block itself, so all stop the same sets. Unlike processors may round a count
    differently, so each block also records how many draws it gave each set.
    """

    def __init__(self, draws: NullDraws, n_sets: int, tally_for: Callable[[Array], TallySome]) -> None:
        self._draws, self._going_on = draws, np.arange(n_sets)
        with single_threaded_blas():
            self._first = tally_for(self._going_on)(*draws.block(0))
        # A list of all arrangements is in no random order, and is wanted whole for an exact p.
        if draws.count + 1 < draws.n_arrangements:
            self._going_on = np.flatnonzero(Tally(*self._first).reached < _CLEARLY_LARGE)
        self._later = tally_for(self._going_on) if self._going_on.size else None

    def tally(self, block: int) -> Array:
        """The fields of `Totals` for one block of draws, as the rows of an array that can be stored."""
        tally = np.zeros((len(Totals._fields), self._first.shape[1]))
        size = min(BLOCK, self._draws.count - block * BLOCK)
        if block == 0:
            tally[:-1], tally[-1] = self._first, size
        elif self._later:
            tally[:-1, self._going_on] = self._later(*self._draws.block(block))
            tally[-1, self._going_on] = size
        return tally
