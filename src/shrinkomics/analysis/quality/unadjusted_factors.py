"""Warnings of sample-sheet columns that explain much of the expression but are not in the model."""

import shlex
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array, indicator, variable_genes
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import as_yaml, in_words, quoted
from shrinkomics.analysis.design.confounding import COMPLETE_ASSOCIATION
from shrinkomics.analysis.design.contrasts import PlannedContrast
from shrinkomics.analysis.design.covariates import as_numbers
from shrinkomics.analysis.design.remedies import how_to_adjust
from shrinkomics.analysis.design.sample_columns import is_quantity, sample_columns
from shrinkomics.analysis.quality.pca import PCA_GENES
from shrinkomics.identity.sample_sheet import is_missing
from shrinkomics.inference.design.omitted_covariates import OmittedCovariate, find_omitted_covariates
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment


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
    used = {subject, *(name for contrast in contrasts for name in contrast.columns)}
    columns = {
        name: values
        for name, cells in sheet.items()
        if name not in used and (values := _model_columns(cells)) is not None
    }
    if not columns:
        return []
    x = data.X[:, variable_genes(data.X, PCA_GENES)]
    found = find_omitted_covariates([contrast.hypothesis for contrast in contrasts], x, columns)
    omitted = {name: column for name, column in found.items() if column.association < COMPLETE_ASSOCIATION}
    if not omitted:
        return []
    remedy = how_to_adjust(data, settings, list(omitted))
    # In a large study, even a nearly balanced column can be associated by more than two standard errors.
    least = 2 / np.sqrt(data.n_obs)
    confounded = {name: one for name, one in omitted.items() if not one.is_crossed or one.association > least}
    if confounded:
        labels = dict.fromkeys(quoted(column.label) for column in confounded.values())
        remarks.warn(
            "confounded",
            f"Contrast {' and contrast '.join(labels)} {'is' if len(labels) == 1 else 'are'} confounded with "
            f"{_described(confounded)}. That can give false positives, unless the column is itself an effect "
            f"of the condition tested. {remedy}",
        )
    if balanced := {name: column for name, column in omitted.items() if name not in confounded}:
        as_subject = "" if subject else _if_individuals(data, sheet[next(iter(balanced))])
        remarks.warn(
            "unadjusted-factor",
            f"The model omits {_described(balanced)}. That hides real changes. {remedy}{as_subject}",
        )
    return list(omitted)


def _described(omitted: Mapping[str, OmittedCovariate]) -> str:
    shares = in_words([f"{column.share:.0%}" for column in omitted.values()])
    names, verb = in_words(list(map(quoted, omitted))), "explains" if len(omitted) == 1 else "explain"
    return f"{names}, which {verb} {shares} of a leading principal component within the classes"


def _if_individuals(data: AnnData, cells: pd.Series) -> str:
    if pd.crosstab(cells, data.obs["group"]).max(axis=None) > 1 or is_quantity(cells):
        return ""
    value, word = as_yaml(cells.name), shlex.quote(str(cells.name))
    return f" If it names individuals, set `subject: {value}`, or give `--subject {word}`, instead."
