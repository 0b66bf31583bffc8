"""The sample-sheet columns by which the report describes and colours the samples."""

from collections.abc import Collection
from itertools import chain

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics.analysis.design.classes import by_number, class_codes, equals_classes, sheet_name
from shrinkomics.analysis.design.covariates import as_numbers
from shrinkomics.identity.sample_sheet import is_missing
from shrinkomics.records.data import PreparationRecord, SampleColumn
from shrinkomics.settings import Contrast

# More different numbers than this are a quantity, even if each recurs.
_MOST_NUMBERED_LEVELS = 20


def sample_columns(data: AnnData) -> pd.DataFrame:
    """The user's columns, with the classes first and only once."""
    sheet, classes = data.obs.astype(str), PreparationRecord.of(data).group_column
    if equals_classes(data, classes):
        others = sheet.drop(columns=list({"group", sheet_name(sheet, classes)}))
        others = others.rename(columns={"group (original)": "group"})
        return pd.concat([sheet["group"].rename(classes), others], axis=1)
    return pd.concat([sheet["group"], sheet.drop(columns="group")], axis=1)


def shown_name(data: AnnData, name: str) -> str:
    """What `sample_columns` calls a column that the config names."""
    in_sheet, classes = sheet_name(data.obs, name), PreparationRecord.of(data).group_column
    return name if in_sheet != classes and equals_classes(data, classes) else in_sheet


def is_quantity(cells: pd.Series) -> bool:
    """Whether the cells, none of them missing, are measurements rather than labels."""
    has_many = cells.nunique() > min(len(cells) / 2, _MOST_NUMBERED_LEVELS)
    return has_many and bool(np.isfinite(as_numbers(cells)).all())


def describe_columns(data: AnnData, contrasts: Collection[Contrast]) -> list[SampleColumn]:
    """The columns that vary, the classes first."""
    (name, _), *others = sample_columns(data).items()
    columns = [_column(name, list(data.obs["group"].cat.categories), class_codes(data).tolist())]
    named_values = PreparationRecord.of(data).named_values
    kept = {shown_name(data, name): values for name, values in named_values.items()}
    named = [(shown_name(data, name), values) for each in contrasts for name, values in each.columns.items()]
    for name, cells in others:
        listed = [values for column, values in named if column == name]
        known = cells[~is_missing(cells, [*chain(*listed), *kept.get(name, [])])]
        levels = _in_order(set(known), listed)
        if cells.nunique() > 1 and levels:
            codes = pd.Index(levels).get_indexer(cells).tolist()
            columns.append(_column(name, levels, codes, is_quantity(known)))
    return columns


def _in_order(values: set[str], listed: list[list[str]]) -> list[str]:
    """Times or doses by their numbers; words in the order of the longest list in `listed`."""
    in_order = sorted(sorted(values), key=by_number)
    if all(any(map(str.isdigit, value)) for value in values):
        return in_order
    first = [value for value in max(listed, key=len, default=[]) if value in values]
    return list(dict.fromkeys(first + in_order))


def _column(name: str, levels: list[str], codes: list[int], is_quantity: bool = False) -> SampleColumn:
    numbers = as_numbers(pd.Series(levels))
    return SampleColumn(
        name=name,
        levels=levels,
        codes=codes,
        numbers=numbers.tolist() if np.isfinite(numbers).all() else None,
        is_quantity=is_quantity,
    )
