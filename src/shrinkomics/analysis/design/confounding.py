"""Warnings of sample-sheet columns that are confounded with the group or with a contrast."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.linalg import orth
from scipy.special import chdtrc

from shrinkomics._utils.arrays import indicator
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import listed, quoted
from shrinkomics.analysis.design.classes import equals_classes, sheet_name
from shrinkomics.analysis.design.contrasts import PlannedContrast
from shrinkomics.analysis.design.covariates import recorded_covariates
from shrinkomics.analysis.design.remedies import how_to_adjust
from shrinkomics.identity.sample_sheet import FREE_TEXT, TECHNICAL, is_missing
from shrinkomics.identity.single_cells import INDIVIDUAL
from shrinkomics.inference import bss_wss
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment

# A confounder's association is strong (Cramér's V) and significant, since few samples give a large V easily.
_CONFOUNDED, _ALPHA = 0.5, 0.05
COMPLETE_ASSOCIATION = 0.999  # 1, but for rounding.
# Shorter class names, such as A or 1, turn up in other columns by chance.
SHORTEST_DISTINCTIVE_NAME = 3


def warn_of_confounding(
    data: AnnData,
    settings: Adjustment,
    contrasts: Collection[PlannedContrast],
    reported: Collection[str],
    remarks: Remarks,
) -> None:
    """`reported` are columns that have had a warning already."""
    _warn_of_pseudoreplication(data, settings, remarks)
    _warn_of_group(data, settings, reported, remarks)
    for contrast in contrasts if settings.named_contrasts else []:
        _warn_of_contrast(data, settings, contrast, reported, remarks)


def _warn_of_pseudoreplication(data: AnnData, settings: Adjustment, remarks: Remarks) -> None:
    """Summing cells by individual and by cell type gives each individual several samples in its class."""
    record = PreparationRecord.of(data)
    compared = [
        [sheet_name(data.obs, name) for name in one.columns] for one in settings.named_contrasts.values()
    ]
    individuals = [*filter(INDIVIDUAL.search, data.obs)] if record.pseudobulk else []
    for tested in compared or [["group"]]:
        repeated = [
            name
            for name in dict.fromkeys([*record.pseudobulk, *individuals])
            if data.obs.groupby(tested, observed=True)[sheet_name(data.obs, name)]
            .agg(lambda cells: 1 < cells.nunique() < len(cells))
            .any()
        ]
        if (len(repeated) > 1 or set(repeated) & set(individuals)) and not record.subject:
            remarks.warn(
                "pseudoreplication",
                f"Samples of one class share their values of {listed(repeated)}, so they are not "
                "independent, and the p-values are too small. Choose one cell type with `keep`, test each "
                "with `within`, or name the column of individuals as `subject`.",
            )


def _warn_of_group(data: AnnData, settings: Adjustment, reported: Collection[str], remarks: Remarks) -> None:
    groups, record = data.obs["group"], PreparationRecord.of(data)
    covariates = recorded_covariates(data, settings)
    tested = [name for contrast in settings.named_contrasts.values() for name in contrast.columns]
    for name, cells in covariates.items():
        if name != record.group_column and (strength := _association(cells, groups)[0]) >= _CONFOUNDED:
            remarks.warn(
                "confounded-covariate",
                f"The group is partly confounded with the covariate {quoted(name)} (association "
                f"{strength:.2f} of 1). The tests adjust for it and lose power; a classifier may be "
                "learning it instead of the group.",
            )
    named = (record.group_column, record.subject, *covariates, *tested)
    used = [sheet_name(data.obs, name) for name in named if name is not None]
    aliased, confounded = [], []
    for name, column in data.obs.drop(columns=["group", *used], errors="ignore").astype(str).items():
        # A clinical column is often empty for the controls; an unknown flowcell is another flowcell.
        cells = column if TECHNICAL.search(name) else column[~is_missing(column)]
        labels = groups[cells.index].cat.remove_unused_categories()
        if labels.nunique() < 2 or cells.nunique() > len(cells) / 2:
            continue
        if _restates_classes(cells, labels) and not TECHNICAL.search(name):
            continue
        if name.startswith(FREE_TEXT) and labels.groupby(cells).nunique().max() == 1:
            remarks.note(f"Each {quoted(name)} belongs to one class, so it is taken to describe the classes.")
            continue
        strength, pvalue = _association(cells, labels)
        if _separates_a_contrast(cells, labels):
            aliased.append(name)
        elif strength >= _CONFOUNDED and pvalue < _ALPHA and name not in reported:
            confounded.append(name)
    if aliased:
        remarks.warn(
            "fully-confounded",
            f"The group is completely confounded with {listed(aliased, 20)}: the classes compared share no "
            "value of it. Unless that is another name for the classes, any difference may be due to it, "
            "and no adjustment can tell the two apart.",
        )
    if confounded:
        remarks.warn(
            "confounded",
            f"The group is confounded with {listed(confounded, 20)}, which the model omits. "
            f"Differences may be due to that. {how_to_adjust(data, settings, [*reported, *confounded])}",
        )


def _warn_of_contrast(
    data: AnnData,
    settings: Adjustment,
    contrast: PlannedContrast,
    reported: Collection[str],
    remarks: Remarks,
) -> None:
    """Warn if a named contrast is confounded with the group or a technical column that its model omits."""
    if equals_classes(data, contrast.columns[0]):
        return  # `_warn_of_group` has looked at these.
    hypothesis, record, sheet = contrast.hypothesis, PreparationRecord.of(data), data.obs.astype(str)
    technical = {name: sheet[name] for name in sheet if TECHNICAL.search(name) and name != record.subject}
    group = {record.group_column: sheet["group"]} if contrast.lacks_group else {}
    confounded = []
    for name, cells in (technical | group).items():
        if name in (*contrast.columns, *reported) or cells.nunique() > len(cells) / 2:
            continue
        # What the column adds to the model, in the coordinates of the effect and the residuals.
        added = orth(hypothesis.coordinates(indicator(pd.factorize(cells)[0]).T))
        overlap = np.square(added[: hypothesis.dimensions]).sum()
        pvalue = chdtrc(max(added.shape[1], 1) * hypothesis.dimensions, overlap * len(added))
        share = overlap / hypothesis.dimensions
        # Classes usually differ in many genes, so even a mild association with them misleads.
        if share > COMPLETE_ASSOCIATION or (pvalue < _ALPHA and (name in group or share >= _CONFOUNDED**2)):
            confounded.append(name)
    if confounded:
        remedy = how_to_adjust(data, settings, [*reported, *confounded])
        remarks.warn(
            "confounded",
            f"Contrast {quoted(hypothesis.label)} is confounded with {listed(confounded, 20)}, which its "
            f"model omits and which may explain its results. {remedy}",
        )


def _restates_classes(cells: pd.Series, groups: pd.Series) -> bool:
    """Whether each class has one value, which holds its name, as "lung, tumour" does for "tumour"."""
    pairs = set(zip(groups.str.casefold(), cells.str.casefold(), strict=True))
    return len(pairs) == groups.nunique() and all(
        len(name) >= SHORTEST_DISTINCTIVE_NAME and name in cell for name, cell in pairs
    )


def _separates_a_contrast(cells: pd.Series, groups: pd.Series) -> bool:
    """Whether some class shares no value with the reference, in a way that chance rarely gives."""
    reference, *others = groups.cat.categories
    for level in others:
        compared = groups.isin([reference, level])
        replicated = cells[compared].nunique() <= compared.sum() / 2
        if replicated and set(cells[groups == reference]).isdisjoint(cells[groups == level]):
            return True
    return False


def _association(cells: pd.Series, groups: pd.Series) -> tuple[float, float]:
    """The correlation ratio or Cramér's V, from 0 to 1, and its rough p-value."""
    if pd.api.types.is_numeric_dtype(cells):
        share = 1 - 1 / (1 + bss_wss(cells.to_frame(), groups)[0])
        return float(np.sqrt(share)), float(chdtrc(groups.nunique() - 1, share * len(cells)))
    table = pd.crosstab(cells, groups).to_numpy()
    if min(table.shape) < 2:
        return 0.0, 1.0
    excess = max(0.0, (table**2 / np.outer(table.sum(axis=1), table.sum(axis=0))).sum() - 1)
    df = (table.shape[0] - 1) * (table.shape[1] - 1)
    return float(np.sqrt(excess / (min(table.shape) - 1))), float(chdtrc(df, excess * len(cells)))
