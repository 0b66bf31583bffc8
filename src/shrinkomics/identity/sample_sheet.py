"""Which cells of a sample sheet say that the value is missing."""

import re
from collections.abc import Collection

import pandas as pd

# Not None, - or ND, which often name an untreated class or a normal diet, nor Na, which is sodium,
# nor NAT, which is normal adjacent tissue.
_MISSING = re.compile(
    r"""[\[<(']*(
        | (?!(?-i:Na)$)n[./]?a\.? | \#n/?a | na_(character|integer|real)_ | nan | (?-i:NaT)
        | null | missing | unknown
        | not[ _](available|applicable|reported|collected|provided|recorded|known|determined)
        | --+ | \?+ | \.
    )[\]>)]*""",
    re.IGNORECASE | re.VERBOSE,
)
# No individual is called any of these.
_NO_SUBJECT = re.compile(r"none|-|–|—|n\.?d\.?|unpaired|unmatched", re.IGNORECASE)
# GEO's columns in which submitters describe a sample in their own words.
FREE_TEXT = ("title", "source_name", "description")
TECHNICAL = re.compile(
    r"batch|plate|lane|run|date|site|cent(er|re)|study|platform|instrument|flow.?cell|lab(?!el)",
    re.IGNORECASE,
)


def is_missing(cells: pd.Series, named: Collection[str] = ()) -> pd.Series:
    """Marks empty cells and the usual words for a missing value, other than those `named` in the config."""
    return cells.isin([cell for cell in set(cells) if _MISSING.fullmatch(cell) and cell not in named])


def names_no_subject(cells: pd.Series, named: Collection[str] = ()) -> pd.Series:
    words = [cell for cell in set(cells) if _NO_SUBJECT.fullmatch(cell) and cell not in named]
    return is_missing(cells, named) | cells.isin(words)
