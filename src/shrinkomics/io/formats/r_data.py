"""R data files (.RData, .rda, .rds) holding a matrix, a data frame, `x` and `y`, or a whole study."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.wording import listed, printable, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Columns, Expression, as_text, text_columns
from shrinkomics.io.objects.bioconductor import Study, as_study, read_study
from shrinkomics.io.objects.r_parser import parse_r_data
from shrinkomics.io.objects.r_values import RValue
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text.decompression import first_bytes, open_bytes
from shrinkomics.io.text.headings import describes_features

_R_DATA_START = re.compile(rb"RD[XA][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n")


@dataclass(frozen=True)
class _Matrix:
    """A matrix as R holds it, before it is known which way round it is."""

    values: np.ndarray
    row_names: list[str] | None = None
    column_names: list[str] | None = None
    row_data: Columns = field(default_factory=dict)  # a data frame's columns of annotation


def _load_objects(path: Path) -> dict[str, Any]:
    """By name: each a `Study`, or what the parser makes of it, or None if it can make nothing."""
    with open_bytes(path) as stream:
        content = stream.read()
    is_workspace = content.startswith(b"RD")
    try:
        top = parse_r_data(content, is_workspace)
        values = top.members() if is_workspace else {path.stem: top}
        objects: dict[str, Any] = {}
        for name, value in values.items():
            objects |= _objects_in(name, value)
    except Exception as error:  # The parser has no error class of its own.
        raise InputError(
            f"{path.name} cannot be read as R data ({printable(str(error))[:100]}). "
            "In R, save the matrix alone with saveRDS, or export it with write.table."
        ) from None
    return objects


def _objects_in(name: str, value: RValue) -> dict[str, Any]:
    """The object itself or, of a list of studies such as GEOquery returns, its members."""
    converted = None if value.classes else value.converted()
    if isinstance(converted, dict) and _is_matrix(converted.get("x")):
        return {name: converted}
    if study := as_study(value):
        return {name: study}
    if value.classes:
        return {name: value.converted()}
    studies = {key: study for key, member in value.members().items() if (study := as_study(member))}
    return dict(studies) or {name: converted}


def _is_matrix(value: Any) -> bool:
    if isinstance(value, pd.DataFrame):
        return any(dtype.kind in "iuf" for dtype in value.dtypes)
    return getattr(value, "ndim", 0) == 2 and value.dtype.kind in "iuf"


def _has_samples_of(value: Any, studies: list[Study], context: ReadContext) -> bool:
    """Whether a matrix saved beside whole studies is expression too, not their design or their results."""
    if isinstance(value, dict):
        return True
    matrix = _as_matrix(value, context)
    samples = {sample for study in studies for sample in study.samples}
    return any(name in samples or context.is_sample(name) for name in matrix.column_names or [])


def _holds_matrix(value: Any) -> bool:
    return isinstance(value, Study) or _is_matrix(value.get("x") if isinstance(value, dict) else value)


def _evident_object(usable: dict[str, Any], name: str, context: ReadContext) -> str | None:
    """The only matrix, else the object named like the file, else the only study."""
    studies = {key: value for key, value in usable.items() if isinstance(value, Study)}
    matrices = [key for key in usable if key not in studies]
    if studies:
        matrices = [key for key in matrices if _has_samples_of(usable[key], [*studies.values()], context)]
    if len(matrices) == 1:
        return matrices[0]
    if (stem := name.partition(".")[0]) in usable:
        return stem
    return next(iter(studies)) if len(studies) == 1 and not matrices else None


def _choose_object(objects: dict[str, Any], name: str, context: ReadContext) -> Any:
    usable = {key: value for key, value in objects.items() if _holds_matrix(value)}
    wanted = context.source.r_object
    if not usable:
        raise InputError(
            f"{name} holds no numeric matrix, no list of `x` and `y`, and no DGEList, SummarizedExperiment "
            f"or ExpressionSet (its objects: {listed(objects)}). In R, save the matrix itself with saveRDS."
        )
    has_study_as_y = isinstance(objects.get("y"), Study)  # edgeR's guide calls its DGEList y.
    if wanted is None and _is_matrix(objects.get("x")) and "y" in objects and not has_study_as_y:
        context.remarks.note(f"{name}: read the objects 'x' and 'y'.")
        return objects
    wanted = wanted or _evident_object(usable, name, context)
    if wanted is None or wanted not in usable:
        raise InputError(f"{name} holds the matrices {listed(usable, 20)}. Set `r_object` to one of them.")
    chosen = usable.pop(wanted)
    kind = chosen.kind if isinstance(chosen, Study) else "object"
    remedy = f" `r_object` picks another: {listed(usable)}." if usable else ""
    context.remarks.note(f"{name}: read the {kind} {quoted(wanted)}.{remedy}")
    return chosen


def _from_data_frame(frame: pd.DataFrame, context: ReadContext) -> _Matrix:
    is_value = [
        dtype.kind in "iuf" and (context.is_sample(str(name)) or not describes_features(str(name)))
        for name, dtype in frame.dtypes.items()
    ]
    numbers = frame.loc[:, is_value]
    text = text_columns(frame.loc[:, [not flag for flag in is_value]])
    row_names = list(map(str, frame.index))
    # Where the rows are merely numbered, the first column of text holds the ids if it varies enough.
    first_text = next(iter(text.values()), [])
    if frame.index.dtype.kind in "iu" and len(set(first_text)) > len(row_names) / 2:
        row_names = first_text
    return _Matrix(
        numbers.to_numpy(np.float64, na_value=np.nan), row_names, list(map(str, numbers.columns)), text
    )


def _from_array(array: Any) -> _Matrix:
    """The parser gives an xarray for a matrix with dimnames, and a NumPy array for one without."""
    if not hasattr(array, "dims"):
        return _Matrix(np.ma.filled(array.astype(np.float64), np.nan))
    row_names, column_names = (
        as_text(array.coords[axis].values) if axis in array.coords else None for axis in array.dims
    )
    return _Matrix(np.ma.filled(array.data.astype(np.float64), np.nan), row_names, column_names)


def _as_matrix(value: Any, context: ReadContext) -> _Matrix:
    return _from_data_frame(value, context) if isinstance(value, pd.DataFrame) else _from_array(value)


def _oriented(matrix: _Matrix, name: str, labels: list[str] | None, context: ReadContext) -> Expression:
    label_per_row = labels is not None and len(labels) == len(matrix.values)
    in_rows = context.samples_are_rows(
        matrix.row_names or [], matrix.column_names or [], default=label_per_row
    )
    if in_rows:
        values, samples, features = matrix.values, matrix.row_names, matrix.column_names
    else:
        values, samples, features = matrix.values.T, matrix.column_names, matrix.row_names
    if unnamed := [axis for axis, names in (("samples", samples), ("features", features)) if names is None]:
        context.remarks.note(f"{name} does not name its {' and '.join(unnamed)}, so they were numbered.")
    n_samples, n_features = values.shape
    return Expression(
        name,
        values,
        samples or [f"sample_{i + 1}" for i in range(n_samples)],
        features or [f"feature_{i + 1}" for i in range(n_features)],
        sample_data=matrix.row_data if in_rows else {},
        feature_data={} if in_rows else matrix.row_data,
    )


def recognises(path: Path) -> bool:
    return bool(_R_DATA_START.match(first_bytes(path)))


def read(path: Path, context: ReadContext) -> Expression:
    name = path.name
    chosen = _choose_object(_load_objects(path), name, context)
    if isinstance(chosen, Study):
        return read_study(chosen, name, context)
    x, y = (chosen["x"], chosen.get("y")) if isinstance(chosen, dict) else (chosen, None)
    matrix = _as_matrix(x, context)
    labels = None if y is None else as_text(y if np.ndim(y) == 1 else np.ravel(y))
    expression = _oriented(matrix, name, labels, context)
    if labels is not None:
        n_samples = len(expression.values)
        if len(labels) != n_samples:
            raise InputError(
                f"{name} has {len(labels)} labels in `y` for {n_samples} samples in `x`. Give one each."
            )
        expression.sample_data["y"] = labels
    return expression
