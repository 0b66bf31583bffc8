"""Estimate surrogate variables (hidden factors), and warn when the significant genes depend on them."""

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
from shrinkomics.inference.design.hypothesis import MIN_DF
from shrinkomics.inference.design.omitted_covariates import association
from shrinkomics.inference.design.surrogates import Surrogates, surrogate_variables
from shrinkomics.inference.genes.linear.moderated import moderated_table
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment

# A factor marks many genes, so more than these only cost time; and among fewer, any pathway would be one.
_MOST_GENES = 5000
_FEWEST_GENES = 100
# A factor matters if adjusting for it halves or trebles the significant genes; of very few, chance does that.
_LOSS, _GAIN, _FEWEST_SIGNIFICANT = 0.5, 3, 10
_REMEDY = "To adjust, set `hidden_factors: auto`, or give `--hidden-factors auto`."


def _log_values(data: AnnData) -> Array:
    """At most `_MOST_GENES` genes, spread evenly over the levels of expression."""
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
    most_allowed = df - MIN_DF if data.n_vars >= _FEWEST_GENES else 0
    if count and count > most_allowed:
        raise InputError(
            f"{PreparationRecord.of(data).matrix_name}: `hidden_factors` is {count}, but with "
            f"{counted(data.n_vars, 'gene')} and {df} residual degrees of freedom it can be at most "
            f"{most_allowed}. Lower it, or set it to `auto`."
        )
    if not most_allowed:
        return Surrogates(np.empty((data.n_obs, 0)), np.empty(0))
    known, subjects = covariate_matrix(covariates_of(data, settings)), subjects_of(data)
    # Where subjects are compared with each other, a factor may well lie between them.
    if subjects is not None and all(map(is_paired, hypotheses)):
        known = np.column_stack([known, indicator(subjects).T])
    most = count or min(most_allowed, df // 2)
    return surrogate_variables(x, _tested_columns(data, settings), known, most, choose=not count)


def _as_table(data: AnnData, factors: Surrogates) -> pd.DataFrame:
    names = [f"factor_{number + 1}" for number in range(factors.values.shape[1])]
    return pd.DataFrame(factors.values, data.obs_names, names)


def add_hidden_factors(data: AnnData, settings: Adjustment) -> None:
    """Put the factors that `settings` ask for in `obsm` of prepared data, where the tests look for them."""
    if settings.hidden_factors:
        plain = settings.model_copy(update={"hidden_factors": 0})
        count = None if settings.hidden_factors == "auto" else settings.hidden_factors
        factors = _estimate(data, _log_values(data), plain, plan_contrasts(data, plain), count)
        data.obsm[HIDDEN_FACTORS] = _as_table(data, factors)
        data.uns["record"] = data.uns["record"] | {"hidden_factors": factors.shares.size}


def _genes_found(hypothesis: Hypothesis, x: Array, data: AnnData) -> int:
    table = moderated_table(hypothesis, x, data.uns["assay"] != "microarray")
    return int((table["q_value"] <= FDR).sum())


def _affected_contrasts(
    data: AnnData, x: Array, plain: Sequence[PlannedContrast], adjusted: Sequence[PlannedContrast]
) -> tuple[list[str], list[str]]:
    """The contrasts that lose most of their genes to the adjustment, and those whose genes it trebles."""
    losing: list[str] = []
    gaining: list[str] = []
    for pair in zip(plain, adjusted, strict=True):
        before, after = (_genes_found(contrast.hypothesis, x, data) for contrast in pair)
        if max(before, after) >= _FEWEST_SIGNIFICANT and not _LOSS * before <= after < _GAIN * before:
            (losing if before > after else gaining).append(pair[0].hypothesis.label)
    return losing, gaining


def remark_on_hidden_factors(
    data: AnnData, settings: Adjustment, omitted: Sequence[str], mistakes: Array, remarks: Remarks
) -> None:
    """Look for hidden factors beyond the `omitted` columns and the samples in `mistakes`, both reported."""
    x, settings = _log_values(data)[~mistakes], with_covariates(settings, omitted)
    data = AnnData(x, obs=data.obs[~mistakes], uns=data.uns)
    try:
        contrasts = plan_contrasts(data, settings)
    except InputError:
        return
    factors = _estimate(data, x, settings, contrasts, None)
    if not factors.shares.size:
        return
    found = (
        f"An unrecorded source of variation ({counted(factors.shares.size, 'hidden factor')}) makes up "
        f"{factors.shares.sum():.0%} of the variance within the classes, by surrogate variable analysis."
    )
    data.obsm[HIDDEN_FACTORS] = _as_table(data, factors)
    try:
        adjusted = plan_contrasts(data, settings.model_copy(update={"hidden_factors": "auto"}))
    except InputError:  # As when it leaves too few subjects.
        remarks.note(found)
        return
    losing, gaining = _affected_contrasts(data, x, contrasts, adjusted)
    if losing:
        remarks.warn(
            "hidden-confounder",
            f"{found} It is confounded with the group: after adjusting for it, most genes of "
            f"{', '.join(losing)} are no longer significant. If it is a batch or sample quality, they are "
            f"false positives; but it could be biological, such as a change in cell composition. {_REMEDY}",
        )
    elif gaining:
        remarks.warn(
            "hidden-factor",
            f"{found} It hides real changes: after adjusting for it, {', '.join(gaining)} would have at "
            f"least three times as many significant genes. {_REMEDY}",
        )
    else:
        strength = max(association(contrast.hypothesis, factors.values) for contrast in contrasts)
        remarks.note(
            f"{found} Its association with the group is {strength:.2f} of 1, and adjusting for it would "
            f"not remove most of the significant genes. {_REMEDY}"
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
    x, without = _log_values(data), settings.model_copy(update={"hidden_factors": 0})
    plain = plan_contrasts(data, without)
    if count > (clear := _estimate(data, x, without, plain, None).shares.size):
        remarks.warn(
            "too-many-factors",
            f"`hidden_factors` is {count}, but only {clear} can be told from noise. Adjusting for noise "
            "gives false positives. Set `hidden_factors: auto`, or give `--hidden-factors auto`.",
        )
    if losing := _affected_contrasts(data, x, plain, contrasts)[0]:
        remarks.warn(
            "factors-follow-group",
            "The hidden factors are confounded with the group, and adjusting for them removes most "
            f"significant genes of {', '.join(losing)}. That is right if they are technical. If they are "
            "biological, such as cell composition, set `hidden_factors: 0`, or give `--hidden-factors 0`.",
        )
