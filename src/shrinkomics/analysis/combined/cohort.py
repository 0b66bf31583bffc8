"""Reduce a data set to what a combination needs: its genes' standardised effects and its samples' ranks."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import ndtri

from shrinkomics._utils.arrays import Array, as_observed
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import as_yaml, listed, quoted
from shrinkomics.analysis.design.classes import sheet_name, subjects_of
from shrinkomics.analysis.design.contrasts import plan_contrasts, plan_pair
from shrinkomics.classify.cohort_model import highest_by_gene, normal_scores
from shrinkomics.errors import InputError
from shrinkomics.identity.stable_ids import stable_ids
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.genes.linear.moderated import moderated_table
from shrinkomics.inference.meta_analysis import hedges_correction
from shrinkomics.inference.missing_values import fit_observed
from shrinkomics.preprocess.logs import as_log2
from shrinkomics.records.combined import CohortSummary, OwnContrast, contrast_names
from shrinkomics.records.data import PreparationRecord
from shrinkomics.registry import RELATIVE_SCALES
from shrinkomics.settings import Adjustment

# Of GEO, the read archives and TCGA, whose barcode is cut after the kind of sample.
_ACCESSION = re.compile(r"GSM\d+|[SED]R[RXS]\d{5,}|TCGA[-.]\w\w[-.]\w{4}[-.]\d\d")
# The share of the ranks' variance that lies between genes is near 1 for expression, and near 0 for ratios.
_SHARED_RANKING = 0.5


class CohortArrays(NamedTuple):
    """`effects`, `variances` and `z` are contrasts × genes; `scores` are samples × genes."""

    genes: Array
    symbols: Array
    gene_of_feature: Array  # For the prepared features, among which the gene sets are located; −1 for none.
    effects: Array
    variances: Array
    z: Array
    scores: Array
    codes: Array
    subjects: Array


def _class_of(
    name: str, own: list[str], classes: Mapping[str, list[str]], remarks: Remarks
) -> dict[str, str]:
    """A class also stands for its own name, unless another lists that."""
    joined = {key: key for key in classes} | {alias: key for key, names in classes.items() for alias in names}
    found = {level: joined[level] for level in own if level in joined}
    if len(set(found.values())) < 2:
        example = as_yaml({key: [key, level] for key, level in zip(classes, own, strict=False)})
        raise InputError(
            f"{name} has the classes {listed(own, 20)}, which are not two of those to combine: "
            f"{listed(classes, 20)}. Say which are the same under `classes`, as in `classes: {example}`."
        )
    if others := [level for level in own if level not in found]:
        remarks.warn(
            "unlabelled-samples",
            f"{name}: the combination leaves out {listed(others)}. To use a class, list it under `classes`.",
        )
    return found


def _own_design(adjustment: Adjustment, name: str, data: AnnData) -> Hypothesis:
    return next(one.hypothesis for one in plan_contrasts(data, adjustment) if one.hypothesis.label == name)


def _pair_design(adjustment: Adjustment, sides: list[list[str]], data: AnnData) -> Hypothesis:
    """For classes that no contrast of the cohort compares. Its contrasts' other columns are adjusted for."""
    groups, types = data.obs["group"], dict(adjustment.covariate_types)
    for contrast in adjustment.named_contrasts.values():
        for column in contrast.columns:
            if data.obs[sheet_name(data.obs, column)].groupby(groups, observed=True).nunique().max() > 1:
                types.setdefault(column, "category" if column in contrast.categories else "number")
    covariates = list(dict.fromkeys([*adjustment.covariates, *types]))
    settings = adjustment.model_copy(update={"covariates": covariates, "covariate_types": types})
    merged = groups.astype(str).replace({own: side[0] for side in sides for own in side}).astype("category")
    sheet = AnnData(obs=data.obs.assign(group=merged), obsm=dict(data.obsm), uns=data.uns)
    return plan_pair(sheet, settings, sides[0][0], sides[1][0]).hypothesis


def _standardised(data: AnnData, design_of: Callable[[AnnData], Hypothesis]) -> Array:
    """Hedges' g, its variance and the moderated test's z, for every feature.

    The unit is the standard deviation between samples, so that paired and unpaired cohorts estimate the
    same quantity. Pairs make it more precise.
    """
    x, trend, record = as_observed(data), data.uns["assay"] != "microarray", data.uns["record"]
    ordinary, design = record.get("scale") == "z_scores", design_of(data)
    tested = plain = moderated_table(design, x, trend, ordinary=ordinary)
    if record["subject"]:
        unpaired = dict(data.uns, record=record | {"subject": None})
        design = design_of(AnnData(obs=data.obs, obsm=dict(data.obsm), uns=unpaired))
        plain = moderated_table(design, x, trend, ordinary=ordinary)
    fit = fit_observed(design, x)
    df = np.where((fit.df > 1) & (fit.within > 0), fit.df, np.nan)
    effects = hedges_correction(df) * tested["log2_fold_change"] / np.sqrt(fit.within / df)
    sampling = np.square(tested["standard_error"] / plain["standard_error"] / fit.leverage)
    z = np.sign(effects) * -ndtri(np.maximum(tested["p_value"], 1e-300) / 2)
    results = np.array([effects, sampling + np.square(effects) / (2 * (df + 2)), z])
    return np.where(np.isfinite(results).all(axis=0) & (results[1] > 0), results, np.nan)


