"""report.html."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shrinkomics._utils.wording import in_words
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.data import ContrastSummary
from shrinkomics.records.run import Provenance
from shrinkomics.records.studies import StudySummary
from shrinkomics.registry import NEEDS_COUNTS
from shrinkomics.report.figures.palette import COLOURS, GREY, MOVEMENT_COLOURS
from shrinkomics.report.page.page_tables import SetRows, gene_rows, signature_rows
from shrinkomics.report.page.plot_data import PlotData
from shrinkomics.report.page.searchable import Searchable
from shrinkomics.report.page.size_budget import SizeBudget
from shrinkomics.report.page.templating import d3_source, render
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.set_tables import LeadingTheme, leading_themes
from shrinkomics.report.text.classifier_findings import classifier_findings
from shrinkomics.report.text.findings import contrast_findings, findings, overview
from shrinkomics.report.text.methods import methods_paragraph
from shrinkomics.settings import Config


@dataclass(frozen=True)
class _Contrast:
    account: ContrastSummary
    findings: list[str]
    changed: int  # Features, of which
    up: int | None  # these rose; None without a direction.
    themes: int
    leading_themes: list[LeadingTheme]


@dataclass(frozen=True)
class _Section:
    """What the template shows of one data set. A table that it lacks is None."""

    results: DatasetResults
    overview: str
    contrasts: list[_Contrast]
    classifier_findings: list[str]
    figures: Path
    histograms: int  # For how many contrasts the page holds one.
    explorer: PlotData
    genes: Searchable
    sets: SetRows | None
    signature: Searchable | None
    methods: str
    references: list[str]


def _contrasts(results: DatasetResults) -> list[_Contrast]:
    summary, contrasts = results.gene_sets.summary if results.gene_sets else None, []
    for account, sentences, (name, genes) in zip(
        results.checks.contrasts, contrast_findings(results), results.genes.by_contrast(), strict=True
    ):
        changes = genes["log2_fold_change"][genes["q_value"] <= FDR]
        contrasts.append(
            _Contrast(
                account=account,
                findings=sentences,
                changed=len(changes),
                up=int((changes > 0).sum()) if account.dimensions == 1 else None,
                themes=len(summary.themes[name]) if summary else 0,
                leading_themes=leading_themes(summary, name) if summary else [],
            )
        )
    return contrasts


def _section(results: DatasetResults, config: Config, room: SizeBudget) -> _Section:
    sets = SetRows.of(results, room)
    methods, references = methods_paragraph(results, config.datasets[results.name], config.seed)
    return _Section(
        results=results,
        overview=overview(results),
        contrasts=_contrasts(results),
        classifier_findings=classifier_findings(results),
        figures=Path(results.name, "figures"),
        histograms=room.histograms,
        explorer=PlotData.of(results, sets.opened if sets else np.empty(0, int), room),
        genes=gene_rows(results, room),
        sets=sets,
        signature=signature_rows(results),
        methods=methods,
        references=references,
    )


def _checks_made(datasets: Sequence[DatasetResults]) -> str:
    checks = ["swapped labels", "copies", "outlying samples", "other factors that drive expression"]
    if any(results.gene_sets for results in datasets):
        checks.append("poor overlap with the gene sets")
    if any(results.genes.summary.test in NEEDS_COUNTS for results in datasets):
        checks.append("heavy dispersion")
    if any(results.classification for results in datasets):
        checks.append("too few samples to classify")
    return in_words(checks)


def render_report(
    datasets: Sequence[DatasetResults],
    studies: Sequence[StudySummary],
    config: Config,
    provenance: Provenance,
    output: Path,
) -> str:
    """The page; figures are read from below the `output` folder."""
    room = SizeBudget().shared_among(len(datasets))
    return render(
        "report.html",
        title="shrinkomics report",
        sections=[_section(results, config, room) for results in datasets],
        output=output,
        d3=d3_source(),
        palette={"colours": COLOURS, "grey": GREY, "movements": MOVEMENT_COLOURS},
        checks_made=_checks_made(datasets),
        studies=studies,
        provenance=provenance,
        settings=json.dumps(config.model_dump(mode="json", exclude_none=True), indent=2, ensure_ascii=False),
    )


def terminal_summary(datasets: Sequence[DatasetResults], studies: Sequence[StudySummary]) -> list[str]:
    lines = []
    for results in datasets:
        lines.append(f"{results.name}: {overview(results)}")
        lines += [f"  Warning: {warning}" for warning in results.warnings]
        lines += [f"  {sentence}" for sentence in findings(results)]
    for study in studies:
        lines.append(f"{study.name}: {study.verdict}")
        lines += [f"  {reason}" for reason in study.not_run]
        lines += [f"  Warning: {warning}" for warning in study.warnings]
    return lines
