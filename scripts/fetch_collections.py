from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.gene_sets import fetch_collections

run_job(fetch_collections)
