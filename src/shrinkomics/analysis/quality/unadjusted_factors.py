"""Sample columns that drive expression, and for which the tests are not adjusted."""

import shlex
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array, indicator, variable_genes
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import as_yaml, in_words, quoted
from shrinkomics.analysis.design.contrasts import PlannedContrast
from shrinkomics.analysis.design.covariates import as_numbers
from shrinkomics.analysis.design.remedies import how_to_adjust
from shrinkomics.analysis.design.sample_columns import is_quantity, sample_columns
from shrinkomics.analysis.quality.pca import PCA_GENES
from shrinkomics.identity.sample_sheet import is_missing
from shrinkomics.inference.design.omitted_covariates import OmittedCovariate, find_omitted_covariates
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment

# Only a column that the classes decide, or that decides them, has a greater association.
_COMPLETE = 0.999


def _model_columns(cells: pd.Series) -> Array | None:
    """None for a column of names. A missing number takes the mean, as does a label that one sample has."""
    missing = is_missing(cells)
    if cells[~missing].nunique() > 1 and is_quantity(cells[~missing]):
        numbers = as_numbers(cells.mask(missing, ""))
        return np.nan_to_num(((numbers - numbers.mean()) / (numbers.std() or 1)).to_numpy())[:, None]
    codes, is_shared = pd.factorize(cells)[0], cells.duplicated(keep=False).to_numpy()
    if not 0 < codes.max() < len(codes) // 2:
        return None
    members = indicator(codes).T
    return (members - members[is_shared].mean(axis=0)) * is_shared[:, None]


def warn_of_unadjusted_factors(
    data: AnnData, settings: Adjustment, contrasts: Sequence[PlannedContrast], remarks: Remarks
) -> list[str]:
    """Returns the columns that it has named."""
    sheet, subject = sample_columns(data), PreparationRecord.of(data).subject
    used = {subject, *(name for own in contrasts for name in own.columns)}
    columns = {
        name: values
        for name, cells in sheet.items()
        if name not in used and (values := _model_columns(cells)) is not None
    }
    if not columns:
        return []
    x = data.X[:, variable_genes(data.X, PCA_GENES)]
    drivers = find_omitted_covariates([own.hypothesis for own in contrasts], x, columns)
    drivers = {name: driver for name, driver in drivers.items() if driver.association < _COMPLETE}
    if not drivers:
        return []
    remedy = how_to_adjust(data, settings, list(drivers))
    # In a large study, even a crossed column can follow the classes by more than two standard errors.
    least = 2 / np.sqrt(data.n_obs)
    if following := {
        name: own for name, own in drivers.items() if not own.is_crossed or own.association > least
    }:
        labels = ", ".join(dict.fromkeys(driver.label for driver in following.values()))
        remarks.warn(
            "confounded",
            f"{labels}: it is confounded with {_described(following)}. Genes and sets may be found for that "
            f"reason alone, unless it is itself an effect of what is compared. {remedy}",
        )
    if crossed := [name for name in drivers if name not in following]:
        remarks.warn(
            "unadjusted-factor",
            f"Nothing is adjusted for {_described({name: drivers[name] for name in crossed})}. That hides "
            f"real changes. {remedy}{'' if subject else _if_individuals(data, sheet[crossed[0]])}",
        )
    return list(drivers)


def _described(drivers: Mapping[str, OmittedCovariate]) -> str:
    shares = in_words([f"{driver.share:.0%}" for driver in drivers.values()])
    explain = (
        "explains {} of a leading component" if len(drivers) == 1 else "explain {} of leading components"
    )
    return f"{in_words(list(map(quoted, drivers)))}, which {explain.format(shares)} within the classes"


def _if_individuals(data: AnnData, cells: pd.Series) -> str:
    if pd.crosstab(cells, data.obs["group"]).max(axis=None) > 1 or is_quantity(cells):
        return ""
    value, word = as_yaml(cells.name), shlex.quote(str(cells.name))
    return f" If it names individuals, set `subject: {value}`, or give `--subject {word}`, instead."
