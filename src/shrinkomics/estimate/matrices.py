"""Symmetric genes × genes matrices, in low-rank or dense form, with their products and inverses."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from shrinkomics._utils.arrays import Array


class Factors(NamedTuple):
    """The matrix diag(diagonal) + columns·diag(weights)·columnsᵀ."""

    diagonal: Array
    columns: Array
    weights: Array


def _reciprocal(values: Array) -> Array:
    return np.divide(1, values, out=np.zeros(np.shape(values)), where=values != 0)


@dataclass(frozen=True)
class Spectral:
    """D·M·D, where D = diag(scale) and M has `values` on the orthonormal `vectors` and `rest` elsewhere.

    A scale of 0 leaves a gene out; inverse and determinant then concern the other genes.
    """

    scale: Array
    vectors: Array
    values: Array
    rest: float

    @classmethod
    def diagonal(cls, entries: Array) -> "Spectral":
        return cls(np.sqrt(entries), vectors=np.empty((len(entries), 0)), values=np.empty(0), rest=1.0)

    def apply(self, rows: Array) -> Array:
        """The product rows·matrix."""
        scaled = rows * self.scale
        along = (scaled @ self.vectors) * (self.values - self.rest)
        return (self.rest * scaled + along @ self.vectors.T) * self.scale

    def factors(self) -> Factors:
        return Factors(self.rest * self.scale**2, self.vectors * self.scale[:, None], self.values - self.rest)

    def dense(self) -> Array:
        diagonal, columns, weights = self.factors()
        matrix = (columns * weights) @ columns.T
        matrix[np.diag_indices_from(matrix)] += diagonal
        return matrix

    def inverse(self) -> "Spectral":
        rest = 1 / self.rest if self.rest else 0.0
        return Spectral(_reciprocal(self.scale), self.vectors, 1 / self.values, rest)

    def log_determinant(self) -> float:
        scale = self.scale[self.scale > 0]
        others = len(scale) - len(self.values)
        if others and not self.rest:
            return -np.inf
        elsewhere = others * np.log(self.rest) if others else 0.0
        return float(2 * np.log(scale).sum() + np.log(self.values).sum() + elsewhere)

    def embed(self, genes: Array, diagonal: float) -> "Spectral":
        """This matrix on the `genes` marked, and `diagonal` for each of the others."""
        rest = self.rest
        if not rest and len(self.values) == len(self.scale):
            # With full rank, `rest` has no meaning for the marked genes and is free to serve the others.
            rest = float(self.values.mean())
        scale = np.full(len(genes), np.sqrt(diagonal / rest) if rest else 0.0)
        vectors = np.zeros((len(genes), len(self.values)))
        scale[genes], vectors[genes] = self.scale, self.vectors
        return Spectral(scale, vectors, self.values, rest)


@dataclass(frozen=True)
class Dense:
    """A full matrix, positive definite on the genes whose diagonal is not 0."""

    matrix: Array

    @property
    def _used(self) -> tuple[Array, ...]:
        genes = np.flatnonzero(np.diag(self.matrix))
        return np.ix_(genes, genes)

    def apply(self, rows: Array) -> Array:
        return rows @ self.matrix

    def factors(self) -> Factors:
        values, vectors = np.linalg.eigh(self.matrix)
        return Factors(np.zeros(len(values)), vectors, values)

    def dense(self) -> Array:
        return self.matrix

    def inverse(self) -> "Dense":
        inverse = np.zeros_like(self.matrix)
        inverse[self._used] = np.linalg.inv(self.matrix[self._used])
        return Dense(inverse)

    def log_determinant(self) -> float:
        return float(np.linalg.slogdet(self.matrix[self._used]).logabsdet)

    def embed(self, genes: Array, diagonal: float) -> "Dense":
        matrix = np.eye(len(genes)) * diagonal
        matrix[np.ix_(genes, genes)] = self.matrix
        return Dense(matrix)


Matrix: TypeAlias = Spectral | Dense
