"""Gene sets. Many rotations are divided into shards; a small study stays one job."""


include: "functions/gene_sets.smk"


rule rotation_shard:
    input:
        prepared,
        collection_inputs,
    output:
        out(".work/{dataset}/rotations/{digest}/{shard}-of-{shards}.npz"),
    log:
        out("logs/{dataset}/rotations-{digest}-{shard}-of-{shards}.log"),
    params:
        **parameters_of("rotation_shard"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=gene_set_memory,
        runtime=gene_set_runtime,
    shell:
        command("rotation_shard")


rule gene_sets:
    input:
        prepared,
        collection_inputs,
        rotation_shards,
    output:
        outputs_of("gene_sets"),
    log:
        out("logs/{dataset}/gene_sets.log"),
    params:
        **parameters_of("gene_sets"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=gene_set_memory,
        runtime=gene_set_runtime,
    shell:
        command("gene_sets")


rule gene_set_covariance:
    input:
        prepared,
        collection_inputs,
    output:
        outputs_of("gene_set_covariance"),
    log:
        out("logs/{dataset}/gene_set_covariance.log"),
    params:
        **parameters_of("gene_set_covariance"),
    threads: 4
    resources:
        mem_mb=gene_set_memory,
        runtime=covariance_runtime,
    shell:
        command("gene_set_covariance")
