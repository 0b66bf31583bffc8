from shrinkomics.analysis.by_batch import batch_errors
from shrinkomics.execution.job import Job, run_job
from shrinkomics.execution.loading import load_classification
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.tables import write_table
from shrinkomics.records.classification import ClassifySummary


def main(job: Job) -> None:
    performance = ClassifySummary.read(job.path("classified")).performance
    table, summary = batch_errors(
        load_classification(job), job.settings["batch"], performance, job.threads, job.progress
    )
    write_table(table, job.path("table"))
    write_json(summary.as_dict(), job.path("summary"))


run_job(main)
