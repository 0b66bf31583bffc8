"""Reading the data, checking the samples and testing single genes."""


include: "functions/prepare.smk"


# A checkpoint, because the size of the data decides how later stages are divided.
checkpoint prepare:
    input:
        dataset_inputs,
    output:
        outputs_of("prepare"),
    log:
        out("logs/{dataset}/prepare.log"),
    params:
        **parameters_of("prepare"),
    threads: lambda wildcards: sizing.threads(cells_in_files(wildcards))
    resources:
        mem_mb=lambda wildcards, input, attempt: sizing.memory_mb(cells_in_files(wildcards), 6, attempt),
        runtime=lambda wildcards, input, attempt: sizing.runtime_minutes(5e-7 * cells_in_files(wildcards), attempt),
    shell:
        command("prepare")


rule genes:
    input:
        prepared,
    output:
        outputs_of("genes"),
    log:
        out("logs/{dataset}/genes.log"),
    params:
        **parameters_of("genes"),
    # Its checks find most faults of a design, so it goes before the long stages.
    priority: 2
    threads: threads_for
    resources:
        mem_mb=memory_for(5),
        runtime=runtime_for(3e-6),
    shell:
        command("genes")
