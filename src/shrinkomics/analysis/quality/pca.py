"""Principal components before and after removing batch effects, and the columns that explain them."""

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array, gene_blocks, indicator, top_genes
from shrinkomics.analysis.design.covariates import MOSTLY_DISTINCT, as_numbers
from shrinkomics.analysis.design.sample_columns import is_quantity, sample_columns
from shrinkomics.estimate.scatter import Scatter
from shrinkomics.identity.sample_sheet import is_missing
from shrinkomics.records.data import Components, PrincipalComponent

PCA_GENES = 1000
_LEADING = 5


def principal_components(data: AnnData) -> Components:
    return _components(data, np.empty((data.n_obs, 0)), np.empty((0, data.n_obs)))


def components_without_batch(data: AnnData, batches: pd.Series, protected: Array) -> Components:
    """Each batch's shift is estimated beside the `protected` columns, whose effects therefore stay."""
    members = indicator(pd.factorize(batches)[0]).T
    members -= members.mean(axis=0)
    protected = np.column_stack([np.ones(data.n_obs), protected])
    beyond = members - protected @ np.linalg.lstsq(protected, members)[0]
    # The members have a length of about 1 or more, so anything much shorter is rounding.
    left, sizes, right = np.linalg.svd(beyond, full_matrices=False)
    real = sizes > 1e-8
    return _components(data, members @ right[real].T / sizes[real], left[:, real].T)


def _components(data: AnnData, shifts: Array, estimator: Array) -> Components:
    """The components of the values less `shifts @ estimator @ values`."""

    def values(genes: slice | Array) -> Array:
        x = data.X[:, genes]
        return x - shifts @ (estimator @ x) if shifts.size else x

    variances = np.concatenate([values(block).var(axis=0) for block in gene_blocks(*data.shape)])
    scatter = Scatter.around_mean(values(top_genes(variances, PCA_GENES)))
    leading = _leading(scatter)
    scores = np.array([component.scores for component in leading]).T
    classes = list(data.obs["group"].cat.categories)
    explained = {name: _explained(scores, cells, classes) for name, cells in sample_columns(data).items()}
    # A plot needs two; one that the data lack is all zeros.
    absent = PrincipalComponent(scores=[0.0] * data.n_obs, explained=0.0)
    return Components(
        leading=leading + [absent for _ in range(2 - len(leading))],
        genes=scatter.n_genes,
        explained_by={name: shares for name, shares in explained.items() if shares},
    )


def _leading(scatter: Scatter) -> list[PrincipalComponent]:
    ascending_values, ascending_vectors = scatter.spectrum
    values, vectors = ascending_values[::-1][:_LEADING], ascending_vectors[:, ::-1][:, :_LEADING]
    components = []
    for value, scores in zip(values, (scatter.residuals @ vectors).T, strict=True):
        # An eigenvector's sign is arbitrary, so the furthest sample is put on the positive side.
        sign = np.sign(scores[np.abs(scores).argmax()])
        explained = value / scatter.trace
        components.append(PrincipalComponent(scores=(scores * sign).tolist(), explained=explained))
    return components


def _explained(scores: Array, column: pd.Series, named: list[str]) -> list[float]:
    """Each component's R² on the column, adjusted so that having many levels is no advantage.

    Nothing for a column that is constant or names each sample.
    """
    known = ~is_missing(column, named).to_numpy()
    cells, scores = column[known], scores[known]
    numbers, distinct = as_numbers(cells), cells.nunique()
    if distinct < 2 or len(cells) < 3:
        return []
    if is_quantity(cells):
        design = np.column_stack([np.ones(len(cells)), numbers - numbers.mean()])
    elif distinct <= MOSTLY_DISTINCT * len(cells):
        design = indicator(pd.factorize(cells)[0]).T
    else:
        return []
    residuals = scores - design @ np.linalg.lstsq(design, scores)[0]
    left = np.square(residuals).sum(axis=0) / (len(cells) - design.shape[1])
    return np.clip(1 - left / np.maximum(scores.var(axis=0, ddof=1), 1e-300), 0, 1).tolist()
