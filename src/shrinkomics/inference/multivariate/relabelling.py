"""Permutation of residuals between two groups, which calibrates the tests of covariance matrices."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.design import Comparison
from shrinkomics.inference.permutations import Permutations

Statistic = Callable[[Array, Array], Array]
"""From residual rows, and rows of 0 and 1 that each divide them in two: a value for each division."""


class StatisticValues(NamedTuple):
    observed: float
    permuted: Array


class Labellings:
    """The `observed` division of the residuals into two groups, and some permutations of it."""

    def __init__(self, observed: Array, permuted: Array) -> None:
        self.observed = observed
        self._stacked = np.vstack([observed, permuted])

    def evaluate(self, statistic: Statistic, rows: Array) -> StatisticValues:
        values = statistic(rows, self._stacked)
        return StatisticValues(observed=values[0], permuted=values[1:])


class Relabelling:
    """The `transform` to residuals that may be permuted, their `labellings`, and each group's `df`.

    Group-centred rows will not do. They are correlated within their group, which many genes reveal, and
    a permuted statistic is then too small. Theil's (1965) residuals are the uncorrelated rows nearest to
    them; there is one fewer for each fitted mean or covariate.
    """

    def __init__(self, comparison: Comparison, permutations: int, rng: np.random.Generator) -> None:
        treated, blocks = comparison.treated, comparison.blocks
        assert blocks is not None
        # Subject effects stay in: without them a pair's residuals mirror each other, whatever the truth.
        design = np.column_stack([treated, ~treated, comparison.covariates])
        kept = np.delete(np.arange(len(design)), _spent_units(design, blocks))
        free = null_space(design.T)
        left, _, right = np.linalg.svd(free[kept])
        self.transform = left @ right @ free.T
        rest = Comparison(
            label="",
            units=np.eye(len(kept)),
            treated=treated[kept],
            blocks=blocks[kept],
            covariates=np.empty((len(kept), 0)),
        )
        self.arrangements = Permutations(rest, permutations)
        self.labellings = Labellings(rest.treated, self.arrangements.labels(rng))
        self.df = np.array([rest.treated.sum(), (~rest.treated).sum()])


def _spent_units(design: Array, blocks: Array) -> list[int]:
    """The first units, block by block, that determine the coefficients; they get no residual."""
    spent: list[int] = []
    for unit in np.argsort(blocks, kind="stable"):
        if len(spent) == design.shape[1]:
            break
        if np.linalg.matrix_rank(design[[*spent, unit]], tol=1e-8) > len(spent):
            spent.append(unit)
    return spent
