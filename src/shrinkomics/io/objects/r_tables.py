"""R's matrices as arrays, and its data frames as columns of text."""

from typing import Any

import numpy as np
from scipy import sparse

from shrinkomics._utils.remarks import Remarks
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Columns, as_text, distinct_columns
from shrinkomics.io.objects.r_values import RValue


def vector_cells(vector: RValue) -> list[str] | None:
    """A column as R would write it to a sample sheet; None if it is a list or a table of its own."""
    if "Rle" in vector.classes:
        runs = vector_cells(vector.attribute("values"))
        lengths = vector.attribute("lengths").integers()
        return None if runs is None else np.repeat(np.array(runs, dtype=object), lengths).tolist()
    if vector.type == "STR":
        return as_text(vector.strings())
    if vector.type not in ("INT", "REAL", "LGL"):
        return None
    numbers = vector.numbers()
    if "factor" in vector.classes:
        levels = ["", *as_text(vector.attribute("levels").strings())]
        return [levels[code] for code in np.nan_to_num(numbers).astype(int)]
    if vector.type == "LGL":
        return ["" if np.isnan(flag) else str(bool(flag)).upper() for flag in numbers]
    if "Date" in vector.classes:
        return [str(np.datetime64(int(day), "D")) if np.isfinite(day) else "" for day in numbers]
    return as_text(numbers.tolist())


def frame_vectors(frame: RValue) -> list[tuple[str, RValue]]:
    """The columns of a data.frame, or of Bioconductor's DataFrame. Their headings may repeat."""
    columns = frame.attribute("listData") or frame
    members = columns.members()
    return list(zip(columns.attribute("names").strings() or members, members.values(), strict=True))


def frame_columns(frame: RValue, n_rows: int) -> Columns:
    columns = ((heading, vector_cells(vector)) for heading, vector in frame_vectors(frame))
    return distinct_columns((heading, cells) for heading, cells in columns if cells and len(cells) == n_rows)


def row_names(frame: RValue) -> list[str]:
    """Nothing if the rows are merely numbered."""
    return (frame.attribute("rownames") or frame.attribute("row.names")).strings()


def axis_names(matrix: RValue) -> tuple[list[str], list[str]]:
    """The names of the rows and of the columns, either of which may be empty."""
    if "data.frame" in matrix.classes:
        return row_names(matrix), matrix.attribute("names").strings()
    names = [
        axis.strings()
        for axis in (matrix.attribute("dimnames") or matrix.attribute("Dimnames")).members().values()
    ]
    return (names[0], names[1]) if len(names) == 2 else ([], [])


def or_numbered(names: list[str], count: int, noun: str, file: str, remarks: Remarks) -> list[str]:
    if not names:
        remarks.note(f"{file} does not name its {noun}s, so they were numbered.")
    return as_text(names) or [f"{noun}_{i + 1}" for i in range(count)]


def is_dense_matrix(value: RValue) -> bool:
    shape = value.attribute("dim")
    return value.is_numeric and bool(shape) and len(shape.integers()) == 2


def is_matrix_class(value: RValue) -> bool:
    """Whether it is one of the Matrix package's general matrices of numbers."""
    return not {"dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix"}.isdisjoint(value.classes)


def _from_matrix_class(matrix: RValue) -> Any:
    shape = tuple(matrix.attribute("Dim").integers().tolist())
    values = matrix.attribute("x").numbers()
    rows, columns, starts = (matrix.attribute(slot) for slot in ("i", "j", "p"))
    if rows and columns:
        return sparse.coo_array((values, (rows.integers(), columns.integers())), shape).tocsc()
    if not starts:
        return values.reshape(shape, order="F")
    layout = sparse.csc_array if rows else sparse.csr_array
    compressed = layout((values, (rows or columns).integers(), starts.integers()), shape)
    compressed.check_format()
    return compressed


def matrix_values(matrix: RValue, name: str) -> Any:
    """Features × samples, from a matrix or a data frame of numbers. A sparse matrix stays sparse."""
    if is_dense_matrix(matrix):
        return matrix.numbers().reshape(matrix.attribute("dim").integers(), order="F")
    if is_matrix_class(matrix):
        return _from_matrix_class(matrix)
    vectors = [vector for _, vector in frame_vectors(matrix)]
    if vectors and all(vector.is_numeric for vector in vectors):
        return np.column_stack([vector.numbers() for vector in vectors])
    kind = next(iter(matrix.classes), "something other than a matrix of numbers")
    raise InputError(
        f"{name} keeps its values as {kind}, which cannot be read. In R, make them a plain matrix, as with "
        "assay(x) <- as.matrix(assay(x)), and save the object again."
    )
