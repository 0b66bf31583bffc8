"""The stage that writes a data set's or a combination's tables as one workbook."""

from shrinkomics.io.store.workbook import write_workbook
from shrinkomics.pipeline.folder import analysis_files
from shrinkomics.pipeline.step import Step
from shrinkomics.report.combined import JointResults
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.sheets import combined_sheets, sheets_of


def workbook(step: Step) -> None:
    files = analysis_files(step.settings["stages"], step.folder, step.name)
    results = DatasetResults.read(step.name, files.values())
    write_workbook(sheets_of(results), step.path("results.xlsx"))


def combined_workbook(step: Step) -> None:
    results = JointResults.read(step.name, analysis_files(step.settings["stages"], step.folder, step.name))
    write_workbook(combined_sheets(results), step.path("results.xlsx"))
