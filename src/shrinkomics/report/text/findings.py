"""The findings: the sentences on genes, gene sets and classification that open the report."""

from itertools import chain
from typing import NamedTuple, Self

import pandas as pd

from shrinkomics._utils.wording import counted, in_words
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.report.results import DatasetResults, symbols_or_ids, untested_note
from shrinkomics.report.text.classifier_findings import classifier_findings
from shrinkomics.report.text.set_findings import set_findings


def _overview(results: DatasetResults) -> str:
    checks = results.checks
    sizes = [f"{name}: {checks.codes.count(code)}" for code, name in enumerate(checks.classes)]
    units = {"counts": "genes (read counts)", "abundance": "genes (abundances)"}
    features = {"protein_intensities": "proteins", "ct": "qPCR targets", "z_scores": "features (z-scores)"}
    kind = units.get(checks.assay) or features.get(checks.preparation.scale or "", "array features")
    pairing = ""
    if checks.paired_contrasts:
        pairing = f", paired{checks.where_paired}" if checks.where_paired else ", in pairs"
    elif any(contrast.correlation is not None for contrast in checks.contrasts):
        pairing = f", allowing for samples of the same {checks.preparation.subject}"
    return f"{len(checks.samples)} samples ({', '.join(sizes)}), {checks.genes:,} {kind}{pairing}."


def _genes(results: DatasetResults, contrast: str, genes: pd.DataFrame) -> str:
    if genes["p_value"].isna().all():
        return f"{contrast}: no gene could be tested."
    significant, ratio = results.significant_genes[contrast], results.genes.summary.thresholds.get(contrast)
    by = f" by more than {ratio:g}-fold" if ratio else ""
    claim = f"differentially expressed{by} at a false discovery rate of {FDR:.0%}"
    if significant.empty:
        return f"{contrast}: no gene is {claim}.{untested_note(genes)}"
    distinct = list(dict.fromkeys(symbols_or_ids(significant)))
    number = counted(len(distinct), "gene")
    if len(distinct) < len(significant):
        number = f"{len(significant):,} features, which measure {number},"
    changes, verb = significant["log2_fold_change"], "is" if len(significant) == 1 else "are"
    up = f" ({(changes > 0).sum():,} up)" if changes.count() else ""
    return f"{contrast}: {number} {verb} {claim}{up}, led by {in_words(distinct[:3])}."


class Findings(NamedTuple):
    overview: str
    by_contrast: list[list[str]]
    classification: list[str]

    @classmethod
    def of(cls, results: DatasetResults) -> Self:
        by_contrast, tables = [], results.genes.by_contrast()
        for contrast, (name, genes) in zip(results.checks.contrasts, tables, strict=True):
            question = [f"{name}: {contrast.sentence}"] if contrast.is_named else []
            by_contrast.append([*question, *set_findings(results, name), _genes(results, name, genes)])
        return cls(_overview(results), by_contrast, classifier_findings(results))

    @property
    def sentences(self) -> list[str]:
        return [*chain(*self.by_contrast), *self.classification]
