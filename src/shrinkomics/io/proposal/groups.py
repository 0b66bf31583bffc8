"""Propose `group`, `levels`, `covariates` and `batch`, or check those that were given."""

import re

import pandas as pd

from shrinkomics._utils.wording import counted, listed, quoted, suggestion
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Columns
from shrinkomics.io.proposal.choices import Choices, ConfigBlock, split_at_commas
from shrinkomics.io.samples.group_hints import (
    MOST_LEVELS,
    are_numbers,
    class_sizes,
    dividing_columns,
    reference_first,
    suggest_group,
    suggest_patterns,
)

# Columns whose text may hold the class beside a replicate's number.
_NAMING_COLUMNS = ("title", "source_name")
SAMPLE_IDS = "sample"  # The column that they become if no sheet is given.


def require_column(name: str, columns: Columns, flag: str) -> None:
    if name not in columns:
        raise InputError(
            f"The samples have no column {quoted(name)}.{suggestion(name, columns)} Set {flag} to one of "
            f"{listed(columns, 30)}, or give --samples a sheet that has it."
        )


def require_values(given: list[str], cells: list[str], flag: str, what: str) -> list[str]:
    """Refuse any of `given` that no sample has. Returns the distinct values of `cells`."""
    found = list(filter(None, dict.fromkeys(cells)))
    if absent := [value for value in given if value not in found]:
        raise InputError(
            f"No sample's {what} is {quoted(absent[0])}.{suggestion(absent[0], found)} "
            f"Choose {flag} from {listed(found, 20)}."
        )
    return found


def likeliest_group(columns: Columns) -> str | None:
    with_patterns = (name for name in _NAMING_COLUMNS if suggest_patterns(columns.get(name, [])))
    return suggest_group(columns) or next(with_patterns, None)


def _class_by_pattern(cell: str, patterns: dict[str, str]) -> str:
    return next((level for level, text in patterns.items() if re.search(text, cell, re.IGNORECASE)), "")


def _given_levels(given: list[str], cells: list[str], column: str) -> list[str]:
    found = require_values(given, cells, "--levels", quoted(column))
    if len(given) < 2 or len(set(given)) < len(given):
        raise InputError(
            "--levels takes two or more different classes, the reference first. "
            f"Choose from {listed(found, 20)}."
        )
    return given


def _proposed_levels(cells: list[str], column: str) -> list[str]:
    sizes = class_sizes(cells)
    levels = [level for level, size in sizes.items() if size > 1]
    are_most_alone = 2 * (len(sizes) - len(levels)) > sizes.total()
    is_measurement = len(sizes) > MOST_LEVELS and are_numbers(sizes)
    if len(levels) < 2 or are_most_alone or is_measurement:
        raise InputError(
            f"The column {quoted(column)} does not divide the samples into classes of two or more: it holds "
            f"{listed(sizes) or 'only missing values'}. Choose another --group (`shrinkomics inspect` lists "
            "the columns), or name the classes with --levels."
        )
    if len({level.casefold() for level in sizes}) < len(sizes):
        raise InputError(
            f"Some values of {quoted(column)} differ only in letter case: {listed(sizes, 20)}. Spell each "
            "class one way, or name the classes with --levels if they are really different."
        )
    return reference_first(levels)


def _explain(column: str, classes: pd.Series, levels: list[str], others: list[str]) -> str:
    reference, *compared = (f"{quoted(level)} ({(classes == level).sum()})" for level in levels)
    sentence = f"Group: {quoted(column)}, with {', '.join(compared)} against {reference}."
    left_out = classes[~classes.isin(levels)]
    if len(left_out):
        sentence += f" Left out: {counted(len(left_out), 'sample')} ({listed(left_out.unique())})."
    if others:
        sentence += f" --group could also be {listed(others)}."
    return sentence


def propose_group(column: str, columns: Columns, choices: Choices, block: ConfigBlock) -> pd.Series:
    """Returns the classes of the samples to analyse, indexed by their positions, the reference first."""
    require_column(column, columns, "--group")
    cells, dividing = columns[column], dividing_columns(columns)
    holds_names = column in (*_NAMING_COLUMNS, SAMPLE_IDS) and column not in dividing
    patterns = suggest_patterns(cells) if holds_names else {}
    if patterns:
        cells = [_class_by_pattern(cell, patterns) for cell in cells]
    if choices.levels:
        levels = _given_levels(split_at_commas(choices.levels, cells), cells, column)
    else:
        levels = _proposed_levels(cells, column)

    if patterns:
        block.settings["group"] = {"column": column, "match": {level: patterns[level] for level in levels}}
    else:
        block.settings |= {"group": column, "levels": levels}
    classes = pd.Series(cells, name=column)
    others = [] if choices.group else [name for name in dividing if name != column]
    block.reasons.append(_explain(column, classes, levels, others))
    return classes[classes.isin(levels)].astype(pd.CategoricalDtype(levels))


def add_covariates(columns: Columns, choices: Choices, block: ConfigBlock) -> None:
    covariates = split_at_commas(choices.covariates, columns)
    for name in covariates:
        require_column(name, columns, "--covariates")
    if covariates:
        block.settings["covariates"] = covariates
    if choices.batch:
        require_column(choices.batch, columns, "--batch")
        block.settings["batch"] = choices.batch
    if choices.hidden_factors:
        block.settings["hidden_factors"] = choices.hidden_factors
