"""Pair the samples of a matrix with the rows of a sample sheet."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

_FILE_ENDING = re.compile(
    r"([._-]?(ReadsPerGene|Aligned)\..*|(\.(bam|sam|cram|txt|tsv|csv|tab|counts?|htseq|gz|bz2|xz|zip))+)$",
    re.IGNORECASE,
)


def _as_r_writes(name: str) -> str:
    """The name after R's make.names, which read.table applies to a header."""
    name = re.sub(r"[^\w.]", ".", name)
    return name if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X" + name


def name_forms(name: str) -> tuple[str, str]:
    return name.casefold(), _as_r_writes(name).casefold()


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


def _path_aliases(path: str) -> list[str]:
    """What a sheet may call the sample of a file, from the most to the least specific."""
    *folders, file = _parts(path)
    prefixes = [file[: mark.start()] for mark in re.finditer(r"[._-]", file)]
    return [path, file, *reversed(prefixes), *folders[-1:]]


def pair_samples(names: Sequence[str], paths: Sequence[str] | None, ids: Sequence[str]) -> dict[int, int]:
    """Map positions in `names` to positions in `ids`.

    Equal names pair first. Each looser rule sees only what is left, and pairs only one to one.
    """
    pairs: dict[int, int] = {}

    def apply(aliases: Callable[[int], list[str]], key: Callable[[str], str]) -> None:
        taken = set(pairs.values())
        free = [(key(name), row) for row, name in enumerate(ids) if name and row not in taken]
        uses = Counter(name for name, _ in free)
        rows = {name: row for name, row in free if uses[name] == 1}
        found = {
            position: row
            for position in range(len(names))
            if position not in pairs
            and (row := next((rows[a] for a in aliases(position) if a in rows), -1)) >= 0
        }
        claims = Counter(found.values())
        pairs.update({position: row for position, row in found.items() if claims[row] == 1})

    apply(lambda i: [names[i]], str)
    apply(lambda i: [names[i].casefold()], str.casefold)
    apply(lambda i: [names[i]], _as_r_writes)
    if paths:
        apply(lambda i: _path_aliases(paths[i]), str)
    return pairs
