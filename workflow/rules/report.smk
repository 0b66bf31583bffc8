"""The workbook and the page. Neither waits for the other."""


include: "functions/report.smk"


rule workbook:
    input:
        lambda wildcards: analyses(wildcards.dataset),
        lambda wildcards: model_if_any(wildcards.dataset),
    output:
        outputs_of("workbook"),
    log:
        out("logs/{dataset}/workbook.log"),
    params:
        **parameters_of("workbook"),
    threads: 1
    resources:
        mem_mb=report_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes(300, attempt),
    shell:
        command("workbook")


# It also draws the figures. Their names depend on the results, and Snakemake would empty a `directory`.
rule report:
    input:
        [file for name in PLANS for file in analyses(name)],
        [lambda wildcards, name=name: model_if_any(name) for name in PLANS],
        [out(file) for name, plan in COMBINED.items() for file in files_of(name, plan.analyses)],
        STUDY_RESULTS,
    output:
        out("report.html"),
        out("provenance.json"),
        out(FINDINGS),
    log:
        out("logs/report.log"),
    params:
        **parameters(lambda wildcards: report_task(CONFIG)),
    localrule: True
    threads: 1
    resources:
        mem_mb=report_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes(60, attempt),
    shell:
        command("report")
