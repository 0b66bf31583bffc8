"""Build the comparison of each group with the reference, as a paired or an unpaired design."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, Data, encode_groups, indicator
from shrinkomics.inference.design.hypothesis import (
    MIN_DF,
    Comparison,
    NotEstimableError,
    TooFewSamplesError,
)


def covariate_matrix(covariates: Data) -> Array:
    """Numeric columns as they are, and an indicator for each level of the others."""
    table = pd.DataFrame(covariates)
    if table.isna().any(axis=None):
        raise ValueError("covariates hold missing values (NaN); fill them in or drop those samples.")
    return (pd.get_dummies(table) if table.shape[1] else table).to_numpy(dtype=np.float64)


def subject_codes(subjects: Data) -> Array:
    codes = pd.factorize(np.asarray(subjects))[0]
    if (codes < 0).any():
        raise ValueError("subjects hold missing values (NaN); give every sample a subject.")
    return codes


def independent_columns(columns: Array, blocks: Array) -> Array:
    """An orthonormal basis of what `columns` add to one mean per block."""
    members = indicator(blocks)
    centred = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    varying = lengths > 1e-12 * np.linalg.norm(columns, axis=0)
    scaled = centred[:, varying] / lengths[varying]
    within = scaled - (members @ scaled / members.sum(axis=1, keepdims=True))[blocks]
    vectors, sizes, _ = np.linalg.svd(within, full_matrices=False)
    return vectors[:, sizes > 1e-8]


@dataclass(frozen=True)
class GroupPair:
    """The units of two groups, before the choice between a paired and an unpaired analysis."""

    label: str
    units: Array
    treated: Array
    subjects: Array
    covariates: Array

    @classmethod
    def of(cls, label: str, reference: Array, level: Array, subjects: Array, covariates: Array) -> Self:
        """`reference` and `level` mark the two groups among the samples."""
        used = reference | level
        cells = np.full(len(used), -1)
        cells[used] = pd.factorize(2 * subjects[used] + level[used])[0]
        units = indicator(cells)
        first = units.argmax(axis=1)
        unit_covariates = units @ covariates / units.sum(axis=1, keepdims=True)
        return cls(label, units, level[first], pd.factorize(subjects[first])[0], unit_covariates)

    @property
    def n_pairs(self) -> int:
        return len(self.subjects) - int(self.subjects.max() + 1)

    @property
    def paired_in_part(self) -> bool:
        return 0 < 2 * self.n_pairs < len(self.subjects)

    @property
    def _worth_pairing(self) -> bool:
        """Pairing drops the unpaired units, so it needs enough pairs to make up for them."""
        if not self.paired_in_part:
            return self.n_pairs > 0
        # The precision of the difference, in each analysis, if subjects did not differ.
        n_treated, n = int(self.treated.sum()), len(self.treated)
        paired, unpaired = self.n_pairs / 2, n_treated * (n - n_treated) / n
        # Fewer pairs leave too few degrees of freedom; and pairing may at most quadruple the variance.
        return self.n_pairs > MIN_DF and paired >= unpaired / 4

    def comparison(self) -> Comparison:
        """On independent units: the pairs alone or, if they are very few, all units as if unpaired."""
        blocks = self.subjects if self._worth_pairing else np.zeros_like(self.subjects)
        ignored_pairs = 0 if self._worth_pairing else self.n_pairs
        nuisance = independent_columns(self.covariates, blocks)
        return _require_testable(
            Comparison(self.label, self.units, self.treated, blocks, nuisance, ignored_pairs)
        )


def group_pairs(groups: Data, levels: Any, covariates: Data, subjects: Data) -> list[GroupPair]:
    """Each level against the first, using the samples of those two alone."""
    codes, names = encode_groups(groups, levels)
    n = len(codes)
    subjects = np.arange(n) if subjects is None else subject_codes(subjects)
    columns = np.empty((n, 0)) if covariates is None else covariate_matrix(covariates)
    return [
        GroupPair.of(f"{names[level]} vs {names[0]}", codes == 0, codes == level, subjects, columns)
        for level in range(1, len(names))
    ]


def comparisons(
    groups: Data, levels: Any = None, covariates: Data = None, subjects: Data = None
) -> list[Comparison]:
    return [pair.comparison() for pair in group_pairs(groups, levels, covariates, subjects)]


def _require_testable(comparison: Comparison) -> Comparison:
    if comparison.leverage < 1e-6:
        raise NotEstimableError(
            f"In {comparison.label}, the covariates duplicate the group, so their effects cannot be told "
            "apart. Remove the covariate that follows the group."
        )
    if comparison.df < MIN_DF:
        raise TooFewSamplesError(
            f"{comparison.label} leaves {comparison.df} residual degrees of freedom, and at least {MIN_DF} "
            "are needed (2 + 2 independent samples, or 3 pairs). Add samples or remove covariates."
        )
    return comparison
