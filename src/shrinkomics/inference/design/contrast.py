"""Contrasts in a linear model, with subjects as fixed effects or as a within-subject correlation."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial, prod
from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import null_space, orth, qr

from shrinkomics._utils.arrays import Array, indicator
from shrinkomics.inference.design.correlation import consensus_correlation, whitened
from shrinkomics.inference.design.hypothesis import (
    MIN_DF,
    Comparison,
    Hypothesis,
    NotEstimableError,
    TooFewSamplesError,
    canonical,
)
from shrinkomics.inference.design.strata import (
    NEARLY_ALL,
    share_between,
    subject_summaries,
    summary_residuals_first,
    well_spread_subjects,
)

_RANK_TOLERANCE = 1e-8
# The share of the contrast's information that fixed effects for pairs must leave. Covariates cost
# complete pairs some of it; a contrast between subjects loses nearly all.
_RETAINED_BY_PAIRS = 0.6
_FEWEST_COMPLETE_GENES = 50


def row_codes(rows: Array) -> Array:
    """The same number for rows that are equal, in order of appearance."""
    return pd.factorize(np.unique(rows.round(9), axis=0, return_inverse=True)[1].ravel())[0]


def _residualize(columns: Array, others: Array) -> Array:
    """The residuals of `columns`, regressed on `others`."""
    span = orth(others, _RANK_TOLERANCE) if others.size else others
    return columns - span @ (span.T @ columns)


def _added_rank(columns: Array, others: Array) -> int:
    return int(np.linalg.matrix_rank(_residualize(orth(columns, _RANK_TOLERANCE), others), tol=1e-6))


@dataclass(frozen=True)
class LinearContrast(Hypothesis):
    """The null hypothesis that the `tested` columns' coefficients are 0, adjusted for the `nuisance` columns.

    Both are units × columns. Subjects are either `blocks`, with a fixed effect each, or `subjects`, with a
    common `correlation` that `fitted_to` estimates. With `pooled`, the standard error comes from all the
    residuals, not only the contrast's error stratum. For a slope, that stratum has only the units that
    `followed` marks.
    """

    label: str
    units: Array
    tested: Array
    nuisance: Array
    blocks: Array | None = None
    subjects: Array | None = None
    correlation: float | None = None
    comparison: Comparison | None = None
    pooled: bool = False
    followed: Array | None = None

    @property
    def dimensions(self) -> int:
        return self.tested.shape[1]

    @property
    def two_groups(self) -> Comparison | None:
        return self.comparison

    @property
    def compares_samples(self) -> bool:
        """Whether the null model has an intercept, so that a gene's overall level does not matter."""
        return self.blocks is not None or not _added_rank(np.ones((len(self.units), 1)), self.nuisance)

    def _whitened(self, columns: Array) -> Array:
        if self.subjects is None or not self.correlation:
            return columns
        return whitened(columns, self.subjects, self.correlation)

    @cached_property
    def _free_directions(self) -> Array:
        """An orthonormal basis of the whitened values, orthogonal to the nuisance terms."""
        nuisance = self.nuisance
        if self.blocks is not None:
            nuisance = np.column_stack([nuisance, indicator(self.blocks).T])
        if not nuisance.size:
            return np.eye(len(self.units))
        return null_space(self._whitened(nuisance).T, _RANK_TOLERANCE)

    @cached_property
    def _effects(self) -> Array:
        return self._free_directions.T @ self._whitened(self.tested)

    @cached_property
    def leverage(self) -> float:
        return float(np.linalg.norm(self._effects)) if self.dimensions == 1 else np.nan

    @cached_property
    def _axes(self) -> tuple[Array, Array]:
        """Orthonormal directions of the whitened values: those of the effect, and those of the residuals."""
        rotation, triangle = qr(self._effects)
        axes = self._free_directions @ rotation
        return axes[:, : self.dimensions] * np.sign(np.diag(triangle)), axes[:, self.dimensions :]

    @property
    def _subject_ids(self) -> Array | None:
        return self.subjects if self.blocks is None else self.blocks

    @cached_property
    def _ols_effect(self) -> Array:
        """The effect's axes under ordinary least squares, ignoring the correlation."""
        return (replace(self, correlation=None) if self.correlation else self)._axes[0]

    @property
    def share_between_subjects(self) -> float:
        return np.nan if self._subject_ids is None else share_between(self._ols_effect, self._subject_ids)

    @cached_property
    def _summaries(self) -> list[Array]:
        if self._subject_ids is None or self.pooled:
            return []
        compared = np.abs(self._ols_effect).max(axis=1) > _RANK_TOLERANCE
        between = self.share_between_subjects
        summaries = subject_summaries(self._axes[0], self._subject_ids, compared, between)
        if self.followed is None or between > 0.5:
            return summaries
        return [summary for summary in summaries if summary[self.followed].any()]

    @cached_property
    def _residuals(self) -> tuple[Array, int]:
        """The residual axes, with the contrast's error stratum first, and that stratum's dimension."""
        residuals, count = self._axes[1], self._axes[1].shape[1]
        if self._summaries:
            residuals, count = summary_residuals_first(residuals, self._summaries)
        return np.column_stack([canonical(residuals[:, :count]), residuals[:, count:]]), count

    @property
    def summaries_per_subject(self) -> int:
        return max((summary.shape[1] for summary in self._summaries), default=1)

    @cached_property
    def subject_effects(self) -> Array | None:
        if self.summaries_per_subject == 1:
            return None
        effect = self._axes[0]
        axes = np.column_stack([effect, self._residuals[0][:, : self.exchangeable_df]])
        parts = np.array([axes.T @ summary @ (summary.T @ effect) for summary in self._summaries])
        sizes = np.linalg.norm(parts, axis=(1, 2))
        return parts[sizes > _RANK_TOLERANCE] / sizes[sizes > _RANK_TOLERANCE, None, None]

    @cached_property
    def basis(self) -> Array:
        return self._whitened(np.column_stack([self._axes[0], self._residuals[0]]))

    @property
    def exchangeable_df(self) -> int:
        return self._residuals[1]

    @cached_property
    def n_arrangements(self) -> int:
        blocks = np.zeros(len(self.units), dtype=np.intp) if self.blocks is None else self.blocks
        table = indicator(blocks) @ indicator(row_codes(self.tested)).T
        per_block = (factorial(sum(row)) // prod(map(factorial, row)) for row in table.astype(int).tolist())
        return prod(per_block)

    def fitted_to(self, x: Array) -> Self:
        if self.subjects is None:
            return self
        values = x[self.samples]
        missing = np.isnan(values)
        complete = ~missing.any(axis=0)
        if complete.sum() >= _FEWEST_COMPLETE_GENES:
            values = values[:, complete]
        else:
            gene_means = np.nansum(values, axis=0) / np.maximum((~missing).sum(axis=0), 1)
            values = np.where(missing, gene_means, values)
        means = self._averaging[:, self.samples] @ values
        independent = replace(self, correlation=None)
        return replace(self, correlation=consensus_correlation(means, independent._axes[1], self.subjects))


def _split_design(label: str, design: Array, contrast: Array) -> tuple[Array, Array]:
    """Reparametrise the design as the columns whose coefficients are the contrast, and the rest."""
    lengths = np.linalg.norm(design, axis=0)
    lengths[lengths == 0] = 1
    design, contrast = design / lengths, contrast / lengths[:, None]
    if not contrast.any():
        raise ValueError("The contrast is all zeros, and so tests nothing. Give a coefficient a weight.")
    if _added_rank(contrast, design.T):
        raise NotEstimableError(
            f"The design cannot estimate {label}: a coefficient of it has no samples, or its column "
            "duplicates others. Remove those columns, or choose another contrast."
        )
    # Columns that earlier ones imply are dropped, so a lone one that remains keeps its size and sign.
    ranks = [0, *(orth(contrast[:, : k + 1], _RANK_TOLERANCE).shape[1] for k in range(contrast.shape[1]))]
    contrast = contrast[:, np.diff(ranks) > 0]
    if contrast.shape[1] > 1:
        contrast = canonical(orth(contrast))
    tested = design @ np.linalg.pinv(contrast).T
    return tested, design @ null_space(contrast.T, _RANK_TOLERANCE)


def _suits_fixed_effects(tested: Array, nuisance: Array, subjects: Array) -> bool:
    """Whether fixed subject effects cost the contrast no information or, if all are pairs, only a little."""
    effects = orth(_residualize(tested, nuisance))
    within = _residualize(effects, np.column_stack([nuisance, indicator(subjects).T]))
    retained = np.linalg.eigvalsh(within.T @ within).min()
    is_balanced = np.abs(indicator(subjects) @ effects).max() < 1e-6
    return bool(is_balanced or ((np.bincount(subjects) == 2).all() and retained >= _RETAINED_BY_PAIRS))


def linear_contrast(
    label: str,
    design: Array,
    contrast: Array,
    subjects: Array | None = None,
    used: Array | None = None,
    conditions: Array | None = None,
) -> LinearContrast:
    """The hypothesis that `contrast` (coefficients × dimensions) is 0, given a `design` matrix.

    `design`, `subjects` and `conditions` have a row for each sample that `used` marks, by default all. A
    subject's samples in one of the `conditions`, by default the design's distinct rows, are replicates.
    """
    tested, nuisance = _split_design(label, design, contrast)
    units = np.eye(len(design)) if used is None else np.eye(len(used))[used]
    subjects = None if subjects is None else pd.factorize(subjects)[0]
    if subjects is None or subjects.max() + 1 == len(subjects):
        return require_testable(LinearContrast(label, units, tested, nuisance))
    within = _added_rank(tested, np.column_stack([nuisance, indicator(subjects).T])) == tested.shape[1]
    followed = well_spread_subjects(design, contrast, subjects)
    if within:
        # Replicates say nothing of how subjects differ in their response, so they are averaged.
        cells = indicator(
            row_codes(np.column_stack([subjects, design if conditions is None else conditions]))
        )
        means = cells / cells.sum(axis=1, keepdims=True)
        units, subjects = cells @ units, subjects[cells.argmax(axis=1)]
        tested, nuisance = means @ tested, means @ nuisance
        followed = None if followed is None else followed[cells.argmax(axis=1)]
    model = LinearContrast(label, units, tested, nuisance, followed=followed)
    if within and _suits_fixed_effects(tested, nuisance, subjects):
        return require_testable(replace(model, blocks=subjects))
    return require_testable(replace(model, subjects=subjects))


def require_testable(contrast: LinearContrast) -> LinearContrast:
    """Refuse an untestable contrast. One within subjects is `pooled` if its error stratum is too small."""
    if _added_rank(contrast.tested, contrast.nuisance) < contrast.dimensions:
        raise NotEstimableError(
            f"In {contrast.label}, the covariates duplicate the group, so their effects cannot be told "
            "apart. Remove the covariate that follows the group."
        )
    df, kind = contrast.exchangeable_df // contrast.summaries_per_subject, "residual degrees of freedom"
    if df >= MIN_DF:
        return contrast
    if contrast.share_between_subjects >= NEARLY_ALL:
        kind += " between subjects"
    elif contrast.df >= MIN_DF:
        return replace(contrast, pooled=True)
    raise TooFewSamplesError(
        f"{contrast.label} leaves {df} {kind}, and at least {MIN_DF} are needed. Add replicates, or "
        "remove columns from the model."
    )
