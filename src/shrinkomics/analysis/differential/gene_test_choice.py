"""Which test of single genes suits a data set. The choice never looks at a contrast's effect."""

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


class GeneTestChoice(NamedTuple):
    """The `test` of every contrast; the `reason` why `auto` passed over nb_ql, if it did."""

    test: str
    reason: str = ""
    warnings: Sequence[str] = ()


def some_genes(logs: Array) -> Array:
    """Enough for an average over the genes, at even steps."""
    return logs[:, :: 1 + logs.shape[1] // _ENOUGH_GENES]


def typical_deviation(hypothesis: Hypothesis, logs: Array) -> float:
    """The median gene's residual standard deviation."""
    fit = fit_observed(hypothesis, some_genes(logs))
    return float(np.sqrt(np.median(fit.within / np.maximum(fit.df, 1))))


def _why_not_quasi_likelihood(hypothesis: Hypothesis, counts: Array, logs: Array) -> str:
    """One large count can carry a mean of counts, where it moves a mean of logs far less."""
    if hypothesis.by_subject:
        return f"“{hypothesis.label}” must be judged by how its subjects differ"
    if (zeros := (counts == 0)[hypothesis.samples].mean()) > _MOST_ZEROS:
        return f"{zeros:.0%} of the counts are 0"
    # The most that one sample weighs in the effect, against its weight in the variance: under 1 if balanced.
    weights = np.square(hypothesis.basis[:, : hypothesis.dimensions]).sum(axis=1)
    imbalance = hypothesis.df * weights.max() / weights.sum()
    if imbalance * typical_deviation(hypothesis, logs) <= _MOST_INFLUENCE:
        return ""
    if imbalance < 1.2:
        return "the counts vary widely between samples"
    return f"single samples weigh heavily in “{hypothesis.label}”"


def _why_not_exact(hypotheses: Sequence[Hypothesis], settings: Genes) -> str | None:
    if settings.min_fold_change > 1:
        return "has no threshold on the fold change"
    for hypothesis in hypotheses:
        groups = hypothesis.two_groups
        if groups is None or groups.covariates.size:
            return f"compares two groups with nothing adjusted for, which {hypothesis.label} is not"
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
        warning = f"The exact test (`edger`) {fault}. So {default.test} tested the genes."
        return default._replace(warnings=[coded("gene-test", warning)])
    if test == "moderated_t":
        return GeneTestChoice(test)
    warning = (
        f"The gene test `{test}` takes its estimated dispersions as known, so on real data it finds too "
        "many genes, often even where nothing differs. Use its order, not its q-values; or remove "
        "`genes.test`."
    )
    return GeneTestChoice(test, warnings=[coded("gene-test", warning)])
