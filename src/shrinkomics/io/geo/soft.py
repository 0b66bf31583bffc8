"""GEO's SOFT format, in which data sets (GDS), series families and platforms come."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from shrinkomics._utils.wording import printable
from shrinkomics.errors import InputError
from shrinkomics.io.geo.attributes import values_of
from shrinkomics.io.geo.files import table_rows
from shrinkomics.io.text.lines import read_lines
from shrinkomics.io.text.rows import Row


@dataclass
class Entity:
    """A block that opens with `^`. Its table can be read only until the next entity is asked for."""

    kind: str
    accession: str
    attributes: list[tuple[str, str]] = field(default_factory=list)
    column_notes: dict[str, str] = field(default_factory=dict)
    table: Iterator[Row] = field(default_factory=lambda: iter(()))

    def value(self, key: str) -> str:
        return next(iter(values_of(self.attributes, key)), "")


def read_entities(path: Path) -> Iterator[Entity]:
    lines = enumerate(read_lines(path, lenient=True), 1)
    entity = None
    for _, line in lines:
        key, _, value = (part.strip() for part in line[1:].partition("="))
        if line.startswith("^"):
            if entity:
                yield entity
            entity = Entity(key.upper(), value)
        elif entity and line.startswith("#"):
            entity.column_notes[key] = value
        elif entity and line.startswith("!") and key.lower().endswith("_table_begin"):
            entity.table = table = table_rows(lines, path.name)
            yield entity
            for _ in table:  # Skips the rows that were not read.
                pass
            entity = None
        elif entity and line.startswith("!"):
            entity.attributes.append((key.partition("_")[2], value))
    if entity:
        yield entity


def gds_platform(path: Path) -> str | None:
    """The platform of a GDS file; None for any other SOFT file."""
    entity = next((entity for entity in read_entities(path) if entity.kind != "DATABASE"), None)
    return entity.value("platform") if entity and entity.kind == "DATASET" else None


def platform_rows(path: Path, platform: str | None) -> Iterator[Row]:
    """The annotation table of a platform file, or that of `platform` in a family file."""
    for entity in read_entities(path):
        wanted = entity.kind == "ANNOTATION" or (
            entity.kind == "PLATFORM" and platform in (None, entity.accession)
        )
        if wanted and (header := next(entity.table, None)):
            yield from chain([header], entity.table)
            return
    raise InputError(
        f"{path.name} has no annotation table{' for ' + printable(platform) if platform else ''}. "
        "Give `annotation:` a table of feature id and gene symbol."
    )
