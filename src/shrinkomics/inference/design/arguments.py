"""Turn the public tests' arguments (`groups`, or `design` and `contrast`) into hypotheses."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, Data, per_sample
from shrinkomics.inference.design.contrast import LinearContrast, linear_contrast, require_testable, row_codes
from shrinkomics.inference.design.group_pairs import GroupPair, group_pairs, subject_codes
from shrinkomics.inference.design.hypothesis import Comparison, Hypothesis

CONTRAST_LABEL = "contrast"


def using_every_sample(pair: GroupPair) -> Hypothesis:
    """A partly paired design keeps its unpaired samples, by modelling a within-subject correlation."""
    if not pair.paired_in_part:
        return pair.comparison()
    comparison = None
    with suppress(ValueError):  # The pairs alone may be too few for the covariates.
        comparison = pair.comparison()
    tested = pair.treated[:, None].astype(np.float64)
    covariates = pair.covariates - pair.covariates.mean(axis=0)
    varying = covariates[:, np.ptp(pair.covariates, axis=0) > 0]
    nuisance = np.column_stack([np.ones(len(tested)), varying / np.abs(varying).max(axis=0)])
    return require_testable(
        LinearContrast(
            pair.label, pair.units, tested, nuisance, subjects=pair.subjects, comparison=comparison
        )
    )


@dataclass(frozen=True)
class DesignArguments:
    """The design as given to a public test: `groups`, or else a `design` and a `contrast`."""

    groups: Data
    levels: Sequence[Any] | None = None
    covariates: Data = None
    subjects: Data = None
    design: Data = None
    contrast: Data = None

    def __post_init__(self) -> None:
        if (self.design is None) != (self.contrast is None):
            raise ValueError("design and contrast go together; pass both.")
        if self.design is not None and not all(given is None for given in (self.levels, self.covariates)):
            raise ValueError("With design, levels and covariates do not apply; make them columns of it.")
        if self.design is not None and self.groups is not None:
            raise ValueError("Pass either groups, or design and contrast with groups=None.")

    @property
    def is_empty(self) -> bool:
        return self.groups is None and self.design is None

    def hypotheses(self, x: Data) -> list[Hypothesis]:
        """The contrast, or each level against the first."""
        if self.design is None:
            return [using_every_sample(pair) for pair in self._group_pairs(x)]
        design, contrast = self._matrices(x)
        hypothesis = linear_contrast(CONTRAST_LABEL, design, contrast, self._subject_codes(x))
        if not hypothesis.compares_samples:
            warnings.warn(
                "Without the contrast the design has no intercept, so this tests whether genes are at 0, not "
                "whether samples differ. That suits log ratios; otherwise add a column of ones.",
                stacklevel=3,
            )
        return [hypothesis]

    def comparisons(self, x: Data) -> list[Comparison]:
        """For the tests that handle only two groups."""
        if self.design is None:
            return [pair.comparison() for pair in self._group_pairs(x)]
        design, contrast = self._matrices(x)
        tested = linear_contrast(CONTRAST_LABEL, design, contrast)
        constant = np.ptp(tested.nuisance, axis=0).max(initial=0) <= 1e-9 * np.abs(tested.nuisance).sum()
        if row_codes(design).max() != 1 or not constant or not tested.nuisance.any():
            raise ValueError(
                "This test compares two groups only, but design has further groups or terms. Pass groups "
                "instead or, for a test of gene sets, leave resampling at rotation."
            )
        level, subjects = tested.basis[:, 0] > 0, self._subject_codes(x)
        codes = np.arange(len(design)) if subjects is None else subjects
        return [GroupPair.of(CONTRAST_LABEL, ~level, level, codes, np.empty((len(design), 0))).comparison()]

    def _subject_codes(self, x: Data) -> Array | None:
        return None if self.subjects is None else subject_codes(per_sample(self.subjects, x, "subjects"))

    def _group_pairs(self, x: Data) -> list[GroupPair]:
        if self.groups is None:
            raise ValueError("Pass groups, or design and contrast.")
        covariates = self.covariates
        if hasattr(x, "obs") and isinstance(covariates, list) and all(isinstance(c, str) for c in covariates):
            covariates = x.obs[covariates] if covariates else None
        return group_pairs(
            per_sample(self.groups, x, "groups"),
            self.levels,
            None if covariates is None else per_sample(covariates, x, "covariates"),
            self._subject_codes(x),
        )

    def _matrices(self, x: Data) -> tuple[Array, Array]:
        """Samples × coefficients, and coefficients × dimensions."""
        table = per_sample(self.design, x, "design")
        try:
            design = np.asarray(table, dtype=np.float64)
        except (TypeError, ValueError):
            raise ValueError(
                "design must hold numbers; make it with formulaic, patsy or get_dummies."
            ) from None
        if design.ndim != 2 or not np.isfinite(design).all():
            raise ValueError("design must be a samples × coefficients matrix without missing values.")
        weights = np.asarray(_by_position(self.contrast, _coefficient_names(table)), dtype=np.float64)
        if weights.ndim == 1:
            weights = weights[:, None]
        elif weights.ndim == 2 and _has_dimensions_in_rows(weights, design):
            weights = weights.T
        if weights.ndim != 2 or len(weights) != design.shape[1] or not np.isfinite(weights).all():
            raise ValueError(
                f"contrast must give a weight to each of the design's {design.shape[1]} coefficients, but "
                f"has shape {np.shape(self.contrast)}."
            )
        return design, weights


def _has_dimensions_in_rows(weights: Array, design: Array) -> bool:
    """As statsmodels and patsy write a contrast. If square: whether only its rows cancel the intercept."""
    if weights.shape != (design.shape[1], design.shape[1]):
        return len(weights) != design.shape[1]
    intercept = np.linalg.lstsq(design, np.ones(len(design)))[0]
    return np.allclose(weights @ intercept, 0) and not np.allclose(intercept @ weights, 0)


def _coefficient_names(design: Data) -> list[Any]:
    if isinstance(design, pd.DataFrame):
        return list(design.columns)
    return list(design.design_info.column_names) if hasattr(design, "design_info") else []


def _names_its_columns(contrast: pd.Series | pd.DataFrame, names: list[Any]) -> bool:
    """Whether the coefficients label the columns. A default RangeIndex never counts as labels."""
    if isinstance(contrast, pd.Series) or isinstance(contrast.columns, pd.RangeIndex):
        return False
    return set(contrast.columns) <= set(names) - set(contrast.index)


def _by_position(contrast: Data, names: list[Any]) -> Data:
    """A contrast that names coefficients, as weights in the design's order."""
    if isinstance(contrast, str):
        contrast = [contrast]
    if isinstance(contrast, list | tuple) and contrast and all(isinstance(name, str) for name in contrast):
        contrast = pd.get_dummies(pd.Series(contrast, dtype=object), dtype=float).T
    elif isinstance(contrast, Mapping):
        contrast = pd.Series(contrast)
    elif isinstance(contrast, pd.Series | pd.DataFrame):
        if _names_its_columns(contrast, names):
            contrast = contrast.T
        if isinstance(contrast.index, pd.RangeIndex):
            return contrast
    else:
        return contrast
    if unknown := [name for name in contrast.index if name not in names]:
        raise ValueError(f"contrast names {unknown[0]!r}, which is not among the design's columns {names}.")
    return contrast.reindex(names, fill_value=0)
