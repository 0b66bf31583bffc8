"""All network work for a data set or a gene-set collection."""

from pathlib import Path
from typing import Any

from shrinkomics.io.download import Downloader
from shrinkomics.io.geo import Manifest, fetch_geo, fetch_series_samples
from shrinkomics.source import NAMED_COLLECTION, DataSource, existing_file, is_accession, is_url


def fetch_dataset(source: DataSource, downloader: Downloader) -> dict[str, Any]:
    """Download what `source` needs, and return the manifest that `load_dataset` takes.

    Its `files` and `urls` are keyed by role: matrix, geo, counts, samples or annotation.
    """
    manifest = Manifest(downloader)
    for key, location in source.locations().items():
        if is_url(location):
            manifest.fetch(key, location, source.sha256 if key == "matrix" else None)
        elif is_accession(location) and key == "geo":
            fetch_geo(location, source.platform, manifest, annotate=source.annotation is None)
        elif is_accession(location):
            fetch_series_samples(location, source.platform, manifest, "samples")
    return manifest.as_dict()


def _collection_url(name: str, release: str | None, downloader: Downloader) -> str:
    if name == "reactome":
        folder = (
            f"https://download.reactome.org/{release}" if release else "https://reactome.org/download/current"
        )
        return f"{folder}/ReactomePathways.gmt.zip"
    folder = f"https://data.wikipathways.org/{release or 'current'}/gmt/"
    if release:
        return f"{folder}wikipathways-{release}-gmt-Homo_sapiens.gmt"
    return folder + downloader.list_files(folder, r"wikipathways-\d{8}-gmt-Homo_sapiens\.gmt")[-1]


def fetch_collection(spec: str, downloader: Downloader) -> Path:
    """The GMT file for a named collection, a URL or a local path."""
    if named := NAMED_COLLECTION.fullmatch(spec):
        return downloader.fetch(_collection_url(named[1].lower(), named[2], downloader))
    return downloader.fetch(spec) if is_url(spec) else existing_file(spec, "collections")
