"""Reading the data, checking the samples and testing single genes."""


include: "functions/prepare.smk"


# A checkpoint, because the size of the data decides how later stages are divided.
checkpoint prepare:
    input:
        files=lambda wildcards: as_inputs(PLANS[wildcards.dataset].files),
        manifest=dataset_manifest,
    output:
        data="{dataset}/data.h5ad",
        summary=".work/{dataset}/prepare.json",
    log:
        "logs/{dataset}/prepare.log",
    params:
        settings=settings_for(DatasetPlan.prepare, "reading and normalising"),
    threads: reading_threads
    resources:
        mem_mb=lambda wildcards, input, attempt: sizing.memory_mb(cells_in_files(wildcards), 6, attempt),
        runtime=lambda wildcards, input, attempt: sizing.runtime_minutes(5e-7 * cells_in_files(wildcards), attempt),
    conda:
        ENVIRONMENT
    shell:
        command("prepare", "--manifest {input.manifest:q} --data {output.data:q} --summary {output.summary:q}")


rule checks:
    input:
        prepared,
    output:
        table="{dataset}/samples.tsv",
        summary=".work/{dataset}/checks.json",
    log:
        "logs/{dataset}/checks.log",
    params:
        settings=settings_for(DatasetPlan.checks, "checking the samples"),
    # These find most faults of a design, so they go before the long stages.
    priority: 2
    threads: threads_for
    resources:
        mem_mb=memory_for(2),
        runtime=runtime_for(1e-7),
    conda:
        ENVIRONMENT
    shell:
        command("checks", "--data {input:q} --table {output.table:q} --summary {output.summary:q}")


rule genes:
    input:
        prepared,
    output:
        table="{dataset}/genes.tsv",
        summary=".work/{dataset}/genes.json",
        names=".work/{dataset}/gene_names.json",
        profiles=".work/{dataset}/gene_profiles.npz",
    log:
        "logs/{dataset}/genes.log",
    params:
        settings=settings_for(DatasetPlan.genes, "testing genes"),
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=runtime_for(3e-6),
    conda:
        ENVIRONMENT
    shell:
        command(
            "genes",
            "--data {input:q} --table {output.table:q} --summary {output.summary:q} --names {output.names:q} "
            "--profiles {output.profiles:q}",
        )
