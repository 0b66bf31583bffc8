# shrinkomics run CONFIG --profile slurm; docs/cluster.md explains accounts and partitions.
executor: slurm
jobs: 100
local-cores: 2
# Shards bring the parallelism, and small jobs fit on any node.
max-threads: 2
# Each retry doubles a job's memory and time.
retries: 2
latency-wait: 60
# Unlike sacct, this also works on a cluster without accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
