from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.gene_sets import gene_set_covariance

run_job(gene_set_covariance)
