"""Recognise a sample sheet's missing values, free-text columns and technical (batch) columns."""

import re
from collections.abc import Collection

import pandas as pd

from shrinkomics._utils.missing import NO_SHEET_VALUE, NO_SUBJECT

# GEO's columns in which submitters describe a sample in their own words.
FREE_TEXT = ("title", "source_name", "description")
# Headings that name a batch of some kind: how a sample was processed, rather than what it is.
TECHNICAL = re.compile(
    r"batch|plate|lane|run|date|site|cent(er|re)|study|platform|instrument|flow.?cell|lab(?!el)",
    re.IGNORECASE,
)


def is_missing(cells: pd.Series, named: Collection[str] = ()) -> pd.Series:
    """Marks empty cells and the usual words for a missing value, other than those `named` in the config."""
    return cells.isin([cell for cell in set(cells) if NO_SHEET_VALUE.fullmatch(cell) and cell not in named])


def names_no_subject(cells: pd.Series, named: Collection[str] = ()) -> pd.Series:
    words = [cell for cell in set(cells) if NO_SUBJECT.fullmatch(cell) and cell not in named]
    return is_missing(cells, named) | cells.isin(words)
