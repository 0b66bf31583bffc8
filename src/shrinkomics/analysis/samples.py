"""From the sample sheet's text to classes, subjects and covariates."""

import re

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._arrays import Array
from shrinkomics.errors import InputError, blaming
from shrinkomics.inference.design import Comparison, comparisons
from shrinkomics.io.remarks import Remarks, counted, listed, quoted
from shrinkomics.settings import Adjustment, GroupPatterns, Preparation, suggestion

_MOST_CATEGORIES = 10


def column_of(sheet: pd.DataFrame, name: str, key: str, source: str) -> pd.Series:
    if name not in sheet:
        raise InputError(
            f"{source} has no column {quoted(name)}.{suggestion(name, sheet.columns)} Set `{key}` to one of "
            f"its columns: {listed(sheet.columns, 30)}."
        )
    return sheet[name].astype(str)


def require_values(cells: pd.Series, wanted: list[str], key: str, source: str) -> None:
    found = sorted(set(cells) - {""})
    if absent := [value for value in wanted if value not in found]:
        raise InputError(
            f"{source} has no sample whose {quoted(str(cells.name))} is "
            f"{quoted(absent[0])}.{suggestion(absent[0], found)} Choose `{key}` from {listed(found, 20)}."
        )


def _require_filled(cells: pd.Series, absent: pd.Series, key: str, source: str) -> None:
    if absent.any():
        raise InputError(
            f"{source} has no {quoted(str(cells.name))} for {listed(cells.index[absent])}, and `{key}` "
            "needs it. Fill it in, or leave those samples out with `keep`."
        )


def _matched(cells: pd.Series, patterns: GroupPatterns, source: str) -> pd.Series:
    hits = {}
    for level, text in patterns.match.items():
        # Plain text first: as a regular expression, CD4+ would also match CD4-.
        found = [text.casefold() in cell.casefold() for cell in cells]
        try:
            hits[level] = (
                found if any(found) else [bool(re.search(text, cell, re.IGNORECASE)) for cell in cells]
            )
        except re.error:
            hits[level] = found
        if not any(hits[level]):
            raise InputError(
                f"{source}: no {quoted(patterns.column)} matches {quoted(text)}. Choose text for `match` "
                f"from cells such as {listed(cells.unique())}."
            )
    table = pd.DataFrame(hits, index=cells.index)
    if len(several := table[table.sum(axis=1) > 1]):
        raise InputError(
            f"{source}: {quoted(cells[several.index[0]])} matches both "
            f"{listed(table.columns[several.iloc[0]])}. Make the patterns of `match` distinct; ^ anchors "
            "one to the start of the cell."
        )
    return table.idxmax(axis=1).where(table.any(axis=1), "").rename(cells.name)


def choose_samples(sheet: pd.DataFrame, settings: Preparation, source: str, remarks: Remarks) -> pd.DataFrame:
    """The sheet's rows to analyse, with a categorical `group` whose first level is the reference."""
    everyone = len(sheet)
    for name, values in settings.keep.items():
        cells = column_of(sheet, name, "keep", source)
        require_values(cells, values, "keep", source)
        sheet = sheet[cells.isin(values)]
    if isinstance(settings.group, GroupPatterns):
        groups = _matched(column_of(sheet, settings.group.column, "group", source), settings.group, source)
        levels = settings.levels or list(settings.group.match)
    else:
        groups = column_of(sheet, settings.group, "group", source)
        levels = settings.levels or sorted(set(groups) - {""})
    require_values(groups, levels, "levels", source)
    if len(unlabelled := groups.index[groups == ""]):
        remarks.warn(
            f"{source}: {counted(len(unlabelled), 'sample')} with no group left out: {listed(unlabelled)}."
        )
    if "group" in sheet and settings.group != "group":
        sheet = sheet.rename(columns={"group": "group (original)"})
    sheet = sheet.assign(group=groups)[groups.isin(levels)]
    sheet["group"] = pd.Categorical(sheet["group"], categories=levels)
    if len(sheet) < everyone:
        remarks.note(f"{len(sheet)} of the {everyone} samples are analysed.")
    _require_classes(sheet, settings, source)
    return sheet


def _require_classes(sheet: pd.DataFrame, settings: Preparation, source: str) -> None:
    levels = sheet["group"].cat.categories
    if len(levels) < 2:
        raise InputError(
            f"{source}: the `group` column holds only {listed(levels) or 'empty cells'}, and two classes are "
            "needed. Choose another column; `shrinkomics inspect` lists them."
        )
    people, noun = sheet.index.to_series(), "sample"
    if settings.subject:
        people, noun = column_of(sheet, sheet_name(sheet, settings.subject), "subject", source), "subject"
        _require_filled(people, people == "", "subject", source)
    sizes = people.groupby(sheet["group"], observed=False).nunique()
    if sizes.min() < 2:
        raise InputError(
            f"{source}: the class {quoted(sizes.idxmin())} is too small: it has 1 {noun}, and at least 2 are "
            "needed. Leave it out by listing the other classes under `levels`, or choose another `group`."
        )
    if len({level.strip().casefold() for level in levels}) < len(levels) and not settings.levels:
        raise InputError(
            f"{source}: some of the classes {listed(levels, 20)} differ only in letter case. Spell each one "
            "way, or list them under `levels` if they are really different."
        )


def sheet_name(sheet: pd.DataFrame, name: str) -> str:
    """Where a column of the user's sheet is now: their own `group` may have made way for ours."""
    return "group (original)" if name == "group" and "group (original)" in sheet else name


def class_codes(data: AnnData) -> Array:
    return data.obs["group"].cat.codes.to_numpy().astype(np.intp)


def subjects_of(data: AnnData) -> Array | None:
    column = data.uns["record"]["subject"]
    return pd.factorize(data.obs[sheet_name(data.obs, column)])[0] if column else None


def covariates_of(data: AnnData, settings: Adjustment) -> pd.DataFrame:
    """The covariates as numbers or text."""
    source = data.uns["record"]["samples_name"]
    table = pd.DataFrame(index=data.obs_names)
    for name in settings.covariates:
        cells = column_of(data.obs, sheet_name(data.obs, name), "covariates", source)
        _require_filled(cells, cells == "", "covariates", source)
        numbers = pd.to_numeric(
            cells.str.replace(r"^(-?\d+),(\d{1,2}|\d{4,})$", r"\1.\2", regex=True), errors="coerce"
        )
        is_text, distinct = ~np.isfinite(numbers), cells.nunique()
        kind = settings.covariate_types.get(name)
        # A few words among many numbers are missing values, not as many categories.
        if kind == "number" or (kind is None and 0 < is_text.mean() < 0.5):
            if is_text.any():
                raise InputError(
                    f"{source}: the covariate {quoted(name)} holds text ({listed(cells[is_text].unique())}) "
                    "where numbers are expected. Correct those cells, or set it to `category` under "
                    "`covariate_types`."
                )
        elif kind is None:
            codes_only = (numbers % 1 == 0).all() and distinct <= min(_MOST_CATEGORIES, len(cells) / 2)
            kind = "category" if is_text.any() or codes_only else "number"
        table[name] = cells if kind == "category" else numbers
    return table


def comparisons_of(data: AnnData, settings: Adjustment) -> list[Comparison]:
    covariates, subjects = covariates_of(data, settings), subjects_of(data)
    source = data.uns["record"]["samples_name"]
    with blaming(f"{source} (covariates: {listed(settings.covariates)})" if settings.covariates else source):
        return comparisons(data.obs["group"], None, covariates if settings.covariates else None, subjects)
