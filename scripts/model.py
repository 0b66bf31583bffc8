from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.classification import model

run_job(model)
