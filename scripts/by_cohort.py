from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.combined import by_cohort

run_job(by_cohort)
