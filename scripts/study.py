from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.studies import study

run_job(study)
