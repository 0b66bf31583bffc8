"""Tell a matrix's format from its content, and hand it to that format's reader."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Protocol

import numpy as np

from shrinkomics._utils.arrays import gene_blocks
from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.formats import gct, gds, h5ad, r_data, series_matrix, soft_family, table
from shrinkomics.io.geo.files import is_geo_file
from shrinkomics.io.geo.ncbi_counts import counts_of_series
from shrinkomics.io.geo.series import read_series
from shrinkomics.io.inputs import InputFiles, MemorySource
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.store.checksums import checksum
from shrinkomics.io.tables.archive_members import members_with_values
from shrinkomics.io.tables.sample_files import read_sample_files
from shrinkomics.io.text.archives import is_archive
from shrinkomics.io.text.decompression import is_zip_of_several
from shrinkomics.source import existing_file, is_accession, is_pattern, matrix_files


class Format(Protocol):
    """What the module of a format has. A slow import goes inside `read`, since all are loaded."""

    def recognises(self, path: Path) -> bool: ...

    def read(self, path: Path, context: ReadContext) -> Expression: ...


# The first that recognises a file reads it.
FORMATS: list[Format] = [
    h5ad,
    r_data,
    series_matrix,
    gds,
    soft_family,  # Takes any other SOFT file.
    gct,
    table,  # Takes any other file.
]


def recognise(path: Path) -> Format:
    return next(candidate for candidate in FORMATS if candidate.recognises(path))


def _read_archive(path: Path, context: ReadContext) -> Expression:
    """Read the per-sample files of an archive, or its one matrix."""
    folder = context.open_files.enter_context(TemporaryDirectory(prefix="shrinkomics-"))
    members = members_with_values(path, Path(folder), context.remarks)
    copies, names = [member.path for member in members], [member.name for member in members]
    if len(members) > 1:
        try:
            return read_sample_files(copies, names, path.name, context)
        except InputError as error:
            kind = "zip" if is_zip_of_several(path) else "tar"
            raise InputError(f"In {path.name}, a {kind} archive of {len(names)} files: {error}") from None
    expression = recognise(copies[0]).read(copies[0], context)
    if expression.sample_paths == [str(copies[0])]:
        return expression.named_after(names)
    return expression


def _read_file(path: Path, context: ReadContext) -> Expression:
    if is_archive(path):
        return _read_archive(path, context)
    return recognise(path).read(path, context)


def _read_local(location: str, context: ReadContext) -> Expression:
    """Read one file, or the per-sample files of a glob."""
    expected = context.source.sha256
    if expected and (found := checksum(existing_file(location, "matrix"))) != expected:
        raise InputError(f"{location} has the checksum {found}, not {expected}. Check the file, or `sha256`.")
    paths = matrix_files(location)
    if is_pattern(location):
        # featureCounts leaves a summary beside each table, which a pattern easily catches.
        paths = [path for path in paths if path.suffix != ".summary"] or paths
    if len(paths) == 1:
        return _read_file(paths[0], context)
    return read_sample_files(paths, list(map(str, paths)), Path(location).name, context)


def _read_geo(path: Path, files: InputFiles, context: ReadContext) -> Expression:
    if files.counts:
        series = read_series(path, files.more_geo)
        # NCBI's table is laid out the same whatever a sample sheet leads one to expect.
        all_counts = _read_file(files.counts, ReadContext(context.source, context.remarks))
        return counts_of_series(all_counts, series, context.remarks)
    if not is_geo_file(path):
        raise InputError(f"{path.name} is neither a series matrix nor a SOFT file. Give it as `matrix`.")
    return _read_file(path, context)


def read_matrix(files: InputFiles, context: ReadContext) -> Expression:
    """The values of a data set, as a writable array that later steps may change in place."""
    source = context.source
    if isinstance(source, MemorySource) and source.data is not None:
        expression = h5ad.read_object(source.data, str(source.matrix), context)
    elif files.geo:
        expression = _read_geo(files.geo, files, context)
    elif files.matrix:
        expression = _read_file(files.matrix, context)
    else:
        assert source.matrix is not None
        expression = _read_local(source.matrix, context)
    name = source.geo if source.geo and is_accession(source.geo) else expression.name
    expression = replace(expression, name=name, values=_row_major(expression.values))
    return _with_ids_from(source.id_column, expression) if source.id_column else expression


def _with_ids_from(heading: str, expression: Expression) -> Expression:
    """A table's reader has taken that column already. In an object it is among the features' data."""
    if heading in (expression.id_heading, expression.sample_id_heading):
        return expression
    columns = {expression.id_heading or "id": expression.features} | expression.feature_data
    if heading not in expression.feature_data:
        raise InputError(
            f"{expression.name} has no column {quoted(heading)}. Remove `id_column`, or set it to a column "
            f"that describes the features: {listed(expression.feature_data, 20) or 'there is none'}."
        )
    return replace(expression, features=columns.pop(heading), id_heading=heading, feature_data=columns)


def _row_major(values: np.ndarray) -> np.ndarray:
    """As writable floats, with each sample's values contiguous in memory."""
    if values.flags.c_contiguous:
        return np.require(values, np.float64, ["WRITEABLE"])
    # Transposing in blocks that fit the processor's cache is several times faster.
    copy = np.empty(values.shape)
    for block in gene_blocks(len(values), values.shape[1]):
        copy[:, block] = values[:, block]
    return copy
