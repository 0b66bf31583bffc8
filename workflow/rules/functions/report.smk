from shrinkomics.pipeline.folder import FINDINGS, with_model
from shrinkomics.pipeline.plan import report_task


def analyses(name):
    stages = PLANS[name].analyses
    if "classify" in stages:
        checkpoints.classify.get(dataset=name)
    return [out(file) for file in files_of(name, with_model(stages, Path(CONFIG.output), name))]


def report_memory(wildcards, input, attempt):
    tables = [Path(file) for file in input if not file.endswith(".h5ad")]
    return sizing.memory_mb(sum(file.stat().st_size for file in tables if file.exists()), 2, attempt)
