from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.classification import by_batch

run_job(by_batch)
