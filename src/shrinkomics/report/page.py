"""report.html."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from shrinkomics.records.data import ContrastAccount
from shrinkomics.records.run import Provenance
from shrinkomics.records.studies import StudySummary
from shrinkomics.registry import MEAN_TESTS, NEEDS_COUNTS
from shrinkomics.report.findings import findings, overview
from shrinkomics.report.html import Searchable, render, searchable
from shrinkomics.report.methods_text import methods_paragraph
from shrinkomics.report.results import Results
from shrinkomics.report.set_tables import as_people_read_it, theme_table
from shrinkomics.settings import Config
from shrinkomics.wording import in_words

# These keep the page light whatever the study's size; the files beside it hold everything.
SET_ROWS = 15_000
GENE_ROWS = 500
CONTRAST_FIGURES = 6

_NAMES = {"gene_set": "Gene set", "contrast": "Contrast", "collection": "Collection", "size": "Genes"}
_SIGNIFICANCE = {"p_value": "p", "q_value": "q"}
_GENE_TITLES = {
    "symbol": "Symbol",
    "gene": "Id",
    "contrast": "Contrast",
    "mean_expression": "Mean",
    "log2_fold_change": "log₂ FC",
    "standard_error": "Standard error",
    "shrunken_log2_fold_change": "Shrunken log₂ FC",
    **_SIGNIFICANCE,
}
_SET_TITLES = {
    **_NAMES,
    "z": "z",
    **_SIGNIFICANCE,
    "mean_log2_fold_change": "Mean log₂ FC",
    "top_genes": "Driving genes",
    **{f"p_{name}": f"p ({name})" for name in MEAN_TESTS},
}
_THEME_TITLES = {
    "gene_set": "Theme",
    "contrast": "Contrast",
    "collection": "Collection",
    "movement": "Moved",
    "strength": "z",
    "sets": "Sets",
    "leading_genes": "Leading genes",
}
_ENRICHMENT_TITLES = {
    **_NAMES,
    "z": "z",
    "q_value": "q",
    "z_direction": "z, direction",
    "q_direction": "q, direction",
    "genes_up": "Up",
    "genes_down": "Down",
    "leading_genes": "Leading genes",
    "theme": "Theme",
}
_COVARIANCE_TITLES = {
    **_NAMES,
    "test": "Test",
    "statistic": "z",
    **_SIGNIFICANCE,
    "log_determinant_reference": "ln det, reference",
    "log_determinant_level": "ln det, other class",
    "note": "Note",
}
_SIGNATURE_TITLES = {
    "rank": "Rank",
    "symbol": "Symbol",
    "gene": "Id",
    "contrast": "Contrast",
    "weight": "Weight",
    "log2_fold_change": "log₂ FC",
    "selection_frequency": "Share of splits",
}
# Without a log, the same columns hold plain differences.
_UNLOGGED_TITLES = {
    "log2_fold_change": "Difference",
    "shrunken_log2_fold_change": "Shrunken difference",
    "mean_log2_fold_change": "Mean difference",
}


@dataclass(frozen=True)
class _Section:
    """What the template shows of one data set. A table that it lacks is None."""

    results: Results
    overview: str
    findings: list[str]
    figures: Path
    contrasts: list[ContrastAccount]  # Those whose figures are on the page.
    genes: Searchable
    themes: Searchable | None
    enrichment: Searchable | None
    gene_sets: Searchable | None
    covariance: Searchable | None
    signature: Searchable | None
    methods: str
    references: list[str]


def _each_contrast_first(table: pd.DataFrame, rows: int) -> pd.DataFrame:
    """The same table, but its first `rows` are shared fairly, so that no contrast crowds out others."""
    ranks = table.groupby("contrast", sort=False).cumcount().to_numpy()
    in_turn = ranks.argsort(kind="stable")
    return table.iloc[[*sorted(in_turn[:rows]), *in_turn[rows:]]]


def _section(results: Results, config: Config, set_rows: int, contrast_figures: int) -> _Section:
    def shown(table: pd.DataFrame, titles: dict[str, str], rows: int) -> Searchable:
        if results.checks.unlogged:
            titles = {column: _UNLOGGED_TITLES.get(column, title) for column, title in titles.items()}
        if "p_value" in table and "theme" not in table:
            table = table.sort_values("p_value", kind="stable")
        if "contrast" in table and len(table) > rows:
            table = _each_contrast_first(table, rows)
        if results.gene_sets and "gene_set" in table:
            table = as_people_read_it(table, results.gene_sets.summary.matching)
        return searchable(table, titles, rows)

    sets, covariance, signature = results.gene_sets, results.covariance, results.signature
    themes = theme_table(sets.summary) if sets else pd.DataFrame()
    enrichment = results.enrichment
    if enrichment is not None:
        enrichment = enrichment.sort_values("z", ascending=False, kind="stable")
    methods, references = methods_paragraph(results, config.datasets[results.name], config.seed)
    return _Section(
        results=results,
        overview=overview(results),
        findings=findings(results),
        figures=Path(results.name, "figures"),
        contrasts=results.checks.contrasts[:contrast_figures],
        genes=shown(results.genes.table, _GENE_TITLES, GENE_ROWS),
        themes=shown(themes, _THEME_TITLES, set_rows) if len(themes) else None,
        enrichment=shown(enrichment, _ENRICHMENT_TITLES, set_rows) if enrichment is not None else None,
        gene_sets=shown(sets.table, _SET_TITLES, set_rows) if sets else None,
        covariance=shown(covariance.table, _COVARIANCE_TITLES, set_rows) if covariance else None,
        signature=shown(signature.table, _SIGNATURE_TITLES, GENE_ROWS) if signature else None,
        methods=methods,
        references=references,
    )


def _checks_made(datasets: Sequence[Results]) -> str:
    checks = ["outlying samples", "a group confounded with another column"]
    if any(results.gene_sets for results in datasets):
        checks.append("poor overlap with the gene sets")
    if any(results.genes.summary.test in NEEDS_COUNTS for results in datasets):
        checks.append("heavy dispersion")
    if any(results.classification for results in datasets):
        checks.append("too few samples to classify")
    return in_words(checks)


def render_report(
    datasets: Sequence[Results],
    studies: Sequence[StudySummary],
    config: Config,
    provenance: Provenance,
) -> str:
    """The page; figures are read from below the working folder."""
    set_tables = [
        stage
        for results in datasets
        for stage in (results.enrichment, results.gene_sets, results.covariance)
        if stage is not None
    ]
    set_rows = SET_ROWS // max(len(set_tables), 1)
    contrast_figures = max(1, CONTRAST_FIGURES // max(len(datasets), 1))
    return render(
        "report.html",
        title="shrinkomics report",
        sections=[_section(results, config, set_rows, contrast_figures) for results in datasets],
        checks_made=_checks_made(datasets),
        studies=studies,
        provenance=provenance,
        settings=json.dumps(config.model_dump(mode="json", exclude_none=True), indent=2, ensure_ascii=False),
    )


def terminal_summary(datasets: Sequence[Results], studies: Sequence[StudySummary]) -> list[str]:
    lines = []
    for results in datasets:
        lines.append(f"{results.name}: {overview(results)}")
        lines += [f"  {sentence}" for sentence in findings(results)]
        lines += [f"  Warning: {warning}" for warning in results.warnings]
    for study in studies:
        lines.append(f"{study.name}: {study.verdict}")
        lines += [f"  {reason}" for reason in study.not_run]
        lines += [f"  Warning: {warning}" for warning in study.warnings]
    return lines