def _own_contrast(
    data: AnnData, adjustment: Adjustment, reference: list[str], level: list[str]
) -> OwnContrast | None:
    own = data.obs["group"].cat.categories.tolist()
    if named := adjustment.named_contrasts:
        columns = ("group", PreparationRecord.of(data).group_column)
        pairs = {
            name: one.levels or own
            for name, one in named.items()
            if one.column in columns and not (one.slope or one.within or one.between)
        }
    else:
        firsts = own if adjustment.contrasts else own[:1]
        pairs = {f"{b} vs {a}": [a, b] for i, a in enumerate(firsts) for b in own[i + 1 :]}
    signs = {(*reference, *level): 1, (*level, *reference): -1} if len(reference + level) == 2 else {}
    found = [OwnContrast(name=name, sign=signs[*pair]) for name, pair in pairs.items() if (*pair,) in signs]
    return found[0] if found else None


def _accessions(sheet: pd.DataFrame) -> list[str]:
    stated = sheet["geo_accession"].astype(str) if "geo_accession" in sheet else sheet.index
    found = map(_ACCESSION.search, map("{} {}".format, sheet.index, stated))
    return [match[0].replace(".", "-") if match else "" for match in found]


def reduce_cohort(
    name: str, data: AnnData, raw: AnnData, adjustment: Adjustment, classes: Mapping[str, list[str]]
) -> tuple[CohortArrays, CohortSummary]:
    """`data` are the prepared log values, and `raw` all features as they were read."""
    record, remarks, order = PreparationRecord.of(data), Remarks(), list(classes)
    class_of = _class_of(name, data.obs["group"].cat.categories.tolist(), classes, remarks)
    labels = data.obs["group"].astype(object).map(class_of)
    used, ids = labels.notna().to_numpy(), stable_ids(raw.var, record.organism)
    values = as_log2(raw.X[used], record.scale)
    is_gene = (ids["gene"] != "") & ~np.isnan(values).all(axis=0)
    gene_of, genes = pd.factorize(ids["gene"].where(is_gene))
    symbols = ids[is_gene].drop_duplicates("gene")["symbol"]
    gene_of_feature = gene_of[raw.var_names.get_indexer(data.var_names)]
    # The feature that stands for a gene is chosen by its level, which is blind to the classes.
    by_level = pd.Series(gene_of_feature).iloc[np.argsort(-data.X.mean(axis=0), kind="stable")]
    chosen = by_level[by_level >= 0].drop_duplicates()
    results, own_contrasts = np.full((3, len(order) - 1, len(genes)), np.nan), {}
    by_gene = data[:, chosen.index].copy()
    for number, (contrast, level) in enumerate(zip(contrast_names(order), order[1:], strict=True)):
        sides = [[own for own, key in class_of.items() if key == side] for side in (order[0], level)]
        if not all(sides) or chosen.empty:
            continue
        if own := _own_contrast(data, adjustment, *sides):
            own_contrasts[contrast] = own
        design_of = (
            partial(_own_design, adjustment, own.name) if own else partial(_pair_design, adjustment, sides)
        )
        try:
            results[:, number, chosen] = _standardised(by_gene, design_of)
        except ValueError as error:
            raise InputError(f"{name} cannot be combined for {quoted(contrast)}. {error}") from None
        results[::2, number] *= own.sign if own else 1
    scores = normal_scores(highest_by_gene(values, gene_of, len(genes)))
    subjects, between_genes = subjects_of(data), np.nanvar(np.nanmean(scores, axis=0))
    arrays = CohortArrays(
        np.array(genes, str),
        np.array(symbols, str),
        gene_of_feature,
        effects=results[0],
        variances=results[1],
        z=results[2],
        scores=scores,
        codes=pd.Categorical(labels[used], order).codes.astype(np.intp),
        subjects=(np.arange(data.n_obs) if subjects is None else subjects)[used],
    )
    return arrays, CohortSummary(
        name=name,
        organism=record.organism,
        classes=order,
        samples=data.obs_names[used].tolist(),
        accessions=_accessions(data.obs[used]),
        is_relative=record.scale in RELATIVE_SCALES or bool(between_genes < _SHARED_RANKING),
        own_contrasts=own_contrasts,
        warnings=remarks.warnings,
    )
