"""The null hypothesis of a linear model, and its simplest case: a comparison of two groups."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import comb, prod
from typing import Self

import numpy as np
from scipy.linalg import null_space

from shrinkomics._utils.arrays import Array, indicator
from shrinkomics.estimate.scatter import clear_rounding

MIN_DF = 2


class NotEstimableError(ValueError):
    """The contrast is confounded with other columns of the design, or has no samples."""


class TooFewSamplesError(ValueError):
    """The effect can be estimated, but not its uncertainty."""


def canonical(axes: Array) -> Array:
    """Orthonormal columns that span the same space as these, and that depend on nothing but that space.

    Which basis LAPACK returns varies with its release, and rotations are drawn in the basis's coordinates.
    """
    reference = np.random.default_rng(0).standard_normal(axes.shape)  # Any fixed, generic matrix.
    rotation, triangle = np.linalg.qr(axes.T @ reference)
    return axes @ rotation * np.sign(np.diag(triangle))


class Hypothesis(ABC):
    """The null hypothesis that an effect (a contrast) is 0, in a linear model of units.

    A unit is a sample, or several of one subject that are averaged; `units` (units × samples) marks them.
    """

    label: str
    units: Array
    correlation: float | None = None  # Between a subject's units, where it has been estimated.

    @property
    @abstractmethod
    def dimensions(self) -> int:
        """The number of coefficients tested together."""

    @property
    @abstractmethod
    def basis(self) -> Array:
        """Units × (dimensions + df): maps values to uncorrelated effect and residual coordinates."""

    @property
    @abstractmethod
    def leverage(self) -> float:
        """1 over the contrast's unscaled standard deviation; NaN for a contrast of several dimensions."""

    @property
    @abstractmethod
    def n_arrangements(self) -> int:
        """The number of distinct permutations of the labels, the observed one included."""

    @property
    @abstractmethod
    def two_groups(self) -> "Comparison | None":
        """The same effect as a comparison of two groups alone, for the tests that need one."""

    @property
    def df(self) -> int:
        return self.basis.shape[1] - self.dimensions

    @property
    def exchangeable_df(self) -> int:
        """The degrees of freedom of the contrast's error stratum, whose residual coordinates come first."""
        return self.df

    @property
    def share_between_subjects(self) -> float:
        """Where subjects have several units: how much of the effect is a difference of their means."""
        return np.nan

    @property
    def subject_effects(self) -> Array | None:
        """Subjects × (dimensions + exchangeable_df) × dimensions: each one's part of the effect, of size 1.

        Only where that part has several dimensions, as a time course has. Those need not vary alike.
        """
        return None

    @property
    def by_subject(self) -> bool:
        """Whether the standard error comes from the subjects' summaries, and not from all residuals."""
        return self.exchangeable_df < self.df or self.subject_effects is not None

    def fitted_to(self, x: Array) -> Self:
        """With the within-subject correlation, if there is one, estimated from the log values `x`."""
        return self

    @property
    def samples(self) -> Array:
        """Marks the samples in the model."""
        return self.units.sum(axis=0) > 0

    @property
    def _averaging(self) -> Array:
        return self.units / self.units.sum(axis=1, keepdims=True)

    def unit_sums(self, x: Array) -> Array:
        """`x` itself, and no copy, where each sample is a unit."""
        return x if np.array_equal(self.units, np.eye(len(x))) else self.units @ x

    def unit_means(self, x: Array) -> Array:
        return self._averaging @ x

    def coordinates(self, x: Array) -> Array:
        """(dimensions + df) × genes: the effect u, then the residuals. Mere rounding error becomes 0."""
        projected = self.basis.T @ self._averaging @ x
        magnitudes = np.abs(x[self.units[0].argmax()]) + np.abs(projected[: self.dimensions]).sum(axis=0)
        clear_rounding(projected[self.dimensions :], magnitudes)
        return clear_rounding(projected, magnitudes)


@dataclass(frozen=True)
class Comparison(Hypothesis):
    """One level against the reference, on independent units.

    A unit is all of one subject's samples in one group, and `treated` is its level. `blocks` holds the
    subject where the comparison is paired, and is 0 otherwise; it is None for a one-sample test, where
    `treated` is always true. `ignored_pairs` counts the subjects in both groups of a comparison that is
    not paired.
    """

    label: str
    units: Array
    treated: Array
    blocks: Array | None
    covariates: Array
    ignored_pairs: int = 0

    @classmethod
    def one_sample(cls, n: int) -> Self:
        return cls("mean vs 0", np.eye(n), np.ones(n, dtype=bool), None, np.empty((n, 0)))

    @classmethod
    def two_samples(cls, n1: int, n2: int) -> Self:
        n = n1 + n2
        return cls("x vs y", np.eye(n), np.arange(n) < n1, np.zeros(n, dtype=np.intp), np.empty((n, 0)))

    @property
    def dimensions(self) -> int:
        return 1

    @property
    def two_groups(self) -> Self:
        return self

    @property
    def paired(self) -> bool:
        return self.blocks is not None and bool(self.blocks.any())

    @property
    def two_plain_groups(self) -> bool:
        return self.blocks is not None and not self.paired and not self.covariates.size

    @property
    def block_members(self) -> list[Array]:
        blocks = self.blocks
        return [] if blocks is None else [np.flatnonzero(blocks == block) for block in np.unique(blocks)]

    @property
    def n_arrangements(self) -> int:
        if self.blocks is None:
            return 2 ** len(self.treated)
        return prod(comb(len(block), int(self.treated[block].sum())) for block in self.block_members)

    @cached_property
    def _free_directions(self) -> Array:
        if self.blocks is None:
            return np.eye(len(self.treated))
        return null_space(np.vstack([indicator(self.blocks), self.covariates.T]))

    @property
    def df(self) -> int:
        return self._free_directions.shape[1] - 1

    @cached_property
    def leverage(self) -> float:
        """The length of the group indicator after projection; a difference of means is u over this."""
        return float(np.linalg.norm(self.treated @ self._free_directions))

    @cached_property
    def basis(self) -> Array:
        """Units × (df + 1), orthonormal and orthogonal to the nuisance terms; the contrast comes first."""
        contrast = self.treated @ self._free_directions / self.leverage
        residuals = canonical(self._free_directions @ null_space(contrast[None]))
        return np.column_stack([self._free_directions @ contrast, residuals])
