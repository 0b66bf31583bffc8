"""Each sample's class, subject and batch, from the sample sheet."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed, quoted, suggestion
from shrinkomics.errors import InputError
from shrinkomics.identity.sample_sheet import is_missing, names_no_subject
from shrinkomics.records.data import PreparationRecord
from shrinkomics.records.disagreement import has_conflict, values_in
from shrinkomics.settings import GroupPatterns, Preparation

# A dash is a minus only at the start: in day-3 it is a hyphen.
_TEXT_THEN_NUMBER = re.compile(r"(\D*?)((?:^-)?\d+(?:\.\d+)?|$)")
_PLAIN_YAML_LEVEL = re.compile(r"-?\d[\w.]*|\w+[ .-]?\d[\w.]*")


def column_of(sheet: pd.DataFrame, name: str, key: str, source: str) -> pd.Series:
    if name not in sheet:
        raise InputError(
            f"{source} has no column {quoted(name)}.{suggestion(name, sheet.columns)} Set `{key}` to one of "
            f"its columns: {listed(sheet.columns, 30)}."
        )
    cells = sheet[name].astype(str)
    if disputed := [sample for sample, cell in cells.items() if has_conflict(cell)]:
        raise InputError(
            f"{source} has several rows for {listed(disputed)} that disagree in {quoted(name)} "
            f"({listed(values_in(cells[disputed[0]]))}), and `{key}` needs one value for each sample. Make "
            "the rows agree, or use another column."
        )
    return cells


def require_values(cells: pd.Series, wanted: list[str], key: str, source: str) -> None:
    found = sorted(set(cells) - {""})
    if absent := [value for value in wanted if value not in found]:
        raise InputError(
            f"{source} has no sample whose {quoted(str(cells.name))} is "
            f"{quoted(absent[0])}.{suggestion(absent[0], found)} Choose `{key}` from {listed(found, 20)}."
        )


def _match_patterns(cells: pd.Series, patterns: GroupPatterns, source: str) -> pd.Series:
    hits = {}
    for level, text in patterns.match.items():
        # Plain text first: as a regular expression, CD4+ would also match CD4-.
        found = [text.casefold() in cell.casefold() for cell in cells]
        if not any(found):
            with suppress(re.error):
                found = [bool(re.search(text, cell, re.IGNORECASE)) for cell in cells]
        hits[level] = found
        if not any(found):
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
    n_samples = len(sheet)
    if settings.exclude:
        if absent := [sample for sample in settings.exclude if sample not in sheet.index]:
            raise InputError(
                f"{source} has no sample {listed(absent)}.{suggestion(absent[0], sheet.index)} `exclude` "
                f"takes the ids of samples that were read, such as {listed(sheet.index, 3)}."
            )
        remarks.note(f"Left out as `exclude` asks: {listed(settings.exclude, 20)}.")
    for name, values in settings.keep.items():
        cells = column_of(sheet, name, "keep", source)
        require_values(cells, values, "keep", source)
        sheet = sheet[cells.isin(values)]
    sheet = sheet[~sheet.index.isin(settings.exclude)]
    groups, levels = _classes(sheet, settings, source, remarks)
    if "group" in sheet and settings.group != "group":
        sheet = sheet.rename(columns={"group": "group (original)"})
    sheet = sheet.assign(group=groups)[groups.isin(levels)]
    sheet["group"] = pd.Categorical(sheet["group"], categories=levels)
    if len(sheet) < n_samples:
        remarks.note(f"{len(sheet)} of the {n_samples} samples are analysed.")
    _require_classes(sheet, settings, source)
    if settings.subject:
        _warn_of_missing_subjects(sheet, settings.subject, settings.keep, source, remarks)
    return sheet


def _classes(
    sheet: pd.DataFrame, settings: Preparation, source: str, remarks: Remarks
) -> tuple[pd.Series, list[str]]:
    """Each sample's class, empty where it has none, and the classes to keep."""
    patterns = settings.group if isinstance(settings.group, GroupPatterns) else None
    column = patterns.column if patterns else str(settings.group)
    cells = column_of(sheet, column, "group", source)
    named = [*(settings.levels or []), *settings.keep.get(column, [])]
    if patterns:
        texts = [text.strip("^$").casefold() for text in patterns.match.values()]
        named += list(cells[cells.str.casefold().isin(texts)])
        groups = _match_patterns(cells.mask(is_missing(cells, named), ""), patterns, source)
        levels = settings.levels or list(patterns.match)
    else:
        # Beside one other class, null is the knockout.
        if cells[~is_missing(cells, named)].nunique() == 1 and not settings.levels:
            named += ["null", "Null"]
        groups = cells.mask(is_missing(cells, named), "")
        levels = settings.levels or sorted(set(groups) - {""})
        if not settings.levels:
            _warn_of_text_order(levels, source, remarks)
    if len(unlabelled := groups.index[groups == ""]):
        message = (
            f"{source}: {counted(len(unlabelled), 'sample')} with no group left out: {listed(unlabelled)}."
        )
        if not patterns and (words := sorted(set(cells[unlabelled]) - {""})):
            message += f" {listed(words)} was read as missing; if it is a class, "
            message += "list it with the others under `levels`."
            if len(levels) < 2:
                raise InputError(f"{message} Without it, fewer than two classes remain.")
        remarks.warn("unlabelled-samples", message)
    require_values(groups, levels, "levels", source)
    return groups, levels


