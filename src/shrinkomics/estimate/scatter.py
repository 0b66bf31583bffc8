"""A sample covariance held as its residuals, so that no genes × genes matrix is needed."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from shrinkomics._utils.arrays import Array, indicator

# Relative sizes below which a residual, and an eigenvalue, are only rounding.
_ZERO_RESIDUAL = 1e-13
_ZERO_EIGENVALUE = 1e-12


class Spectrum(NamedTuple):
    """Non-zero eigenvalues, ascending, and their eigenvectors as columns."""

    values: Array
    vectors: Array


def class_means(x: Array, codes: Array) -> Array:
    members = indicator(codes)
    return members @ x / members.sum(axis=1, keepdims=True)


def clear_rounding(residuals: Array, magnitudes: Array) -> Array:
    """Set to exactly 0, in place, each gene whose residuals are only the rounding of `magnitudes`."""
    squares = np.einsum("ij,ij->j", residuals, residuals)
    residuals[:, squares <= len(residuals) * np.square(_ZERO_RESIDUAL * magnitudes)] = 0
    return residuals


class Scatter:
    """S = residualsᵀ·residuals / df."""

    def __init__(self, residuals: Array, df: int) -> None:
        self.residuals = residuals
        self.df = df
        self.n_genes = residuals.shape[1]

    @classmethod
    def of(cls, residuals: Array, df: int, magnitudes: Array) -> Self:
        """The scatter of residuals of values near `magnitudes`."""
        return cls(clear_rounding(residuals, magnitudes), df)

    @classmethod
    def around_mean(cls, x: Array) -> Self:
        mean = x.mean(axis=0)
        return cls.of(x - mean, len(x) - 1, mean)

    @classmethod
    def within_classes(cls, x: Array, codes: Array, means: Array) -> Self:
        if len(x) <= len(means):
            raise ValueError(
                f"{len(x)} samples in {len(means)} classes leave no degrees of freedom for a variance; "
                "a class needs at least 2 samples. KNN(n_neighbors=1) needs only 1."
            )
        return cls.of(x - means[codes], len(x) - len(means), np.abs(means).max(axis=0))

    @cached_property
    def variances(self) -> Array:
        return np.einsum("ij,ij->j", self.residuals, self.residuals) / self.df

    @property
    def varying(self) -> Array:
        return self.variances > 0

    def without_constant_genes(self) -> "Scatter":
        if not self.varying.any():
            raise ValueError("Every gene is constant; at least one must vary between samples.")
        return self if self.varying.all() else Scatter(self.residuals[:, self.varying], self.df)

    def standardized(self) -> "Scatter":
        """The scatter whose covariance is the correlation matrix."""
        return Scatter(self.residuals / np.sqrt(self.variances), self.df)

    def rescaled(self, standardize: bool) -> tuple[Array, "Scatter"]:
        """Each gene's unit (its standard deviation, or else 1), and the scatter in those units."""
        if standardize:
            return np.sqrt(self.variances), self.standardized()
        return np.ones(self.n_genes), self

    def dense(self) -> Array:
        return self.residuals.T @ self.residuals / self.df

    @property
    def _is_wide(self) -> bool:
        return self.n_genes > len(self.residuals)

    @cached_property
    def _small_product(self) -> Array:
        """S or the Gram matrix, whichever is smaller: they share their non-zero eigenvalues."""
        return self.residuals @ self.residuals.T / self.df if self._is_wide else self.dense()

    @property
    def trace(self) -> float:
        return float(self.variances.sum())

    @property
    def trace_of_square(self) -> float:
        return float(np.square(self._small_product).sum())

    @property
    def unbiased_trace_of_square(self) -> float:
        """Estimates tr(Σ²) for normal data (Srivastava 2005)."""
        df = self.df
        return df**2 / ((df - 1) * (df + 2)) * (self.trace_of_square - self.trace**2 / df)

    @cached_property
    def spectrum(self) -> Spectrum:
        values, vectors = np.linalg.eigh(self._small_product)
        zeros = int(np.searchsorted(values, values[-1] * _ZERO_EIGENVALUE, side="right"))
        values, vectors = values[zeros:], vectors[:, zeros:]
        if self._is_wide:
            vectors = self.residuals.T @ (vectors / np.sqrt(values * self.df))
        return Spectrum(values, vectors)
