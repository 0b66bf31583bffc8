"""Draw the rotations or permutations of the gene-set tests, and sum each set's null statistics over them."""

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
# Each block has its own random stream and its own sums, so blocks can be computed anywhere.
# Changing a size changes the p-values that a seed gives.
BLOCK = 512
_EXTRA_BLOCK = 8192
# A set with this many exceedances in the first block has a p above about 0.2, and gets no more draws.
_EARLY_STOP = 100
# Draws handled together: few enough for all genes' terms to stay in the processor's cache.
_MIN_BATCH = 32
_CACHED_TERMS = 200_000
_CACHED_COORDINATES = 50_000

N_SUMS = 3
CountExceedances = Callable[[Array, np.random.Generator], Array]
"""From some directions, and a stream for any other randomness: each set's number of exceedances."""
SumDraws = Callable[[Array, np.random.Generator], Array]
"""From the same: the first `N_SUMS` fields of `NullSums` for some sets, as the rows of an array."""


class NullSums(NamedTuple):
    """For each set: how many null statistics are at least the observed; their sum, squares and number."""

    exceedances: Array
    total: Array
    squares: Array
    draws: Array

    @classmethod
    def of(cls, blocks: Sequence[Array]) -> Self:
        exceedances, total, squares, draws = np.sum(blocks, axis=0)
        return cls(exceedances, total, squares, draws.astype(np.int64))

    def z_scores(
        self, statistics: Array, mean_share: Array | float = 1, variance_share: Array | float = 1
    ) -> Array:
        """NaN for a set whose draws do not vary. For part of a set, give its shares of mean and variance."""
        draws = self.draws
        squares = np.maximum(self.squares - self.total**2 / draws, 0)
        mean = mean_share * self.total / draws
        deviation = np.sqrt(variance_share * squares / np.maximum(draws - 1, 1))
        return np.divide(statistics - mean, deviation, out=np.full(len(mean), np.nan), where=deviation > 0)


@dataclass(frozen=True)
class Members:
    """Some sets laid end to end, as positions among the `genes` that they use."""

    genes: Array
    positions: Array
    starts: Array

    @classmethod
    def of(cls, sets: Sequence[Array], n_genes: int = 0) -> Self:
        """The first `n_genes` are among the `genes`, whether or not a set holds them."""
        members = np.concatenate(sets)
        is_used = np.bincount(np.append(members, np.arange(n_genes))) > 0
        return cls(np.flatnonzero(is_used), is_used.cumsum()[members] - 1, np.cumsum([0, *map(len, sets)]))


def draws_per_batch(unit_genes: Array) -> int:
    """How many draws to handle together, for genes × coordinates.

    Few genes leave room in the cache for more. With many samples, reading the genes for each product
    costs more than missing the cache does.
    """
    n_genes, length = unit_genes.shape
    return _MIN_BATCH * max(1, _CACHED_TERMS // (_MIN_BATCH * max(n_genes, 1)), min(length // 64, 8))


def rotated(unit_genes: Array, directions: Array, buffer: Array) -> Array:
    """Genes × dimensions × draws: the cosines between genes and directions, written into `buffer`."""
    n_draws, dimensions, length = directions.shape
    cosines = buffer[: len(unit_genes) * dimensions * n_draws].reshape(-1, dimensions * n_draws)
    np.matmul(unit_genes, directions.transpose(1, 0, 2).reshape(-1, length).T, out=cosines)
    return cosines.reshape(-1, dimensions, n_draws)


def _touch_blas_memory() -> None:
    """OpenBLAS can take three times as long over narrow products until a wide one has used its work space.

    Threads at work together each have such a space, so every block of draws begins with this.
    """
    np.ones((64, 320), np.float32) @ np.ones((320, 400), np.float32)


class NullDraws:
    """The rotations or permutations of one hypothesis. All genes, sets and tests share them.

    Directions are draws × dimensions × coordinates, and orthonormal within a draw.
    """

    def __init__(self, hypothesis: Hypothesis, draws: int, seed: int, resampling: str = "rotation") -> None:
        require_choice("resampling", resampling, ("rotation", "permutation"))
        if draws < 2:
            raise ValueError(f"At least 2 rotations are needed; got {draws}. 9999 is usual.")
        self._hypothesis, self.seed, self._permutations = hypothesis, seed, None
        if resampling == "permutation":
            assert isinstance(hypothesis, Comparison), "only the labels of two groups are permuted"
            self._permutations = Permutations(hypothesis, draws)
        self.permutes = self._permutations is not None
        self.count = self._permutations.count if self._permutations else draws
        self.n_arrangements = self._permutations.total if self._permutations else np.inf
        self.blocks = range(-(-self.count // BLOCK))

    def _directions(self, rng: np.random.Generator, start: int, stop: int, dtype: type = np.float64) -> Array:
        _touch_blas_memory()
        if self._permutations:
            return self._permutations.directions(rng, start, stop)[:, None]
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
            current, later = frames[:, row : row + 1], frames[:, row + 1 :]
            later -= (later * current).sum(axis=2, keepdims=True) * current
        return frames.astype(np.float32, copy=False)

    def block(self, index: int) -> tuple[Array, np.random.Generator]:
        """One block's directions, and the rest of its stream."""
        rng = stream(self.seed, self._hypothesis.label, index)
        return self._directions(rng, index * BLOCK, min((index + 1) * BLOCK, self.count)), rng

    def pvalues(
        self,
        exceedances: Array,
        initial_draws: Array,
        max_draws: int,
        counter_for: Callable[[Array], CountExceedances],
        threads: int = 1,
        level: float = FDR,
    ) -> DrawnPValues:
        """Of one family of sets. `counter_for` gets the positions of those that need more draws."""

        def count_more(sets: Array, round_number: int, draws: int) -> Array:
            count_exceedances = counter_for(sets)

            def count(start: int) -> Array:
                rng = stream(self.seed, self._hypothesis.label, "more", round_number, start)
                # These are many, and drawing them in single precision takes a third less time.
                directions = self._directions(rng, start, min(start + _EXTRA_BLOCK, draws), np.float32)
                return count_exceedances(directions, rng)

            return np.sum(map_units(count, range(0, draws, _EXTRA_BLOCK), threads), axis=0)

        n_permutations = self.n_arrangements
        return draw_until_decided(exceedances, initial_draws, max_draws, count_more, n_permutations, level)


class BlockSums:
    """One test's null sums, block by block. After the first block, only sets whose p may be small continue.

    Every shard makes that block itself, so all stop the same sets. Different processors may round a count
    differently, so each block also records how many draws it gave each set.
    """

    def __init__(self, draws: NullDraws, n_sets: int, sums_for: Callable[[Array], SumDraws]) -> None:
        self._draws, self._continuing = draws, np.arange(n_sets)
        with single_threaded_blas():
            self._first = sums_for(self._continuing)(*draws.block(0))
        # Enumerated permutations are in no random order, and all are needed for an exact p.
        if draws.count + 1 < draws.n_arrangements:
            self._continuing = np.flatnonzero(self._first[0] < _EARLY_STOP)
        self._later = sums_for(self._continuing) if self._continuing.size else None

    def tally(self, block: int) -> Array:
        """The fields of `NullSums` for one block of draws, as the rows of an array that can be stored."""
        sums = np.zeros((len(NullSums._fields), self._first.shape[1]))
        size = min(BLOCK, self._draws.count - block * BLOCK)
        if block == 0:
            sums[:-1], sums[-1] = self._first, size
        elif self._later:
            sums[:-1, self._continuing] = self._later(*self._draws.block(block))
            sums[-1, self._continuing] = size
        return sums
