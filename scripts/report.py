from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.report import report

run_job(report)
