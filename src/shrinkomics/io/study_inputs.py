"""Download and load the real data for `shrinkomics reproduce`; a failed download is only recorded."""

from typing import Any

from anndata import AnnData

from shrinkomics.errors import InputError
from shrinkomics.io.dataset import load_dataset
from shrinkomics.io.download.collections import fetch_collection
from shrinkomics.io.download.downloader import Downloader
from shrinkomics.io.fetch import fetch_dataset
from shrinkomics.io.gene_info_fetch import fetch_gene_info
from shrinkomics.settings import StudyData


def fetch_study_data(source: StudyData, downloader: Downloader) -> dict[str, Any]:
    """The manifest, with the reason under `failed` if something could not be fetched."""
    manifest: dict[str, Any] = {"files": {}, "urls": {}}
    try:
        # The values first: most studies can do without the annotation.
        if source.annotation and source.matrix:
            manifest = fetch_dataset(source.model_copy(update={"annotation": None}), downloader)
        return fetch_gene_info(source, fetch_dataset(source, downloader), downloader)
    except InputError as error:
        return manifest | {"failed": str(error)}


def fetch_study_pathways(spec: str, downloader: Downloader) -> dict[str, Any]:
    try:
        return {"files": {"pathways": str(fetch_collection(spec, downloader))}, "urls": {"pathways": spec}}
    except InputError as error:
        return {"files": {}, "urls": {}, "failed": str(error)}


def load_study_data(source: StudyData, manifest: dict[str, Any] | None, annotated: bool) -> AnnData:
    if manifest and manifest.get("failed") and (annotated or not manifest["files"]):
        raise InputError(manifest["failed"])
    return load_dataset(
        source if annotated else source.model_copy(update={"annotation": None}),
        manifest,
        ids_tell_groups=source.ids_tell_groups,
    )
