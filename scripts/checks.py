from shrinkomics.analysis.checks import check_data
from shrinkomics.analysis.quality.identity import sample_table
from shrinkomics.analysis.quality.sex import SEX_GENES
from shrinkomics.execution.job import Job, run_job
from shrinkomics.io.store.data import read_data, read_raw_genes
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.tables import write_table
from shrinkomics.settings import Adjustment


def main(job: Job) -> None:
    data = read_data(job.path("data"), "expression")
    data.raw = read_raw_genes(job.path("data"), SEX_GENES)
    checks = check_data(data, Adjustment(**job.settings["adjustment"]))
    write_table(sample_table(data, checks), job.path("table"))
    write_json(checks.as_dict(), job.path("summary"))


run_job(main)
