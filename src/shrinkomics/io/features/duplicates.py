"""Merge the rows that have the same feature id."""

import numpy as np
import pandas as pd

from shrinkomics._utils.wording import counted, listed
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext

_FEWEST_ROWS, _MANY_GENES = 10, 1000
_WHAT_WAS_DONE = {
    "sum": "their rows were summed",
    "mean": "their rows were averaged",
    "first": "the first was kept",
}


def _combined(sample: np.ndarray, codes: np.ndarray, n_ids: int, rule: str) -> np.ndarray:
    """The sum or mean of the values that each id has in one sample; NaN if it has none."""
    present = ~np.isnan(sample)
    totals = np.bincount(codes[present], weights=sample[present], minlength=n_ids)
    terms = np.bincount(codes[present], minlength=n_ids)
    combined = totals / np.maximum(terms, 1) if rule == "mean" else totals
    return np.where(terms > 0, combined, np.nan)


def merge_duplicates(expression: Expression, assay: str, context: ReadContext) -> Expression:
    codes, ids = pd.factorize(np.array(expression.features, dtype=object))
    if len(ids) == len(codes):
        return expression
    repeats = ids[np.bincount(codes) > 1]
    what = f"{counted(len(repeats), 'feature id')} more than once ({listed(repeats)})"
    rule = context.source.duplicates
    if rule == "auto":
        # A thousand ids or more are genes, each of which may well have several probes or exons.
        if len(codes) >= _FEWEST_ROWS and len(ids) < min(len(codes) / 2, _MANY_GENES):
            others = [name for name, cells in expression.feature_data.items() if len(set(cells)) > len(ids)]
            remedy = f"Set `id_column` to one of {listed(others)}" if others else "Give each row its own id"
            raise InputError(
                f"{expression.name} has only {counted(len(ids), 'different id')} for {len(codes):,} rows "
                f"({listed(repeats, 3)}). {remedy}; or, to merge the rows, set `duplicates` to `sum` for "
                "counts or `mean` for other values."
            )
        rule = "sum" if assay == "counts" else "mean"
    if rule == "error":
        raise InputError(f"{expression.name} has {what}. Make them unique, or set `duplicates: auto`.")
    if rule == "mean" and assay == "counts":
        raise InputError(
            f"{expression.name} has {what}, and a mean of counts is not a count. "
            "Set `duplicates` to `sum` or `first`."
        )
    _, first_of_each = np.unique(codes, return_index=True)
    merged = expression.take_features(first_of_each.tolist())
    if rule != "first":
        for row, sample in enumerate(expression.values):
            merged.values[row] = _combined(sample, codes, len(ids), rule)
    context.remarks.warn(
        "duplicate-features", f"{expression.name} has {what}; {_WHAT_WAS_DONE[rule]} (see `duplicates`)."
    )
    return merged
