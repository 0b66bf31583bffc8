from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.combined import combine_sets

run_job(combine_sets)
