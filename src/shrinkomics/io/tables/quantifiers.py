"""One sample's table from Salmon, kallisto, RSEM, StringTie or GDC's pipeline, each known by its header."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.identity.ids import ENSEMBL_GENE, mostly
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.strands import choose_strand
from shrinkomics.io.tables.values import Layout, number_format, read_values
from shrinkomics.io.text.headings import heading_key
from shrinkomics.io.text.quantities import Kind, label_of, quantity_named
from shrinkomics.io.text.rows import Row

_MOST_TITLE_ROWS, _WIDEST = 10, 1000


@dataclass(frozen=True)
class _Tool:
    """The headings of a tool's table, as `heading_key` gives them. Only the ids and `marks` must be there."""

    name: str
    ids: str
    counts: tuple[str, ...]  # STAR has one for each strand
    abundance: str
    transcript_length: str | None = None  # None where the rows are genes

    @property
    def marks(self) -> tuple[str, ...]:
        """StringTie counts no reads, and is known by its other columns."""
        return self.counts or (self.abundance, "fpkm", "strand", "start")


_STAR_COUNTS = ("unstranded", "strandedfirst", "strandedsecond")
_TOOLS = (
    _Tool("Salmon", "name", ("numreads",), "tpm", "effectivelength"),
    _Tool("kallisto", "targetid", ("estcounts",), "tpm", "efflength"),
    _Tool("RSEM", "transcriptid", ("expectedcount",), "tpm", "effectivelength"),
    _Tool("RSEM", "geneid", ("expectedcount",), "tpm"),
    _Tool("GDC", "geneid", _STAR_COUNTS, "tpmunstranded"),
    _Tool("GDC", "gene", _STAR_COUNTS, "tpmunstranded"),
    _Tool("StringTie", "geneid", (), "tpm"),
    _Tool("StringTie", "tname", (), "fpkm", "length"),
)


@dataclass(frozen=True)
class Quantification:
    """A table that one of the tools wrote."""

    tool: _Tool
    header: list[str]
    positions: dict[str, int]  # of the columns that may be used, by `heading_key`
    first_rows: list[Row]


def find_quantification(head: list[Row], context: ReadContext) -> Quantification | None:
    """None for any other table, and if `ignore_columns` picks the column by leaving out the counts."""
    for i, row in enumerate(head[:_MOST_TITLE_ROWS]):
        keys = ["" if context.ignores(heading) else heading_key(heading) for heading in row.cells[:_WIDEST]]
        for tool in _TOOLS:
            # A repeated heading means that several samples' files were pasted side by side.
            if all(keys.count(key) == 1 for key in (tool.ids, *tool.marks)):
                positions = {key: column for column, key in enumerate(keys)}
                return Quantification(tool, row.trimmed, positions, head[i + 1 :])
    return None


def _abundance_to_read(found: Quantification, name: str, context: ReadContext) -> str | None:
    """The key of the column of abundances that `layer` or else `assay` asks for; None for the counts."""
    layer, tool = context.source.layer, found.tool
    if not layer:
        is_wanted = context.source.assay == "abundance" or not tool.counts
        return tool.abundance if is_wanted and tool.abundance in found.positions else None
    wanted = quantity_named(layer)
    if wanted and wanted.kind is Kind.COUNTS and tool.counts:
        return None
    choices = ["counts"] if tool.counts else []
    for heading in found.header:
        key, label = heading_key(heading), label_of(heading)
        if label and label.quantity.kind is Kind.ABUNDANCE and key in found.positions:
            if label.quantity == wanted or key == heading_key(layer):
                return key
            choices.append(heading)
    strands = " `strand` chooses among the counts." if tool.counts == _STAR_COUNTS else ""
    raise InputError(
        f"{name} has no layer {quoted(layer)}. Set `layer` to one of {listed(choices, 20)}.{strands}"
    )


def _read_columns(
    found: Quantification, abundance: str | None, rest: Iterator[Row], name: str, context: ReadContext
) -> Expression:
    """The tool's columns of numbers, as if each were a sample."""
    tool, positions = found.tool, found.positions
    if not found.first_rows:
        raise InputError(f"{name} has no rows of values below its header. Export it again.")
    numbers = (*tool.counts, abundance or tool.abundance, tool.transcript_length)
    layout = Layout(
        found.header,
        value_columns=sorted(column for key, column in positions.items() if key in numbers),
        text_columns=[
            positions[key] for key in ("geneid", "genename") if key in positions and key != tool.ids
        ],
        id_column=positions[tool.ids],
    )
    head = found.first_rows
    return read_values(chain(head, rest), layout, number_format(head, layout, context.source.decimal), name)


def read_quantification(
    found: Quantification, rest: Iterator[Row], path: Path, context: ReadContext
) -> Expression:
    """The sample's counts, or the abundances that `layer` or `assay` asks for."""
    tool = found.tool
    abundance = _abundance_to_read(found, path.name, context)
    table = _read_columns(found, abundance, rest, path.name, context)
    quantities = list(map(heading_key, table.samples))

    def columns(*keys: str) -> Expression:
        return table.take_samples(list(map(quantities.index, keys)))

    if abundance:
        sample = replace(columns(abundance), assay="abundance")
    elif tool.counts == _STAR_COUNTS:
        sample = choose_strand(columns(*tool.counts), context)
    else:
        sample = replace(columns(*tool.counts), assay="counts")
    if not tool.counts and len(set(ids := sample.features)) < len(ids):  # StringTie lists a gene's loci.
        _, first, gene = np.unique(ids, return_index=True, return_inverse=True)
        sample = replace(sample.take_features(first.tolist()), values=np.bincount(gene, *sample.values)[None])
    context.remarks.note(f"The values are {tool.name}'s column `{sample.samples[0]}`.")

    # Salmon writes its sums by gene under the same header.
    of_genes = ".genes." in path.name or mostly(ENSEMBL_GENE, table.features[:100])
    if tool.transcript_length and not of_genes:
        sample.has_transcript_ids = True
        will_be_scaled = context.source.annotation and sample.assay == "counts"
        if will_be_scaled and tool.transcript_length in quantities:
            sample.lengths = columns(tool.transcript_length).values
            sample.abundances = columns(tool.abundance).values if tool.abundance in quantities else None
    return sample.named_after([str(path)])
