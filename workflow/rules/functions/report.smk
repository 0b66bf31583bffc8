from shrinkomics.execution.work_folder import WORK
from shrinkomics.records.classification import ClassifySummary


def dataset_results(wildcards):
    name, dataset = wildcards.dataset, PLANS[wildcards.dataset].dataset
    tables, summaries = ["samples", "genes"], ["prepare", "checks", "genes", "gene_names"]
    arrays = ["gene_profiles"]
    if dataset.gene_sets:
        tables += ["gene_sets", "enrichment"]
        summaries.append("gene_sets")
        arrays.append("set_members")
        if dataset.gene_sets.covariance:
            tables.append("gene_set_covariance")
            summaries.append("gene_set_covariance")
    if dataset.classify:
        tables.append("classification")
        summaries.append("classify")
        if dataset.classify.holdout:
            tables += ["holdout", "holdout_predictions"]
            summaries.append("holdout")
        if dataset.batch:
            tables.append("by_batch")
            summaries.append("by_batch")
    work = [f"{summary}.json" for summary in summaries] + [f"{array}.npz" for array in arrays]
    return [f"{name}/{table}.tsv" for table in tables] + [f".work/{name}/{file}" for file in work]


def model_results(wildcards):
    name = wildcards.dataset
    if not PLANS[name].dataset.classify:
        return []
    if ClassifySummary.read(checkpoints.classify.get(dataset=name).output.summary).choice is None:
        return []
    return [f"{name}/model.npz", f"{name}/signature.tsv", f".work/{name}/model.json"]


def report_memory(wildcards, input, attempt):
    return sizing.memory_mb(sum(Path(file).stat().st_size for file in input if Path(file).exists()), 2, attempt)


def dataset_files():
    """Every file that some stage can put in a data set's folder."""
    outputs = [Path(file) for each in workflow.rules for file in each.output]
    names = [file.name for file in outputs if file.parent.name.startswith("{dataset") and WORK.name not in file.parts]
    return [f"{dataset}/{name}" for dataset in PLANS for name in names]


def study_files():
    return [f"studies/{study}.{suffix}" for study in (CONFIG.studies.names if CONFIG.studies else []) for suffix in ("tsv", "html")]
