from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.genes import genes

run_job(genes)
