"""Structure that no sample column explains: estimate it, and say when the findings depend on it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array, indicator
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted
from shrinkomics.analysis.design.classes import class_codes, subjects_of
from shrinkomics.analysis.design.contrast_columns import ContrastColumns
from shrinkomics.analysis.design.contrast_summary import is_paired
from shrinkomics.analysis.design.contrasts import PlannedContrast, plan_contrasts
from shrinkomics.analysis.design.covariates import HIDDEN_FACTORS, covariates_of
from shrinkomics.analysis.design.remedies import with_covariates
from shrinkomics.errors import InputError
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.design.contrast import row_codes
from shrinkomics.inference.design.group_pairs import covariate_matrix
from shrinkomics.inference.design.hypothesis import LEAST_DF
from shrinkomics.inference.design.omitted_covariates import association
from shrinkomics.inference.design.surrogates import Surrogates, surrogate_variables
from shrinkomics.inference.genes.linear.moderated import moderated_table
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment

# A factor marks many genes, so more than these only cost time; and among fewer, any pathway would be one.
_MOST_GENES = 5000
_FEWEST_GENES = 100
# Halving or trebling fewer genes than these says little.
_DECISIVE_GENES = 10
_REMEDY = "To adjust, set `hidden_factors: auto`, or give `--hidden-factors auto`."


def _logs(data: AnnData) -> Array:
    """Of genes at every level of expression."""
    x = data.layers.get("log_cpm", data.X)
    return x[:, np.argsort(x.mean(axis=0), kind="stable")[:: -(-data.n_vars // _MOST_GENES)]]


def _tested_columns(data: AnnData, settings: Adjustment) -> Array:
    """The classes, and the cells and slopes of each named contrast."""
    columns = [indicator(class_codes(data)).T]
    if named := settings.named_contrasts:
        table = ContrastColumns.of(data, named)
        for contrast in named.values():
            codes = [table.categories[name].cat.codes for name in contrast.categories]
            columns.append(cells := indicator(row_codes(np.column_stack([np.zeros(data.n_obs), *codes]))).T)
            if contrast.slope:
                slope = table.numbers[contrast.column]
                columns.append(cells * (slope - slope.mean()).fillna(0).to_numpy()[:, None])
    return np.column_stack(columns)


def _estimate(
    data: AnnData, x: Array, settings: Adjustment, contrasts: Sequence[PlannedContrast], count: int | None
) -> Surrogates:
    """`settings` and `contrasts` have no hidden factors yet. Without a `count`, those that stand out."""
    hypotheses = [contrast.hypothesis for contrast in contrasts]
    df = min(hypothesis.exchangeable_df for hypothesis in hypotheses)
    room = df - LEAST_DF if data.n_vars >= _FEWEST_GENES else 0
    if count and count > room:
        raise InputError(
            f"{PreparationRecord.of(data).matrix_name}: `hidden_factors` is {count}, but with "
            f"{counted(data.n_vars, 'gene')} and {df} residual degrees of freedom it can be at most {room}. "
            "Lower it, or set it to `auto`."
        )
    if not room:
        return Surrogates(np.empty((data.n_obs, 0)), np.empty(0))
    known, subjects = covariate_matrix(covariates_of(data, settings)), subjects_of(data)
    # Where subjects are compared with each other, a factor may well lie between them.
    if subjects is not None and all(map(is_paired, hypotheses)):
        known = np.column_stack([known, indicator(subjects).T])
    most = count or min(room, df // 2)
    return surrogate_variables(x, _tested_columns(data, settings), known, most, choose=not count)


def _as_table(data: AnnData, factors: Surrogates) -> pd.DataFrame:
    names = [f"factor_{number + 1}" for number in range(factors.values.shape[1])]
    return pd.DataFrame(factors.values, data.obs_names, names)


def add_hidden_factors(data: AnnData, settings: Adjustment) -> None:
    """Put the factors that `settings` ask for in `obsm` of prepared data, where the tests look for them."""
    if settings.hidden_factors:
        plain = settings.model_copy(update={"hidden_factors": 0})
        count = None if settings.hidden_factors == "auto" else settings.hidden_factors
        factors = _estimate(data, _logs(data), plain, plan_contrasts(data, plain), count)
        data.obsm[HIDDEN_FACTORS] = _as_table(data, factors)
        data.uns["record"] = data.uns["record"] | {"hidden_factors": factors.shares.size}


def _genes_found(hypothesis: Hypothesis, x: Array, data: AnnData) -> int:
    table = moderated_table(hypothesis, x, data.uns["assay"] != "microarray")
    return int((table["q_value"] <= FDR).sum())


def _decided_by_factors(
    data: AnnData, x: Array, plain: Sequence[PlannedContrast], adjusted: Sequence[PlannedContrast]
) -> tuple[list[str], list[str]]:
    """The contrasts that lose most of their genes to the adjustment, and those whose genes it trebles."""
    losing: list[str] = []
    gaining: list[str] = []
    for pair in zip(plain, adjusted, strict=True):
        before, after = (_genes_found(own.hypothesis, x, data) for own in pair)
        if max(before, after) >= _DECISIVE_GENES and not before / 2 <= after < 3 * before:
            (losing if before > after else gaining).append(pair[0].hypothesis.label)
    return losing, gaining


def remark_on_hidden_factors(
    data: AnnData, settings: Adjustment, drivers: Sequence[str], mistakes: Array, remarks: Remarks
) -> None:
    """The columns `drivers` and the samples that `mistakes` marks are reported already, and so not hidden."""
    x, settings = _logs(data)[~mistakes], with_covariates(settings, drivers)
    data = AnnData(x, obs=data.obs[~mistakes], uns=data.uns)
    try:
        contrasts = plan_contrasts(data, settings)
    except InputError:
        return
    factors = _estimate(data, x, settings, contrasts, None)
    if not factors.shares.size:
        return
    found = (
        f"Structure that no sample column explains makes up {factors.shares.sum():.0%} of the variation "
        f"within the classes ({counted(factors.shares.size, 'hidden factor')})."
    )
    data.obsm[HIDDEN_FACTORS] = _as_table(data, factors)
    try:
        adjusted = plan_contrasts(data, settings.model_copy(update={"hidden_factors": "auto"}))
    except InputError:  # As when it leaves too few subjects.
        remarks.note(found)
        return
    losing, gaining = _decided_by_factors(data, x, contrasts, adjusted)
    if losing:
        remarks.warn(
            "hidden-confounder",
            f"{found} It follows the group: adjusted for it, most genes of {', '.join(losing)} are no longer "
            "found. If it is a batch or the samples' quality, they are false; it could also be part of what "
            f"differs, such as the mix of cells. {_REMEDY}",
        )
    elif gaining:
        remarks.warn(
            "hidden-factor",
            f"{found} It hides changes: adjusted for it, {', '.join(gaining)} would have at least three "
            f"times as many genes. {_REMEDY}",
        )
    else:
        strength = max(association(own.hypothesis, factors.values) for own in contrasts)
        remarks.note(
            f"{found} Its association with the group is {strength:.2f} of 1, and adjusting for it would "
            f"not take away most of the genes found. {_REMEDY}"
        )


def remark_on_adjustment(
    data: AnnData, settings: Adjustment, contrasts: Sequence[PlannedContrast], remarks: Remarks
) -> None:
    count = data.obsm[HIDDEN_FACTORS].shape[1]
    if not count:
        remarks.note("No hidden factor stands out, so the tests are adjusted for none.")
        return
    remarks.note(
        f"Genes and sets are adjusted for {counted(count, 'hidden factor')}, listed in samples.tsv. "
        "Classifiers and the plotted values are not."
    )
    x, without = _logs(data), settings.model_copy(update={"hidden_factors": 0})
    plain = plan_contrasts(data, without)
    if count > (clear := _estimate(data, x, without, plain, None).shares.size):
        remarks.warn(
            "too-many-factors",
            f"`hidden_factors` is {count}, but only {clear} can be told from noise. Removing noise gives "
            "false genes. Set `hidden_factors: auto`, or give `--hidden-factors auto`.",
        )
    if losing := _decided_by_factors(data, x, plain, contrasts)[0]:
        remarks.warn(
            "factors-follow-group",
            f"The hidden factors follow the group, and take away most genes of {', '.join(losing)}. That is "
            "right if they are technical. If they are part of what differs, such as the mix of cells, set "
            "`hidden_factors: 0`, or give `--hidden-factors 0`.",
        )
