"""Whether the genes of a set vary together differently in two groups."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._arrays import Array, Data, require_choice
from shrinkomics._parallel import Progress, map_units
from shrinkomics._random import Seed, as_seed, stream
from shrinkomics.estimate.determinant import scatter_log_determinant
from shrinkomics.estimate.scatter import Scatter
from shrinkomics.inference.covariance_statistics import (
    Relabelling,
    likelihood_ratios,
    schott_statistics,
    two_sample_z,
)
from shrinkomics.inference.design import Comparison, comparisons_for
from shrinkomics.inference.gene_sets import expression_of
from shrinkomics.inference.membership import locate_sets, with_contrast
from shrinkomics.inference.result import benjamini_hochberg, permutation_pvalue
from shrinkomics.registry import LOG_DETERMINANTS

MIN_GROUP = 4
# Each permutation of the likelihood ratio costs p³, and near p = m it has little power.
MAX_LRT_GENES = 50
_COLUMNS = [
    "size",
    "test",
    "statistic",
    "p_value",
    "log_determinant_reference",
    "log_determinant_level",
    "note",
]


def coexpression_test(
    x: Data,
    groups: Data,
    sets: Mapping[Any, Iterable[Any]],
    permutations: int = 999,
    rng: Seed = 0,
    *,
    levels: Sequence[Any] | None = None,
    covariates: Data = None,
    subjects: Data = None,
    counts: bool | None = None,
    log_determinant: str = "usde",
    min_size: int = 2,
    max_size: int | None = None,
    threads: int = 1,
) -> pd.DataFrame:
    """Test each set for Σ₁ = Σ₂, variances included; arguments are as in `gene_set_test`.

    A set of at most 50 genes, and at most half the smaller group's degrees of freedom, gets the
    corrected likelihood ratio (Bai et al. 2009); any other gets Schott's (2007) test on standardised
    genes. Both are calibrated by permuting uncorrelated residuals, within subjects if paired.
    Each group's `log_determinant` says which varies more.

    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=(60, 8))
    >>> x[30:] += 2 * rng.normal(size=(30, 1))  # a common factor in one group
    >>> bool(coexpression_test(x, np.repeat(["a", "b"], 30), {"set": range(8)}).p_value[0] < 0.05)
    True
    """
    values, seed = expression_of(x, counts), as_seed(rng)
    located = locate_sets(x, sets, min_size, max_size)
    tables = [
        with_contrast(
            coexpression_table(
                comparison, values, list(located.values()), permutations, seed, log_determinant, threads
            ),
            comparison.label,
            located,
        )
        for comparison in comparisons_for(x, groups, levels, covariates, subjects)
    ]
    return pd.concat(tables, ignore_index=True)


def coexpression_table(
    comparison: Comparison,
    x: Array,
    sets: Sequence[Array],
    permutations: int,
    seed: int,
    log_determinant: str,
    threads: int = 1,
    progress: Progress | None = None,
) -> pd.DataFrame:
    require_choice("log_determinant", log_determinant, LOG_DETERMINANTS)
    relabelling = Relabelling(comparison, permutations, stream(seed, comparison.label, "covariance"))
    means = comparison.unit_means(x)
    residuals = Scatter.of(relabelling.transform @ means, len(relabelling.transform), means[0])
    # Determinants take ordinary residuals, since Schäfer and Strimmer's weight looks at single samples.
    ordinary = relabelling.transform.T @ residuals.residuals

    def row(genes: Array) -> dict[str, Any]:
        genes = genes[residuals.varying[genes]]
        cells: dict[str, Any] = {"size": len(genes), "test": "", "note": ""}
        if relabelling.df.min() + 1 < MIN_GROUP or len(genes) < 2:
            return {
                **cells,
                "note": (
                    f"Needs {MIN_GROUP} samples in each group, more with covariates, and 2 genes that vary."
                ),
            }
        cells |= _test(
            residuals.residuals[:, genes] / np.sqrt(residuals.variances[genes]),
            relabelling.labels,
            relabelling.df,
        )
        own = [
            Scatter.around_mean(ordinary[np.ix_(group, genes)])
            for group in (~comparison.treated, comparison.treated)
        ]
        # Determinants compare only on the same genes.
        both = (own[0].variances > 1e-12 * own[1].variances) & (own[1].variances > 1e-12 * own[0].variances)
        try:
            for name, scatter in zip(("reference", "level"), own, strict=True):
                shared = Scatter(scatter.residuals[:, both], scatter.df)
                cells[f"log_determinant_{name}"] = scatter_log_determinant(shared, log_determinant)
        except ValueError as reason:
            cells["note"] = f"No log-determinant: {reason}"
        return cells

    table = pd.DataFrame(map_units(row, sets, threads, progress), columns=_COLUMNS)
    table.insert(4, "q_value", benjamini_hochberg(table["p_value"]))
    return table


def _test(rows: Array, labels: Array, m: Array) -> dict[str, Any]:
    p = rows.shape[1]
    small = p <= min(MAX_LRT_GENES, m.min() / 2)
    if small and all(np.linalg.matrix_rank(rows[labels[0] == group], 1e-6) == p for group in (0, 1)):
        values = likelihood_ratios(rows, labels)
        name, z = "corrected_lrt", two_sample_z(values[0], p, m)
    else:
        values = schott_statistics(rows, labels)
        name, z = "schott", values[0]
    return {"test": name, "statistic": z, "p_value": permutation_pvalue(values[0], values[1:])}
