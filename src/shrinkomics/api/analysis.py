"""`analyze`: run the whole analysis of one data set in this process, without Snakemake."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.threads import available_cores, single_threaded_blas
from shrinkomics.api.results import Results
from shrinkomics.config import parse_config, require_files
from shrinkomics.errors import InputError
from shrinkomics.execution.states import JobState
from shrinkomics.execution.terminal import job_display
from shrinkomics.io.expression import as_text
from shrinkomics.io.inputs import MemorySource
from shrinkomics.io.proposal.inspection import is_from_geo
from shrinkomics.io.proposal.propose import dataset_name
from shrinkomics.io.store.provenance import current_code
from shrinkomics.pipeline.folder import WORK, analysis_files
from shrinkomics.pipeline.plan import DatasetPlan, Task
from shrinkomics.pipeline.step import Step
from shrinkomics.settings import Config
from shrinkomics.source import DataSource

# Imported when their turn comes: gene sets need no scikit-learn, which is slow to load.
_STAGES_IN = {
    "preparation": ("fetch_dataset", "prepare"),
    "genes": ("genes",),
    "gene_sets": ("fetch_collections", "match_sets", "gene_sets", "set_scores", "gene_set_covariance"),
    "classification": ("classify", "holdout", "by_batch", "model"),
    "combined": ("cohort", "combine_genes", "combine_sets", "by_cohort"),
}
# These name the values of sample columns, which are compared as text.
_CELL_KEYS = ("levels", "level", "keep", "exclude", "within", "between", "classes")


def as_configured(value: Any, key: str = "") -> Any:
    """Python's values as a config file would give them."""
    if isinstance(value, Mapping):
        return {
            str(name): as_configured(item, key if key in _CELL_KEYS else name) for name, item in value.items()
        }
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series | pd.Categorical):
        return [as_configured(item, key) for item in value]
    if isinstance(value, pd.DataFrame):
        raise InputError(
            f"`{key}` cannot be a DataFrame. Give a file; an AnnData may also have symbols in `var`."
        )
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if key in _CELL_KEYS and isinstance(value, bool | float | np.generic):
        return as_text([value])[0]
    return value.item() if isinstance(value, np.generic) else value


def _origin(data: object, samples: object) -> tuple[dict[str, str], dict[str, Any]]:
    """The keys that name the data and the sheet, and those of the two that are in memory."""
    if isinstance(data, str | os.PathLike):
        keys, objects = {"geo" if is_from_geo(os.fspath(data)) else "matrix": os.fspath(data)}, {}
    elif isinstance(data, AnnData | pd.DataFrame):
        keys, objects = {"matrix": f"The {type(data).__name__}"}, {"data": data}
    else:
        raise InputError(
            f"The data cannot be of type {type(data).__name__}. Give an AnnData, a DataFrame of samples "
            "× genes with their ids, a path or a GEO accession."
        )
    if isinstance(samples, pd.DataFrame | pd.Series):
        return keys | {"samples": "`samples`"}, objects | {"sample_table": pd.DataFrame(samples)}
    return keys | ({} if samples is None else {"samples": as_configured(samples)}), objects


def _config(name: str, block: dict[str, Any], objects: dict[str, Any], **run: Any) -> Config:
    config = parse_config(
        as_configured(run | {"datasets": {name: block}}), Path.cwd(), "analyze", check_files=False
    )
    # What is in memory has a name, which was taken for a path.
    keys = {"data": "matrix", "sample_table": "samples"}
    labels = {keys[field]: block[keys[field]] for field in objects}
    dataset = config.datasets[name].model_copy(update=labels)
    source = MemorySource(**dataset.model_dump(include=set(DataSource.model_fields)), **objects)
    require_files([source], dataset.gene_sets.collections if dataset.gene_sets else [])
    return config.model_copy(update={"datasets": {name: dataset}})


