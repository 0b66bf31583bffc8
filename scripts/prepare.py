from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.preparation import prepare

run_job(prepare)
