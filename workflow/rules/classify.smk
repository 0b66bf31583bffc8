"""Error rates and the saved model. Many splits are divided into shards; a small study stays one job."""


include: "functions/classify.smk"


rule split_shard:
    input:
        prepared,
    output:
        ".work/{dataset}/splits/{digest}/{shard}-of-{shards}.npz",
    log:
        "logs/{dataset}/splits-{digest}-{shard}-of-{shards}.log",
    params:
        settings=settings_for(DatasetPlan.classify, "resampling"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=classification_runtime,
    conda:
        ENVIRONMENT
    shell:
        command("split_shard", "--data {input:q} --shard {output:q}")


# A checkpoint, because there is no model to save if no method could be fitted.
checkpoint classify:
    input:
        data=prepared,
        shards=split_shards,
    output:
        table="{dataset}/classification.tsv",
        predictions="{dataset}/predictions.tsv.gz",
        summary=".work/{dataset}/classify.json",
    log:
        "logs/{dataset}/classify.log",
    params:
        settings=settings_for(DatasetPlan.classify, "estimating error rates"),
    priority: 1
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=classification_runtime,
    conda:
        ENVIRONMENT
    shell:
        command(
            "classify",
            "--data {input.data:q} --shards {input.shards:q} --table {output.table:q} "
            "--predictions {output.predictions:q} --summary {output.summary:q}",
        )


rule holdout:
    input:
        data=prepared,
        classified=".work/{dataset}/classify.json",
    output:
        table="{dataset}/holdout.tsv",
        predictions="{dataset}/holdout_predictions.tsv",
        summary=".work/{dataset}/holdout.json",
    log:
        "logs/{dataset}/holdout.log",
    params:
        settings=settings_for(DatasetPlan.classify, "testing on the held-out cohort"),
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=classification_runtime,
    conda:
        ENVIRONMENT
    shell:
        command(
            "holdout",
            "--data {input.data:q} --classified {input.classified:q} --table {output.table:q} "
            "--predictions {output.predictions:q} --summary {output.summary:q}",
        )


rule by_batch:
    input:
        data=prepared,
        classified=".work/{dataset}/classify.json",
    output:
        table="{dataset}/by_batch.tsv",
        summary=".work/{dataset}/by_batch.json",
    log:
        "logs/{dataset}/by_batch.log",
    params:
        settings=settings_for(DatasetPlan.classify, "leaving out each batch"),
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=by_batch_runtime,
    conda:
        ENVIRONMENT
    shell:
        command(
            "by_batch",
            "--data {input.data:q} --classified {input.classified:q} --table {output.table:q} "
            "--summary {output.summary:q}",
        )


rule model:
    input:
        data=prepared,
        classified=".work/{dataset}/classify.json",
    output:
        model="{dataset}/model.npz",
        signature="{dataset}/signature.tsv",
        summary=".work/{dataset}/model.json",
    log:
        "logs/{dataset}/model.log",
    params:
        settings=settings_for(DatasetPlan.classify, "fitting the final model"),
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=runtime_for(1e-5),
    conda:
        ENVIRONMENT
    shell:
        command(
            "model",
            "--data {input.data:q} --classified {input.classified:q} --model {output.model:q} "
            "--signature {output.signature:q} --summary {output.summary:q}",
        )
