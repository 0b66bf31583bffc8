"""Tell a matrix file's format from its content, and hand it to its reader."""

import re
from pathlib import Path

from shrinkomics.errors import InputError
from shrinkomics.io.counters import is_headerless, read_headerless, read_sample_files
from shrinkomics.io.expression import Expression, Reading
from shrinkomics.io.gct import GCT_START, read_gct
from shrinkomics.io.rows import read_rows, take_head
from shrinkomics.io.series_matrix import SERIES_MATRIX_START, read_series_matrix
from shrinkomics.io.soft import SOFT_START, gds_platform, read_family, read_gds
from shrinkomics.io.table import read_table
from shrinkomics.io.text import first_bytes, opening_text
from shrinkomics.source import is_pattern, matrix_files

_R_DATA_START = re.compile(rb"RD[XA][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n")


def read_matrix_file(path: Path, reading: Reading) -> Expression:
    start = first_bytes(path)
    # These two readers bring slow imports that the other formats can do without.
    if start.startswith(b"\x89HDF"):
        from shrinkomics.io.h5ad import read_h5ad

        return read_h5ad(path, reading)
    if _R_DATA_START.match(start):
        from shrinkomics.io.r_data import read_r_data

        return read_r_data(path, reading)
    opening = opening_text(start)
    if opening.startswith(SERIES_MATRIX_START):
        return read_series_matrix(path, reading)
    if SOFT_START.match(opening):
        return read_family(path, reading) if gds_platform(path) is None else read_gds(path, reading)
    if GCT_START.match(opening):
        return read_gct(path, reading)
    rows = read_rows(path, reading.remarks, reading.source.encoding, reading.source.sheet, "sheet")
    head = take_head(rows, path.name)
    if head[0].cells[0] == "Status" and any(row.cells[0].startswith("Unassigned_") for row in head):
        raise InputError(f"{path.name} is featureCounts' summary, not its counts. Give the file beside it.")
    if is_headerless(head):
        return read_headerless(head, rows, path, reading)
    return read_table(head, rows, path.name, reading)


def read_matrix(location: str, reading: Reading) -> Expression:
    """Read one file, or the per-sample files of a glob."""
    paths = matrix_files(location)
    if is_pattern(location):
        # featureCounts leaves a summary beside each table, which a pattern easily catches.
        paths = [path for path in paths if path.suffix != ".summary"] or paths
    if len(paths) == 1:
        return read_matrix_file(paths[0], reading)
    return read_sample_files(paths, Path(location).name, reading)
