def collection_manifest(wildcards):
    if not PLANS[wildcards.dataset].remote_collections:
        return []
    return [f".work/{wildcards.dataset}/collections.json"]


def collection_inputs(wildcards):
    files = as_inputs(PLANS[wildcards.dataset].collection_files)
    return {"files": files, "manifest": collection_manifest(wildcards)}


def set_members(wildcards):
    plan = PLANS[wildcards.dataset]
    # A download counts as large as Reactome, so that the shards are the same before and after it.
    return sizing.set_members(unpacked_bytes(plan.collection_files) + 1_000_000 * len(plan.remote_collections))


def rotation_seconds(wildcards):
    return sizing.rotation_seconds(shape_of(wildcards), PLANS[wildcards.dataset].dataset, set_members(wildcards))


def rotation_shard_count(wildcards):
    return sizing.shard_count(rotation_seconds(wildcards), CONFIG.shards)


def rotation_shards(wildcards):
    settings = PLANS[wildcards.dataset].rotations()
    return shard_files(f".work/{wildcards.dataset}/rotations", settings, rotation_shard_count(wildcards))


@once_prepared
def gene_set_memory(wildcards, attempt):
    return sizing.memory_mb(shape_of(wildcards).cells + 5 * set_members(wildcards), 5, attempt)


@once_prepared
def gene_set_runtime(wildcards, attempt):
    tests = len(PLANS[wildcards.dataset].dataset.gene_sets.tests)
    others = sizing.per_set_seconds(shape_of(wildcards), PLANS[wildcards.dataset].dataset, set_members(wildcards), 100 * tests)
    return sizing.runtime_minutes(rotation_seconds(wildcards) / rotation_shard_count(wildcards) + others, attempt)


@once_prepared
def covariance_runtime(wildcards, attempt):
    draws = PLANS[wildcards.dataset].dataset.gene_sets.covariance_permutations
    return sizing.runtime_minutes(sizing.per_set_seconds(shape_of(wildcards), PLANS[wildcards.dataset].dataset, set_members(wildcards), draws), attempt)
