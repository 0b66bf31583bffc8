from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.classification import split_shard

run_job(split_shard)
