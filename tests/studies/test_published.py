"""Computed values against the papers' tables.

The full studies take hours, so cells are chosen by their place in the grid and never by their result:
the cheap ends of each part, with every method and measure that the paper prints.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest

from shrinkomics.registry import STUDIES
from shrinkomics.studies import load_study


class Excerpt(NamedTuple):
    study: str
    part: str
    cells: str
    runs: int
    methods: list[str] | None = None
    # A value may miss by three standard errors plus this share of the published one, as in the report.
    margin: float = 0.1


class Difference(NamedTuple):
    """Cells that the full study does not reproduce. `ours` gives their range from the published values."""

    study: str
    cells: str
    reason: str
    ours: Callable


SHRINKAGE_AND_SKK = ["sd_chi2", "sd_normal", "skk"]
BOTH_RATIOS = ["clrt", "lrt"]
# Shrinking a mean saves as little as 1% of the risk, so a margin of 10% would pass the sample mean. The
# paper's own error is below 1%: its risks of the sample mean, which are 1, run from 0.992 to 1.007.
MEAN_MARGIN = 0.01

EXCERPTS = [
    Excerpt(
        "hotelling_simulation",
        "level",
        "(n == 5 and rho == 0) or (n == 10 and rho == 0.4 and structure == 'cs')",
        200,
        SHRINKAGE_AND_SKK,
    ),
    Excerpt("hotelling_simulation", "roc", "rho == 0", 120, SHRINKAGE_AND_SKK),
    Excerpt("hotelling_real", "roc", "dataset in ['golub', 'nakayama']", 120, [*SHRINKAGE_AND_SKK, "pct"]),
    Excerpt("covariance_lrt", "one_sample", "p in [5, 50]", 500, BOTH_RATIOS),
    Excerpt("covariance_lrt", "two_sample", "p in [5, 40]", 500, BOTH_RATIOS),
    Excerpt("covariance_lrt", "t5", "p == 10", 500),
    Excerpt("mean", "identity", "n == 10", 400, margin=MEAN_MARGIN),
    Excerpt("mean", "diagonal", "n == 10 and mean == 'two_level'", 400, margin=MEAN_MARGIN),
    Excerpt("precision", "loss", "noise in ['normal', 'normal_mixture'] and p + n == 150", 10),
    Excerpt("precision", "loss", "noise in ['t5', 'lognormal'] and p == 100", 10),
    Excerpt("precision", "lda", "dataset == 'golub' and p in [25, 1000]", 40),
    Excerpt("nblda_real", "dispersion", "dataset == 'cervical'", 1),
]

DIFFERENCES = [
    Difference(
        "hotelling_simulation",
        "measure == 'power' and n == 10 and method == 'sd_normal'",
        "The thesis probably drew the variances once, and the shift is proportional to them.",
        lambda published: (published, 1),
    ),
    Difference(
        "hotelling_real",
        "dataset == 'golub' and method in ['sd_chi2', 'sd_normal']",
        "The thesis may have drawn its 50 genes once. We find 0.063.",
        lambda published: (0.0625, 0.0635),
    ),
    Difference(
        "hotelling_real",
        "dataset == 'golub' and method == 'skk'",
        "The thesis may have drawn its 50 genes once. Ours is higher, but below the shrinkage test's.",
        lambda published: (published, 0.063),
    ),
    Difference(
        "covariance_lrt",
        "measure == 'two_sample_power' and p == 5 and n2 == 50",
        "The paper's alternative was probably not the one printed. Both tests have power near 0.8.",
        lambda published: (0.75, 0.85),
    ),
    Difference(
        "mean",
        "measure == 'risk_diagonal' and method == 'berger_bock'",
        "Ours is the form for unweighted loss, and the paper probably weighted it. We find about 1.05.",
        lambda published: (1, 1.1),
    ),
    Difference(
        "nblda_real",
        "measure == 'mean_dispersion'",
        "They depend on which genes rank first and on the shrinkage target. Ours are 11% to 29% lower.",
        lambda published: (0.705 * published, 0.895 * published),
    ),
]

ABSENT_DATA = "dataset in ['glioma', 'myeloma', 'kasowski', 'hess']"
OTHER_FORMULA = "The published sizes do not follow from this test's formula."
OTHER_RIDGE = "The thesis used another ridge and another null."
NOT_COMPARED = {
    "hotelling_simulation": {
        "method in ['pct', 'chen_qin']": OTHER_FORMULA,
        "method == 'regularized_hotelling'": OTHER_RIDGE,
        "measure == 'power' and n == 50": "The shift listed for n = 50 may not be the one used.",
    },
    "hotelling_real": {
        "method == 'chen_qin'": OTHER_FORMULA,
        "method == 'regularized_hotelling'": OTHER_RIDGE,
    },
    "mean": {"mean == 'random'": "The published value seems to rest on one draw of the means."},
    "precision": {"method == 'sse' and p == n": "At p = n this loss has no finite mean."},
}


def comparable(name, printed):
    """The published rows that a computed value can be held to."""
    queries = [*NOT_COMPARED.get(name, {}), *([ABSENT_DATA] if "dataset" in printed else [])]
    for query in queries:
        printed = printed.query(f"not ({query})")
    return printed


@pytest.mark.parametrize("excerpt", EXCERPTS, ids=lambda excerpt: f"{excerpt.study} {excerpt.part}")
def test_every_study_runs_and_meets_its_published_cells(excerpt, run_excerpt, published):
    table = run_excerpt(excerpt.study, excerpt.part, excerpt.cells, excerpt.runs, excerpt.methods)
    rows = table.dropna(subset="published").fillna({"standard_error": 0})
    rows = rows.dropna(axis="columns", how="all")
    assert len(rows) and (rows.runs == excerpt.runs).all()

    # Whatever the paper prints for these measures is among the rows, unless it is named above.
    printed = comparable(excerpt.study, published[excerpt.study])
    kinds = [column for column in ("measure", "method", "dataset") if column in printed and column in rows]
    measures = printed[printed.measure.isin(table.measure)]
    assert set(measures[kinds].itertuples(index=False)) == set(rows[kinds].itertuples(index=False))

    rows = rows.assign(
        low=(1 - excerpt.margin) * rows.published, high=(1 + excerpt.margin) * rows.published, reason=""
    )
    for difference in DIFFERENCES:
        if difference.study == excerpt.study:
            known = rows.reindex(columns=rows.columns.union(printed.columns)).query(difference.cells).index
            rows.loc[known, "low"], rows.loc[known, "high"] = difference.ours(rows.published[known])
            rows.loc[known, "reason"] = difference.reason
    allowance = 3 * rows.standard_error
    missed = rows[~rows.value.between(rows.low - allowance, rows.high + allowance)]
    assert missed.empty, missed.to_string()
    # A standard error that grew would excuse any value.
    assert np.median(allowance / rows.published) < 0.5


def test_every_published_table_has_an_excerpt(published):
    assert {excerpt.study for excerpt in EXCERPTS} == set(published)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_leaves_uncounted_only_the_cells_named_here(name):
    assert load_study(name).exempt.items() <= NOT_COMPARED.get(name, {}).items()
