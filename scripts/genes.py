from shrinkomics.analysis.genes import gene_table
from shrinkomics.execution.job import Job, run_job
from shrinkomics.io.store.data import read_data
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.tables import write_table
from shrinkomics.settings import Adjustment, Genes


def main(job: Job) -> None:
    adjustment, genes = Adjustment(**job.settings["adjustment"]), Genes(**job.settings["genes"])
    data = read_data(job.path("data"))
    table, summary = gene_table(data, adjustment, genes.test, job.threads, genes.min_fold_change)
    write_table(table, job.path("table"))
    write_json(summary.as_dict(), job.path("summary"))


run_job(main)
