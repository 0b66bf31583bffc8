"""Read an expression matrix that has a header row, including featureCounts' output."""

import re
from collections.abc import Iterator
from itertools import chain

from shrinkomics._utils.wording import listed, quoted
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.layout import find_layout
from shrinkomics.io.tables.values import number_format, read_values
from shrinkomics.io.text.rows import Row

_ALIGNMENT_FILE = re.compile(r".*\.(bam|sam|cram|raw|mzml|wiff)", re.IGNORECASE)


def read_with_header(head: list[Row], rest: Iterator[Row], name: str, context: ReadContext) -> Expression:
    layout, data = find_layout(head, name, context)
    numbers = number_format(data, layout, context.source.decimal)
    table = read_values(chain(data, rest), layout, numbers, name, context)
    if layout.samples_in_rows:
        context.remarks.note(f"{name} has its samples in rows.")
    if layout.id_column and layout.header[0]:
        context.remarks.note(
            f"{name}: the ids are those of the column {quoted(layout.header[layout.id_column])}."
        )
    if aside := [layout.header[column] for column in layout.text_columns]:
        context.remarks.note(f"{name}: read as annotation, not as measurements: {listed(aside, 10)}.")
    if ignored := list(filter(context.ignores, layout.header)):
        context.remarks.note(f"{name}: left out as `ignore_columns` asks: {listed(ignored, 10)}.")
    if table.samples and all(map(_ALIGNMENT_FILE.fullmatch, table.samples)):
        return table.named_after(table.samples)
    return table
