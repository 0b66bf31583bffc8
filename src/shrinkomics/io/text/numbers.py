"""Parse numbers with a decimal point or comma, refusing ambiguous ones such as 1,234."""

import csv
import io
import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from shrinkomics._utils.missing import NO_NUMBER
from shrinkomics._utils.wording import quoted

_AS_NAN = {spelling: "nan" for word in NO_NUMBER for spelling in (word, word.upper(), word.title())}
_NUMBER_LIKE = re.compile(r"[+\-−]?([.,]?\d[\d.,' \u00a0\u202f]*([eE][+-]?\d+)?|[iI]nf(inity)?)")
_SPACED = re.compile(r"[+-]?\d{1,3}([' \u00a0\u202f]\d{3})+([.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_EITHER_MARK = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing_number(cell: str) -> bool:
    return cell.lower() in NO_NUMBER


def is_number_like(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell))


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that one cell proves, if it proves any."""
    marks = [c for c in cell if c in ".,"]
    if not marks or _EITHER_MARK.fullmatch(cell) or not is_number_like(cell):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1]


def _may_group_by_points(cells: Sequence[str]) -> bool:
    """Whether values such as 1.234 stand among whole numbers that all stay below a thousand."""
    whole = [cell for cell in cells if cell.isdecimal() and cell != "0"]
    return sum("." in cell for cell in cells) >= 10 and bool(whole) and max(map(len, whole)) <= 3


class NumberFormat:
    """How a table writes numbers. With the mark neither stated nor proven, only plain ones pass."""

    def __init__(self, decimal: str | None, examples: Sequence[str] = ()) -> None:
        proven = {decimal} if decimal else set(map(_decimal_mark, examples)) - {None}
        self.decimal = next(iter(proven)) if len(proven) == 1 else None
        self._point_is_suspect = self.decimal == "," or (not proven and _may_group_by_points(examples))

    def parse(self, cell: str) -> float:
        """The value of a cell, NaN if it is missing; ValueError if it is anything else."""
        if is_missing_number(cell):
            return math.nan
        cell = cell.replace("−", "-")
        if _SPACED.fullmatch(cell):
            cell = re.sub(r"[' \u00a0\u202f]", "", cell)
        if self.decimal and _GROUPED[self.decimal].fullmatch(cell):
            cell = cell.replace("," if self.decimal == "." else ".", "")
        if "_" in cell or (self._point_is_suspect and "." in cell):
            raise ValueError(cell)
        return float(cell.replace(",", ".") if self.decimal == "," else cell)

    def parse_block(self, text: str, separator: str, columns: list[int]) -> np.ndarray | None:
        """Many lines at once through pandas; None if any cell needs the care of `parse_row`."""
        if self._point_is_suspect:
            return None
        try:
            block = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=separator,
                header=None,
                usecols=columns,
                dtype=np.float64,
                na_values=list(_AS_NAN),
                keep_default_na=False,
                quoting=csv.QUOTE_NONE,
                low_memory=False,
            )
        except ValueError:
            return None
        values = block.to_numpy()
        # pandas reads a column of TRUE and FALSE as ones and zeros.
        could_be_words = ((values == 0) | (values == 1) | np.isnan(values)).all(axis=0).any()
        return None if could_be_words and re.search("true|false", text.lower()) else values

    def parse_row(self, cells: list[str]) -> tuple[np.ndarray, list[int]]:
        """The values of a row, and the positions of the cells that are not numbers."""
        joined = "\t".join(cells)
        # Python reads 1_2 as 12, and under a decimal comma a point separates thousands.
        if "_" not in joined and not (self._point_is_suspect and "." in joined):
            plain = [cell.replace(",", ".") for cell in cells] if self.decimal == "," else cells
            for attempt in (plain, map(_AS_NAN.get, plain, plain)):
                try:
                    return np.fromiter(map(float, attempt), np.float64, len(cells)), []
                except ValueError:
                    continue
        values, unreadable = np.full(len(cells), np.nan), []
        for position, cell in enumerate(cells):
            try:
                values[position] = self.parse(cell)
            except ValueError:
                unreadable.append(position)
        return values, unreadable


def not_a_number(name: str, line: int, column: str, cell: str) -> str:
    """The message for a cell that `NumberFormat` could not read."""
    place = f"{name}, line {line}, column {quoted(column)}"
    if is_number_like(cell) and ("," in cell or "." in cell):
        return (
            f"{place}: the decimal mark of {quoted(cell)} is unclear or differs from the other cells'. "
            'Use one mark throughout, and state it as `decimal: "."` or `decimal: ","`.'
        )
    return (
        f"{place}: {quoted(cell)} is not a number. Correct the cell, delete the row if it holds no "
        "measurements, or list the column under `ignore_columns`."
    )
