"""Each contrast's summary for the report, with warnings of few subjects and of unbalanced classes."""

import numpy as np
from anndata import AnnData

from shrinkomics._utils.arrays import as_observed
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, printable
from shrinkomics.analysis.design.contrasts import PlannedContrast
from shrinkomics.analysis.design.sample_columns import shown_name
from shrinkomics.inference.design import Comparison, Hypothesis, LinearContrast
from shrinkomics.records.data import ContrastSummary
from shrinkomics.settings import Contrast

_SMALL_CLASS = 5
_IMBALANCE = 3  # The ratio of class sizes, or of library sizes, that brings a warning.


def summarize_contrast(
    planned: PlannedContrast, named: Contrast | None, data: AnnData, remarks: Remarks
) -> ContrastSummary:
    """`named` is the contrast as the config gives it, if it does."""
    hypothesis = planned.hypothesis.fitted_to(as_observed(data))
    _remark_on_subjects(hypothesis, remarks)
    if hypothesis.two_groups:
        _warn_of_imbalance(hypothesis.two_groups, data, remarks)
    return ContrastSummary(
        name=hypothesis.label,
        sentence=printable(planned.sentence),
        columns=[shown_name(data, name) for name in named.columns] if named else [],
        within={shown_name(data, name): value for name, value in named.within.items()} if named else {},
        is_slope=planned.is_slope,
        dimensions=hypothesis.dimensions,
        samples=int(hypothesis.samples.sum()),
        paired=is_paired(hypothesis),
        by_subject=hypothesis.by_subject,
        correlation=hypothesis.correlation,
    )


def is_paired(hypothesis: Hypothesis) -> bool:
    if isinstance(hypothesis, LinearContrast):
        return hypothesis.blocks is not None
    return isinstance(hypothesis, Comparison) and hypothesis.paired


def _remark_on_subjects(hypothesis: Hypothesis, remarks: Remarks) -> None:
    label = hypothesis.label
    if hypothesis.units.sum() > len(hypothesis.units):
        remarks.note(f"{label}: samples of one subject and class count as one in the tests.")
    if hypothesis.by_subject:
        remarks.note(f"{label}: each gene's effect is tested against its variation between subjects.")
    elif isinstance(hypothesis, LinearContrast) and hypothesis.pooled:
        remarks.warn(
            "few-subjects",
            f"{label}: there are too few subjects to estimate how the effect varies between them, so the "
            "model's residual variance is used instead. The results may hold for these subjects only.",
        )


def _warn_of_imbalance(comparison: Comparison, data: AnnData, remarks: Remarks) -> None:
    label, treated = comparison.label, comparison.treated
    smaller, larger = sorted(np.bincount(treated))
    if smaller <= _SMALL_CLASS and larger >= _IMBALANCE * smaller:
        remarks.warn(
            "unbalanced-classes",
            f"{label}: with {counted(smaller, 'independent sample')} against {larger}, one unusual sample of "
            "the small class can make genes and sets significant. Check any finding sample by sample.",
        )
    if data.uns["assay"] == "counts":
        totals = comparison.units @ data.obsm["depth"]["total"].to_numpy()
        shallow, deep = sorted(np.median(totals[side]) for side in (treated, ~treated))
        if deep >= _IMBALANCE * shallow:
            remarks.warn(
                "unequal-depth",
                f"{label}: one class was sequenced {deep / shallow:.0f} times as deeply as the other. "
                "Normalising does not even out the noise, so be wary of findings among genes with few reads.",
            )
