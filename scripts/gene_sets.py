from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.gene_sets import gene_sets

run_job(gene_sets)
