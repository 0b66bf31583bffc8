from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.preparation import fetch_dataset

run_job(fetch_dataset)
