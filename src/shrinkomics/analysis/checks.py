"""What to know about the samples before trusting a result."""

import re
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import chdtrc

from shrinkomics._arrays import Array, gene_blocks, top_genes
from shrinkomics.analysis.samples import class_codes, comparisons_of, covariates_of
from shrinkomics.estimate.scatter import Scatter
from shrinkomics.inference import bss_wss
from shrinkomics.io.remarks import listed, quoted
from shrinkomics.settings import Adjustment

PCA_GENES = 1000
_CONFOUNDED = 0.5
_TECHNICAL = re.compile(
    r"batch|plate|lane|run|date|site|cent(er|re)|study|platform|instrument", re.IGNORECASE
)


def check_data(data: AnnData, settings: Adjustment) -> dict[str, Any]:
    """Sample summaries, principal components, notes and warnings, from log-scale values."""
    x, codes, record = data.X, class_codes(data), data.uns["record"]
    designs, covariates = comparisons_of(data, settings), covariates_of(data, settings)
    variances = np.concatenate([x[:, block].var(axis=0) for block in gene_blocks(*x.shape)])
    variable = Scatter.around_mean(x[:, top_genes(variances, PCA_GENES)])
    values, vectors = (part[..., ::-1][..., :2] for part in variable.spectrum)
    components = variable.residuals @ vectors
    components *= np.sign(components[np.abs(components).argmax(axis=0), np.arange(len(values))])
    outlying = _outlying(x, codes)

    notes = [
        f"The covariate {quoted(name)} is treated as "
        f"{'a number' if pd.api.types.is_numeric_dtype(cells) else 'a category'}."
        for name, cells in covariates.items()
    ]
    warnings = _confounded(data, covariates)
    if outlying.any():
        warnings.append(
            f"Outlying samples, far from the rest of their class: {listed(data.obs_names[outlying], 10)}. "
            "Check their quality and labels."
        )
    for design in designs:
        if design.units.sum() > len(design.units):
            notes.append(f"{design.label}: samples of one subject and class count as one in the tests.")
        if (
            design.paired
            and design.blocks is not None
            and (single := np.count_nonzero(np.bincount(design.blocks) == 1))
        ):
            warnings.append(
                f"{design.label}: {single} subject(s) have only one of the two classes and add nothing to "
                "the paired tests."
            )
    checks = {
        "assay": data.uns["assay"],
        "record": record,
        "samples": data.obs_names.tolist(),
        "classes": data.obs["group"].cat.categories.tolist(),
        "codes": codes,
        "genes": data.n_vars,
        "paired": any(design.paired for design in designs),
        "components": np.pad(components, ((0, 0), (0, 2 - len(values)))),
        "explained": np.pad(values / variable.trace, (0, 2 - len(values))),
        "pca_genes": variable.n_genes,
        "outlying": outlying,
    }
    if data.uns["assay"] == "counts":
        checks["library_sizes"] = totals = data.obsm["depth"]["total"].to_numpy()
        if (shallow := totals < np.median(totals) / 10).any():
            warnings.append(
                f"Libraries under a tenth of the median size: {listed(data.obs_names[shallow], 10)}."
            )
    else:
        checks["quantiles"] = np.array([np.quantile(array, [0.05, 0.25, 0.5, 0.75, 0.95]) for array in x])
    return checks | {"notes": record["notes"] + notes, "warnings": record["warnings"] + warnings}


def _outlying(x: Array, codes: Array) -> Array:
    """Samples 5 robust deviations, and 1.5 times, further from their class's median than is usual."""
    outlying = np.zeros(len(x), dtype=bool)
    for rows in (np.flatnonzero(codes == code) for code in range(codes.max() + 1)):
        squares = np.zeros(len(rows))
        for block in gene_blocks(*x.shape):
            values = x[rows, block]
            squares += np.square(values - np.median(values, axis=0)).sum(axis=1)
        distances = np.sqrt(squares)
        usual = np.median(distances)
        outlying[rows] = distances > max(
            1.5 * usual, usual + 5 * 1.4826 * np.median(np.abs(distances - usual))
        )
    return outlying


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


def _confounded(data: AnnData, covariates: pd.DataFrame) -> list[str]:
    groups, record = data.obs["group"], data.uns["record"]
    warnings = []
    for name, cells in covariates.items():
        if (strength := _association(cells, groups)[0]) >= _CONFOUNDED:
            warnings.append(
                f"The group is partly confounded with the covariate {quoted(name)} (association "
                f"{strength:.2f} of 1). The tests adjust for it and lose power; a classifier may be "
                "learning it instead of the group."
            )
    others = []
    for name, cells in data.obs.items():
        if (
            name in ("group", record["group_column"], record["subject"], *covariates)
            or cells.nunique() > len(cells) / 2
        ):
            continue
        strength, pvalue = _association(cells.astype(str), groups)
        # A column that mirrors the group is usually another name for it.
        if strength >= _CONFOUNDED and pvalue < 0.05 and (strength < 0.999 or _TECHNICAL.search(name)):
            others.append(name)
    if others:
        warnings.append(
            f"The group is confounded with {listed(others)}, for which nothing is adjusted. Differences may "
            "be due to that; if it is technical, add it to `covariates`."
        )
    return warnings
