"""Choose the differential-expression test that suits a data set, without looking at any effect."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from anndata import AnnData

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import coded
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.missing_values import fit_observed
from shrinkomics.settings import Genes

_ENOUGH_GENES = 2000
# On real null data, `nb_ql` finds too many genes beyond these.
_MOST_ZEROS = 0.1
_MOST_INFLUENCE = 0.6
_UNBALANCED = 1.2  # From here on, the design is named as the cause, not the counts.


class GeneTestChoice(NamedTuple):
    """The `test` of every contrast; the `reason` why `auto` passed over nb_ql, if it did."""

    test: str
    reason: str = ""
    warnings: Sequence[str] = ()


def gene_subset(logs: Array) -> Array:
    """Enough for an average over the genes, at even steps."""
    return logs[:, :: 1 + logs.shape[1] // _ENOUGH_GENES]


def typical_deviation(hypothesis: Hypothesis, logs: Array) -> float:
    """The median gene's residual standard deviation."""
    fit = fit_observed(hypothesis, gene_subset(logs))
    return float(np.sqrt(np.median(fit.within / np.maximum(fit.df, 1))))


def _why_not_quasi_likelihood(hypothesis: Hypothesis, counts: Array, logs: Array) -> str:
    """Empty if `nb_ql` suits. One large count can dominate a mean of counts, but not a mean of logs."""
    if hypothesis.by_subject:
        return f"“{hypothesis.label}” must be tested against the variation between subjects"
    if (zeros := (counts == 0)[hypothesis.samples].mean()) > _MOST_ZEROS:
        return f"{zeros:.0%} of the counts are 0"
    # The most that one sample weighs in the effect, against its weight in the variance: under 1 if balanced.
    weights = np.square(hypothesis.basis[:, : hypothesis.dimensions]).sum(axis=1)
    imbalance = hypothesis.df * weights.max() / weights.sum()
    if imbalance * typical_deviation(hypothesis, logs) <= _MOST_INFLUENCE:
        return ""
    if imbalance < _UNBALANCED:
        return "the counts vary widely between samples"
    return f"single samples weigh heavily in “{hypothesis.label}”"


def _why_not_exact(hypotheses: Sequence[Hypothesis], settings: Genes) -> str | None:
    if settings.min_fold_change > 1:
        return "has no threshold on the fold change"
    for hypothesis in hypotheses:
        groups = hypothesis.two_groups
        if groups is None or groups.covariates.size:
            return f"needs two groups and no covariates, so it cannot test {hypothesis.label}"
    return None


def choose_gene_test(
    hypotheses: Sequence[Hypothesis], settings: Genes, data: AnnData, logs: Array
) -> GeneTestChoice:
    """One test for the whole table, so that its contrasts can be compared."""
    test = settings.test_for(data.uns["assay"])
    if test == "nb_ql":
        reasons = (_why_not_quasi_likelihood(hypothesis, data.X, logs) for hypothesis in hypotheses)
        if not (reason := next(filter(None, reasons), "")):
            return GeneTestChoice(test)
        if settings.test == "auto":
            return GeneTestChoice("moderated_t", reason)
        warning = f"The gene test `nb_ql` does not suit these data, since {reason}. Remove `genes.test`."
        return GeneTestChoice(test, warnings=[coded("gene-test", warning)])
    if test == "edger" and (fault := _why_not_exact(hypotheses, settings)):
        default = choose_gene_test(hypotheses, Genes(), data, logs)
        warning = f"The exact test (`edger`) {fault}. The genes were tested with {default.test} instead."
        return default._replace(warnings=[coded("gene-test", warning)])
    if test == "moderated_t":
        return GeneTestChoice(test)
    warning = (
        f"The gene test `{test}` treats its estimated dispersions as known, so on real data it finds too "
        "many genes, often even where nothing differs. Use only its ranking, or remove `genes.test`."
    )
    return GeneTestChoice(test, warnings=[coded("gene-test", warning)])
