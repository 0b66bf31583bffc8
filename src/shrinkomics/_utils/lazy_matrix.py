"""A matrix that is sparse or still in its file, and may be too large to make dense."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

_BLOCK_CELLS = 20_000_000
_CORNER_ROWS, _CORNER_COLUMNS = 500, 2000


def _dense(matrix: Any) -> np.ndarray:
    return np.array(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=np.float64, order="C")


@dataclass(frozen=True)
class LazyMatrix:
    """The `rows` of samples × features in anything that can be sliced; all of them if that is None."""

    matrix: Any
    rows: np.ndarray | None = None

    @property
    def _by_columns(self) -> bool:
        """Slicing a file against its order would load all of it."""
        return getattr(self.matrix, "format", None) == "csc"

    def _among_rows(self, positions: Any) -> Any:
        return positions if self.rows is None else self.rows[positions]

    def take(self, positions: Sequence[int]) -> "LazyMatrix":
        return LazyMatrix(self.matrix, self._among_rows(np.array(positions, dtype=np.intp)))

    def corner(self) -> np.ndarray:
        """Enough of the first values to tell what they are."""
        return _dense((self.matrix[:, :_CORNER_COLUMNS] if self._by_columns else self.matrix)[:_CORNER_ROWS])

    @property
    def is_large(self) -> bool:
        return math.prod(map(int, self.matrix.shape)) > _BLOCK_CELLS

    def dense(self) -> np.ndarray:
        """A copy in memory."""
        whole = self.matrix[:, :]
        return _dense(whole if self.rows is None else whole[self.rows])

    def sums(self, groups: np.ndarray) -> np.ndarray:
        """The sum of the rows of each group, numbered from 0, taken a block at a time."""
        n_rows, n_columns = self.matrix.shape
        totals, rows = np.zeros((groups.max() + 1, n_columns)), self._among_rows(np.arange(len(groups)))
        members = sparse.csc_array((np.ones(len(groups)), (groups, rows)), (len(totals), n_rows))
        length, width = (n_columns, n_rows) if self._by_columns else (n_rows, n_columns)
        step = 1 + _BLOCK_CELLS // width
        for block in (slice(start, min(start + step, length)) for start in range(0, length, step)):
            if self._by_columns:
                totals[:, block] = _dense(members @ self.matrix[:, block])
            else:
                totals += _dense(members[:, block] @ self.matrix[block])
        return totals
