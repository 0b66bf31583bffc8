"""Derive sample names from the paths of per-sample files."""

import re
from collections.abc import Sequence

_FILE_ENDING = re.compile(
    r"([._-]?(ReadsPerGene|Aligned)\..*|\.rna_seq\..*|^(quant\.sf|abundance\.tsv).*"
    r"|(\.(bam|sam|cram|raw|mzml|wiff|txt|tsv|csv|tab|counts?|htseq|gz|bz2|xz|zip))+)$",
    re.IGNORECASE,
)
GEO_SAMPLE_PREFIX = re.compile(r"(?P<accession>GSM[0-9]+)[._-]")
"""What GEO puts before the name that the submitter gave a sample's file."""


def _parts(path: str) -> list[str]:
    return re.split(r"[/\\]", path)


def names_from_paths(paths: Sequence[str]) -> list[str]:
    """Name samples by their files, or by their folders where the file names do not differ."""
    stems = [_FILE_ENDING.sub("", _parts(path)[-1]) for path in paths]
    if all(stems) and len(set(stems)) == len(paths):
        return stems
    for depth in range(2, min(len(_parts(path)) for path in paths) + 1):
        folders = [_parts(path)[-depth] for path in paths]
        if all(folders) and len(set(folders)) == len(paths):
            return folders
    return list(paths)


def _prefixes(file: str) -> list[str]:
    """The name up to each `.`, `_` or `-`, the longest first."""
    return [file[: mark.start()] for mark in re.finditer(r"[._-]", file)][::-1]


def path_aliases(path: str) -> list[str]:
    """What a sheet may call the sample of a file, from the most to the least specific."""
    *folders, file = _parts(path)
    aliases = [path, file, *_prefixes(file), *folders[-1:]]
    if prefix := GEO_SAMPLE_PREFIX.match(file):
        as_submitted = file[prefix.end() :]
        aliases += [as_submitted, *_prefixes(as_submitted)]
    return aliases
