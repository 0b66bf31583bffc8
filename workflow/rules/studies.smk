"""The published studies. Cells are sharded by where their data come from, so one absent data set holds up nothing."""


include: "functions/studies.smk"


wildcard_constraints:
    study="|".join(STUDIES),
    source="|".join([SIMULATED, "pathways", *STUDY_DATA, StudyPlan.USERS_SOURCE]),


rule fetch_study_data:
    output:
        StudyPlan.manifest_path("{source}"),
    log:
        "logs/studies/fetch-{source}.log",
    params:
        settings=study_download_settings,
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=120,
    conda:
        ENVIRONMENT
    shell:
        command("fetch_study_data", "--manifest {output:q}")


rule study_shard:
    input:
        unpack(study_shard_inputs),
    output:
        ".work/studies/{study}/{source}/{digest}/{shard}-of-{shards}.json",
    log:
        "logs/studies/{study}-{source}-{digest}-{shard}-of-{shards}.log",
    params:
        settings=study_shard_settings,
    threads: 1
    resources:
        mem_mb=study_memory,
        runtime=study_runtime,
    conda:
        ENVIRONMENT
    shell:
        command("study_shard", "--manifest {input.manifest:q} --pathway-manifest {input.pathway_manifest:q} --rows {output:q}")


rule study:
    input:
        study_shards,
    output:
        table="studies/{study}.tsv",
        page="studies/{study}.html",
        summary=".work/studies/{study}.json",
    log:
        "logs/studies/{study}.log",
    params:
        settings=study_settings,
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=15,
    conda:
        ENVIRONMENT
    shell:
        command("study", "--shards {input:q} --table {output.table:q} --page {output.page:q} --summary {output.summary:q}")
