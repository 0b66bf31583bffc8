"""Propose which classes of several cohorts are the same, or ask."""

from collections.abc import Mapping, Sequence
from typing import Any

from shrinkomics._utils.wording import in_words, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.proposal.choices import split_at_commas
from shrinkomics.io.samples.group_hints import is_control

_Classes = dict[str, list[str]]


def _given_classes(pairs: Sequence[str], known: list[str]) -> _Classes:
    classes: _Classes = {}
    for name, equals, text in (pair.partition("=") for pair in pairs):
        names = split_at_commas([text if equals else name], known)
        if unknown := [level for level in names if level not in known]:
            raise InputError(
                f"No cohort has the class {quoted(unknown[0])}. --classes takes NAME=A,B, with A and B among "
                f"{listed(known, 30)}."
            )
        classes.setdefault(name, []).extend(names)
    return classes


def _matched_classes(levels: Mapping[str, list[str]]) -> _Classes:
    """By their names, in any letter case; or where each cohort has two, as a control and the other."""
    first, *others = levels.values()
    by_name = {level.casefold(): [level] for level in first}
    if all({level.casefold() for level in own} == by_name.keys() for own in others):
        sides = [[x for own in levels.values() for x in own if x.casefold() == key] for key in by_name]
    elif all(list(map(is_control, own)) == [True, False] for own in levels.values()):
        sides = list(map(list, zip(*levels.values(), strict=True)))
    else:
        return {}
    return {side[0]: list(dict.fromkeys(side)) for side in sides}


def propose_combination(
    blocks: Mapping[str, dict[str, Any]], given: Sequence[str]
) -> tuple[dict[str, Any], str]:
    """The block under `combined`, from those of the data sets and --classes, with a sentence on it."""
    levels = {name: block.get("levels") or list(block["group"]["match"]) for name, block in blocks.items()}
    known = list(dict.fromkeys(level for own in levels.values() for level in own))
    classes = _given_classes(given, known) if given else _matched_classes(levels)
    if any(
        sum(bool({key, *names} & set(own)) for key, names in classes.items()) < 2 for own in levels.values()
    ):
        found = "; ".join(f"{name} has {listed(own, 20)}" for name, own in levels.items())
        raise InputError(
            f"Which classes are the same? {found}. Give each class with its names in the cohorts, the "
            "reference first, as in --classes normal=A,B --classes tumour=C,D."
        )
    reference, *compared = (" = ".join(map(quoted, names)) for names in classes.values())
    reason = f"Combined: {in_words(compared)} against {reference}. If that is wrong, give --classes."
    return {"datasets": list(blocks), "classes": classes}, reason
