"""Downloads run on the submit host, since compute nodes often have no internet."""


rule fetch_dataset:
    input:
        lambda wildcards: as_inputs(source_paths(PLANS[wildcards.dataset].dataset)),
    output:
        outputs_of("fetch_dataset"),
    log:
        out("logs/{dataset}/fetch_dataset.log"),
    params:
        **parameters_of("fetch_dataset"),
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=120,
    shell:
        command("fetch_dataset")


rule fetch_collections:
    input:
        # The organism may be known only once the data are read.
        lambda wildcards: prepared(wildcards)[:1] if PLANS[wildcards.dataset].collections_depend_on_organism else [],
    output:
        outputs_of("fetch_collections"),
    log:
        out("logs/{dataset}/fetch_collections.log"),
    params:
        **parameters_of("fetch_collections"),
    localrule: True
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=30,
    shell:
        command("fetch_collections")
