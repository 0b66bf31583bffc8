"""The sentence that describes each contrast, and says what a positive value means."""

from collections.abc import Sequence

from shrinkomics._utils.wording import in_words
from shrinkomics.analysis.design.model_matrix import ContrastModel

_MOST_NAMED = 6
_NO_DIRECTION = "It has no one direction, and so no fold change."


def _adjustment(adjusted: Sequence[str], left_out: str | None = None) -> str:
    if adjusted:
        return f", adjusted for {in_words(adjusted)}" + (f" but not for {left_out}" if left_out else "")
    return f", not adjusted for {left_out}" if left_out else ""


def _values(column: str, levels: Sequence[str]) -> str:
    if len(levels) > _MOST_NAMED:
        return f"the {len(levels)} values of {column} ({levels[0]} to {levels[-1]})"
    return f"{column} {in_words(levels)}"


def _compares(column: str, reference: str, level: str, setting: str) -> str:
    return (
        f"This compares {column} {level} with {reference}{setting}. A positive value means higher in {level}."
    )


def two_group_sentence(column: str, reference: str, level: str, adjusted: Sequence[str]) -> str:
    return _compares(column, reference, level, _adjustment(adjusted))


def contrast_sentence(model: ContrastModel, adjusted: Sequence[str], left_out: str | None) -> str:
    """`left_out` is a column that a reader might expect to be adjusted for."""
    contrast, column = model.contrast, model.contrast.column
    kept = [f"{name} is {value}" for name, value in contrast.within.items()]
    where = f" where {in_words(kept)}" if kept else ""
    setting, levels = where + _adjustment(adjusted, left_out), model.levels.get(column, [])
    if contrast.slope:
        effect = f"the change for each unit of {column}"
    elif len(levels) == 2:
        effect = f"the change from {column} {levels[0]} to {levels[1]}"
    else:
        effect = f"the pattern over {_values(column, levels)}"

    if contrast.between:
        [(other, sides)] = contrast.between.items()
        meaning = _NO_DIRECTION
        if len(sides) == 2 and len(levels) <= 2:
            meaning = (
                f"A positive value means more of a rise, or less of a fall, in {sides[1]} than in {sides[0]}."
            )
        return f"This asks whether {effect} differs between {_values(other, sides)}{setting}. {meaning}"
    if contrast.slope:
        return f"This is {effect}{setting}. A positive value means rising with {column}."
    if len(levels) == 2:
        return _compares(column, levels[0], levels[1], setting)
    return f"This asks whether any of {_values(column, levels)} differ{setting}. {_NO_DIRECTION}"
