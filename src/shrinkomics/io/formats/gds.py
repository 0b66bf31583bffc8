"""GEO's curated data sets (GDS), in SOFT format."""

import re
from dataclasses import replace
from pathlib import Path

from shrinkomics.errors import InputError
from shrinkomics.io.expression import Columns, Expression
from shrinkomics.io.geo.attributes import columns_from_pairs, values_of
from shrinkomics.io.geo.files import is_soft
from shrinkomics.io.geo.soft import Entity, gds_platform, read_entities
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.values import Layout, read_values
from shrinkomics.io.text.numbers import NumberFormat

_SAMPLE_NOTE = re.compile(r"(?:Value for GSM\d+: )?(.*?)(?:; src: (.*))?")
_GENE_COLUMNS = ("IDENTIFIER", "Gene symbol", "Gene ID")


def _layout(header: list[str]) -> Layout:
    return Layout(
        header,
        value_columns=[i for i, heading in enumerate(header) if re.fullmatch(r"GSM\d+", heading)],
        text_columns=[header.index(heading) for heading in _GENE_COLUMNS if heading in header],
    )


def _sample_data(samples: list[str], dataset: Entity, subsets: list[Entity]) -> Columns:
    """Each sample's title and source, and its level in every kind of subset."""
    described: dict[str, list[tuple[str, str]]] = {}
    for sample in samples:
        note = _SAMPLE_NOTE.fullmatch(dataset.column_notes.get(sample, ""))
        title, source_name = note.groups("") if note else ("", "")
        described[sample] = [("title", title), ("source_name", source_name)]
    for subset in subsets:
        members = re.split(r"\s*,\s*", ",".join(values_of(subset.attributes, "sample_id")))
        for sample in described.keys() & members:
            described[sample].append((subset.value("type"), subset.value("description")))
    return columns_from_pairs([described[sample] for sample in samples])


def recognises(path: Path) -> bool:
    return is_soft(path) and gds_platform(path) is not None


def read(path: Path, context: ReadContext) -> Expression:
    subsets = []
    for entity in read_entities(path):
        if entity.kind == "SUBSET":
            subsets.append(entity)
        elif entity.kind == "DATASET" and (header := next(entity.table, None)):
            layout = replace(_layout(header.trimmed), ignored=context.source.ignore_columns)
            if not layout.value_columns:
                break
            table = read_values(entity.table, layout, NumberFormat(None), path.name)
            sample_data = _sample_data(table.samples, entity, subsets)
            # A GDS whose value type is `count` holds unlogged intensities, not read counts.
            return replace(table, sample_data=sample_data, assay="microarray", has_probe_ids=True)
    raise InputError(f"{path.name} has no table of samples. Download the data set's SOFT file again.")
