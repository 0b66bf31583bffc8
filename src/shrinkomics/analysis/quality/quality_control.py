"""Run all checks of the samples and the design, and collect their summaries, notes and warnings."""

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import listed
from shrinkomics.analysis.design.classes import by_number, subjects_of
from shrinkomics.analysis.design.confounding import warn_of_confounding
from shrinkomics.analysis.design.contrast_columns import ContrastColumns
from shrinkomics.analysis.design.contrast_summary import summarize_contrast
from shrinkomics.analysis.design.contrasts import plan_contrasts
from shrinkomics.analysis.design.covariates import recorded_covariates
from shrinkomics.analysis.design.remedies import how_to_exclude
from shrinkomics.analysis.design.sample_columns import describe_columns
from shrinkomics.analysis.quality.hidden_factors import remark_on_adjustment, remark_on_hidden_factors
from shrinkomics.analysis.quality.pca import components_without_batch, principal_components
from shrinkomics.analysis.quality.sample_identity import check_samples, likely_mistakes
from shrinkomics.analysis.quality.unadjusted_factors import warn_of_unadjusted_factors
from shrinkomics.preprocess import looks_unlogged
from shrinkomics.records.data import ArrayLevel, Batches, Checks, PreparationRecord
from shrinkomics.settings import Adjustment

_QUANTILES = {
    "percentile_5": 0.05,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "percentile_95": 0.95,
}


def quality_control(data: AnnData, settings: Adjustment) -> Checks:
    """Sample summaries, principal components, notes and warnings, from log-scale values."""
    assay, record = data.uns["assay"], PreparationRecord.of(data)
    remarks = Remarks(list(record.notes), list(record.warnings))
    library_sizes, array_levels, unlogged = [], [], False
    if assay == "counts":
        library_sizes = data.obsm["depth"]["total"].tolist()
        _warn_of_small_libraries(data, remarks)
    else:
        quantiles = np.array([np.quantile(array, list(_QUANTILES.values())) for array in data.X])
        array_levels = [ArrayLevel(**dict(zip(_QUANTILES, row, strict=True))) for row in quantiles.tolist()]
        unlogged = not record.took_logs(assay) and looks_unlogged(quantiles * record.log2_per_unit)

    contrasts, covariates = plan_contrasts(data, settings, remarks), recorded_covariates(data, settings)
    sample_remarks = Remarks()  # Shown first, since a wrong sample undermines everything else.
    sample_checks = check_samples(data, sample_remarks, unlogged=unlogged)
    omitted = warn_of_unadjusted_factors(data, settings, contrasts, remarks)
    warn_of_confounding(data, settings, contrasts, omitted, remarks)
    if settings.hidden_factors:
        remark_on_adjustment(data, settings, contrasts, remarks)
    else:
        remark_on_hidden_factors(data, settings, omitted, likely_mistakes(sample_checks), remarks)
    named, subjects = settings.named_contrasts, subjects_of(data)
    summaries = [summarize_contrast(one, named.get(one.hypothesis.label), data, remarks) for one in contrasts]
    return Checks(
        assay=assay,
        preparation=record,
        samples=data.obs_names.tolist(),
        columns=describe_columns(data, named.values()),
        subjects=[] if subjects is None else subjects.tolist(),
        genes=data.n_vars,
        contrasts=summaries,
        components=principal_components(data),
        batches=_batches(data, settings, covariates),
        sample_checks=sample_checks,
        library_sizes=library_sizes,
        array_levels=array_levels,
        unlogged=unlogged,
        notes=remarks.notes,
        warnings=sample_remarks.warnings + remarks.warnings,
    )


def _batches(data: AnnData, settings: Adjustment, covariates: pd.DataFrame) -> Batches | None:
    if not settings.batch:
        return None
    batches, named = covariates[settings.batch], settings.named_contrasts
    protected = covariates.assign(group=data.obs["group"])
    if named:
        protected = protected.assign(**ContrastColumns.of(data, named).adjusting)
    protected = protected.drop(columns=settings.batch, errors="ignore")
    # A missing number takes the mean.
    dummies = pd.get_dummies(protected).astype(np.float64)
    levels = sorted(set(batches), key=by_number)
    return Batches(
        column=settings.batch,
        levels=levels,
        codes=list(map(levels.index, batches)),
        removed=components_without_batch(data, batches, (dummies - dummies.mean()).fillna(0).to_numpy()),
    )


def _warn_of_small_libraries(data: AnnData, remarks: Remarks) -> None:
    totals = data.obsm["depth"]["total"].to_numpy()
    small = totals < np.median(totals) / 10
    if small.any():
        names = data.obs_names[small]
        remarks.warn(
            "small-library",
            f"Library size under a tenth of the median: {listed(names, 10)}. {how_to_exclude(data, names)}",
        )
