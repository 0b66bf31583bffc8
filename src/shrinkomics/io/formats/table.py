"""Delimited text and workbooks, with or without a header."""

from pathlib import Path

from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.headerless import is_headerless, read_headerless
from shrinkomics.io.tables.quantifiers import find_quantification, read_quantification
from shrinkomics.io.tables.with_header import read_with_header
from shrinkomics.io.text.rows import take_head
from shrinkomics.io.text.table_file import read_rows


def recognises(path: Path) -> bool:
    """A table has no signature, so whatever no other format takes is tried as one."""
    return True


def read(path: Path, context: ReadContext) -> Expression:
    rows = read_rows(path, context.remarks, context.source.encoding, context.source.sheet, "sheet")
    head = take_head(rows, path.name)
    if head[0].cells[0] == "Status" and any(row.cells[0].startswith("Unassigned_") for row in head):
        raise InputError(f"{path.name} is featureCounts' summary, not its counts. Give the file beside it.")
    if quantification := find_quantification(head, context):
        return read_quantification(quantification, rows, path, context)
    if is_headerless(head):
        return read_headerless(head, rows, path, context)
    return read_with_header(head, rows, path.name, context)
