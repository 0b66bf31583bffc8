"""Download NCBI's `gene_info` table, if a data set needs it for its gene symbols."""

from typing import Any

import pandas as pd

from shrinkomics._utils.remarks import coded
from shrinkomics.errors import InputError
from shrinkomics.identity.features import Features
from shrinkomics.identity.ids import ENTREZ_ID, mostly
from shrinkomics.identity.organisms import HUMAN, LOCUS_TAG, ORGANISMS
from shrinkomics.io.dataset import load_dataset
from shrinkomics.io.download.downloader import Downloader
from shrinkomics.io.download.manifest import Manifest
from shrinkomics.io.download.retries import DownloadError, NotFoundError
from shrinkomics.io.features.gene_info import gene_info_url
from shrinkomics.io.features.update_symbols import stated_organism
from shrinkomics.io.inputs import input_files
from shrinkomics.source import DataSource


def _lacks_symbols(var: pd.DataFrame) -> bool:
    """Whether most features that have a gene's id lack its symbol."""
    features = Features.of(var)
    if mostly(LOCUS_TAG, features.symbols):
        return True
    entrez = features.entrez or [name if ENTREZ_ID.fullmatch(name) else "" for name in features.ids]
    symbols_of_identified = [
        symbol
        for feature_id, symbol, *ids in zip(
            features.ids, features.symbols, entrez, features.ensembl, strict=True
        )
        if any(ids) or LOCUS_TAG.fullmatch(feature_id)
    ]
    return 2 * symbols_of_identified.count("") > len(symbols_of_identified)


def _organism_to_fetch(source: DataSource, manifest: dict[str, Any]) -> str | None:
    organism = stated_organism(source, input_files(source, Manifest.from_dict(manifest)))
    if organism == HUMAN or organism not in ORGANISMS:
        return None
    data = load_dataset(source, manifest, ids_tell_groups=True)
    # A platform's symbols are often old. Updating them is worth a download to a run that makes some anyway.
    would_be_updated = source.needs_download() and any(Features.of(data.var).entrez or [])
    is_needed = would_be_updated or _lacks_symbols(data.var)
    return organism if is_needed and data.uns["organism"] == organism else None


def fetch_gene_info(source: DataSource, manifest: dict[str, Any], downloader: Downloader) -> dict[str, Any]:
    """Add NCBI's table of a species' genes to a manifest, if the features need it for their symbols.

    That is so for mouse Entrez ids, and for the ids of other species. Where the data are downloaded
    too, it also updates the symbols beside Entrez ids. The species must be given by ``source.organism``
    or by GEO; unless it is human, the data are read to see what ids they have.

    Parameters
    ----------
    source : shrinkomics.source.DataSource
        Where the data set is and how to read it.
    manifest : dict
        The result of `fetch_dataset`.
    downloader : Downloader
        The cache to fill.

    Returns
    -------
    dict
        The manifest for `load_dataset`, with the table under the role `gene_info`. If the table cannot
        be had, the reason is among its `warnings` and, if it may pass, under `failed`.

    Examples
    --------
    >>> from shrinkomics.io import Downloader, fetch_dataset, fetch_gene_info
    >>> from shrinkomics.source import DataSource
    >>> source, downloader = DataSource(assay="counts", matrix="counts.tsv", organism="human"), Downloader()
    >>> fetch_gene_info(source, fetch_dataset(source, downloader), downloader)["files"]
    {}
    """
    try:
        organism = _organism_to_fetch(source, manifest)
    except InputError:
        return manifest  # Loading the data will say what is wrong with them.
    if organism is None:
        return manifest
    extended, url = Manifest.from_dict(manifest), gene_info_url(organism)
    try:
        extended.add("gene_info", url, downloader.fetch(url))
    except DownloadError as error:
        extended.warnings.append(
            coded(
                "no-gene-table",
                f"NCBI's table of {organism} genes is missing, so no symbols were added or updated. {error} "
                "A copy of that file can be given as `annotation`.",
            )
        )
        if not isinstance(error, NotFoundError):
            return extended.as_dict() | {"failed": str(error)}  # The next run tries again.
    return extended.as_dict()
