from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.classification import classify

run_job(classify)
