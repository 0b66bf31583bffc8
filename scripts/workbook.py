import gc

from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.workbook import workbook

gc.disable()  # Every cell is an object, and none is garbage.
run_job(workbook)
