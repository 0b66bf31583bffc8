"""Load a data set's gene-set collections and match them to its genes."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from anndata import AnnData

from shrinkomics.identity.set_matching import MatchedSets, match_gene_sets
from shrinkomics.identity.set_names import readable_name
from shrinkomics.io.gmt import collection_name, read_descriptions, read_gene_sets
from shrinkomics.io.store.checksums import checksum
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import GeneSets


@lru_cache(maxsize=2)
def _parsed(file: Path, _checksum: str) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Sets and titles. A notebook or the job server would parse the same collection for every data set."""
    sets = read_gene_sets(file)
    titles = {name: readable_name(name, description) for name, description in read_descriptions(file).items()}
    return sets, {name: title for name, title in titles.items() if title != name}


def load_collections(data: AnnData, settings: GeneSets, files: Mapping[str, Path]) -> dict[str, MatchedSets]:
    """Matched sets by collection. A gene's most highly expressed feature stands for it."""
    matched: dict[str, MatchedSets] = {}
    organism = PreparationRecord.of(data).organism or None
    for spec, file in files.items():
        name = collection_name(spec)
        if name in matched:
            name = f"{name} ({len(matched) + 1})"
        matched[name] = match_gene_sets(
            _parsed(file, checksum(file))[0],
            data.var,
            priority=data.X.mean(axis=0),
            min_size=settings.min_size,
            max_size=settings.max_size,
            collection=Path(spec).name,
            organism=organism,
        )
    return matched


def set_titles(file: Path) -> dict[str, str]:
    """The readable name of each set that has a better one than its own."""
    return _parsed(file, checksum(file))[1]
