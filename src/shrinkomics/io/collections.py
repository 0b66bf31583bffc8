"""Load gene-set collections, match them to a data set's genes, and give the sets readable titles."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from anndata import AnnData

from shrinkomics.identity.set_matching import MatchedSets, match_gene_sets
from shrinkomics.io.gmt import collection_name, read_descriptions, read_gene_sets
from shrinkomics.io.store.checksums import checksum
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import GeneSets

# WikiPathways and the Bader lab's collections append the source, an id and the species.
_APPENDIX = re.compile(r"%[^%\s]+%.*")
_MSIGDB_PREFIX = re.compile(
    r"(HALLMARK|KEGG(_MEDICUS)?|REACTOME|BIOCARTA|PID|WP|GO(BP|CC|MF)?|HP)_(?=[A-Z0-9_]+$)"
)
_BARE_ID = re.compile(r"([a-z]{3,4}\d{5}|GO[:_]\d{7}|R-[A-Z]{3}-\d+|WP\d+)")
_ACRONYMS = {
    "ABC", "AKT", "AMPK", "APC", "ATM", "ATP", "DNA", "ECM", "EGF", "EGFR", "ER", "ERK", "FOXO", "GABA",
    "GPCR", "HIV", "IFN", "IGF", "II", "III", "IL", "JAK", "KRAS", "MAPK", "MTOR", "MYC", "NK", "PPAR", "RAS",
    "RNA", "ROS", "SMAD", "STAT", "TCA", "TNFA", "UV", "VEGF",
}  # fmt: skip
_WORDS = {"DN": "down", "MRNA": "mRNA", "RRNA": "rRNA", "TRNA": "tRNA"}


def _word(capitals: str) -> str:
    is_word = capitals.isalpha() and len(capitals) > 1 and re.search("[AEIOUY]", capitals)
    return _WORDS.get(capitals) or (capitals.lower() if is_word and capitals not in _ACRONYMS else capitals)


def _readable_name(name: str, description: str = "") -> str:
    """Without the collection's prefix or suffix. A bare id is replaced by the set's description.

    >>> _readable_name("HALLMARK_TNFA_SIGNALING_VIA_NFKB"), _readable_name("HALLMARK_UV_RESPONSE_DN")
    ('TNFA signaling via NFKB', 'UV response down')
    >>> _readable_name("Cell cycle%WikiPathways_20201010%WP179%Homo sapiens")
    'Cell cycle'
    >>> _readable_name("hsa04110", "Cell_cycle"), _readable_name("MY_OWN_SET", "a note")
    ('Cell cycle', 'MY_OWN_SET')
    """
    says_more = len(description) > 3 and "://" not in description and not _BARE_ID.fullmatch(description)
    if _BARE_ID.fullmatch(name) and says_more:
        return description.replace("_", " ")
    if prefix := _MSIGDB_PREFIX.match(name):
        first, *rest = map(_word, name[prefix.end() :].split("_"))
        return " ".join([first.capitalize() if first.islower() else first, *rest])
    return _APPENDIX.sub("", name) or name


@lru_cache(maxsize=2)
def _parsed(file: Path, _checksum: str) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Sets and titles. Cached, since each `analyze` in a notebook would parse the same collection again."""
    sets = read_gene_sets(file)
    titles = {
        name: _readable_name(name, description) for name, description in read_descriptions(file).items()
    }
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
