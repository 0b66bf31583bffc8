from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.classification import holdout

run_job(holdout)
