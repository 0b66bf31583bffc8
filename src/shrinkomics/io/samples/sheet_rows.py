"""Find the header and the data among the rows of a sample sheet."""

import re
from collections.abc import Iterator
from itertools import takewhile

from shrinkomics.errors import InputError
from shrinkomics.io.text import limits
from shrinkomics.io.text.headings import full_rows, header_position, heading_key, names_sample_ids
from shrinkomics.io.text.numbers import is_number_like
from shrinkomics.io.text.rows import HEAD_ROWS, Row, take_head

# A sheet may describe a whole consortium, or have a row for each file.
_MOST_ROWS_PER_SAMPLE = 10
_SECTION = re.compile(r"\[\w+\]")
_DATA_SECTION = re.compile(r"\[(BCLConvert_)?Data\]")


def starts_with_hash(row: Row) -> bool:
    return row.cells[0].startswith("#")


def all_rows(rest: Iterator[Row], name: str) -> list[Row]:
    """The rows of the file or, in one of Illumina's run sheets, of its section of samples."""
    rows = take_head(rest, name)
    most = _MOST_ROWS_PER_SAMPLE * limits.MAX_SAMPLES
    for row in rest:
        rows.append(row)
        if len(rows) > most:
            raise InputError(
                f"{name} has more than {most:,} rows, which is the limit. Check that it is the sample sheet."
            )
    for position, row in enumerate(rows[:HEAD_ROWS]):
        if row.filled == 1 and _DATA_SECTION.fullmatch(row.cells[0]):
            section = takewhile(lambda row: not _SECTION.fullmatch(row.cells[0]), rows[position + 1 :])
            return list(section) or rows
    return rows


def _heads_ids(cell: str) -> bool:
    return names_sample_ids(cell) or heading_key(cell) in ("", "id", "name")


def _is_lone_heading(first: Row, second: Row) -> bool:
    """R's header above a single column is one word, where a title has several and a header below it."""
    is_word = len(first.cells) == 1 and " " not in first.cells[0]
    return is_word and second.extent == 2 and not _heads_ids(second.cells[0])


def _plain_header(head: list[Row]) -> Row:
    position = header_position(head)
    if position == 1 and _is_lone_heading(head[0], head[1]):
        return head[0]
    # With samples in columns, the last row may well be named `patient`.
    return head[position] if position < len(head) - 1 else head[full_rows(head)[0]]


def _looks_like_data(row: Row, head: list[Row]) -> bool:
    """Whether a row holds a number, or a value that recurs in its column."""
    others = [other for other in head if other.line > row.line and other.cells != row.cells]
    return any(
        cell and (is_number_like(cell) or any(other.cell(column) == cell for other in others))
        for column, cell in enumerate(row.cells)
    )


def find_header(rows: list[Row]) -> Row:
    """A `#` starts comments, as in cBioPortal's sheets, and headers, as in QIIME's `#SampleID`."""
    head = rows[:HEAD_ROWS]
    plain = [row for row in head if not starts_with_hash(row)]
    if not plain:
        return _plain_header(head)
    header = _plain_header(plain)
    above = [row for row in head if starts_with_hash(row) and row.line < header.line]
    as_wide = [row for row in above if row.extent >= header.extent and row.filled > 1]
    if not as_wide:
        return header
    marked = next((row for row in as_wide if _heads_ids(row.cells[0])), as_wide[-1])
    # Unlike `patient`, `PATIENT_ID` is never a value.
    if any(names_sample_ids(cell) and heading_key(cell).endswith("id") for cell in header.cells):
        return header
    if _looks_like_data(header, plain):
        return marked
    if _heads_ids(header.cells[0]) or any(map(names_sample_ids, header.cells)):
        return header
    is_prose = marked.cells[0].startswith("# ") and not _heads_ids(marked.cells[0])
    return header if is_prose else marked


def transposed_rows(rows: list[Row]) -> list[Row]:
    """A sheet with its samples in columns, as one row for each sample below a header."""
    plain = [row for row in rows if not starts_with_hash(row) or names_sample_ids(row.cells[0])] or rows
    top, *below = plain[full_rows(plain[:HEAD_ROWS])[0] :]
    width = max(row.extent for row in [top, *below])
    is_short = top.extent == width - 1 and bool(top.cells[0])  # as R writes a header
    lines = [Row(top.line, ["", *top.cells]) if is_short else top, *below]
    transposed = (Row(column + 1, [row.cell(column) for row in lines]) for column in range(width))
    return [row for row in transposed if row.filled]
