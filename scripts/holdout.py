from shrinkomics.analysis.clinical import summarize_holdout
from shrinkomics.execution.job import Job, run_job
from shrinkomics.execution.loading import load_classification
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.tables import write_table
from shrinkomics.records.classification import ClassifySummary


def main(job: Job) -> None:
    choice = ClassifySummary.read(job.path("classified")).choice
    analysis = load_classification(job)
    table, predictions = analysis.holdout_tables(choice)
    write_table(table, job.path("table"))
    write_table(predictions, job.path("predictions"))
    write_json(summarize_holdout(analysis, choice, predictions).as_dict(), job.path("summary"))


run_job(main)
