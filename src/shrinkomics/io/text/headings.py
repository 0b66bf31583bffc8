"""Find a table's header row, and recognise the usual names of id and annotation columns."""

import re
from statistics import median_high

from shrinkomics.io.text.numbers import is_missing_number, is_number_like
from shrinkomics.io.text.rows import Row

_FEATURE_ID_HEADING = re.compile(r"(gene|probe|feature)?(id|name|symbol)?|idref")
_SAMPLE_ID_HEADING = re.compile(r"(sample|patient|subject|array|library)s?(id|name)?|geoaccession")
# The other ids in the sheets of SRA, ENA and ArrayExpress, after which a matrix may name its columns.
_RUN_ID_HEADING = re.compile(
    r"run(s|id|accession)?|(experiment|sample)accession|biosample|geoaccessionexp"
    r"|commentena(run|experiment|sample)|(assay|hybridization|scan|extract)name|arraydatafile"
)
# Columns that hold numbers, and still are not measurements.
_ABOUT_FEATURES = re.compile(
    r"(gene|transcript|feature|tx|effective|exon)?(start|end|stop|length|width)(position|bp)?"
    r"|chr|chrom|chromosome(name)?|seqnames?|strand|gc(content|percent)|(ncbi)?geneid|entrez(gene)?(id)?"
    r"|probe(id|start)|arrayaddressid|(locuslink|ll)id|locuslink"
)


def heading_key(heading: str) -> str:
    """A column name without case and punctuation, for comparison with known names."""
    return re.sub(r"[\W_]", "", heading.casefold())


def names_feature_ids(heading: str) -> bool:
    return bool(_FEATURE_ID_HEADING.fullmatch(heading_key(heading)))


def names_sample_ids(heading: str) -> bool:
    return bool(_SAMPLE_ID_HEADING.fullmatch(heading_key(heading)))


def names_run_ids(heading: str) -> bool:
    return bool(_RUN_ID_HEADING.fullmatch(heading_key(heading)))


def describes_features(heading: str) -> bool:
    return bool(_ABOUT_FEATURES.fullmatch(heading_key(heading)))


def is_text_column(column: int, data: list[Row]) -> bool:
    cells = [cell for row in data if not is_missing_number(cell := row.cell(column))]
    return 2 * sum(map(is_number_like, cells)) < len(cells)


def is_row_number(heading: str, cells: list[str]) -> bool:
    """Whether a column is the running number that R and pandas write before the real ids."""
    numbers = [str(n) for n in range(len(cells) + 1)]
    return heading in ("", "X", "Unnamed: 0") and cells in (numbers[1:], numbers[:-1])


def is_short_header(header: list[str], data: list[Row]) -> bool:
    """Whether the header lacks its first cell, as R writes it, rather than its last."""
    if not header[0] or 2 * sum(row.extent == len(header) + 1 for row in data) <= len(data):
        return False
    if not (names_feature_ids(header[0]) or names_sample_ids(header[0])):
        return True
    # The header does name a column of ids, so R's row names would have to stand before that column.
    first, second = ([row.cell(column) for row in data] for column in (0, 1))
    if first == second or is_row_number("", first):
        return True
    return all(map(str.isdecimal, first)) and is_text_column(1, data)


def _usual_width(head: list[Row]) -> int:
    return median_high(row.filled for row in head[len(head) // 2 :])


def full_rows(head: list[Row]) -> list[int]:
    """The positions of the rows that are too wide to be a title."""
    width = _usual_width(head)
    return [i for i, row in enumerate(head) if row.filled >= max(width - 1, min(width, 2))]


def header_position(head: list[Row]) -> int:
    """The header of a table of text: the first full row, unless one just below names the ids."""
    if _usual_width(head) == 2 and head[0].filled == 1 and head[0].extent == 2:
        return 0  # R's and pandas' empty cell above the ids
    full = full_rows(head)
    named = (i for i in full[:10] if names_sample_ids(head[i].cells[0]))
    return next(named, full[0])
