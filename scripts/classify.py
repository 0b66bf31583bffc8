from shrinkomics.analysis.classification import Shard
from shrinkomics.analysis.performance import summarize_classification
from shrinkomics.execution.job import Job, run_job
from shrinkomics.execution.loading import load_classification
from shrinkomics.execution.results import set_aside
from shrinkomics.io.store.arrays import read_arrays
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.tables import write_table


def main(job: Job) -> None:
    analysis = load_classification(job)
    shards = [Shard.from_arrays(read_arrays(path)) for path in job.paths("shards")]
    if not shards:
        shards = [analysis.resample(threads=job.threads, progress=job.progress)]
    table, predictions = analysis.tables(shards)
    summary = summarize_classification(analysis, shards, table)
    if summary.choice is None:
        # An earlier run's model must not pass for this one's.
        for name in ("model.npz", "signature.tsv"):
            set_aside(job.path("table").with_name(name))
    write_table(table, job.path("table"))
    write_table(predictions, job.path("predictions"))
    write_json(summary.as_dict(), job.path("summary"))


run_job(main)
