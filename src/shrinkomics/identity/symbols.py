"""Recognise gene symbols, including those that a spreadsheet has turned into dates."""

import re

from shrinkomics._utils.missing import NO_GENE
from shrinkomics.identity.ids import mostly

# A short word that is not an Ensembl id, a GenBank accession or a methylation probe.
SYMBOL = re.compile(r"(?!ENS[A-Z]*[0-9]{6}|[A-Z]{1,2}[0-9]{5,}$|cg[0-9]{6})[A-Za-z][A-Za-z0-9.@*-]{0,19}")
GENE_TYPE = re.compile(
    r"(protein[_ -]|non[_-]?)?coding|(linc|lnc|nc|mi|sn|sno|sca|misc_|m|r|t)RNA|\w*pseudo(gene)?|antisense",
    re.IGNORECASE,
)
# Words with spaces or underscores between them; `A, B` and `A // B` are lists.
_PROSE = re.compile(r".*[^\s,;/|] +[^\s/|].*|.*[a-z]{4}_[a-z]{3}.*")
# A symbol that long has a digit or is in capitals, in all but a few genes.
_WORD = re.compile(r"[A-Za-z][a-z-]{6,}|(?i:chr)([0-9]+|[XYM]|MT|Un)(_.*)?")
_FEWEST_TO_JUDGE_REPEATS = 30
_MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"\d\d?[-. ]+{_MONTH}t?([-. ]\d+)?|{_MONTH}[- ]\d\d|\d{{4}}-\d\d-\d\d( .*)?|\d\d?[/.]\d\d?[/.]\d{{2,4}}",
    re.IGNORECASE,
)
_DAY_NUMBER = re.compile(r"(3[6-9]|4[0-9])[0-9]{3}")  # A date as a spreadsheet stores it.


def is_prose(name: str) -> bool:
    return bool(_PROSE.fullmatch(name))


def are_descriptions(cells: list[str]) -> bool:
    """Whether a column is prose, whatever its heading says."""
    return mostly(_PROSE, cells)


def are_categories(cells: list[str]) -> bool:
    """Whether a column has words, chromosomes or gene types, or too few different values to be genes."""
    names = [cell for cell in cells if cell not in NO_GENE]
    few = len(names) >= _FEWEST_TO_JUDGE_REPEATS and len(set(names)) < min(len(names) / 20, 100)
    return few or mostly(_WORD, names) or mostly(GENE_TYPE, names)


def are_symbols(cells: list[str]) -> bool:
    """Whether a column holds gene symbols, going by its content alone."""
    return mostly(SYMBOL, cells) and not are_categories(cells)


def dates_among(names: list[str]) -> list[str]:
    """The distinct names that look like symbols turned into dates, as MARCH1 is into 1-Mar."""
    dates = list(filter(_DATE.fullmatch, names))
    day_numbers = list(filter(_DAY_NUMBER.fullmatch, names))
    if day_numbers and mostly(SYMBOL, names):
        dates += day_numbers
    return list(dict.fromkeys(dates))
