from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.combined import cohort

run_job(cohort)
