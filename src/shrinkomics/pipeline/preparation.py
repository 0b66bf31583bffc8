"""The stages that download, read and normalise a data set."""

from importlib import import_module
from typing import Any

from shrinkomics import io
from shrinkomics.analysis.prepare import prepare as prepare_data
from shrinkomics.identity.gene_table import shipped_genes
from shrinkomics.identity.organisms import HUMAN
from shrinkomics.io.inputs import MemorySource
from shrinkomics.io.store.checksums import checksums
from shrinkomics.io.store.data import write_data
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.provenance import current_code, source_files
from shrinkomics.pipeline.step import Step, read_manifest
from shrinkomics.records.data import PrepareSummary, Shape
from shrinkomics.settings import Adjustment, Contrast, Preparation
from shrinkomics.source import DataSource


def _source(step: Step) -> DataSource:
    return (MemorySource if step.in_memory else DataSource)(**step.settings["source"], **step.in_memory)


def _download(step: Step) -> dict[str, Any]:
    source, downloader = _source(step), step.downloader
    return io.fetch_gene_info(source, io.fetch_dataset(source, downloader), downloader)


def fetch_dataset(step: Step) -> None:
    write_json(_download(step), step.path("downloads.json"))


def prepare(step: Step) -> None:
    source, settings, manifest = _source(step), Preparation(**step.settings["preparation"]), None
    if step.settings["download"]:
        manifest = read_manifest(step.path("downloads.json"), lambda: _download(step))
    data = prepare_data(
        io.load_dataset(source, manifest, ids_tell_groups=settings.ids_tell_groups, keep=settings.keep),
        settings,
        [Contrast(**contrast) for contrast in step.settings["contrasts"]],
        step.threads,
    )
    if (adjustment := Adjustment(**step.settings["adjustment"])).hidden_factors:
        from shrinkomics.analysis.quality.hidden_factors import add_hidden_factors  # Slow to load.

        add_hidden_factors(data, adjustment)
    write_data(data, step.path("data.h5ad"))
    shape = Shape(
        assay=data.uns["assay"],
        samples=data.n_obs,
        features=data.raw.n_vars,
        classes=data.obs["group"].nunique(),
    )
    inputs = checksums(source_files(source.local_files(), manifest))
    summary = PrepareSummary(shape=shape, organism=data.uns["record"]["organism"], inputs=inputs)
    step.write({"prepare.json": summary})


def warm_up() -> None:
    """What the job server can load once for all jobs."""
    for module in ("shrinkomics.io.dataset", "scipy.linalg"):
        import_module(module)
    current_code("prepare")
    shipped_genes(HUMAN).named("")  # A name that it lacks builds all its indices.
