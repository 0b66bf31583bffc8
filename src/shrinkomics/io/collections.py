"""Load a data set's gene-set collections and match them to its genes."""

from collections.abc import Mapping
from pathlib import Path

from anndata import AnnData

from shrinkomics.identity.set_matching import MatchedSets, match_gene_sets
from shrinkomics.identity.set_names import readable_name
from shrinkomics.io.gmt import collection_name, read_descriptions, read_gene_sets
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import GeneSets


def load_collections(data: AnnData, settings: GeneSets, files: Mapping[str, Path]) -> dict[str, MatchedSets]:
    """Matched sets by collection. A gene's most highly expressed feature stands for it."""
    matched: dict[str, MatchedSets] = {}
    organism = PreparationRecord.of(data).organism or None
    for spec, file in files.items():
        name = collection_name(spec)
        if name in matched:
            name = f"{name} ({len(matched) + 1})"
        matched[name] = match_gene_sets(
            read_gene_sets(file),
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
    titles = {name: readable_name(name, description) for name, description in read_descriptions(file).items()}
    return {name: title for name, title in titles.items() if title != name}
