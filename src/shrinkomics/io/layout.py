"""Work out from a table's first rows where its header, ids, annotation and values are."""

import re
from dataclasses import dataclass
from statistics import median_high

from shrinkomics.errors import InputError
from shrinkomics.io.expression import Reading
from shrinkomics.io.numbers import is_missing, is_number_like
from shrinkomics.io.remarks import counted, listed
from shrinkomics.io.rows import Row, heading_key

SAMPLE_ID_HEADING = re.compile(r"(sample|patient|subject|array|library)s?(id|name)?|geoaccession")
# Columns that hold numbers, and still are not measurements.
_ABOUT_FEATURES = re.compile(
    r"(gene|transcript|feature|tx|effective|exon)?(start|end|stop|length|width)(position|bp)?"
    r"|chr|chrom|chromosome(name)?|seqnames?|strand|gc(content|percent)|(ncbi)?geneid|entrez(gene)?(id)?"
)
_ABOUT_SAMPLES = re.compile(r"class|group|label|condition|status|batch|age|sex|patient|subject|y")


@dataclass
class Layout:
    header: list[str]
    first_data: int  # position among the rows examined
    id_column: int
    samples_in_rows: bool
    value_columns: list[int]
    text_columns: list[int]


def describes_features(heading: str) -> bool:
    return bool(_ABOUT_FEATURES.fullmatch(heading_key(heading)))


def holds_numbers(row: Row) -> bool:
    cells = row.cells[1:]
    numbers = sum(map(is_number_like, cells))
    words = sum(not is_missing(cell) for cell in cells) - numbers
    all_missing = words == 0 and any(cells)
    return all_missing or (numbers > 0 and (numbers >= words or is_number_like(row.cells[row.extent - 1])))


def _header_position(head: list[Row], reading: Reading) -> int:
    """The row that names the columns, passing over titles and export details above it."""
    width = median_high(row.extent for row in head[len(head) // 2 :])
    wide = [i for i, row in enumerate(head) if row.extent >= width - 1 and 2 * row.filled >= width]
    first_numbers = next((i for i in wide if holds_numbers(head[i]) and head[i].extent >= width), None)
    candidates = [i for i in wide if first_numbers is None or i <= first_numbers] or [0]

    def merit(position: int) -> tuple[int, bool, int, int]:
        cells = set(head[position].cells) - {""}
        known = sum(reading.is_sample(cell) or cell in reading.features for cell in cells)
        is_data = position == first_numbers
        # Small counts can pass for sample ids such as 1, 2, 3; a header of numbers must match in full.
        if is_data and (known < width - 1 or reading.is_sample(head[position].cells[0])):
            known = 0
        return known, not is_data, len(cells), position

    return max(candidates, key=merit) if first_numbers is not None else candidates[0]


def _is_text(column: int, data: list[Row]) -> bool:
    cells = [cell for row in data if not is_missing(cell := row.cell(column))]
    return 2 * sum(map(is_number_like, cells)) < len(cells)


def is_row_number(heading: str, cells: list[str]) -> bool:
    """Whether a column is the running number that R and pandas write before the real ids."""
    numbers = [str(n) for n in range(len(cells) + 1)]
    return heading in ("", "X", "Unnamed: 0") and cells in (numbers[1:], numbers[:-1])


def _id_column(header: list[str], data: list[Row], reading: Reading) -> int:
    used = [i for i, heading in enumerate(header) if heading or any(row.cell(i) for row in data)]
    first = used[0]
    if reading.is_sample(header[first]) and not _is_text(first, data):
        others = [i for i in used if not reading.is_sample(header[i])]
        return others[-1] if others else first
    numbered = is_row_number(header[first], [row.cell(first) for row in data])
    if numbered and len(used) > 2 and not reading.is_sample(header[used[1]]):
        named = re.search(r"gene|probe|id$", heading_key(header[used[1]]))
        is_id = _is_text(used[1], data) and len({row.cell(used[1]) for row in data}) > len(data) / 2
        if is_id or (named and reading.samples and not reading.is_sample(data[0].cell(first))):
            return used[1]
    cells = [row.cell(first) for row in data]
    if sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell)) for cell in cells) > len(cells) / 2:
        return next((i for i in reversed(used) if _is_text(i, data)), first)
    return first


def find_layout(head: list[Row], name: str, reading: Reading) -> Layout:
    position = _header_position(head, reading)
    header, data = head[position].cells[: head[position].extent], head[position + 1 :]
    if not data:
        raise InputError(f"{name} has no rows of values below its header. Export it again.")
    if position:
        reading.remarks.note(f"{name}: skipped {counted(position, 'row')} above the header.")
    if 2 * sum(row.extent == len(header) + 1 for row in data) > len(data) and header[0]:
        header = ["", *header]  # R writes no cell above the row names.
    if len(header) < 2:
        raise InputError(
            f"{name} has only one column. It needs a column of ids and a column per sample, "
            "separated by tabs, commas or semicolons."
        )
    id_column = _id_column(header, data, reading)
    others = [i for i in range(len(header)) if i != id_column]
    headings = [header[i] for i in others]
    # The head shows only some of the row names, so a header with most of the samples settles it.
    named_in_header = 2 * sum(map(reading.is_sample, headings)) > reading.n_samples
    by_heading = bool(SAMPLE_ID_HEADING.fullmatch(heading_key(header[id_column]))) and len(others) > len(data)
    row_names = [] if named_in_header else [row.cell(id_column) for row in data]
    in_rows = reading.samples_are_rows(row_names, headings, default=by_heading)

    ignored = reading.source.ignore_columns
    if absent := [column for column in ignored if column not in header]:
        reading.remarks.warn(f"`ignore_columns` lists {listed(absent)}, which {name} does not have.")

    def is_annotation(column: int) -> bool:
        heading = header[column]
        if heading in reading.features or (not in_rows and reading.is_sample(heading)):
            return False
        if not heading and not any(row.cell(column) for row in data):
            return True
        if in_rows:
            # Gene symbols are in capitals, and AGE or SEX could be one.
            known = not heading.isupper() and _ABOUT_SAMPLES.fullmatch(heading.lower())
            return bool(known) or heading in reading.sample_columns or _is_text(column, data)
        return describes_features(heading) or _is_text(column, data)

    kept = [i for i in others if header[i] not in ignored]
    text = {i for i in kept if is_annotation(i)}
    values = [i for i in kept if i not in text]
    if not values:
        raise InputError(
            f"{name} has no column of numbers (its columns are {listed(header)}). "
            "Check that it is the expression matrix."
        )
    return Layout(header, position + 1, id_column, in_rows, values, sorted(i for i in text if header[i]))
