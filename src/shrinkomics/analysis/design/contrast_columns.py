"""The sample-sheet columns that named contrasts use, as factors or numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.analysis.design.classes import by_number, column_of, require_values, sheet_name
from shrinkomics.analysis.design.covariates import as_numbers
from shrinkomics.errors import InputError
from shrinkomics.identity.sample_sheet import is_missing
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Contrast

# A column with a larger share missing, such as the duration of a disease, applies to some samples only.
_MOST_MISSING = 0.1


def _spelt_as_named(cells: pd.Series, named: list[str]) -> pd.Series:
    """Respell numbers as the config does, so that its 10 matches the sheet's 10.0."""
    numbers = as_numbers(cells)
    for value, number in zip(named, as_numbers(pd.Series(named, dtype=object)), strict=True):
        if not (cells == value).any() and cells[numbers == number].nunique() == 1:
            cells = cells.mask(numbers == number, value)
    return cells


def _category(data: AnnData, name: str, named: list[str]) -> pd.Series:
    """NaN where missing. The order is that of the classes if it is the group, else day 3 before day 14."""
    record, classes = PreparationRecord.of(data), data.obs["group"]
    cells = column_of(data.obs, sheet_name(data.obs, name), "contrasts", record.samples_name).rename(name)
    if cells.equals(classes.astype(str)):
        require_values(cells, named, "contrasts", record.samples_name)
        return classes.rename(name)
    if name == record.group_column and not set(named).isdisjoint(set(classes) - set(cells)):
        raise InputError(
            f"{record.samples_name}: the classes are patterns in {quoted(name)}, not its values. To compare "
            "them, write `column: group`."
        )
    cells = _spelt_as_named(cells, named)
    require_values(cells, named, "contrasts", record.samples_name)
    cells = cells.mask(is_missing(cells, named + record.named_values.get(name, [])))
    return cells.astype(pd.CategoricalDtype(sorted(cells.dropna().unique(), key=by_number)))


def _slope_values(cells: pd.Series, source: str) -> pd.Series:
    numbers = as_numbers(cells.astype(str))
    if len(words := cells[cells.notna() & ~np.isfinite(numbers)]):
        raise InputError(
            f"{source}: a slope needs numbers, but {quoted(str(cells.name))} holds {listed(words.unique())}. "
            "Give plain numbers without their unit, or remove `slope` to compare the values as categories."
        )
    return numbers


@dataclass(frozen=True)
class ContrastColumns:
    """Every column that some contrast names, as `categories`; and as `numbers`, those with a slope."""

    categories: pd.DataFrame
    numbers: pd.DataFrame
    adjusting: pd.DataFrame  # As covariates of other contrasts: numeric only if no contrast uses the levels.

    @classmethod
    def of(cls, data: AnnData, contrasts: Mapping[str, Contrast]) -> Self:
        named: dict[str, list[str]] = {}
        for contrast in contrasts.values():
            for name, values in contrast.columns.items():
                named.setdefault(name, []).extend(values)
        categories = pd.DataFrame({name: _category(data, name, values) for name, values in named.items()})
        source = PreparationRecord.of(data).samples_name
        slopes = dict.fromkeys(contrast.column for contrast in contrasts.values() if contrast.slope)
        numbers = pd.DataFrame(
            {name: _slope_values(categories[name], source) for name in slopes}, data.obs_names
        )
        factors = {name for contrast in contrasts.values() for name in contrast.categories}
        return cls(
            categories, numbers, categories.assign(**numbers.drop(columns=list(factors), errors="ignore"))
        )

    @classmethod
    def of_classes(cls, classes: pd.Series) -> Self:
        return cls(classes.to_frame(), pd.DataFrame(index=classes.index), classes.to_frame())

    def others_for(self, label: str, contrast: Contrast, remarks: Remarks) -> pd.DataFrame:
        """The other contrasts' columns that this one adjusts for, with a row for each sample in its model."""
        missing = self.categories.isna()
        is_complete = ~missing[list(contrast.columns)].any(axis=1)
        others = missing[is_complete].drop(columns=list(contrast.columns))
        if too_sparse := list(others.columns[others.mean() > _MOST_MISSING]):
            remarks.warn(
                "missing-covariate",
                f"{label}: not adjusted for {listed(too_sparse)}, since many samples have no value there.",
            )
        kept = [name for name in others if name not in too_sparse]
        needed = missing[[*contrast.columns, *kept]]
        if len(left_out := needed.index[needed.any(axis=1)]):
            remarks.warn(
                "unlabelled-samples",
                f"{label}: {counted(len(left_out), 'sample')} with no {listed(needed.columns[needed.any()])} "
                f"left out: {listed(left_out)}. If a word such as NA is a real value, list it under `keep`.",
            )
        return self.adjusting[kept].drop(index=left_out)
