"""The published studies. Cells are sharded by where their data come from, so one absent data set holds up nothing."""


include: "functions/studies.smk"


wildcard_constraints:
    study="|".join(STUDIES),
    source="|".join([SIMULATED, "pathways", *STUDY_DATA, StudyPlan.USERS_SOURCE]),


rule fetch_study_data:
    output:
        out(StudyPlan.manifest_path("{source}")),
    log:
        out("logs/studies/fetch-{source}.log"),
    params:
        **parameters(lambda wildcards: STUDY_PLAN.fetch(wildcards.source)),
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=120,
    shell:
        command("fetch_study_data")


rule study_shard:
    input:
        study_shard_inputs,
    output:
        out(".work/studies/{study}/{source}/{digest}/{shard}-of-{shards}.json"),
    log:
        out("logs/studies/{study}-{source}-{digest}-{shard}-of-{shards}.log"),
    params:
        **parameters(lambda wildcards: STUDY_PLAN.cells(wildcards.study, wildcards.source)),
    threads: 1
    resources:
        mem_mb=study_memory,
        runtime=study_runtime,
    shell:
        command("study_shard")


rule study:
    input:
        study_shards,
    output:
        out(".work/studies/{study}.json"),
        out("studies/{study}.tsv"),
        out("studies/{study}.html"),
    log:
        out("logs/studies/{study}.log"),
    params:
        **parameters(lambda wildcards: STUDY_PLAN.comparison(wildcards.study)),
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=15,
    shell:
        command("study")
