from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.workbook import combined_workbook

run_job(combined_workbook)
