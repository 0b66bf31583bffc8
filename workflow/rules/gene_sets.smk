"""Gene sets. Many rotations are divided into shards; a small study stays one job."""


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


rule rotation_shard:
    input:
        unpack(collection_inputs),
        data=prepared,
    output:
        ".work/{dataset}/rotations/{digest}/{shard}-of-{shards}.npz",
    log:
        "logs/{dataset}/rotations-{digest}-{shard}-of-{shards}.log",
    params:
        settings=settings_for(DatasetPlan.rotations, "rotating"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=gene_set_memory,
        runtime=gene_set_runtime,
    shell:
        RUN + "--data {input.data:q} --manifest {input.manifest:q} --shard {output:q}"


rule gene_sets:
    input:
        unpack(collection_inputs),
        data=prepared,
        shards=rotation_shards,
    output:
        table="{dataset}/gene_sets.tsv",
        enrichment="{dataset}/enrichment.tsv",
        summary=".work/{dataset}/gene_sets.json",
    log:
        "logs/{dataset}/gene_sets.log",
    params:
        settings=settings_for(DatasetPlan.gene_sets, "testing gene sets"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=gene_set_memory,
        runtime=gene_set_runtime,
    shell:
        RUN + (
            "--data {input.data:q} --manifest {input.manifest:q} --shards {input.shards:q} "
            "--table {output.table:q} --enrichment {output.enrichment:q} --summary {output.summary:q}"
        )


rule gene_set_covariance:
    input:
        unpack(collection_inputs),
        data=prepared,
    output:
        table="{dataset}/gene_set_covariance.tsv",
        summary=".work/{dataset}/gene_set_covariance.json",
    log:
        "logs/{dataset}/gene_set_covariance.log",
    params:
        settings=settings_for(DatasetPlan.covariance, "testing variances and correlations"),
    threads: 4
    resources:
        mem_mb=gene_set_memory,
        runtime=covariance_runtime,
    shell:
        RUN + "--data {input.data:q} --manifest {input.manifest:q} --table {output.table:q} --summary {output.summary:q}"
