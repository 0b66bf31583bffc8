"""Differential expression of single genes, for every contrast."""

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array, as_observed
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.analysis.design.contrasts import plan_contrasts
from shrinkomics.analysis.differential.gene_test_choice import choose_gene_test
from shrinkomics.analysis.differential.gene_warnings import warn_of_design
from shrinkomics.analysis.prepare import gene_labels
from shrinkomics.errors import blaming
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.genes.counts.count_hypothesis import CountHypothesis
from shrinkomics.inference.genes.counts.exact import exact_table
from shrinkomics.inference.genes.counts.likelihood_ratio import likelihood_ratio_table
from shrinkomics.inference.genes.counts.quasi_likelihood import quasi_likelihood_table
from shrinkomics.inference.genes.linear.moderated import mean_values, moderated_table
from shrinkomics.inference.genes.shrunken_changes import shrink_fold_changes
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.preprocess import log_cpm, looks_unlogged
from shrinkomics.records.data import PreparationRecord
from shrinkomics.records.differences import GeneSummary
from shrinkomics.settings import Adjustment, Genes

_COLUMNS = [
    "contrast", "gene", "symbol", "log2_fold_change", "score", "p_value", "q_value",
    "standard_error", "mean_expression", "shrunken_log2_fold_change",
]  # fmt: skip
_HIGH_DISPERSION = 0.5
_CONFIRMING_FDR = 2 * FDR  # Lenient, so that a borderline gene is not doubted.


class _GeneTests:
    """`logs` are the values that the moderated test takes: for counts, log-CPM."""

    def __init__(self, data: AnnData, threads: int) -> None:
        self._data, self._threads = data, threads
        if data.uns["assay"] == "counts":
            self._sizes = data.obsm["depth"]["library_size"].to_numpy()
            self.logs: Array = log_cpm(data.X, self._sizes)
        else:
            self.logs = as_observed(data)

    def run(self, test: str, hypothesis: Hypothesis, threshold: float = 0.0) -> pd.DataFrame:
        if test == "moderated_t":
            has_trend = self._data.uns["assay"] != "microarray"
            # Among z-scores a small variance is the result of a large change, and no accident to correct.
            ordinary = PreparationRecord.of(self._data).scale == "z_scores"
            return moderated_table(hypothesis, self.logs, has_trend, threshold, self._threads, ordinary)
        if test == "edger":
            groups = hypothesis.two_groups
            assert groups is not None
            counts, sizes = groups.unit_sums(self._data.X), groups.unit_sums(self._sizes)
            return exact_table(counts, groups.treated.astype(np.intp), sizes, threads=self._threads)
        table_of = quasi_likelihood_table if test == "nb_ql" else likelihood_ratio_table
        return table_of(CountHypothesis.of(hypothesis, self._data.X, self._sizes), self._threads, threshold)

    def warn(self, test: str, hypothesis: Hypothesis, table: pd.DataFrame, remarks: Remarks) -> None:
        label, groups = hypothesis.label, hypothesis.two_groups
        if test == "nb_ql":
            self._warn_if_unconfirmed(hypothesis, table, remarks)
        if test == "edger" and groups and (groups.paired or groups.ignored_pairs):
            remarks.warn(
                "gene-test",
                f"{label}: the exact test of genes ignores the pairs, which costs power; nb_ql uses them.",
            )
        if "dispersion" in table and (typical := table["dispersion"].median()) > _HIGH_DISPERSION:
            remarks.warn(
                "high-dispersion",
                f"{label}: high dispersion (median {typical:.2f}, a biological CV of {typical**0.5:.0%}). "
                "Single samples can drive a gene's p-value, and Poisson classifiers fit badly.",
            )

    def _warn_if_unconfirmed(self, hypothesis: Hypothesis, table: pd.DataFrame, remarks: Remarks) -> None:
        """Warn if most discoveries vanish on the log scale, where a few large counts weigh less."""
        found = table.index[table["q_value"] <= FDR]
        if found.empty:
            return
        confirmed = self.run("moderated_t", hypothesis)["q_value"][found] <= _CONFIRMING_FDR
        if 2 * len(doubtful := found[~confirmed]) > len(found):
            names = gene_labels(self._data.var)[table["p_value"][doubtful].sort_values().index]
            remarks.warn(
                "unconfirmed-genes",
                f"{hypothesis.label}: a moderated t test of log counts does not confirm {len(doubtful):,} of "
                f"the {counted(len(found), 'gene')} found ({listed(names)}). The cause is often a few large "
                "counts in a sparse or noisy gene. Check their counts, or set `genes.test` to moderated_t.",
            )


def gene_table(
    data: AnnData, adjustment: Adjustment, test: str = "auto", threads: int = 1, min_fold_change: float = 1
) -> tuple[pd.DataFrame, GeneSummary]:
    """Each contrast's genes, most significant first, and a summary."""
    assay, record = data.uns["assay"], PreparationRecord.of(data)
    settings, contrasts = Genes(test=test, min_fold_change=min_fold_change), plan_contrasts(data, adjustment)
    with blaming(record.matrix_name):
        settings.require_assay(assay)
        tests = _GeneTests(data, threads)
        if min_fold_change > 1 and record.scale == "z_scores":
            raise ValueError("z-scores show no fold changes. Remove `genes.min_fold_change`.")
        if min_fold_change > 1 and not record.took_logs(assay) and looks_unlogged(tests.logs):
            raise ValueError("`genes.min_fold_change` needs log values, and these are not. Remove `log`.")
    choice = choose_gene_test([contrast.hypothesis for contrast in contrasts], settings, data, tests.logs)
    test, remarks, tables, with_threshold = choice.test, Remarks(warnings=list(choice.warnings)), [], []
    for contrast in contrasts:
        hypothesis, threshold = contrast.hypothesis, 0.0
        if min_fold_change > 1 and (hypothesis.dimensions > 1 or contrast.is_slope):
            remarks.warn(
                "ignored-setting",
                f"{hypothesis.label}: `genes.min_fold_change` needs a single fold change, and was ignored.",
            )
        elif min_fold_change > 1:
            threshold = np.log2(min_fold_change) / record.log2_per_unit
            with_threshold.append(hypothesis.label)
        with blaming(record.matrix_name):
            table = tests.run(test, hypothesis, threshold)
        named, found = adjustment.named_contrasts.get(hypothesis.label), int((table["q_value"] <= FDR).sum())
        tests.warn(test, hypothesis, table, remarks)
        warn_of_design(hypothesis, tests.logs, found, named.within if named else {}, remarks)
        table[["log2_fold_change", "standard_error"]] *= record.log2_per_unit
        table = table.assign(
            contrast=hypothesis.label,
            gene=data.var_names,
            symbol=data.var["symbol"].to_numpy(),
            mean_expression=mean_values(hypothesis, tests.logs),
            shrunken_log2_fold_change=shrink_fold_changes(table["log2_fold_change"], table["standard_error"]),
        )
        tables.append(table.sort_values(["p_value", "score"], ascending=[True, False])[_COLUMNS])
    thresholds = dict.fromkeys(with_threshold, min_fold_change)
    return pd.concat(tables, ignore_index=True), GeneSummary(
        test=test, reason=choice.reason, thresholds=thresholds, warnings=remarks.warnings
    )
