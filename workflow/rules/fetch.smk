"""Downloads run on the submit host, since compute nodes often have no internet."""


include: "functions/fetch.smk"


rule fetch_dataset:
    output:
        ".work/{dataset}/downloads.json",
    log:
        "logs/{dataset}/fetch_dataset.log",
    params:
        settings=settings_for(DatasetPlan.fetch, "downloading"),
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=120,
    conda:
        ENVIRONMENT
    shell:
        command("fetch_dataset", "--manifest {output:q}")


rule fetch_collections:
    input:
        summary_with_organism,
    output:
        ".work/{dataset}/collections.json",
    log:
        "logs/{dataset}/fetch_collections.log",
    params:
        settings=settings_for(DatasetPlan.fetch_collections, "downloading gene sets"),
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=30,
    conda:
        ENVIRONMENT
    shell:
        command("fetch_collections", "--prepared {input:q} --manifest {output:q}")
