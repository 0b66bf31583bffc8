"""R data files (.RData, .rda, .rds) holding a matrix, a data frame, `x` and `y`, or a whole study."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from shrinkomics._utils.wording import listed, printable, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, as_text, is_whole
from shrinkomics.io.objects.bioconductor import Study, as_study, read_study
from shrinkomics.io.objects.r_parser import parse_r_data
from shrinkomics.io.objects.r_tables import (
    axis_names,
    frame_columns,
    frame_vectors,
    is_dense_matrix,
    matrix_values,
    or_numbered,
    vector_cells,
)
from shrinkomics.io.objects.r_values import RValue
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text.decompression import first_bytes, open_bytes
from shrinkomics.io.text.headings import describes_features, names_feature_ids
from shrinkomics.preprocess.logs import looks_unlogged

_R_DATA_START = re.compile(rb"RD[XA][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n")


def _load_objects(path: Path) -> dict[str, Any]:
    """By name: each a `Study` or an `RValue`."""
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
    if _is_matrix(value.member("x")):
        return {name: value}
    if study := as_study(value):
        return {name: study}
    members = {} if value.classes else value.members()
    return {key: study for key, member in members.items() if (study := as_study(member))} or {name: value}


def _is_matrix(value: Any) -> bool:
    if not isinstance(value, RValue):
        return False
    is_frame = "data.frame" in value.classes
    return any(x.is_numeric for _, x in frame_vectors(value)) if is_frame else is_dense_matrix(value)


def _rivals(value: RValue, studies: list[Study], context: ReadContext) -> bool:
    """Whether a matrix saved beside whole studies is expression too, not their design or their results."""
    samples = {sample for study in studies for sample in study.samples}
    return not _is_matrix(value) or any(x in samples or context.is_sample(x) for x in axis_names(value)[1])


def _yields_to_counts(value: Any, assay: str | None) -> bool:
    """Logs do, such as log-CPM or voom's list, and edgeR's fits; other fractions if `assay` says counts."""
    if isinstance(value, Study):
        return "E" in value.layers or value.kind == "DGEGLM"
    vectors = [vector for _, vector in frame_vectors(value)] if "data.frame" in value.classes else [value]
    fractions = [x for vector in vectors if vector.is_numeric and not is_whole((x := vector.numbers())[None])]
    return bool(fractions) and (assay == "counts" or not looks_unlogged(np.concatenate(fractions)))


def _evident_object(usable: dict[str, Any], name: str, context: ReadContext) -> str | None:
    """The only matrix, else the object named like the file, else the only study. Counts come before logs."""
    stem, studies = name.partition(".")[0], [value for value in usable.values() if isinstance(value, Study)]
    n_objects, assay = len(usable), context.source.assay
    if assay in (None, "counts") and any("counts" in study.layers for study in studies):
        usable = {key: x for key, x in usable.items() if key == stem or not _yields_to_counts(x, assay)}
    whole = [key for key, value in usable.items() if isinstance(value, Study)]
    matrices = [
        key for key in usable if key not in whole and (not whole or _rivals(usable[key], studies, context))
    ]
    if len(matrices) == 1 and len(usable) == n_objects:
        return matrices[0]
    if stem in usable:
        return stem
    return whole[0] if len(whole) == 1 and not matrices else None


def _choose_object(objects: dict[str, Any], name: str, context: ReadContext) -> Any:
    usable = {
        key: value
        for key, value in objects.items()
        if isinstance(value, Study) or _is_matrix(value) or _is_matrix(value.member("x"))
    }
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


def _from_data_frame(frame: RValue, name: str, context: ReadContext) -> Expression:
    row_names, vectors, ids = frame.attribute("row.names"), frame_vectors(frame), context.source.id_column
    rows = row_names.strings() or as_text(row_names.numbers())
    if rows and not rows[0] and row_names.is_numeric:  # R stores 1 to n as NA and −n.
        rows = [str(row + 1) for row in range(abs(int(rows[1])))]
    numbers, others = [], {}
    for heading, vector in vectors:
        is_id = names_feature_ids(heading) or describes_features(heading)
        if vector.is_numeric and heading != ids and (context.is_sample(heading) or not is_id):
            if len(vector.numbers()) != len(rows):
                raise InputError(f"{name} has a matrix as its column {quoted(heading)}. Join it with cbind.")
            numbers.append((heading, vector.numbers()))
        else:
            others[heading] = vector
    if others:
        context.remarks.note(f"{name}: read as annotation, not as measurements: {listed(others, 10)}.")
    text = {key: cells for key, cells in frame_columns(frame, len(rows)).items() if key in others}
    # Where the rows are merely numbered, the ids are in the first column of text that varies enough.
    if ids not in text and row_names.is_numeric:
        candidates = (key for i, key in enumerate(text) if not i or not others[key].is_numeric)
        ids = next((key for key in candidates if len(set(text[key])) > len(rows) / 2), None)
    values = np.array([column for _, column in numbers]).reshape(len(numbers), len(rows))
    return Expression(name, values, [key for key, _ in numbers], text.get(ids or "", rows), feature_data=text)


def _with_samples_in_columns(x: RValue, name: str, context: ReadContext) -> Expression:
    if "data.frame" in x.classes:
        return _from_data_frame(x, name, context)
    rows, columns = axis_names(x)
    return Expression(name, matrix_values(x, name).T, columns, rows)


def recognises(path: Path) -> bool:
    return bool(_R_DATA_START.match(first_bytes(path)))


def read(path: Path, context: ReadContext) -> Expression:
    name = path.name
    chosen = _choose_object(_load_objects(path), name, context)
    if isinstance(chosen, Study):
        return read_study(chosen, name, context)
    parts = chosen if isinstance(chosen, dict) else {"x": chosen} if _is_matrix(chosen) else chosen.members()
    y = parts.get("y", RValue())
    labels = vector_cells(next(iter(y.members().values())) if "data.frame" in y.classes else y)
    expression = _with_samples_in_columns(parts["x"], name, context)
    values, columns, rows = expression.values, expression.samples, expression.features
    if context.samples_are_rows(rows, columns, default=len(labels or ()) == values.shape[1]):
        expression = Expression(name, values.T, rows, columns, sample_data=expression.feature_data)
    n_samples, n_features = expression.values.shape
    expression.samples = or_numbered(expression.samples, n_samples, "sample", name, context.remarks)
    expression.features = or_numbered(expression.features, n_features, "feature", name, context.remarks)
    if labels is not None:
        if len(labels) != n_samples:
            raise InputError(
                f"{name} has {len(labels)} labels in `y` for {n_samples} samples in `x`. Give one each."
            )
        expression.sample_data["y"] = labels
    return expression
