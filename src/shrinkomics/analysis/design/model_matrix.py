"""The model matrix and the weights of one named contrast.

The contrast's own columns are crossed: each of their cells has a mean and, for a slope, a slope. Whatever
else is adjusted for is added to that.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, indicator
from shrinkomics.inference.design.group_pairs import covariate_matrix
from shrinkomics.settings import Contrast

Cell = tuple[str, ...]


def _against_first(count: int) -> Array:
    """Levels × differences: each later level less the first."""
    return np.vstack([-np.ones(count - 1), np.eye(count - 1)])


@dataclass(frozen=True)
class ContrastModel:
    """`factors` holds the contrast's own categories, and `slope` its numbers if it has any."""

    contrast: Contrast
    factors: pd.DataFrame
    slope: pd.Series | None

    @cached_property
    def levels(self) -> dict[str, list[str]]:
        """For each factor, the values that are compared, or the one that is kept."""
        named = self.contrast.columns
        return {name: named[name] or list(self.factors[name].cat.categories) for name in self.factors}

    @cached_property
    def cell_of_samples(self) -> list[Cell]:
        return [tuple(row) for row in self.factors.to_numpy()]

    @cached_property
    def compared_cells(self) -> list[Cell]:
        return list(product(*self.levels.values()))

    @cached_property
    def _cells(self) -> list[Cell]:
        return list(dict.fromkeys(self.cell_of_samples))

    @property
    def empty_cells(self) -> list[Cell]:
        return [cell for cell in self.compared_cells if cell not in self._cells]

    def members(self, cell: Cell) -> Array:
        return np.array([own == cell for own in self.cell_of_samples])

    @cached_property
    def own_columns(self) -> Array:
        """Samples × coefficients, with those that the contrast weighs first."""
        means = indicator(np.array([self._cells.index(cell) for cell in self.cell_of_samples])).T
        if self.slope is None:
            return means
        centred = (self.slope - self.slope.mean()).to_numpy()
        return np.column_stack([means * centred[:, None], means])

    def matrices(self, adjusted: pd.DataFrame) -> tuple[Array, Array]:
        """The design, and the contrast as coefficients × dimensions."""
        others = covariate_matrix(adjusted)
        # Centred, so that a date or another large number does not pass for the intercept.
        design = np.column_stack([self.own_columns, others - others.mean(axis=0)])
        of_cells: Array = np.ones((1, 1))
        for name, levels in self.levels.items():
            if name not in self.contrast.within:
                of_cells = np.kron(of_cells, _against_first(len(levels)))
        weights = np.zeros((design.shape[1], of_cells.shape[1]))
        weights[[self._cells.index(cell) for cell in self.compared_cells]] = of_cells
        return design, weights
