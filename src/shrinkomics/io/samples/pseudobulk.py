"""Bring a matrix to one row for each sample: sum single cells, or refuse them."""

from dataclasses import replace

from shrinkomics._utils.lazy_matrix import LazyMatrix
from shrinkomics.errors import InputError
from shrinkomics.identity.single_cells import group_cells, refuse_cells
from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text import limits
from shrinkomics.preprocess.logs import LARGEST_LOG


def as_samples(expression: Expression, context: ReadContext) -> Expression:
    """With all values in memory."""
    name, columns, source = expression.name, expression.sample_data, context.source
    matrix = expression.lazy or LazyMatrix(expression.values)
    if source.pseudobulk is None:
        refuse_cells(name, expression.samples, columns, matrix.corner)
    if not source.pseudobulk:
        limits.check_shape(name, len(expression.samples), len(expression.features))
        return replace(expression, values=matrix.dense(), lazy=None) if expression.lazy else expression
    cells, sheet = group_cells(
        columns, source.pseudobulk, context.keep, source.min_cells, name, context.remarks
    )
    limits.check_shape(name, len(sheet), len(expression.features))
    if ((corner := matrix.corner()) < 0).any() or not (is_whole(corner) or (corner > LARGEST_LOG).any()):
        raise InputError(
            f"`pseudobulk` sums counts, but the values of {name} look logged or scaled. Give the raw counts, "
            "or name their `layer`."
        )
    summed = replace(expression, values=matrix.take(cells.index).sums(cells.to_numpy()), lazy=None)
    summed = replace(summed, assay="counts", assay_is_hint=False, sample_paths=None)
    summed.cell_columns = [key for key in columns if key not in sheet]
    return replace(summed, samples=list(sheet.index), sample_data=sheet.to_dict("list"))
