"""Read the series and sample metadata of a GEO series matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from shrinkomics._utils.wording import printable
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Columns
from shrinkomics.io.geo.attributes import sample_columns, values_of
from shrinkomics.io.geo.files import is_series_matrix, table_rows
from shrinkomics.io.text.lines import read_lines
from shrinkomics.io.text.rows import Row, without_id_quotes, without_quotes


@dataclass
class Series:
    """What a series matrix says above its table."""

    name: str
    attributes: list[tuple[str, str]]
    samples: dict[str, list[tuple[str, str]]]
    has_values: bool

    def sample_values(self, key: str) -> list[str]:
        return values_of(chain.from_iterable(self.samples.values()), key)

    @property
    def platforms(self) -> list[str]:
        return self.sample_values("platform_id")

    @property
    def is_sequencing(self) -> bool:
        return "SRA" in self.sample_values("type") or bool(self.sample_values("library_strategy"))

    @property
    def is_only_sequenced(self) -> bool:
        """Whether its values are elsewhere, in a table that can serve several platforms."""
        return self.is_sequencing and not self.has_values

    @property
    def assay(self) -> str:
        return "counts" if self.is_sequencing else "microarray"

    @property
    def columns(self) -> Columns:
        columns = sample_columns(list(self.samples.values()))
        if len(self.platforms) > 1:
            if "platform" in columns:
                columns["platform (characteristic)"] = columns.pop("platform")
            columns["platform"] = [dict(sample).get("platform_id", "") for sample in self.samples.values()]
        return columns

    @property
    def supplementary_files(self) -> list[str]:
        return [
            url.replace("ftp://", "https://", 1) for url in values_of(self.attributes, "supplementary_file")
        ]


def _unquoted(row: Row) -> Row:
    text = without_id_quotes(row.text, "\t")
    if '"' in text:
        return Row(row.line, list(map(without_quotes, row.cells)))
    return Row(row.line, text=text, separator="\t")


def open_series(path: Path) -> tuple[Series, Iterator[Row]]:
    """The series, and the rows of its table from the header on."""
    lines = enumerate(read_lines(path, lenient=True), 1)
    attributes, sample_rows = [], []
    for _, line in lines:
        # Quotes inside a cell may be unescaped, so only the outer pair counts.
        key, *cells = map(without_quotes, line.split("\t"))
        if key.lower() == "!series_matrix_table_begin":
            break
        if key.startswith("!Series_"):
            attributes += [(key.removeprefix("!Series_"), cell) for cell in cells]
        elif key.startswith("!Sample_"):
            sample_rows.append((key.removeprefix("!Sample_"), cells))
    else:
        raise InputError(f"{path.name} is cut short: it ends before its table. Download it again.")
    rows = map(_unquoted, table_rows(lines, path.name))
    head = list(islice(rows, 2))
    ids_in_table = head[0].cells[1:] if head else []
    ids = next((cells for key, cells in sample_rows if key == "geo_accession"), ids_in_table)
    if not any(ids):
        raise InputError(f"{path.name} lists no samples. The series may still be private; check it on GEO.")
    samples = {
        sample: [(key, cells[i]) for key, cells in sample_rows if i < len(cells)]
        for i, sample in enumerate(ids)
        if sample
    }
    return Series(path.name, attributes, samples, has_values=len(head) > 1), chain(head, rows)


def read_series(path: Path, other_platforms: Sequence[Path] = ()) -> Series:
    """The series in one file, with the samples in the files of its other platforms."""
    series, _ = open_series(path)
    for other in map(read_series, other_platforms):
        accession = next(iter(values_of(series.attributes, "geo_accession")), path.name.partition("-")[0])
        series = replace(series, name=accession, samples=series.samples | other.samples)
    return series


def has_only_samples(path: Path) -> bool:
    """Whether a file is a series matrix without values, as is usual for sequencing."""
    return is_series_matrix(path) and not read_series(path).has_values


class NoValuesError(InputError):
    """GEO describes the samples of a series, but has neither a table nor counts for them."""


def no_values_remedy(series: Series, accession: str) -> str:
    files = printable(", ".join(series.supplementary_files)) or "none are listed"
    return (
        f"Give the submitters' table as `matrix`, with `assay: {series.assay}` and "
        f"`samples: {accession}`. The series' supplementary files: {files}"
    )
