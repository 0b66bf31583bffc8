from shrinkomics.pipeline.folder import FINDINGS, with_model
from shrinkomics.pipeline.plan import report_task


def analyses(name):
    return [out(file) for file in files_of(name, PLANS[name].analyses)]


def model_if_any(name):
    """Apart from the other inputs, which would otherwise wait for the checkpoint too."""
    if not PLANS[name].dataset.classify:
        return []
    checkpoints.classify.get(dataset=name)
    return [out(file) for file in files_of(name, with_model(["classify"], Path(CONFIG.output), name)[1:])]


def report_memory(wildcards, input, attempt):
    tables = [Path(file) for file in input if not file.endswith(".h5ad")]
    return sizing.memory_mb(sum(file.stat().st_size for file in tables if file.exists()), 2, attempt)
