from shrinkomics.execution.job import Job, run_job
from shrinkomics.execution.loading import load_gene_set_analysis
from shrinkomics.io.output import write_json, write_table
from shrinkomics.io.store import read_arrays


def main(job: Job) -> None:
    analysis, summary = load_gene_set_analysis(job)
    tallies = {block: tally for shard in job.paths("shards") for block, tally in read_arrays(shard).items()}
    write_table(analysis.table(tallies, job.threads, job.progress), job.path("table"))
    write_json(summary, job.path("summary"))


run_job(main)
