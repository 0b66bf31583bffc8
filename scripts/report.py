from shrinkomics.execution.job import Job, run_job
from shrinkomics.execution.results import current_results, set_aside_others
from shrinkomics.io.store.files import write_json, write_text
from shrinkomics.io.store.provenance import provenance
from shrinkomics.records.run import ResultListing
from shrinkomics.records.studies import StudySummary
from shrinkomics.report.page import render_report, terminal_summary
from shrinkomics.report.results import Results
from shrinkomics.settings import Config


def main(job: Job) -> None:
    config = Config(**job.settings["config"])
    listings = [ResultListing.read(path) for path in job.paths("datasets")]
    datasets = [Results.read(listing.name, listing.files) for listing in listings]
    studies = [StudySummary.read(path) for path in job.paths("studies")]
    inputs: dict[str, str] = {}
    for results in datasets:
        inputs |= results.inputs
    for study in studies:
        inputs |= study.inputs
    made = current_results(job.paths("inputs"))
    set_aside_others(made, job.words("dataset-files"))
    record = provenance(job.settings["config"], inputs, job.code, made)
    write_json(record.as_dict(), job.path("provenance"))
    write_json(terminal_summary(datasets, studies), job.path("findings"))
    write_text(render_report(datasets, studies, config, record), job.path("page"))


run_job(main)
