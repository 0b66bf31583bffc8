"""The Broad Institute's GCT matrices, versions 1.2 and 1.3."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, distinct_columns
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.values import Layout, number_format, read_values
from shrinkomics.io.text import limits
from shrinkomics.io.text.decompression import first_bytes
from shrinkomics.io.text.delimited import split_lines
from shrinkomics.io.text.encodings import opening_text
from shrinkomics.io.text.lines import read_lines
from shrinkomics.io.text.rows import Row, take_head

_GCT_START = re.compile(r'"?#1\.[23]"?\s')
_NO_METADATA = "-666"


class _Sizes(NamedTuple):
    """The second line. Version 1.2 gives only the first two."""

    features: int
    samples: int
    text_columns: int = 1
    metadata_rows: int = 0


def _without_fillers(cells: list[str]) -> list[str]:
    return ["" if cell == _NO_METADATA else cell for cell in cells]


def _read_opening(rows: Iterator[Row], name: str) -> tuple[_Sizes, list[str]]:
    """The declared sizes and the header."""
    opening = list(islice(rows, 3))
    if len(opening) == 3:
        _version, size_row, header = opening
        sizes = " ".join(size_row.cells).split()
        if len(sizes) in (2, 4) and all(size.isdecimal() for size in sizes):
            return _Sizes(*map(int, sizes)), header.trimmed
    raise InputError(
        f"{name} starts as a GCT file, but does not go on with the numbers of rows and samples and "
        "then a header. Correct its second line."
    )


def recognises(path: Path) -> bool:
    return bool(_GCT_START.match(opening_text(first_bytes(path))))


def read(path: Path, context: ReadContext) -> Expression:
    name = path.name
    rows = split_lines(enumerate(read_lines(path, context.remarks, context.source.encoding), 1), "\t", name)
    sizes, header = _read_opening(rows, name)
    limits.check_shape(name, sizes.samples, sizes.features)
    first_sample = 1 + sizes.text_columns
    columns = list(range(first_sample, len(header)))
    if len(columns) != sizes.samples or not columns:
        raise InputError(
            f"{name} declares {sizes.samples} samples, but its header has {len(columns)}. Correct line 2."
        )
    sample_data = distinct_columns(
        (row.cells[0], _without_fillers([row.cell(i) for i in columns]))
        for row in islice(rows, sizes.metadata_rows)
    )
    layout = Layout(header, value_columns=columns, text_columns=list(range(1, first_sample)))
    layout, head = replace(layout, ignored=context.source.ignore_columns), take_head(rows, name)
    gct = read_values(chain(head, rows), layout, number_format(head, layout, context.source.decimal), name)
    if len(gct.features) != sizes.features:
        raise InputError(
            f"{name} declares {sizes.features:,} rows but has {len(gct.features):,}. "
            "If it is not cut short, correct its second line."
        )
    feature_data = {heading: _without_fillers(cells) for heading, cells in gct.feature_data.items()}
    return replace(gct, sample_data=sample_data, feature_data=feature_data)
