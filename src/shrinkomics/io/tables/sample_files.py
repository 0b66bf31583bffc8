"""Join tables of one sample each: HTSeq-count, STAR, GDC, Salmon, kallisto, RSEM or featureCounts."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shrinkomics._utils.wording import listed
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.headerless import is_headerless, read_headerless
from shrinkomics.io.tables.quantifiers import find_quantification, read_quantification
from shrinkomics.io.tables.with_header import read_with_header
from shrinkomics.io.text import limits
from shrinkomics.io.text.rows import take_head
from shrinkomics.io.text.table_file import read_rows

# The read counts of Salmon, kallisto and RSEM, in files whose ids have another heading.
_ESTIMATE_HEADINGS = ("NumReads", "est_counts", "expected_count")


def _read_one_sample(path: Path, context: ReadContext) -> Expression:
    rows = read_rows(path, context.remarks, context.source.encoding)
    head = take_head(rows, path.name)
    if quantification := find_quantification(head, context):
        return read_quantification(quantification, rows, path, context)
    if is_headerless(head):
        return read_headerless(head, rows, path, context)
    # The header names a quantity rather than a sample, and remarks would repeat for every file.
    alone = ReadContext(context.source.model_copy(update={"samples_in": "columns", "sample_columns": []}))
    table = read_with_header(head, rows, path.name, alone)
    estimates = [i for i, heading in enumerate(table.samples) if heading in _ESTIMATE_HEADINGS]
    if len(estimates) == 1:
        return replace(table.take_samples(estimates), assay="counts", assay_is_hint=False)
    if len(table.samples) > 1:
        raise InputError(
            f"{path.name} has several columns of numbers ({listed(table.samples)}), but each file of a "
            "pattern or archive must hold one sample. List the others under `ignore_columns`; or if it is "
            "not a sample's file, give only the files that you need, unpacked."
        )
    return table


def _in_order_of(first: Expression, sample: Expression, locations: tuple[str, str]) -> Expression:
    """`sample` with its features in the order of `first`; `locations` are those of the two files."""
    if sample.features == first.features:
        return sample
    if sorted(sample.features) == sorted(first.features):
        positions = np.empty(len(first.features), dtype=int)
        positions[np.argsort(first.features, kind="stable")] = np.argsort(sample.features, kind="stable")
        return sample.take_features(positions.tolist())
    odd = sorted(set(sample.features) ^ set(first.features))
    examples = f"; only one has {listed(odd, 3)}" if odd else ""
    raise InputError(
        f"{' and '.join(locations)} do not list the same features ({len(first.features):,} and "
        f"{len(sample.features):,} rows{examples}). Check that neither is cut short, and count all samples "
        "against the same annotation."
    )


def _with_row(matrix: np.ndarray | None, row: int, of_sample: np.ndarray | None) -> np.ndarray | None:
    """A quantity is kept only if every file gives it."""
    if matrix is None or of_sample is None:
        return None
    matrix[row] = of_sample
    return matrix


def read_sample_files(paths: list[Path], locations: list[str], name: str, context: ReadContext) -> Expression:
    """Join files of one sample each by feature id. `locations` are the paths by which users know them."""
    first = _read_one_sample(paths[0], context)
    shape = (len(paths), len(first.features))
    limits.check_shape(name, *shape)
    joined = replace(first, name=name, values=np.empty(shape)).named_after(locations)
    if first.lengths is not None:
        joined.abundances, joined.lengths = np.empty(shape), np.empty(shape)
    for row, path in enumerate(paths):
        sample = _read_one_sample(path, context) if row else first
        sample = _in_order_of(first, sample, (locations[0], locations[row]))
        joined.values[row] = sample.values
        joined.abundances = _with_row(joined.abundances, row, sample.abundances)
        joined.lengths = _with_row(joined.lengths, row, sample.lengths)
        if sample.assay != first.assay:
            joined.assay = None
    return joined
