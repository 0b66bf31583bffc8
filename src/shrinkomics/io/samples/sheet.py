"""Read whatever describes the samples: a table, a series matrix or a CLS file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Columns, as_text, distinct_columns, take_rows
from shrinkomics.io.geo.files import is_series_matrix
from shrinkomics.io.geo.series import read_series
from shrinkomics.io.inputs import MemorySource
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.samples.cls import ClsFile, is_cls
from shrinkomics.io.samples.sample_ids import name_forms, pair_samples, repeated
from shrinkomics.io.samples.sheet_rows import all_rows, find_header, starts_with_hash, transposed_rows
from shrinkomics.io.text.headings import is_row_number, is_short_header, names_run_ids, names_sample_ids
from shrinkomics.io.text.numbers import is_number_like
from shrinkomics.io.text.rows import Row
from shrinkomics.io.text.table_file import read_rows

# A longer sheet is not tried with its samples in columns.
_MOST_ROWS_TO_TRANSPOSE = 1000


@dataclass
class SampleSheet:
    """Columns of text; the first normally holds the sample ids."""

    name: str
    columns: Columns
    may_have_more: bool = False  # GEO lists a whole series, of which a matrix may hold a part
    transposed: "SampleSheet | None" = None  # the same file, read with its samples in columns
    is_transposed: bool = False
    notes: list[str] = field(default_factory=list)  # for the report, if this orientation is the one used

    @property
    def first_column(self) -> list[str]:
        return next(iter(self.columns.values()))

    @property
    def likely_ids(self) -> list[str]:
        if not repeated(self.first_column):
            return self.first_column
        named = (cells for heading, cells in self.columns.items() if names_sample_ids(heading))
        return next(named, self.first_column)

    @property
    def has_classes(self) -> bool:
        """Whether some column gives several samples one value."""
        return any(repeated(list(filter(None, cells))) for cells in self.columns.values())

    def without_comments(self, samples: Sequence[str]) -> Self:
        """Without the rows that start with `#`, unless all do or it is part of a sample's name."""
        cells = self.first_column
        marked = {row for row, cell in enumerate(cells) if cell.startswith("#")}
        if len(marked) in (0, len(cells)):
            return self
        comments = marked - set(pair_samples(samples, None, cells).values())
        return replace(
            self, columns=take_rows(self.columns, [i for i in range(len(cells)) if i not in comments])
        )


def _as_sheet(name: str, header: list[str], data: list[Row]) -> SampleSheet:
    cells = ([row.cell(i) for row in data] for i in range(len(header)))
    headings = [heading or f"column {i + 1}" for i, heading in enumerate(header)]
    columns = distinct_columns((headings[i], each) for i, each in enumerate(cells) if header[i] or any(each))
    numbered = [heading for heading in columns if heading not in headings]
    first, *others = columns
    if others and is_row_number(header[0], columns[first]) and not repeated(columns[others[0]]):
        columns[first] = columns.pop(first)  # Moved last, where it can still serve as the id.
    notes = [f"{name} repeats headings, so these columns were numbered: {listed(numbered, 10)}."]
    return SampleSheet(name, columns, notes=notes if numbered else [])


def _with_samples_in_rows(name: str, rows: list[Row]) -> SampleSheet:
    header_row = find_header(rows)
    header = header_row.trimmed
    # Sheets that were joined end to end repeat their header.
    data = [row for row in rows if row.line > header_row.line and row.trimmed != header]
    if is_short_header(header, [row for row in data if not starts_with_hash(row)] or data):
        header = ["", *header]
    data = [row for row in data if not (starts_with_hash(row) and row.extent > len(header))]
    if not data:
        raise InputError(f"{name} has a header but no samples. Add one row for each sample.")
    for row in data:
        if row.extent > len(header):
            raise InputError(
                f"{name}, line {row.line}, has {row.extent} cells where the header has {len(header)}. "
                "Name every column, and put quotes around cells that contain the separator."
            )
    return _as_sheet(name, header, data)


def _transposed(name: str, rows: list[Row]) -> SampleSheet | None:
    if len(rows) > _MOST_ROWS_TO_TRANSPOSE:
        return None
    header, *data = transposed_rows(rows)
    return replace(_as_sheet(name, header.cells, data), is_transposed=True) if data else None


def _numbers_are_ids(table: pd.DataFrame, data: Any, name: str) -> bool:
    """Whether an unnamed index of integers holds the ids of the matrix, and does not just count the rows."""
    ids = set() if data is None else set(as_text(getattr(data, "obs", data).index))
    numbers = as_text(table.index)
    if not ids or not ids <= set(numbers):
        return False
    for heading, column in table.items():
        if ids <= set(cells := as_text(column)) and cells != numbers:
            raise InputError(
                f"Both the index of {name} and its column {quoted(str(heading))} hold the sample ids, in "
                f"different rows. Say which is meant, with .set_index({heading!r}) or .rename_axis('sample')."
            )
    return True


def _from_frame(source: MemorySource) -> SampleSheet:
    table, name = source.sample_table, str(source.samples)
    cells = [(table.index.name or "", table.index), *table.items()]
    is_numbered = table.index.dtype.kind in "iu" and not table.index.name
    if is_numbered and not _numbers_are_ids(table, source.data, name):
        del cells[0]
    if table.empty or len(cells) < 2:
        raise InputError(
            f"{name} needs the sample ids, as its index or first column, and a column of classes."
        )
    named = ((str(heading) or f"column {i + 1}", as_text(each)) for i, (heading, each) in enumerate(cells))
    return SampleSheet(name, distinct_columns(named))


def read_sheet(
    path: Path | None, context: ReadContext, other_platforms: tuple[Path, ...] = ()
) -> SampleSheet | ClsFile | None:
    source = context.source
    if isinstance(source, MemorySource) and source.sample_table is not None:
        return _from_frame(source)
    if path is None:
        return None
    if is_cls(path):
        return ClsFile(path)
    if is_series_matrix(path):
        series = read_series(path, other_platforms)
        columns = {"geo_accession": list(series.samples)} | series.columns
        return SampleSheet(path.name, columns, may_have_more=True)
    name = path.name
    rows = all_rows(
        read_rows(path, context.remarks, source.encoding, source.samples_sheet, "samples_sheet"), name
    )
    return replace(_with_samples_in_rows(name, rows), transposed=_transposed(name, rows))


def _other_ids(sheet: SampleSheet) -> list[str]:
    """What else the matrix may call its samples. Numbers are left out, as they may be Entrez ids too."""
    ids = [
        cell
        for heading, cells in sheet.columns.items()
        if names_sample_ids(heading) or names_run_ids(heading)
        for cell in cells
    ]
    if sheet.transposed and sheet.transposed.has_classes and not sheet.has_classes:
        ids += sheet.transposed.likely_ids
    return [name for name in ids if not is_number_like(name)]


def with_sheet_ids(context: ReadContext, sheet: SampleSheet | ClsFile | None) -> ReadContext:
    """The sheet's sample ids help to find a matrix's header and its orientation."""
    if not isinstance(sheet, SampleSheet) or sheet.may_have_more:
        return context
    ids = set(sheet.likely_ids)
    return replace(
        context,
        samples=frozenset(form for name in ids.union(_other_ids(sheet)) for form in name_forms(name)),
        n_samples=len(ids),
        sample_columns=frozenset(sheet.columns),
    )
