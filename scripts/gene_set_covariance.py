from shrinkomics.execution.job import Job, run_job
from shrinkomics.execution.loading import load_gene_set_analysis
from shrinkomics.io.output import write_table


def main(job: Job) -> None:
    analysis, _ = load_gene_set_analysis(job)
    write_table(analysis.covariance_table(job.threads, job.progress), job.path("table"))


run_job(main)
