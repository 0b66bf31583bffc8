# shrinkomics run CONFIG --profile slurm; docs/cluster.md explains accounts and partitions.
executor: slurm
jobs: 100
local-cores: 2
# Shards bring the parallelism, and small jobs fit on any node.
max-threads: 2
# Each retry doubles a job's memory and time.
retries: 2
latency-wait: 60
# squeue forgets a job MinJobAge seconds after its end, and the plugin then waits for it for ever.
# Without accounting there is no other way, and `shrinkomics run` adds --slurm-status-command squeue.
slurm-status-command: sacct
slurm-init-seconds-before-status-checks: 5
