"""Download a data set's files from URLs and GEO accessions."""

from typing import Any

from shrinkomics.errors import InputError
from shrinkomics.io.download.downloader import Downloader
from shrinkomics.io.download.manifest import Manifest
from shrinkomics.io.geo.accessions import fetch_geo, fetch_series_matrix
from shrinkomics.io.geo.series import has_only_samples
from shrinkomics.source import DataSource, is_accession, is_url


def _fetch_locations(source: DataSource, downloader: Downloader, manifest: Manifest) -> None:
    for key, location in source.locations().items():
        if is_url(location):
            manifest.add(
                key, location, downloader.fetch(location, source.sha256 if key == "matrix" else None)
            )
        elif is_accession(location) and key == "geo":
            fetch_geo(location, source.platform, downloader, manifest, annotate=source.annotation is None)
        elif is_accession(location):
            fetch_series_matrix(location, source.platform, downloader, manifest, role="samples")


def fetch_dataset(source: DataSource, downloader: Downloader) -> dict[str, Any]:
    """Download what a data set needs, and return the manifest that `load_dataset` takes.

    A GEO accession brings its gene annotation, unless `source` gives one, and NCBI's counts if it is
    an RNA-Seq series.

    Parameters
    ----------
    source : shrinkomics.source.DataSource
        Where the data set is. Only its URLs and accessions are fetched.
    downloader : Downloader
        The cache to fill.

    Returns
    -------
    dict
        `files` and `urls`, each keyed by role (matrix, geo, counts, samples or annotation), and a list
        of `warnings`. It can be written as JSON. A series on several sequencers has further files under
        `geo:2` or `samples:2`, and so on.

    Raises
    ------
    InputError
        If a file cannot be had. For GEO's gene annotation that is only a warning.

    Examples
    --------
    >>> from shrinkomics.io import Downloader, fetch_dataset, load_dataset
    >>> from shrinkomics.source import DataSource
    >>> source = DataSource(geo="GDS507")
    >>> load_dataset(source, fetch_dataset(source, Downloader())).shape  # doctest: +SKIP
    (17, 22645)

    Local files need nothing:

    >>> fetch_dataset(DataSource(assay="counts", matrix="counts.tsv"), Downloader())
    {'files': {}, 'urls': {}, 'warnings': []}
    """
    manifest = Manifest()
    _fetch_locations(source, downloader, manifest)
    return manifest.as_dict()


def fetch_for_inspection(source: DataSource, downloader: Downloader) -> tuple[Manifest, InputError | None]:
    """As `fetch_dataset`, but if a series has only samples, the reason is returned and not raised."""
    manifest, why_no_values = Manifest(), None
    if source.geo and is_accession(source.geo):
        try:
            fetch_geo(source.geo, source.platform, downloader, manifest, annotate=source.annotation is None)
        except InputError as error:
            if "geo" not in manifest.files or not has_only_samples(manifest.files["geo"]):
                raise
            why_no_values = error
        source = source.model_copy(update={"geo": None})
    _fetch_locations(source, downloader, manifest)
    return manifest, why_no_values
