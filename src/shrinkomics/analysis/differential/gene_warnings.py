"""Warnings of designs in which gene-wise tests, limma's included, give too many false positives."""

from collections.abc import Mapping

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import as_yaml
from shrinkomics.analysis.differential.gene_test_choice import gene_subset, typical_deviation
from shrinkomics.inference.design import Hypothesis, LinearContrast
from shrinkomics.inference.missing_values import fit_observed

# As in 5 + 5 samples.
_FEW_DF = 8
_FEWEST_DF = 3
# Chance rarely makes more than this share of the genes significant; with `_FEWEST_DF`, the second.
_SHORT_LIST, _LONG_LIST = 0.005, 0.1
# In log₂ units. Tumours of one type differ so much, and replicate cultures do not.
_WIDE_DEVIATION = 0.4
_UNEQUAL_VARIANCES = 1.15


def _variance_ratio(hypothesis: Hypothesis, logs: Array) -> float:
    """The variance of the samples compared over the pooled variance, averaged over the genes."""
    effect, axes = np.hsplit(hypothesis.basis, [hypothesis.dimensions])
    fit, room = fit_observed(hypothesis, gene_subset(logs)), np.square(axes).sum(axis=1)
    if not (varying := fit.within > 0).any():
        return 1.0
    squares = np.square(axes @ fit.coordinates[fit.dimensions :, varying]) / fit.within[varying]
    weights, has_residual = np.square(effect).sum(axis=1), room > 1e-6
    ratios = hypothesis.df * squares.mean(axis=1)[has_residual] / room[has_residual]
    return float(np.average(ratios, weights=weights[has_residual] + 1e-12))


def warn_of_design(
    hypothesis: Hypothesis, logs: Array, found: int, within: Mapping[str, str], remarks: Remarks
) -> None:
    """`found` is the number of significant genes, and `within` is the contrast's."""
    label = hypothesis.label
    df = hypothesis.exchangeable_df // (1 if hypothesis.subject_effects is None else hypothesis.dimensions)
    if hypothesis.by_subject and df <= _FEWEST_DF:
        is_doubtful = found < _LONG_LIST * logs.shape[1]
    else:
        is_small = df <= _FEW_DF and found < _SHORT_LIST * logs.shape[1]
        is_doubtful = is_small and (found > 0 or typical_deviation(hypothesis, logs) >= _WIDE_DEVIATION)
    if is_doubtful:
        remarks.warn(
            "few-replicates",
            f"{label}: there are very few replicates. If they are different individuals, up to a quarter of "
            "such studies find significant genes or themes by chance, and most real changes are missed. "
            "Confirm any finding in other samples.",
        )
    is_pooled = isinstance(hypothesis, LinearContrast) and np.isnan(hypothesis.share_between_subjects)
    if is_pooled and (ratio := _variance_ratio(hypothesis, logs)) > _UNEQUAL_VARIANCES:
        line = f"keep: {as_yaml(dict(within))}" if within else "keep"
        remarks.warn(
            "unequal-variance",
            f"{label}: the samples compared have {ratio:.1f} times the variance pooled over all samples, so "
            "the p-values are too small. If the contrast compares only some of the samples, analyse those as "
            f"a separate data set, with `{line}`.",
        )
