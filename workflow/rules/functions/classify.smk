def classification_seconds(wildcards):
    return sizing.classification_seconds(shape_of(wildcards), PLANS[wildcards.dataset].dataset.classify)


def split_shard_count(wildcards):
    return sizing.shard_count(classification_seconds(wildcards), CONFIG.shards)


def split_shards(wildcards):
    return shard_files(wildcards, "split_shard", "splits", split_shard_count(wildcards))


def classification_runtime(wildcards, attempt):
    return sizing.runtime_minutes(classification_seconds(wildcards) / split_shard_count(wildcards), attempt)


def by_batch_runtime(wildcards, attempt):
    settings = PLANS[wildcards.dataset].dataset.classify
    return sizing.runtime_minutes(sizing.by_batch_seconds(shape_of(wildcards), settings), attempt)
