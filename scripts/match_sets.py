from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.gene_sets import match_sets

run_job(match_sets)