def by_number(level: str) -> list[tuple[str, float]]:
    """A sort key under which day 3 comes before day 14."""
    return [(text, float(number or "-inf")) for text, number in _TEXT_THEN_NUMBER.findall(level)]


def _warn_of_text_order(levels: list[str], source: str, remarks: Remarks) -> None:
    in_order = sorted(levels, key=by_number)
    if in_order != levels:
        spelt = [
            level if _PLAIN_YAML_LEVEL.fullmatch(level) else json.dumps(level, ensure_ascii=False)
            for level in in_order
        ]
        remarks.warn(
            "class-order",
            f"{source}: the classes are sorted as text ({listed(levels, 20)}), with {quoted(levels[0])} as "
            f"the reference. To order them by number, add `levels: [{', '.join(spelt)}]`.",
        )


def _subject_codes(sheet: pd.DataFrame, column: str, named: Mapping[str, list[str]], source: str) -> Array:
    """A number for each individual; a sample with no subject counts as a separate one."""
    cells = column_of(sheet, sheet_name(sheet, column), "subject", source)
    codes = pd.factorize(cells)[0]
    unmatched = names_no_subject(cells, named.get(column, [])).to_numpy()
    return pd.factorize(np.where(unmatched, len(codes) + np.arange(len(codes)), codes))[0]


def _warn_of_missing_subjects(
    sheet: pd.DataFrame, column: str, named: Mapping[str, list[str]], source: str, remarks: Remarks
) -> None:
    cells = column_of(sheet, sheet_name(sheet, column), "subject", source)
    if len(unmatched := cells[names_no_subject(cells, named.get(column, []))]):
        remarks.warn(
            "missing-subject",
            f"{source} has no {quoted(column)} for {counted(len(unmatched), 'sample')} "
            f"({listed(unmatched.index)}, given as {listed(unmatched.unique())}). Each counts as a separate "
            "individual; fill the column in if any two are the same.",
        )


def _require_classes(sheet: pd.DataFrame, settings: Preparation, source: str) -> None:
    levels = sheet["group"].cat.categories
    if len(levels) < 2:
        raise InputError(
            f"{source}: the `group` column holds only {listed(levels) or 'missing values'}, and two classes "
            "are needed. Choose another column (`shrinkomics inspect` lists them), or list the classes under "
            "`levels` if one is named like a missing value, such as NA."
        )
    individuals, noun = sheet.index.to_series(), "sample"
    if settings.subject:
        codes = _subject_codes(sheet, settings.subject, settings.keep, source)
        individuals, noun = pd.Series(codes, sheet.index), "subject"
    sizes = individuals.groupby(sheet["group"], observed=False).nunique()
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
    """A column's name in prepared data, where the user's `group` is renamed if it is not the classes."""
    return "group (original)" if name == "group" and "group (original)" in sheet else name


def equals_classes(data: AnnData, name: str) -> bool:
    """Whether a column holds exactly the classes; the group's does not if they are patterns in it."""
    return data.obs[sheet_name(data.obs, name)].astype(str).equals(data.obs["group"].astype(str))


def class_codes(data: AnnData) -> Array:
    return data.obs["group"].cat.codes.to_numpy().astype(np.intp)


def subjects_of(data: AnnData) -> Array | None:
    record = PreparationRecord.of(data)
    if not record.subject:
        return None
    return _subject_codes(data.obs, record.subject, record.named_values, record.samples_name)


def batches_of(data: AnnData, column: str) -> pd.Series:
    """Each sample's batch, as text."""
    record = PreparationRecord.of(data)
    source = record.samples_name
    cells = column_of(data.obs, sheet_name(data.obs, column), "batch", source).rename(column)
    if len(absent := cells[is_missing(cells, record.named_values.get(column, []))]):
        raise InputError(
            f"{source} has no {quoted(column)} for {listed(absent.index)}, and `batch` needs it. Fill it in, "
            "or leave those samples out with `exclude` or `keep`."
        )
    return cells
