"""Work out from a table's first rows where its header, ids, annotation and values are."""

import re
from dataclasses import replace
from itertools import takewhile
from statistics import median_high
from typing import NamedTuple

from shrinkomics._utils.missing import NO_FEATURE_ID
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.side_columns import joined_header, lists_quantities, one_column_per_sample
from shrinkomics.io.tables.values import Layout
from shrinkomics.io.text import limits
from shrinkomics.io.text.headings import (
    describes_features,
    heading_key,
    is_row_number,
    is_short_header,
    is_text_column,
    names_feature_ids,
    names_sample_ids,
)
from shrinkomics.io.text.numbers import is_missing_number, is_number_like
from shrinkomics.io.text.rows import Row

_IDS = re.compile(r"gene|probe|entrez|id$")
_TELLING = 2000  # So many columns show which way round a table is, in a fraction of the time.
_ABOUT_SAMPLES = re.compile(r"class|group|label|condition|status|batch|age|sex|patient|subject|y")


class _HeaderScore(NamedTuple):
    """How much a row looks like the header; the fields are compared in order."""

    expected_names: int
    is_text: bool
    distinct_cells: int
    tiebreak: int  # The last row of text wins, or else the first of numbers.


def _holds_numbers(row: Row) -> bool:
    cells = row.cells[1:]
    return any(map(is_number_like, cells)) or (any(cells) and all(map(is_missing_number, cells)))


