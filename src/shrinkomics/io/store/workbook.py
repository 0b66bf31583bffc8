"""Write result tables as one Excel workbook, in which symbols never become dates or formulas."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from shrinkomics.io.store.files import atomic_path

# Excel's limit, less the header.
MOST_ROWS = 1_048_575
# Writing row by row takes half as long again, but no memory.
_MOST_CELLS_IN_MEMORY = 2_000_000
_WIDEST = 60
_NUMBER_WIDTH = 12
# With the true time, equal results would give different files.
_CREATED = datetime(2000, 1, 1)


def write_workbook(tables: Mapping[str, pd.DataFrame], path: str | Path) -> None:
    """A sheet for each table. One that is too long goes on in "NAME 2" and so on."""
    options = {"constant_memory": sum(table.size for table in tables.values()) > _MOST_CELLS_IN_MEMORY}
    with atomic_path(path) as temporary, Workbook(temporary, options) as book:
        book.use_zip64()
        book.set_properties({"created": _CREATED})
        header = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
        # The format keeps SEPT2 from becoming a date even when someone edits its cell.
        text = book.add_format({"num_format": "@"})
        for name, table in _within_limit(tables):
            _fill(book.add_worksheet(name), table, header, text)


def _within_limit(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, table in tables.items():
        for part, start in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
            yield name if part == 1 else f"{name} {part}", table.iloc[start : start + MOST_ROWS]


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Never by plain `write`, which makes formulas and links of some text."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter 3.2 would take it for its own XML, unless it comes in parts.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _fill(sheet: Any, table: pd.DataFrame, header: Any, text: Any) -> None:
    for column, (name, cells) in enumerate(table.items()):
        is_text = not pd.api.types.is_numeric_dtype(cells)
        width = max(map(len, cells.head(200).dropna()), default=0) if is_text else _NUMBER_WIDTH
        # The button of the filter takes the room of three characters.
        sheet.set_column(column, column, min(max(width + 1, len(name) + 3), _WIDEST))
        _write_text(sheet, 0, column, name, header)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    for row, values in enumerate(table.itertuples(index=False, name=None), 1):
        for column, value in enumerate(values):
            if isinstance(value, str):
                if value:
                    _write_text(sheet, row, column, value, text)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif math.isfinite(value):
                sheet.write_number(row, column, value)
            elif math.isinf(value):
                sheet.write_string(row, column, str(value))
