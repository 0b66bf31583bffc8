"""The sample columns that named contrasts use, as categories or numbers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics.analysis.design.covariates import as_numbers
from shrinkomics.analysis.samples import by_number, column_of, require_values, sheet_name
from shrinkomics.errors import InputError
from shrinkomics.missing_cells import is_missing
from shrinkomics.records.data import PreparationRecord
from shrinkomics.remarks import Remarks
from shrinkomics.settings import Contrast
from shrinkomics.wording import counted, listed, quoted


def _ordered(cells: pd.Series, classes: pd.Series) -> pd.Series:
    """As a category: in the order of the classes if it is the group, else with day 3 before day 14."""
    if cells.equals(classes.astype(str)):
        return classes.rename(cells.name)
    return cells.astype(pd.CategoricalDtype(sorted(cells.dropna().unique(), key=by_number)))


def contrast_cells(data: AnnData, contrasts: Mapping[str, Contrast], remarks: Remarks) -> pd.DataFrame:
    """Each column that some contrast names, as a category. A sample that lacks any of them has no row."""
    record = PreparationRecord.of(data)
    source, columns = record.samples_name, {}
    for name in dict.fromkeys(column for contrast in contrasts.values() for column in contrast.columns):
        cells = column_of(data.obs, sheet_name(data.obs, name), "contrasts", source).rename(name)
        named = [value for contrast in contrasts.values() for value in contrast.columns.get(name, [])]
        require_values(cells, named, "contrasts", source)
        absent = is_missing(cells, named + record.named_values.get(name, []))
        if name == record.group_column:
            absent &= ~cells.isin(data.obs["group"].cat.categories)
        if absent.any():
            remarks.warn(
                f"{source} has no {quoted(name)} for {counted(int(absent.sum()), 'sample')} "
                f"({listed(cells.index[absent])}, given as {listed(cells[absent].unique())}), which are left "
                "out of every contrast. If that is a real value, name it in a contrast or under `keep`."
            )
        columns[name] = _ordered(cells.mask(absent), data.obs["group"])
    table = pd.DataFrame(columns).dropna()
    return table.apply(lambda column: column.cat.remove_unused_categories())


def slope_values(cells: pd.Series, source: str) -> pd.Series:
    numbers = as_numbers(cells.astype(str))
    if not np.isfinite(numbers).all():
        raise InputError(
            f"{source}: a slope needs numbers, but {quoted(str(cells.name))} holds "
            f"{listed(cells[~np.isfinite(numbers)].unique())}. Give plain numbers without their unit, or "
            "remove `slope` to compare the values as categories."
        )
    return numbers


def adjusting_columns(cells: pd.DataFrame, contrasts: Mapping[str, Contrast], source: str) -> pd.DataFrame:
    """The same columns as other contrasts adjust for them: as numbers if they only ever have a slope."""
    categories = {name for contrast in contrasts.values() for name in contrast.categories}
    return cells.assign(
        **{name: slope_values(cells[name], source) for name in cells if name not in categories}
    )
