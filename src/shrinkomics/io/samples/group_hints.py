"""Guess which column, or which words in the titles, divide samples into groups, and in what order."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import compress, takewhile

import pandas as pd

from shrinkomics.identity.sample_sheet import FREE_TEXT, is_missing
from shrinkomics.io.expression import Columns
from shrinkomics.io.samples.sample_ids import repeated

MOST_LEVELS = 12
_LIKELY = re.compile(r"group|class|condition|treat|disease|diagnos|genotype|phenotype|agent|status|^y$", re.I)
_UNLIKELY = re.compile(
    r"batch|sex|gender|\bage\b|patient|subject|individual|donor|replicate|lane|mix|cell.?line|platform"
    r"|participant|^(mouse|animal|pair|rep)([\W_]*id)?$",
    re.I,
)
_CONTROL = re.compile(
    r"control(?!led)|cn?trl|col.?0|(?<!ab)normal|(?<!un)healthy|vehicle|mock|wild.?type|placebo|baseline|scrambl"
    r"|un(treated|stimulated|infected|exposed)|(?<![a-z])(wt|ctl|veh|dmso|pbs|saline|sham|naive|parental)(?![a-z])",
    re.I,
)
# These have other meanings too: EV may be vesicles, which PBS is the control of.
_USUAL_CONTROL = re.compile(
    r"normoxi|(?<![a-z])((si|sh|sg|oe|lv|mir)?(nc|ntc?|scr|con(?!.?a\b)|cont|ev|non.?target\w*)"
    r"|(si|sh|sg)[ _-]?(luc|e?gfp|lacz|neg)|empty|vector|chow)(?![a-z]|\d\w)",
    re.I,
)
# Weaker hints of a control, which "normal" must beat in "non-small cell carcinoma" against "normal".
_ABSENCE = re.compile(r"^non|^(no|not|false|neg|negative|before|pre)(?![a-z])|^0(\.0+)?(?![\d.,])", re.I)
# A hyphen is a minus sign only at the start: "day-7" is not before "day-3".
_NUMBER = re.compile(r"(?:^-)?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?", re.I)
_REPLICATE = re.compile(r"([\W_]*(biol\w*|tech\w*)?[\W_]*(rep(licate)?)?[\W_]*\d+|[\W_]+[A-Z])\W*$", re.I)
_WORD = re.compile(r"[^\W_]+")


def class_sizes(cells: list[str]) -> Counter[str]:
    """The number of samples with each value, other than the words for a missing one."""
    column = pd.Series(cells, dtype=object)
    # Beside one other class, null is the knockout.
    named = ["null", "Null"] if column[~is_missing(column)].nunique() == 1 else []
    return Counter(column[~is_missing(column, named)])


def _divides(cells: list[str]) -> bool:
    sizes = class_sizes(cells)
    in_groups = [size for size in sizes.values() if size > 1]
    covers_most = sum(in_groups) >= max(0.75 * sizes.total(), 0.5 * len(cells))
    return 2 <= len(in_groups) <= MOST_LEVELS and covers_most


def _is_unlikely(heading: str) -> bool:
    return heading.startswith(FREE_TEXT) or bool(_UNLIKELY.search(heading))


def dividing_columns(columns: Columns) -> list[str]:
    """The columns that could be the group, likeliest first."""
    candidates = [name for name, cells in columns.items() if _divides(cells)]
    return sorted(candidates, key=lambda name: (_is_unlikely(name), not _LIKELY.search(name)))


def suggest_group(columns: Columns) -> str | None:
    """The likeliest group column; None if there is none, or if titles promise better."""
    best = next((name for name in dividing_columns(columns) if name != "platform"), None)
    if best and _is_unlikely(best) and suggest_patterns(columns.get("title", [])):
        return None
    return best


def are_numbers(levels: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, levels))


def _differ_only_in_numbers(levels: list[str]) -> bool:
    """As "day 3" and "day 14" do; "30 min" and "2 h" do not."""
    return len({_NUMBER.sub("0", level) for level in levels}) == 1


def _numbers_in(level: str) -> list[float]:
    return [float(number.replace(",", ".")) for number in _NUMBER.findall(level)]


def _likeness_to_control(level: str) -> tuple[int, int, bool]:
    return len(_CONTROL.findall(level)), len(_USUAL_CONTROL.findall(level)), bool(_ABSENCE.search(level))


def is_control(level: str) -> bool:
    return any(_likeness_to_control(level))


def reference_first(levels: Iterable[str]) -> list[str]:
    """Levels named like controls first, numbers in their order, and otherwise as they come."""
    levels = list(levels)
    if _differ_only_in_numbers(levels):
        return sorted(levels, key=_numbers_in)
    controls = list(filter(is_control, levels))
    others = [level for level in levels if level not in controls]
    if _differ_only_in_numbers(others):
        others.sort(key=_numbers_in)
    return [*sorted(controls, key=_likeness_to_control, reverse=True), *others]


def _shared_start(word_lists: Iterable[list[str]]) -> int:
    """The number of leading words that all lists have in common."""
    by_position = zip(*word_lists, strict=False)
    return len(list(takewhile(lambda words: len(set(words)) == 1, by_position)))


def _pattern_for(stem: str, distinctive_words: list[str], titles: list[str], stems: list[str]) -> str | None:
    """The simplest regular expression that finds exactly the titles with this stem."""
    is_member = [other == stem for other in stems]
    whole = re.escape(stem).replace("\\ ", " ")
    endings = "|".join(sorted({re.escape(title[len(stem) :]) for title in compress(titles, is_member)}))
    for pattern in (*distinctive_words, f"^{whole}", rf"^{whole}[\W_]*\d+$", f"^{whole}({endings})$"):
        if [bool(re.search(pattern, title, re.IGNORECASE)) for title in titles] == is_member:
            return pattern
    return None


def suggest_patterns(titles: list[str]) -> dict[str, str]:
    """Level name to regular expression, if titles differ only by group and replicate number."""
    stems = [_REPLICATE.sub("", title) for title in titles]
    if not _divides(stems):
        return {}
    words = {stem: _WORD.findall(stem) for stem in repeated(stems)}
    shared = _shared_start(words.values())
    patterns = {}
    for stem, stem_words in words.items():
        distinctive = stem_words[shared:] or stem_words
        if pattern := _pattern_for(stem, distinctive, titles, stems):
            patterns["_".join(distinctive)] = pattern
    if len(patterns) < len(words):
        return {}
    return {level: patterns[level] for level in reference_first(patterns)}
