from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.studies import study_shard

run_job(study_shard)
