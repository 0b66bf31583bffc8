"""The scaled mean difference and pooled covariance that every test of a mean vector starts from."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_matrix, as_two_samples, require_finite
from shrinkomics.estimate.scatter import Scatter, class_means

# The variance of u²/s², which the chi-squared nulls need, is finite only from here.
MIN_DF_FOR_MOMENTS = 5


@dataclass(frozen=True)
class Difference:
    """`u`, the mean difference scaled to have covariance Σ, and the `scatter` that estimates Σ.

    Genes without residual variance are left out; `constant` marks them.
    """

    u: Array
    scatter: Scatter
    constant: Array

    @classmethod
    def of(cls, u: Array, scatter: Scatter) -> Self:
        return cls(u[scatter.varying], scatter.without_constant_genes(), ~scatter.varying)

    @classmethod
    def from_coordinates(cls, coordinates: Array) -> Self:
        """From `Hypothesis.coordinates`."""
        u, residuals = coordinates[0], coordinates[1:]
        return cls.of(u, Scatter(residuals, len(residuals)))

    @classmethod
    def from_samples(cls, x: Data, y: Data = None, mean: Data = 0.0) -> Self:
        if y is None:
            values = as_matrix(x, min_samples=2)
            u = np.sqrt(len(values)) * (values.mean(axis=0) - null_mean(mean))
            return cls.of(u, Scatter.around_mean(values))
        first, second = as_two_samples(x, y, min_samples=1)
        values, codes = np.vstack([first, second]), np.repeat([0, 1], [len(first), len(second)])
        means = class_means(values, codes)
        first_mean, second_mean = means
        u = np.sqrt(len(first) * len(second) / len(values)) * (first_mean - second_mean - null_mean(mean))
        return cls.of(u, Scatter.within_classes(values, codes, means))


def null_mean(mean: Data) -> Array:
    values = np.asarray(mean, dtype=np.float64)
    require_finite(values, "mean")
    return values


def require_df_for_moments(df: int, name: str) -> None:
    if df < MIN_DF_FOR_MOMENTS:
        raise ValueError(
            f"{name} needs ν > {MIN_DF_FOR_MOMENTS - 1} residual degrees of freedom; got {df}. "
            "The rotation test (gene_set_test) works from ν = 2."
        )
