"""Figures and the page."""

from shrinkomics.records.classification import ClassifySummary


def dataset_results(wildcards):
    name, dataset = wildcards.dataset, PLANS[wildcards.dataset].dataset
    tables, summaries = ["genes"], ["prepare", "checks", "genes"]
    if dataset.gene_sets:
        tables += ["gene_sets", "enrichment"]
        summaries.append("gene_sets")
        if dataset.gene_sets.covariance:
            tables.append("gene_set_covariance")
            summaries.append("gene_set_covariance")
    if dataset.classify:
        tables.append("classification")
        summaries.append("classify")
        if dataset.classify.holdout:
            tables.append("holdout")
            summaries.append("holdout")
        if dataset.batch:
            tables.append("by_batch")
            summaries.append("by_batch")
    return [f"{name}/{table}.tsv" for table in tables] + [f".work/{name}/{summary}.json" for summary in summaries]


def model_results(wildcards):
    name = wildcards.dataset
    if not PLANS[name].dataset.classify:
        return []
    if ClassifySummary.read(checkpoints.classify.get(dataset=name).output.summary).choice is None:
        return []
    return [f"{name}/model.npz", f"{name}/signature.tsv", f".work/{name}/model.json"]


def report_memory(wildcards, input, attempt):
    return sizing.memory_mb(sum(Path(file).stat().st_size for file in input if Path(file).exists()), 2, attempt)


rule figures:
    input:
        dataset_results,
        model_results,
    output:
        folder=directory("{dataset}/figures"),
        summary=".work/{dataset}/figures.json",
    log:
        "logs/{dataset}/figures.log",
    params:
        settings=settings_for(lambda plan: {"name": plan.name}, "drawing figures"),
    threads: 1
    resources:
        mem_mb=report_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes(60, attempt),
    shell:
        RUN + "--results {input:q} --folder {output.folder:q} --summary {output.summary:q}"


# Every file that some stage can put in a data set's folder.
DATASET_FILES = [Path(file).name for each in workflow.rules for file in each.output if file.startswith("{dataset")]


rule report:
    input:
        datasets=expand(".work/{dataset}/figures.json", dataset=PLANS),
        figures=expand("{dataset}/figures", dataset=PLANS),
        studies=STUDY_RESULTS,
    output:
        page="report.html",
        provenance="provenance.json",
        findings=".work/findings.json",
    log:
        "logs/report.log",
    params:
        settings=lambda wildcards: report_parameters(CONFIG),
    localrule: True
    threads: 1
    resources:
        mem_mb=report_memory,
        runtime=lambda wildcards, attempt: sizing.runtime_minutes(60, attempt),
    shell:
        RUN + (
            "--datasets {input.datasets:q} --studies {input.studies:q} --page {output.page:q} "
            "--provenance {output.provenance:q} --findings {output.findings:q} --dataset-files {DATASET_FILES:q}"
        )
