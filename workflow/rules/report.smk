"""Figures, the workbook and the page."""


include: "functions/report.smk"


rule figures:
    input:
        dataset_results,
        model_results,
    output:
        # Not the folder, which Snakemake would empty. The job's receipt covers each figure.
        summary=".work/{dataset}/figures.json",
    log:
        "logs/{dataset}/figures.log",
    params:
        settings=settings_for(lambda plan: {"name": plan.name}, "drawing figures"),
    threads: 1
    resources:
        mem_mb=report_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes(60, attempt),
    conda:
        ENVIRONMENT
    shell:
        command("figures", "--results {input:q} --summary {output.summary:q}")


rule workbook:
    input:
        dataset_results,
        model_results,
    output:
        "{dataset}/results.xlsx",
    log:
        "logs/{dataset}/workbook.log",
    params:
        settings=settings_for(lambda plan: {"name": plan.name}, "writing the workbook"),
    threads: 1
    resources:
        mem_mb=report_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes(300, attempt),
    conda:
        ENVIRONMENT
    shell:
        command("workbook", "--results {input:q} --workbook {output:q}")


rule report:
    input:
        datasets=expand(".work/{dataset}/figures.json", dataset=PLANS),
        workbooks=expand("{dataset}/results.xlsx", dataset=PLANS),
        studies=STUDY_RESULTS,
    output:
        page="report.html",
        provenance="provenance.json",
        findings=".work/findings.json",
    log:
        "logs/report.log",
    params:
        settings=lambda wildcards: report_parameters(CONFIG),
        files=lambda wildcards: dataset_files(),
    localrule: True
    threads: 1
    resources:
        mem_mb=report_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes(60, attempt),
    conda:
        ENVIRONMENT
    shell:
        command(
            "report",
            "--datasets {input.datasets:q} --studies {input.studies:q} --page {output.page:q} "
            "--provenance {output.provenance:q} --findings {output.findings:q} --dataset-files {params.files:q}",
        )
