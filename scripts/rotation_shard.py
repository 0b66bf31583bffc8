from shrinkomics.execution.job import run_job
from shrinkomics.pipeline.gene_sets import rotation_shard

run_job(rotation_shard)
