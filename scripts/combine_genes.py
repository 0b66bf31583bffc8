from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.combined import combine_genes

run_job(combine_genes)
