"""The results in plain words, for the top of the report and the terminal."""

from itertools import chain

import pandas as pd

from shrinkomics._utils.wording import counted, in_words
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.report.results import DatasetResults, labels_of, untested
from shrinkomics.report.text.classifier_findings import classifier_findings
from shrinkomics.report.text.set_findings import set_findings


def overview(results: DatasetResults) -> str:
    checks = results.checks
    sizes = [f"{name}: {checks.codes.count(code)}" for code, name in enumerate(checks.classes)]
    kinds = {
        "counts": "genes (read counts)",
        "abundance": "genes (abundances)",
        "microarray": "array features",
    }
    kind = kinds[checks.assay]
    pairing = ""
    if checks.paired_contrasts:
        pairing = f", paired{checks.where_paired}" if checks.where_paired else ", in pairs"
    elif any(contrast.correlation is not None for contrast in checks.contrasts):
        pairing = f", allowing for samples of the same {checks.preparation.subject}"
    return f"{len(checks.samples)} samples ({', '.join(sizes)}), {checks.genes:,} {kind}{pairing}."


def _genes(contrast: str, genes: pd.DataFrame, threshold: float | None) -> str:
    if genes["p_value"].isna().all():
        return f"{contrast}: no gene could be tested."
    changed, by = genes[genes["q_value"] <= FDR], f" more than {threshold:g}-fold" if threshold else ""
    if changed.empty:
        return (
            f"{contrast}: no single gene differs{by} at a false discovery rate of {FDR:.0%}.{untested(genes)}"
        )
    distinct = list(dict.fromkeys(labels_of(changed)))
    number = counted(len(distinct), "gene")
    if len(distinct) < len(changed):
        number = f"{len(changed):,} features of {number}"
    changes = changed["log2_fold_change"]
    up = f" ({(changes > 0).sum():,} up)" if changes.count() else ""
    return (
        f"{contrast}: {number} changed{by} at a false discovery rate of {FDR:.0%}{up}, led by "
        f"{in_words(distinct[:3])}."
    )


def contrast_findings(results: DatasetResults) -> list[list[str]]:
    """The sentences of each contrast."""
    found = []
    for account, (contrast, genes) in zip(results.checks.contrasts, results.genes.by_contrast(), strict=True):
        question = [f"{contrast}: {account.sentence}"] if account.is_named else []
        threshold = results.genes.summary.thresholds.get(contrast)
        found.append([*question, *set_findings(results, contrast), _genes(contrast, genes, threshold)])
    return found


def findings(results: DatasetResults) -> list[str]:
    return [*chain(*contrast_findings(results)), *classifier_findings(results)]
