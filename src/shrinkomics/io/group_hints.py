"""Guess which column, or which words in the titles, divide samples into groups."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import takewhile

from shrinkomics.io.expression import Columns

_MOST_LEVELS = 12
_LIKELY = re.compile(r"group|class|condition|treat|disease|diagnos|genotype|phenotype|agent|status|^y$", re.I)
_UNLIKELY = re.compile(r"batch|sex|gender|\bage\b|patient|subject|individual|donor|replicate|lane|mix", re.I)
_REFERENCE = re.compile(r"control|ctrl|normal|healthy|untreated|vehicle|mock|wild.?type|^wt$|^non", re.I)
_FREE_TEXT = ("title", "source_name", "description")
_REPLICATE = re.compile(r"([\W_]*(biol\w*|tech\w*)?[\W_]*(rep(licate)?)?[\W_]*\d+|[\W_]+[A-Z])\W*$", re.I)
_WORD = re.compile(r"[^\W_]+")


def _divides(cells: list[str]) -> bool:
    sizes = Counter(filter(None, cells))
    in_groups = [size for size in sizes.values() if size > 1]
    return 2 <= len(in_groups) <= _MOST_LEVELS and sum(in_groups) >= 0.75 * len(cells)


def suggest_group(columns: Columns) -> str | None:
    """The likeliest group column; None if there is none, or if titles promise better."""
    candidates = [name for name, cells in columns.items() if _divides(cells)]

    def rank(name: str) -> tuple[bool, bool]:
        return name.startswith(_FREE_TEXT) or bool(_UNLIKELY.search(name)), not _LIKELY.search(name)

    best = min(candidates, key=rank, default=None)
    return None if best and rank(best)[0] and suggest_patterns(columns.get("title", [])) else best


def reference_first(levels: Iterable[str]) -> list[str]:
    return sorted(levels, key=lambda level: not _REFERENCE.search(level))


def suggest_patterns(titles: list[str]) -> dict[str, str]:
    """Level name to regular expression, if titles differ only by group and replicate number."""
    stems = [_REPLICATE.sub("", title) for title in titles]
    if not _divides(stems):
        return {}
    words = {stem: _WORD.findall(stem) for stem in dict.fromkeys(stems) if stems.count(stem) > 1}
    shared = len(list(takewhile(lambda column: len(set(column)) == 1, zip(*words.values(), strict=False))))
    patterns = {}
    for stem, own in words.items():
        telling = own[shared:] or own
        members = [other == stem for other in stems]
        whole = re.escape(stem).replace("\\ ", " ")
        endings = "|".join(
            sorted({re.escape(t[len(stem) :]) for t, s in zip(titles, stems, strict=True) if s == stem})
        )
        for pattern in (*telling, f"^{whole}", rf"^{whole}[\W_]*\d+$", f"^{whole}({endings})$"):
            if [bool(re.search(pattern, title, re.IGNORECASE)) for title in titles] == members:
                patterns["_".join(telling)] = pattern
                break
    return (
        {level: patterns[level] for level in reference_first(patterns)} if len(patterns) == len(words) else {}
    )