def run_stage(task: Task, step: Step, show: Callable[[list[JobState]], None]) -> None:
    state, started = JobState(label=task.label, log=task.stage), time.monotonic()
    module = next(module for module, stages in _STAGES_IN.items() if task.stage in stages)
    stage = getattr(import_module(f"shrinkomics.pipeline.{module}"), task.stage)
    step.progress = lambda done, total, detail="": show(
        [replace(state, done=done, total=total, detail=detail)]
    )
    show([state])
    with single_threaded_blas():
        stage(step)
    show([replace(state, status="done", seconds=time.monotonic() - started)])


def analyze(
    data: AnnData | pd.DataFrame | str | os.PathLike[str],
    *,
    samples: pd.DataFrame | pd.Series | str | os.PathLike[str] | None = None,
    name: str | None = None,
    seed: int = 1,
    cores: int | None = None,
    mirror: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **settings: Any,
) -> Results:
    """Check the samples, test genes and, if asked, test gene sets and estimate error rates.

    It runs the workflow's own stages in this process, in a temporary folder, and changes no argument.
    With the same `name`, `seed` and settings, its tables are those of the workflow.

    Parameters
    ----------
    data : AnnData, DataFrame, str or path
        Samples × genes, with their ids; or a file, a glob, a URL or a GEO accession. The values are
        counts, abundances or array values, not yet filtered. An AnnData is read as its h5ad file is.
    samples : DataFrame, Series, str or path, default=None
        The sample sheet, with the ids in its index or first column. It adds to an AnnData's `obs`.
    name : str, default=None
        Names the results and, with `seed`, decides the random streams. By default it is that of the file
        or accession, or "study".
    seed : int, default=1
        All randomness derives from it.
    cores : int, default=None
        By default all. The results do not depend on it.
    mirror : str, default=None
        A base URL from which every download is fetched instead.
    cache : str or path, default=None
        The download cache, if not the usual one.
    progress : bool, default=True
        Whether to show each step, on standard error.
    **settings
        A data set's keys in the config: `group`, which is needed, and others such as `levels`, `subject`,
        `covariates`, `contrasts`, `gene_sets` and `classify`. As there, no design is guessed.

    Returns
    -------
    Results
        The tables, the model, the findings, the warnings and the figures.

    Raises
    ------
    InputError
        If the data or a setting cannot be used. The message gives the cause and the remedy.

    Examples
    --------
    With the example data, from the top folder of a clone:

    >>> results = analyze(
    ...     "resources/leukemia.expression.tsv.gz",
    ...     samples="resources/leukemia.samples.tsv",
    ...     group="diagnosis",
    ...     progress=False,
    ... )
    >>> results.name, results.genes["contrast"][0], results.model
    ('leukemia', 'AML vs ALL', None)
    """
    if twice := {"matrix", "geo"} & set(settings):
        raise InputError(f"analyze takes the data as its first argument. Remove `{twice.pop()}`.")
    if cores is not None and not (isinstance(cores, Integral) and cores >= 1):
        raise InputError(f"`cores` cannot be {cores!r}. Give 1 or more, or leave it out to use all.")
    keys, objects = _origin(data, samples)
    if name is None:
        name = "study" if "data" in objects else dataset_name(Path(keys.get("geo") or keys["matrix"]).name)
    name = str(name)
    config = _config(name, keys | settings, objects, seed=seed, mirror=mirror, cache=cache)
    plan, threads = DatasetPlan(config, name), cores or available_cores()
    with (
        TemporaryDirectory(prefix="shrinkomics-", ignore_cleanup_errors=True) as scratch,
        job_display(progress, stderr=True) as show,
    ):
        folder = Path(scratch)
        for task in map(plan.task, plan.stages(folder)):
            run_stage(task, Step(folder, name, task.settings, threads, in_memory=objects), show)
        files = [file.relative_to(folder) for file in analysis_files(plan.analyses, folder, name).values()]
        code_versions = {
            file.as_posix(): current_code("prepare") for file in files if WORK not in file.parents
        }
        return Results(folder, config, code_versions)
