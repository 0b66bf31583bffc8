"""Files and GEO in, AnnData and result tables out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shrinkomics.io.dataset import load_dataset as load_dataset
    from shrinkomics.io.dataset import load_samples as load_samples
    from shrinkomics.io.describe import describe_dataset as describe_dataset
    from shrinkomics.io.download import Downloader as Downloader
    from shrinkomics.io.fetch import fetch_collection as fetch_collection
    from shrinkomics.io.fetch import fetch_dataset as fetch_dataset
    from shrinkomics.io.gmt import collection_name as collection_name
    from shrinkomics.io.gmt import read_gene_sets as read_gene_sets
    from shrinkomics.io.set_matching import MatchedSets as MatchedSets
    from shrinkomics.io.set_matching import match_gene_sets as match_gene_sets

# Imported on first use, so that a job which only writes a table does not load requests or anndata.
_MODULES = {
    "Downloader": "download",
    "MatchedSets": "set_matching",
    "collection_name": "gmt",
    "describe_dataset": "describe",
    "fetch_collection": "fetch",
    "fetch_dataset": "fetch",
    "load_dataset": "dataset",
    "load_samples": "dataset",
    "match_gene_sets": "set_matching",
    "read_gene_sets": "gmt",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
