from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.studies import fetch_study_data

run_job(fetch_study_data)
