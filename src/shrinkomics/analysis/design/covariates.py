"""Covariates from the sample sheet, each read as a number or a category."""

import json
import re

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.analysis.design.classes import batches_of, column_of, sheet_name
from shrinkomics.errors import InputError
from shrinkomics.identity.sample_sheet import is_missing
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment

HIDDEN_FACTORS = "hidden_factors"  # Their key in `obsm`.
_FEW_VALUES = 10
MOSTLY_DISTINCT = 0.75  # A column with more distinct values per sample is no grouping.
_LABEL_WORDS = {
    "batch", "block", "cage", "center", "centre", "chip", "cohort", "date", "donor", "flowcell", "id", "lab",
    "lane", "litter", "patient", "plate", "pool", "run", "site", "slide", "subject",
}  # fmt: skip
_QUANTITY_WORDS = {
    "age", "bmi", "depth", "dose", "duration", "height", "mass", "percent", "pmi", "reads", "rin", "score",
    "size", "weight", "years",
}  # fmt: skip


def covariates_of(data: AnnData, settings: Adjustment, remarks: Remarks | None = None) -> pd.DataFrame:
    """All that the tests adjust for: the sheet's columns, and the hidden factors."""
    table = recorded_covariates(data, settings, remarks)
    return table.join(data.obsm[HIDDEN_FACTORS], rsuffix=" (hidden)") if settings.hidden_factors else table


def recorded_covariates(data: AnnData, settings: Adjustment, remarks: Remarks | None = None) -> pd.DataFrame:
    """The covariates and the batch, as numbers or text, with a note of how each was read."""
    record, remarks = PreparationRecord.of(data), remarks or Remarks()
    source = record.samples_name
    table = pd.DataFrame(index=data.obs_names)
    for name in settings.covariates:
        if name == settings.batch:
            continue
        cells = column_of(data.obs, sheet_name(data.obs, name), "covariates", source).rename(name)
        _require_filled(cells, record.named_values.get(name, []), source)
        numbers = as_numbers(cells)
        kind = settings.covariate_types.get(name) or _likely_kind(cells, numbers, source, remarks)
        if kind == "number" and not np.isfinite(numbers).all():
            raise InputError(
                f"{source}: the covariate {quoted(name)} holds text "
                f"({listed(cells[~np.isfinite(numbers)].unique())}) where numbers are expected. Correct "
                "those cells, or set it to `category` under `covariate_types`."
            )
        remarks.note(f"The covariate {quoted(name)} is treated as a {kind}.")
        table[name] = cells if kind == "category" else numbers
        if kind == "category" and 4 * (alone := int((~cells.duplicated(keep=False)).sum())) > len(cells):
            remarks.warn(
                "covariate-type",
                f"The covariate {quoted(name)} puts {counted(alone, 'sample')} in a category of their own, "
                "so they add nothing to the tests. If it is a quantity, give it as plain numbers.",
            )
    if settings.batch:
        table[settings.batch] = batches_of(data, settings.batch)
    return table


def as_numbers(cells: pd.Series) -> pd.Series:
    """NaN for text. A comma is a decimal mark, unless it may separate thousands."""
    with_points = cells.str.replace(r"^(-?\d+),(\d{1,2}|\d{4,})$", r"\1.\2", regex=True)
    return pd.to_numeric(with_points, errors="coerce").astype(np.float64)


def _require_filled(cells: pd.Series, named: list[str], source: str) -> None:
    absent = cells[is_missing(cells, named)]
    if absent.empty:
        return
    message = (
        f"{source} has no {quoted(str(cells.name))} for {listed(absent.index)}, and `covariates` needs it. "
        "Fill it in, leave those samples out with `exclude` or `keep`, or drop the covariate."
    )
    if words := sorted(set(absent) - {""}):
        message += f" {listed(words)} was read as missing; if it is a real value, "
        message += f"list it with all the others under `keep`{_keep_line(cells)}."
    raise InputError(message)


def _keep_line(cells: pd.Series) -> str:
    values = sorted(set(cells) - {""})
    line = json.dumps({cells.name: values}, ensure_ascii=False)
    return f": `keep: {line}`" if len(values) <= _FEW_VALUES else ""


def _likely_kind(cells: pd.Series, numbers: pd.Series, source: str, remarks: Remarks) -> str:
    is_text = ~np.isfinite(numbers)
    if is_text.any():
        # A few words among many numbers are bad cells, not categories.
        few_words = is_text.mean() < 0.5 or numbers[~is_text].nunique() > 2 * cells[is_text].nunique() + 1
        return "number" if few_words else "category"

    # A factor can absorb any linear trend, but a slope fitted to labels leaves their effects in the data.
    name, distinct, whole = str(cells.name), numbers.nunique(), (numbers % 1 == 0).all()
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    # "patient age" is a quantity, though "patient" is a label.
    is_quantity = not _QUANTITY_WORDS.isdisjoint(words)
    is_label = not is_quantity and not _LABEL_WORDS.isdisjoint(words)
    replicated = distinct <= len(cells) / 2
    if replicated and (is_label or (whole and distinct <= _FEW_VALUES)):
        return "category"
    if not whole or distinct == len(cells):
        return "number"
    if is_quantity or (not is_label and distinct > MOSTLY_DISTINCT * len(cells)):
        return "number"
    doubt = f"the covariate {quoted(name)} has {distinct} whole numbers, which could be labels or a quantity"
    if not replicated:
        raise InputError(f"{source}: {doubt}. Set it to `category` or `number` under `covariate_types`.")
    remarks.warn(
        "covariate-type",
        f"{source}: {doubt}. It was taken as a category, which is safe; if it is a quantity, set it to "
        "`number` under `covariate_types` for more power.",
    )
    return "category"
