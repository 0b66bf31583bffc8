"""The results in plain words, for the top of the report and the terminal."""

import pandas as pd

from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.report.classifier_findings import classifier_findings
from shrinkomics.report.results import Results, labels_of, untested
from shrinkomics.report.set_findings import set_findings
from shrinkomics.wording import counted, in_words


def overview(results: Results) -> str:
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
        pairing = f", paired{results.where_paired}" if results.where_paired else ", in pairs"
    return f"{len(checks.samples)} samples ({', '.join(sizes)}), {checks.genes:,} {kind}{pairing}."


def _genes(contrast: str, genes: pd.DataFrame) -> str:
    if genes["p_value"].isna().all():
        return f"{contrast}: no gene could be tested."
    changed = genes[genes["q_value"] <= FDR]
    if changed.empty:
        return f"{contrast}: no single gene differs at a false discovery rate of {FDR:.0%}.{untested(genes)}"
    distinct = list(dict.fromkeys(labels_of(changed)))
    number = counted(len(distinct), "gene")
    if len(distinct) < len(changed):
        number = f"{len(changed):,} features of {number}"
    return (
        f"{contrast}: {number} changed at a false discovery rate of {FDR:.0%} "
        f"({(changed['log2_fold_change'] > 0).sum():,} up), led by {in_words(distinct[:3])}."
    )


def findings(results: Results) -> list[str]:
    sentences = []
    for contrast, genes in results.genes.by_contrast():
        sentences += [*set_findings(results, contrast), _genes(contrast, genes)]
    return sentences + classifier_findings(results)
