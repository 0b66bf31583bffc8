"""The design matrix and the contrast matrix of one named contrast.

The contrast's factors are crossed: each combination of levels (a cell) has a mean and, for a slope, a
slope. Covariates are additive.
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


def _treatment_contrasts(count: int) -> Array:
    """Levels × differences: each later level less the first."""
    return np.vstack([-np.ones(count - 1), np.eye(count - 1)])


@dataclass(frozen=True)
class ContrastModel:
    """`factors` holds the contrast's categorical columns, and `slope` its numbers if it has any."""

    contrast: Contrast
    factors: pd.DataFrame
    slope: pd.Series | None

    @cached_property
    def levels(self) -> dict[str, list[str]]:
        """For each factor, the values that are compared, or the one that is kept."""
        named = self.contrast.columns
        return {name: named[name] or list(self.factors[name].cat.categories) for name in self.factors}

    @cached_property
    def _cell_of_samples(self) -> list[Cell]:
        return [tuple(row) for row in self.factors.to_numpy()]

    @cached_property
    def compared_cells(self) -> list[Cell]:
        return list(product(*self.levels.values()))

    @cached_property
    def _cells(self) -> list[Cell]:
        return list(dict.fromkeys(self._cell_of_samples))

    @property
    def empty_cells(self) -> list[Cell]:
        return [cell for cell in self.compared_cells if cell not in self._cells]

    def members(self, cell: Cell) -> Array:
        return np.array([other == cell for other in self._cell_of_samples])

    def matrices(self, adjusted: pd.DataFrame) -> tuple[Array, Array]:
        """The design, with the tested columns first, and the contrast as coefficients × dimensions."""
        crossed = indicator(np.array([self._cells.index(cell) for cell in self._cell_of_samples])).T
        if self.slope is not None:
            centred = (self.slope - self.slope.mean()).to_numpy()
            crossed = np.column_stack([crossed * centred[:, None], crossed])
        others = covariate_matrix(adjusted)
        # Centred, so that a date or another large number does not pass for the intercept.
        design = np.column_stack([crossed, others - others.mean(axis=0)])
        of_cells: Array = np.ones((1, 1))
        for name, levels in self.levels.items():
            if name not in self.contrast.within:
                of_cells = np.kron(of_cells, _treatment_contrasts(len(levels)))
        weights = np.zeros((design.shape[1], of_cells.shape[1]))
        weights[[self._cells.index(cell) for cell in self.compared_cells]] = of_cells
        return design, weights
