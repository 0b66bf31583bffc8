"""The table of values in a GEO series matrix."""

from dataclasses import replace
from pathlib import Path

from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.geo.attributes import sample_columns
from shrinkomics.io.geo.files import choose_platform, is_series_matrix
from shrinkomics.io.geo.series import no_values_remedy, open_series
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.values import Layout, read_values
from shrinkomics.io.text.numbers import NumberFormat


def recognises(path: Path) -> bool:
    return is_series_matrix(path)


def read(path: Path, context: ReadContext) -> Expression:
    series, rows = open_series(path)
    choose_platform(path.name, series.platforms, context.source.platform)
    if not series.has_values:
        raise InputError(
            f"{path.name} describes the samples but holds no values, as is usual for sequencing. "
            f"To use NCBI's counts, give the accession as `geo`. Or: {no_values_remedy(series, path.name)}"
        )
    header = next(rows).trimmed
    if sorted(header[1:]) != sorted(series.samples):
        raise InputError(f"{path.name}: its table names other samples. Download it again.")
    layout = Layout(header, value_columns=list(range(1, len(header))), ignored=context.source.ignore_columns)
    table = read_values(rows, layout, NumberFormat(context.source.decimal), path.name)
    sample_data = sample_columns([series.samples[sample] for sample in table.samples])
    return replace(table, sample_data=sample_data, assay="microarray", has_probe_ids=True)
