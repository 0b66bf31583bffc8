"""Permute Theil's uncorrelated residuals between two groups, for the null of the covariance tests."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import null_space

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.design import Comparison
from shrinkomics.inference.permutations import Permutations

Statistic = Callable[[Array, Array], Array]
"""From residual rows, and rows of 0 and 1 that each divide them in two: a value for each division."""


class PermutedResiduals:
    """The `transform` to exchangeable residuals, their `labels` (the observed first), and each group's `df`.

    Group-centred rows will not do. They are correlated within their group, which many genes reveal, and
    a permuted statistic is then too small. Theil's (1965) residuals are the uncorrelated rows nearest to
    them; there is one fewer for each fitted mean or covariate.
    """

    def __init__(self, comparison: Comparison, permutations: int, rng: np.random.Generator) -> None:
        treated, blocks = comparison.treated, comparison.blocks
        assert blocks is not None
        # Subject effects stay in: without them a pair's residuals mirror each other, whatever the truth.
        design = np.column_stack([treated, ~treated, comparison.covariates])
        kept = np.delete(np.arange(len(design)), _base_units(design, blocks))
        residual_basis = null_space(design.T)
        left, _, right = np.linalg.svd(residual_basis[kept])
        self.transform = left @ right @ residual_basis.T
        self.treated = treated[kept]
        rest = Comparison("", np.eye(len(kept)), self.treated, blocks[kept], np.empty((len(kept), 0)))
        self.permutations = Permutations(rest, permutations)
        self.labels = np.vstack([self.treated, self.permutations.labels(rng)])
        self.df = np.array([self.treated.sum(), (~self.treated).sum()])


def _base_units(design: Array, blocks: Array) -> list[int]:
    """The first units, block by block, that determine the coefficients; they get no residual."""
    base: list[int] = []
    for unit in np.argsort(blocks, kind="stable"):
        if len(base) == design.shape[1]:
            break
        if np.linalg.matrix_rank(design[[*base, unit]], tol=1e-8) > len(base):
            base.append(unit)
    return base
