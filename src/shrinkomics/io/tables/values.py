"""Read the values of a table in blocks, so that cells are never all held as text."""

from array import array
from collections.abc import Collection, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from itertools import islice

import numpy as np

from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.identity.ids import SUMMARY_ROW
from shrinkomics.io.expression import Columns, Expression, distinct_columns
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text import limits
from shrinkomics.io.text.numbers import NumberFormat, is_number_like, not_a_number
from shrinkomics.io.text.rows import Row

_CELLS_PER_BLOCK = 1_000_000
_MOST_ROWS_PER_BLOCK = 20_000
_FEWEST_FAST_ROWS = 100  # pandas pays a price per column, which few rows do not repay.


@dataclass(frozen=True)
class Layout:
    """What the columns of a table hold, as positions in `header`."""

    header: list[str]
    _: KW_ONLY
    value_columns: list[int]
    text_columns: list[int] = field(default_factory=list)
    id_column: int = 0
    samples_in_rows: bool = False
    assay: str | None = None  # set when the headings say what the values are
    layer: str | None = None  # the quantity that was chosen, where `layer` could pick another
    ignored: Collection[str] = ()  # headings of values that will be left out, and so may be anything


def number_format(data: list[Row], layout: Layout, decimal: str | None) -> NumberFormat:
    """How the first rows write their numbers, unless `decimal` says."""
    examples = [row.cell(column) for row in data for column in layout.value_columns]
    return NumberFormat(decimal, examples)


def _wrong_width(row: Row, width: int, name: str) -> InputError:
    found = len(row.cells) if len(row.cells) < width else row.extent
    return InputError(
        f"{name}, line {row.line} ({quoted(row.cells[0])}), has {counted(found, 'cell')} where the "
        f"header has {width}. Correct or delete that line; if it is the last, the file may be cut short."
    )


def _parse_at_once(rows: list[Row], layout: Layout, numbers: NumberFormat) -> np.ndarray | None:
    """The fast way, for long runs of regular lines."""
    if len(rows) < _FEWEST_FAST_ROWS:
        return None
    separator = rows[0].separator
    marks = len(layout.header) - 1
    if not all(row.text and row.text.count(separator) == marks for row in rows):
        return None
    text = "\n".join(row.text for row in rows)
    return None if "\0" in text else numbers.parse_block(text, separator, layout.value_columns)


def _parse_by_row(
    rows: list[Row], layout: Layout, numbers: NumberFormat, name: str, doubtful: set[int]
) -> tuple[np.ndarray, set[int]]:
    """The careful way: the values, and which `doubtful` columns hold words. Elsewhere a word is an error."""
    header, columns = layout.header, layout.value_columns
    values = np.empty((len(rows), len(columns)))
    with_words, needed = set(), 1 + max({layout.id_column, *columns} - doubtful)
    for position, row in enumerate(rows):
        # Empty cells may be left off after the last sample, and at the end of a summary row.
        is_short = len(row.cells) < needed and not SUMMARY_ROW.fullmatch(row.cells[0])
        if is_short or any(row.cells[len(header) :]):
            raise _wrong_width(row, len(header), name)
        cells = row.cells + [""] * (len(header) - len(row.cells))
        values[position], unreadable = numbers.parse_row([cells[column] for column in columns])
        for column in (columns[i] for i in unreadable if header[columns[i]] not in layout.ignored):
            if column not in doubtful:
                raise InputError(not_a_number(name, row.line, header[column], cells[column]))
            with_words.add(column)
    return values, with_words


def _doubtful_columns(layout: Layout, context: ReadContext | None) -> set[int]:
    """Those that the sample sheet does not know, which may yet prove to be annotation, like chromosome X."""
    if context is None or not context.samples or layout.samples_in_rows:
        return set()
    unknown = {column for column in layout.value_columns if not context.is_sample(layout.header[column])}
    # If the sheet spells every sample another way, it tells nothing about any column.
    return unknown if len(unknown) < len(layout.value_columns) else set()


def _blocks(rows: Iterable[Row], width: int) -> Iterator[list[Row]]:
    size = min(max(_CELLS_PER_BLOCK // width, 1), _MOST_ROWS_PER_BLOCK)
    rows = iter(rows)
    while block := list(islice(rows, size)):
        yield block


def read_values(
    rows: Iterable[Row], layout: Layout, numbers: NumberFormat, name: str, context: ReadContext | None = None
) -> Expression:
    """Read the data rows of a table whose layout is known.

    Give `context` if the layout is a guess: a column that has words far down is then set aside, unless
    it is an expected sample.
    """
    header, columns = layout.header, layout.value_columns
    ids: list[str] = []
    text: dict[int, list[str]] = {column: [] for column in layout.text_columns}
    n_leading = max([layout.id_column, *text]) + 1
    buffer = array("d")
    doubtful = _doubtful_columns(layout, context)
    not_samples: set[int] = set()
    short: list[Row] = []
    for block in _blocks(rows, len(header)):
        n_rows = len(ids) + len(block)
        if layout.samples_in_rows:
            limits.check_shape(name, n_samples=n_rows, n_features=len(columns))
        else:
            limits.check_shape(name, n_samples=len(columns), n_features=n_rows)
        parsed = _parse_at_once(block, layout, numbers)
        if parsed is None:
            parsed, with_words = _parse_by_row(block, layout, numbers, name, doubtful)
            not_samples |= with_words
            short += (row for row in block if len(row.cells) < len(header))
        buffer.frombytes(parsed.tobytes())
        for row in block:
            cells = row.leading(n_leading)
            cells += [""] * (n_leading - len(cells))
            ids.append(cells[layout.id_column])
            for column, kept in text.items():
                kept.append(cells[column])

    # A rare short row is damaged if it ends the file, or if a number may have moved into a sample's place.
    if context and 0 < len(short) <= 1 + len(ids) // 100:
        beside = text.get(after := 1 + max({layout.id_column, *columns} - doubtful), [])
        are_numbers = 2 * sum(map(is_number_like, beside)) >= sum(map(bool, beside))
        for row in (row for row in short if not SUMMARY_ROW.fullmatch(row.cells[0])):
            if short == block[-1:] or (are_numbers and not is_number_like(row.cell(after))):
                raise _wrong_width(row, len(header), name)
    values = np.frombuffer(buffer, np.float64).reshape(len(ids), len(columns))
    if context and not_samples:
        values = values[:, [column not in not_samples for column in columns]]
        aside = listed(header[column] for column in sorted(not_samples))
        context.remarks.warn(
            "skipped-columns", f"{name}: set aside {aside}: not in the sample sheet, and not all numbers."
        )
    headings = [header[column] for column in columns if column not in not_samples]
    if layout.samples_in_rows:
        described = distinct_columns((header[column], kept) for column, kept in text.items())
        return Expression(name, values, ids, headings, described, sample_id_heading=header[layout.id_column])
    annotation: Columns = {}
    for column, kept in text.items():
        annotation.setdefault(header[column], kept)
    return Expression(
        name,
        values.T,
        headings,
        ids,
        feature_data=annotation,
        id_heading=header[layout.id_column],
        assay=layout.assay,
        layer=layout.layer,
        assay_is_hint=layout.assay is not None,
    )
