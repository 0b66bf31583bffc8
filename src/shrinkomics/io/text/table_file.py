"""Read any table as rows, whether it is delimited text or a workbook."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from shrinkomics._utils.remarks import Remarks
from shrinkomics.io.text.delimited import find_separator, split_lines
from shrinkomics.io.text.excel import is_workbook, workbook_rows
from shrinkomics.io.text.lines import read_lines
from shrinkomics.io.text.rows import Row


def _is_comment(row: Row) -> bool:
    """A `#` also starts many headers, which have more than one cell; so have some tools' comments."""
    (first,) = row.leading(1)
    return first.startswith("#") and (row.filled == 1 or "Program:" in first or first.startswith("#!{"))


def _is_prose(line: str) -> bool:
    """A fence of Markdown, or a comment whose lone quote would open a cell."""
    return line.startswith("```") or (line.startswith("#") and line.count('"') % 2 == 1 and "\t" not in line)


def read_rows(
    path: Path,
    remarks: Remarks,
    encoding: str | None = None,
    sheet: str | None = None,
    sheet_key: str | None = None,
) -> Iterator[Row]:
    """Yield the non-empty rows of a text table or workbook; `sheet_key` is the setting behind `sheet`."""
    if is_workbook(path):
        yield from workbook_rows(path, sheet, sheet_key, remarks)
        return
    lines = (
        (number, line)
        for number, line in enumerate(read_lines(path, remarks, encoding), 1)
        if line and not _is_prose(line)
    )
    head = list(islice(lines, 60))
    separator = find_separator([line for _, line in head if not line.startswith("#")])
    for row in split_lines(chain(head, lines), separator, path.name):
        if not _is_comment(row):
            yield row
