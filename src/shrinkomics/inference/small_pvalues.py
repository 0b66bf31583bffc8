"""More draws for the tests whose p-value is too small for the draws made (after Besag and Clifford 1991)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.result import benjamini_hochberg

FDR = 0.05
# A test that no draw reached is followed until its q is well clear of the usual threshold.
_CLEAR_Q = 0.01
# A p-value that rests on fewer draws than this could easily be several times smaller.
_FEW = 5
_GROWTH = 10

CountMore = Callable[[Array, int, int], Array]
"""From the positions of some tests, a round's number and its draws: how many reach each statistic."""


@dataclass(frozen=True)
class DrawnPValues:
    """For each test of one family: how many of its `draws` from the null `reached` its statistic.

    `reached` is NaN for a test not made. Permutations come from a limited number of `arrangements`.
    The draws go on until it is clear which q-values are within `level`.
    """

    reached: Array
    draws: Array
    arrangements: float = np.inf
    level: float = FDR

    @property
    def pvalues(self) -> Array:
        return (1 + self.reached) / (1 + self.draws)

    @property
    def qvalues(self) -> Array:
        return benjamini_hochberg(self.pvalues)

    @property
    def undecided(self) -> Array:
        """Marks the tests that may be short of significance only for want of draws or arrangements."""
        near_floor = (self.reached < _FEW) | (self.pvalues <= _FEW / self.arrangements)
        return near_floor & (self.qvalues > self.level)

    @property
    def needs_draws(self) -> bool:
        qvalues = self.qvalues
        return bool(
            (qvalues[self.reached < _FEW] > self.level).any() or (qvalues[self.reached == 0] > _CLEAR_Q).any()
        )


def draw_until_decided(
    reached: Array,
    initial_draws: Array | int,
    most_draws: int,
    count_more: CountMore,
    arrangements: float = np.inf,
    level: float = FDR,
) -> DrawnPValues:
    """Give the tests near the smallest p ten times the draws, while that limits a q and `most_draws` allows.

    All such tests go on together, so a stronger result never ends with the larger p for having stopped.
    """
    result = DrawnPValues(
        reached.astype(np.float64), np.full(len(reached), initial_draws), arrangements, level
    )
    draws, round_number = int(result.draws.max(initial=0)), 0
    is_exhaustive = draws + 1 >= arrangements
    while not is_exhaustive and draws < most_draws and result.needs_draws:
        tests, round_number = np.flatnonzero(result.reached < _FEW), round_number + 1
        more = min(_GROWTH * (draws + 1) - 1, most_draws) - draws
        result.reached[tests] += count_more(tests, round_number, more)
        result.draws[tests] = draws = draws + more
    return result


def significance_columns(families: Sequence[DrawnPValues]) -> pd.DataFrame:
    """`p_value`, `q_value`, `draws` and `undecided` of families of tests, one after another."""
    tables = [
        pd.DataFrame({"p_value": f.pvalues, "q_value": f.qvalues, "draws": f.draws, "undecided": f.undecided})
        for f in families
    ]
    return pd.concat(tables, ignore_index=True)
