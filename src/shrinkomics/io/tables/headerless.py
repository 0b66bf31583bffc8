"""One sample's values without a header, as HTSeq-count and STAR write them."""

from collections.abc import Iterator
from itertools import chain, dropwhile
from pathlib import Path

from shrinkomics.identity.ids import SUMMARY_ROW
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.strands import STRANDS, choose_strand
from shrinkomics.io.tables.values import Layout, number_format, read_values
from shrinkomics.io.text.headings import names_feature_ids
from shrinkomics.io.text.numbers import is_missing_number, is_number_like
from shrinkomics.io.text.rows import Row


def _is_star(first: Row) -> bool:
    return first.cells[0] == "N_unmapped" and first.extent == 1 + len(STRANDS)


def _without_titles(head: list[Row]) -> list[Row]:
    return list(dropwhile(lambda row: row.filled == 1 and " " in row.cells[0], head)) or head


def is_headerless(head: list[Row]) -> bool:
    """Whether a table starts straight away with one sample's values."""
    first, *below = _without_titles(head)
    if _is_star(first):
        return True
    width = first.extent
    below = [row for row in below if not SUMMARY_ROW.fullmatch(row.cells[0])]
    value = first.cells[width - 1]
    return (
        width > 1
        and all(row.extent == width for row in below[:4])
        and (is_number_like(value) or is_missing_number(value) or value.startswith("#"))
        and not names_feature_ids(first.cells[0])
        and not any(all(is_number_like(row.cell(i)) for row in below) for i in range(1, width - 1))
    )


def _widened(row: Row, width: int) -> Row:
    """HTSeq's summary rows may lack the attribute columns between the id and the count."""
    (feature,) = row.leading(1)
    if not SUMMARY_ROW.fullmatch(feature) or row.extent >= width:
        return row
    attributes = [""] * (width - row.extent)
    return Row(row.line, [feature, *attributes, *row.trimmed[1:]])


def read_headerless(head: list[Row], rest: Iterator[Row], path: Path, context: ReadContext) -> Expression:
    head = _without_titles(head)
    width, is_star = head[0].extent, _is_star(head[0])
    if is_star:
        layout = Layout(["", *STRANDS], value_columns=list(range(1, width)))
    else:
        attributes = ["Description"] * (width - 2)
        layout = Layout(
            ["", *attributes, "count"], value_columns=[width - 1], text_columns=[1] if attributes else []
        )
    rows = (_widened(row, width) for row in chain(head, rest))
    sample = read_values(rows, layout, number_format(head, layout, context.source.decimal), path.name)
    if is_star:
        sample = choose_strand(sample, context)
    elif any(map(SUMMARY_ROW.fullmatch, sample.features)):
        sample.assay = "counts"
    return sample.named_after([str(path)])
