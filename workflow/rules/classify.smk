"""Error rates and the saved model. Many splits are divided into shards; a small study stays one job."""


include: "functions/classify.smk"


rule split_shard:
    input:
        prepared,
    output:
        out(".work/{dataset}/splits/{digest}/{shard}-of-{shards}.npz"),
    log:
        out("logs/{dataset}/splits-{digest}-{shard}-of-{shards}.log"),
    params:
        **parameters_of("split_shard"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=classification_runtime,
    shell:
        command("split_shard")


# A checkpoint, because there is no model to save if no method could be fitted.
checkpoint classify:
    input:
        prepared,
        split_shards,
    output:
        outputs_of("classify"),
    log:
        out("logs/{dataset}/classify.log"),
    params:
        **parameters_of("classify"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=classification_runtime,
    shell:
        command("classify")


rule holdout:
    input:
        prepared,
        out(".work/{dataset}/classify.json"),
    output:
        outputs_of("holdout"),
    log:
        out("logs/{dataset}/holdout.log"),
    params:
        **parameters_of("holdout"),
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=classification_runtime,
    shell:
        command("holdout")


rule by_batch:
    input:
        prepared,
        out(".work/{dataset}/classify.json"),
    output:
        outputs_of("by_batch"),
    log:
        out("logs/{dataset}/by_batch.log"),
    params:
        **parameters_of("by_batch"),
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=by_batch_runtime,
    shell:
        command("by_batch")


rule model:
    input:
        prepared,
        out(".work/{dataset}/classify.json"),
    output:
        outputs_of("model"),
    log:
        out("logs/{dataset}/model.log"),
    params:
        **parameters_of("model"),
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=runtime_for(1e-5),
    shell:
        command("model")
