"""Designs in which a test of single genes, limma's as well, finds something by chance too often."""

from collections.abc import Mapping

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import as_yaml
from shrinkomics.analysis.differential.gene_test_choice import some_genes, typical_deviation
from shrinkomics.inference.design import Hypothesis, LinearContrast
from shrinkomics.inference.missing_values import fit_observed

# As in 5 + 5 samples.
_FEW_DF = 8
_FEWEST_DF = 3
# Chance rarely gives a list of more than this share of the genes, or among the fewest subjects the next.
_SHORT_LIST, _LONG_LIST = 0.005, 0.1
# In log₂ units. Tumours of one type differ so much, and replicate cultures do not.
_WIDE_DEVIATION = 0.4
_UNEQUAL_VARIANCES = 1.15


def _variance_ratio(hypothesis: Hypothesis, logs: Array) -> float:
    """The variance of the samples that decide the effect over the pooled one, averaged over the genes."""
    effect, axes = np.hsplit(hypothesis.basis, [hypothesis.dimensions])
    fit, room = fit_observed(hypothesis, some_genes(logs)), np.square(axes).sum(axis=1)
    if not (varying := fit.within > 0).any():
        return 1.0
    squares = np.square(axes @ fit.coordinates[fit.dimensions :, varying]) / fit.within[varying]
    weights, has_residual = np.square(effect).sum(axis=1), room > 1e-6
    ratios = hypothesis.df * squares.mean(axis=1)[has_residual] / room[has_residual]
    return float(np.average(ratios, weights=weights[has_residual] + 1e-12))


def level_warnings(hypothesis: Hypothesis, logs: Array, found: int, within: Mapping[str, str]) -> list[str]:
    """`found` is the number of significant genes, and `within` is the contrast's."""
    label, remarks = hypothesis.label, Remarks()
    df = hypothesis.exchangeable_df // (1 if hypothesis.subject_effects is None else hypothesis.dimensions)
    if hypothesis.by_subject and df <= _FEWEST_DF:
        is_doubtful = found < _LONG_LIST * logs.shape[1]
    else:
        is_small = df <= _FEW_DF and found < _SHORT_LIST * logs.shape[1]
        is_doubtful = is_small and (found > 0 or typical_deviation(hypothesis, logs) >= _WIDE_DEVIATION)
    if is_doubtful:
        remarks.warn(
            "few-replicates",
            f"{label}: it rests on so few samples or subjects that, if they are different individuals, "
            "chance gives genes or themes in up to a quarter of studies, and most real changes are missed. "
            "Confirm any finding in other samples.",
        )
    is_pooled = isinstance(hypothesis, LinearContrast) and np.isnan(hypothesis.share_between_subjects)
    if is_pooled and (ratio := _variance_ratio(hypothesis, logs)) > _UNEQUAL_VARIANCES:
        line = f"keep: {as_yaml(dict(within))}" if within else "keep"
        remarks.warn(
            "unequal-variance",
            f"{label}: the samples that decide it have {ratio:.1f} times the variance that its model pools "
            "over all samples, so its p-values are too small. If it compares only some of the samples, give "
            f"those a data set of their own, with `{line}`.",
        )
    return remarks.warnings