def _header_position(head: list[Row], context: ReadContext) -> int:
    """The row that names the columns, passing over titles and export details above it."""
    width = median_high(row.extent for row in head[len(head) // 2 :])
    wide = [i for i, row in enumerate(head) if row.extent >= width - 1 and 2 * row.filled >= width]
    first_full = next((i for i in wide if _holds_numbers(head[i]) and head[i].extent >= width), None)
    if first_full is None:
        return next(iter(wide), 0)

    def score(position: int) -> _HeaderScore:
        row = head[position]
        known = sum(context.is_sample(cell) or cell in context.features for cell in set(row.cells[1:]))
        if not _holds_numbers(row):
            return _HeaderScore(
                known, is_text=True, distinct_cells=len(set(row.cells) - {""}), tiebreak=position
            )
        # Small counts can pass for sample ids such as 1, 2, 3; a header of numbers must match in full.
        in_full = known >= width - 1 and not context.is_sample(row.cells[0])
        return _HeaderScore(known if in_full else 0, is_text=False, distinct_cells=0, tiebreak=-position)

    return max((i for i in wide if i <= first_full), key=score)


def _holds_fractions(column: int, data: list[Row]) -> bool:
    cells = [row.cell(column) for row in data]
    all_numbers = all(re.fullmatch(r"-?\d+([.,]\d+)?", cell) for cell in cells)
    return all_numbers and not all(map(str.isdecimal, cells))


def _variety(column: int, data: list[Row]) -> float:
    """Different names for each row that has one."""
    names = [cell for row in data if (cell := row.cell(column)) not in NO_FEATURE_ID]
    return len(set(names)) / len(names) if names else 1


def _id_column(header: list[str], data: list[Row], name: str, context: ReadContext) -> int:
    """The first column, unless that holds measurements, a few kinds of feature, or a running number."""
    if wanted := context.source.id_column:
        if wanted not in header:
            raise InputError(f"{name} has no {quoted(wanted)}. Choose `id_column` from {listed(header, 20)}.")
        return header.index(wanted)

    def names_rows(column: int) -> bool:
        is_named = is_text_column(column, data) or _IDS.search(heading_key(header[column]))
        return bool(is_named) and _variety(column, data) > 0.5 and not context.is_sample(header[column])

    used = [i for i, heading in enumerate(header) if heading or any(row.cell(i) for row in data)]
    first, variety = used[0], _variety(used[0], data)
    # With no sheet, a sample shows by a heading numbered like the next, and by numbers that repeat.
    is_like_next = variety < 1 and len({re.sub(r"\d+", "1", heading) for heading in header[first:][:2]}) == 1
    is_sample = (context.is_sample(header[first]) or is_like_next) and not is_text_column(first, data)
    if is_sample or _holds_fractions(first, data):
        found = next(filter(names_rows, reversed(used)), first)
        is_modelled = not context.features or data[0].cell(first) in context.features
        if found == first and (is_sample or not is_modelled):
            raise InputError(f"{name} has no column of ids. Add one, or name it as `id_column`.")
        return found
    if variety <= 0.2 and context.source.duplicates == "auto" and not names_feature_ids(header[first]):
        return next(filter(names_rows, used), first)
    if is_row_number(header[first], [row.cell(first) for row in data]) and len(used) > 2:
        are_not_samples = context.samples and not context.is_sample(data[0].cell(first))
        leading = takewhile(lambda i: is_text_column(i, data) or (i == used[1] and are_not_samples), used[1:])
        return next(filter(names_rows, leading), first)
    return first


def _samples_are_rows(header: list[str], data: list[Row], id_column: int, context: ReadContext) -> bool:
    headings = [heading for i, heading in enumerate(header) if i != id_column]
    # The head shows only some of the row names, so a header with most of the samples settles it.
    named_in_header = 2 * sum(map(context.is_sample, headings)) > context.n_samples
    row_names = [] if named_in_header else [row.cell(id_column) for row in data]
    by_heading = names_sample_ids(header[id_column]) and len(headings) > len(data)
    return context.samples_are_rows(row_names, headings, default=by_heading)


def _divide_columns(
    header: list[str], data: list[Row], id_column: int, name: str, context: ReadContext
) -> Layout:
    """Tell the columns of measurements from those of annotation."""
    patterns = context.sample_patterns.values()
    chosen = {heading for pattern in patterns for heading in header if pattern.fullmatch(heading)}
    in_rows = not chosen and _samples_are_rows(header, data, id_column, context)

    def is_annotation(column: int) -> bool:
        heading = header[column]
        if heading in context.features or (not in_rows and context.is_sample(heading)):
            return False
        cells = [row.cell(column) for row in data]
        if not (heading or any(cells)) or (column < id_column and is_row_number(heading, cells)):
            return True
        if in_rows:
            # Gene symbols are in capitals, and AGE or SEX could be one.
            known = not heading.isupper() and _ABOUT_SAMPLES.fullmatch(heading.lower())
            return bool(known) or heading in context.sample_columns or is_text_column(column, data)
        is_named = heading in context.source.sample_columns
        return not is_named and (describes_features(heading) or is_text_column(column, data))

    kept = [i for i, heading in enumerate(header) if i != id_column and not context.ignores(heading)]
    text = {i for i in kept if is_annotation(i)}
    if chosen and (others := {i: header[i] for i in kept if i not in text and header[i] not in chosen}):
        context.remarks.note(f"{name}: left out, as not in `sample_columns`: {listed(others.values(), 10)}.")
        kept = [i for i in kept if i not in others]
    return Layout(
        header,
        value_columns=[i for i in kept if i not in text],
        text_columns=sorted(i for i in text if header[i]),
        id_column=id_column,
        samples_in_rows=in_rows,
    )


def find_layout(head: list[Row], name: str, context: ReadContext) -> tuple[Layout, list[Row]]:
    """The layout, and the rows of `head` that are below the header."""
    if len(head[-1].cells) > max(2 * limits.MAX_SAMPLES, _TELLING):
        first_columns = [Row(row.line, row.cells[:_TELLING]) for row in head]
        if not find_layout(first_columns, name, replace(context, remarks=Remarks()))[0].samples_in_rows:
            limits.check_shape(name, len(head[-1].cells), len(head))
    position = _header_position(head, context)
    if position and lists_quantities(head[position]):
        position -= 1
    header, data = head[position].trimmed, head[position + 1 :]
    if data and lists_quantities(data[0]):
        header, data = joined_header(head[position], data[0]), data[1:]
    if not data:
        raise InputError(f"{name} has no rows of values below its header. Export it again.")
    if position:
        context.remarks.note(f"{name}: skipped {counted(position, 'row')} above the header.")
    if is_short_header(header, data):
        header = ["", *header]
    if len(header) < 2:
        raise InputError(
            f"{name} has only one column. It needs a column of ids and a column per sample, "
            "separated by tabs, commas or semicolons."
        )
    id_column = _id_column(header, data, name, context)
    if header[id_column] in context.features and _holds_numbers(head[position]):
        raise InputError(f"{name} has no header. Add a first row that names the samples.")
    layout = one_column_per_sample(_divide_columns(header, data, id_column, name, context), name, context)
    known = {*header, *layout.header, *(part.strip() for heading in header for part in heading.split(","))}
    if absent := [x for x in context.source.ignore_columns if not (x in known or context.is_sample(x))]:
        context.remarks.warn(
            "ignored-setting", f"`ignore_columns` lists {listed(absent)}, which {name} does not have."
        )
    if not layout.value_columns:
        raise InputError(
            f"{name} has no column of numbers (its columns are {listed(header)}). "
            "Check that it is the expression matrix."
        )
    return layout, data
