"""The family file of a GEO series, which has a table for each sample, in SOFT format."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.geo.attributes import sample_columns
from shrinkomics.io.geo.files import choose_platform, is_soft
from shrinkomics.io.geo.soft import Entity, read_entities
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text import limits
from shrinkomics.io.text.numbers import NumberFormat, not_a_number

# The column in the matrix of each id's first, second, ... occurrence in a sample's table.
_FeatureColumns = dict[tuple[str, int], int]


@dataclass(frozen=True)
class _Sample:
    entity: Entity
    columns: np.ndarray  # where in the matrix each of its values belongs
    values: np.ndarray


def _read_sample(entity: Entity, name: str, features: _FeatureColumns, is_ignored: bool) -> _Sample | None:
    """None if the sample has no values. Its ids are added to `features`."""
    header = next(entity.table, None)
    rows = list(entity.table)
    if header is None or not rows:
        return None
    headings = [heading.upper() for heading in header.cells]
    if "VALUE" not in headings:
        raise InputError(f"{name}: {quoted(entity.accession)} has no VALUE column. Give `matrix` instead.")
    value_column = headings.index("VALUE")
    cells = [row.cell(value_column) for row in rows]
    values, unreadable = NumberFormat(None).parse_row(cells)
    if unreadable and not is_ignored:
        first = unreadable[0]
        raise InputError(not_a_number(name, rows[first].line, entity.accession, cells[first]))
    occurrences: dict[str, int] = {}
    columns = []
    for row in rows:
        feature = row.cells[0]
        occurrences[feature] = occurrences.get(feature, 0) + 1
        columns.append(features.setdefault((feature, occurrences[feature]), len(features)))
    return _Sample(entity, np.array(columns, np.int32), values)


def recognises(path: Path) -> bool:
    return is_soft(path)


def read(path: Path, context: ReadContext) -> Expression:
    """The samples of one platform."""
    wanted = context.source.platform
    platforms: list[str] = []
    features: _FeatureColumns = {}
    samples, empty = [], []
    for entity in read_entities(path):
        if entity.kind != "SAMPLE":
            continue
        platform = entity.value("platform_id")
        if platform not in platforms:
            platforms.append(platform)
        if platform != (wanted or platforms[0]):
            continue
        if sample := _read_sample(entity, path.name, features, context.ignores(entity.accession)):
            samples.append(sample)
            limits.check_shape(path.name, len(samples), len(features))
        else:
            empty.append(entity.accession)
    choose_platform(path.name, platforms, wanted)
    if not samples:
        raise InputError(
            f"{path.name} holds no expression values, as is usual for a sequencing series or a platform. "
            "Give the series' accession as `geo`, or a table of values as `matrix`."
        )
    if empty:
        context.remarks.warn(
            "samples-without-values",
            f"{path.name} has no values for {counted(len(empty), 'sample')}: {listed(empty)}.",
        )
    values = np.full((len(samples), len(features)), np.nan)
    for row, sample in enumerate(samples):
        values[row, sample.columns] = sample.values
    return Expression(
        path.name,
        values,
        [sample.entity.accession for sample in samples],
        [feature for feature, _ in features],
        sample_data=sample_columns([sample.entity.attributes for sample in samples]),
        assay="microarray",
        has_probe_ids=True,
        platform=samples[0].entity.value("platform_id"),
    )
