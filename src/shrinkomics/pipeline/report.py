"""The stage that draws the figures and writes report.html and provenance.json."""

import json
from collections import ChainMap
from pathlib import Path

from shrinkomics.io.store.checksums import checksums
from shrinkomics.io.store.files import write_json, write_text
from shrinkomics.io.store.provenance import current_code, provenance
from shrinkomics.pipeline.folder import FINDINGS, WORK, analyses_of, analysis_files, place_of
from shrinkomics.pipeline.step import Step
from shrinkomics.records.run import ResultListing
from shrinkomics.records.studies import StudySummary
from shrinkomics.report.figures.catalogue import FIGURE_NAMES, figure_functions
from shrinkomics.report.figures.style import draw_svg, load_fonts
from shrinkomics.report.page.main_page import render_report, terminal_summary
from shrinkomics.report.page.templating import load_templates
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.text.findings import Findings
from shrinkomics.settings import Config


def _draw_figures(step: Step, results: DatasetResults) -> None:
    folder = step.folder / results.name / "figures"
    figures = {f"{name}.svg": draw_svg(draw) for name, draw in figure_functions(results).items()}
    ledger = step.folder / place_of(results.name, "drawn.json")
    step.write_figures(figures, folder, ledger, FIGURE_NAMES)


def _dataset(step: Step, config: Config, name: str) -> DatasetResults:
    """Read a data set's results, draw its figures, and list its files' checksums for `load_results`."""
    files = analysis_files(analyses_of(config.datasets[name]), step.folder, name)
    results = DatasetResults.read(name, files.values())
    _draw_figures(step, results)
    alone = config.model_copy(update={"datasets": {name: config.datasets[name]}, "studies": None})
    listing = ResultListing(
        config=alone.model_dump(mode="json"),
        checksums=checksums(files, quick=True),
        code_versions={
            file: maker for file, maker in step.code_versions.items() if Path(file).parts[0] == name
        },
    )
    step.extras.append(step.folder / place_of(name, "listing.json"))
    write_json(listing.as_dict(), step.extras[-1])
    return results


def report(step: Step) -> None:
    settings = json.loads(step.settings["config"])
    config = Config(**settings)
    datasets = [_dataset(step, config, name) for name in config.datasets]
    names = config.studies.names if config.studies else []
    studies = [StudySummary.read(step.folder / WORK / "studies" / f"{name}.json") for name in names]
    inputs = dict(ChainMap(*(each.inputs for each in studies), *(each.inputs for each in datasets)))
    code_versions = dict(step.code_versions)
    for name in config.datasets:
        code_versions |= {
            f"{name}/figures": current_code("report"),
            f"{name}/results.xlsx": current_code("workbook"),
        }
    record = provenance(settings, inputs, current_code("report").code, dict(sorted(code_versions.items())))
    write_json(record.as_dict(), step.folder / "provenance.json")
    findings = {results.name: Findings.of(results) for results in datasets}
    write_json(terminal_summary(datasets, findings, studies), step.folder / FINDINGS)
    page = render_report(datasets, findings, studies, config, record, step.folder)
    write_text(page, step.folder / "report.html")


def warm_up() -> None:
    load_fonts()
    load_templates()
