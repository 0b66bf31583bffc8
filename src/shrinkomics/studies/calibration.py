"""The type I error of each test of gene sets and of single genes, on real data in which nothing differs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.inference import gene_set_test, moderated_t_test, nb_exact_test, nb_lrt, nb_ql_test
from shrinkomics.preprocess import expression_filter, log_cpm
from shrinkomics.registry import MEAN_TESTS, STUDIES
from shrinkomics.studies.comparison import USUALLY
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, StudySet, grid, mean_of

SETS_PER_RUN = 40
# With this many, p ≤ 0.05 and p ≤ 0.01 have exactly those probabilities.
DRAWS = 199
P_VALUE_COLUMNS = {
    "rotation": "p_value",
    "permutation": "p_permutation",
    "sd_chi2": "p_chi2",
    "sd_normal": "p_normal",
    **{test: f"p_{test}" for test in MEAN_TESTS},
}

GeneTest = Callable[[Array, Array], pd.DataFrame]


class Halves(NamedTuple):
    """Samples of one class, and the labels of the two groups into which they fell at random."""

    x: Array
    groups: Array


def _one_class(cell: Cell, data: StudySet) -> tuple[Array, Array]:
    """The rows of the largest class, and labels for two groups drawn from it."""
    rows, n = np.flatnonzero(data.codes == np.bincount(data.codes).argmax()), cell["n"]
    if len(rows) < 2 * n:
        raise ValueError(f"the design needs a class of {2 * n} samples, and the largest has {len(rows)}.")
    return rows, np.repeat([0, 1], n)


def _null_sets(cell: Cell, data: StudySet) -> Draw:
    rows, groups = _one_class(cell, data)
    sets = list(data.pathways.values())

    def draw(rng: np.random.Generator) -> pd.DataFrame:
        x = data.x[rng.choice(rows, len(groups), replace=False)]
        x = log_cpm(x) if data.assay == "counts" else x
        chosen = {k: sets[k] for k in rng.choice(len(sets), min(SETS_PER_RUN, len(sets)), replace=False)}
        test = partial(gene_set_test, x, groups, chosen, rotations=DRAWS, rng=rng, max_rotations=DRAWS)
        rotated = test(tests=list(MEAN_TESTS))
        permuted = test(resampling="permutation")
        return rotated.assign(p_permutation=permuted["p_value"])

    return draw


def _null_genes(cell: Cell, data: StudySet) -> Draw:
    rows, groups = _one_class(cell, data)

    def draw(rng: np.random.Generator) -> Halves:
        x = data.x[rng.choice(rows, len(groups), replace=False)]
        if data.assay == "counts":
            x = x[:, expression_filter(x, groups)]
        return Halves(x, groups)

    return draw


def _false_findings(test: GeneTest) -> Callable[[Halves], list[float]]:
    def findings(halves: Halves) -> list[float]:
        table = test(halves.x, halves.groups)
        return [(table["q_value"] <= 0.05).any(), (table["p_value"].dropna() <= 0.001).mean()]

    return findings


def _gene_part(datasets: list[str], sizes: list[int], **tests: GeneTest) -> Part:
    methods = {name: _false_findings(test) for name, test in tests.items()}
    score = mean_of("any_discovery", "genes_below_p_0.001")
    return Part(grid(dataset=datasets, n=sizes), _null_genes, methods, score, runs=100, quick_runs=5)


def _holds_level(rows: pd.DataFrame) -> bool:
    return bool((rows["value"] <= 0.05 + 3 * np.sqrt(0.05 * 0.95 / rows["runs"])).all())


def _discovery_range(rows: pd.DataFrame) -> str:
    return f"Some gene has q ≤ 0.05 in {rows['value'].min():.0%} to {rows['value'].max():.0%} of the runs."


def _rejections(column: str) -> Callable[[pd.DataFrame], Array]:
    def shares(table: pd.DataFrame) -> Array:
        pvalues = table[column].dropna().to_numpy()
        if not pvalues.size:
            raise ValueError("the test does not apply to sets of these sizes with so few samples.")
        return (pvalues[:, None] <= [0.05, 0.01]).mean(axis=0)

    return shares


def _size_range(rows: pd.DataFrame) -> str:
    return f"Its size at the 5% level is {rows['value'].min():.1%} to {rows['value'].max():.1%}."


STUDY = Study(
    "calibration",
    "Two random groups of n samples from one class, so that every rejection is false. A run tests 40 "
    "random real pathways of 10 to 500 genes, or else every expressed gene. The papers have no such study.",
    parts={
        "null": Part(
            grid(dataset=STUDIES["calibration"], n=[3, 5, 8]),
            _null_sets,
            {name: _rejections(column) for name, column in P_VALUE_COLUMNS.items()},
            mean_of("size_at_5_percent", "size_at_1_percent"),
            runs=300,
            quick_runs=15,
        ),
        "count_genes": _gene_part(
            ["lymphoblastoid", "hapmap"],
            [3, 5, 10],
            nb_ql=nb_ql_test,
            edger=nb_exact_test,
            nb_lrt=nb_lrt,
            moderated_t=lambda counts, groups: moderated_t_test(log_cpm(counts), groups, trend=True),
        ),
        "array_genes": _gene_part(["leukemia", "nakayama"], [3, 5, 8], moderated_t=moderated_t_test),
    },
    plots=[
        Plot("size_at_5_percent", "n", "Size", level=0.05),
        Plot("size_at_1_percent", "n", "Size", level=0.01),
        Plot("any_discovery", "n", "Runs with a false discovery", level=0.05),
        Plot("genes_below_p_0.001", "n", "Share of genes", level=0.001),
    ],
    claims=[
        Claim(
            "The rotation test holds its level on real pathways (within three standard errors).",
            "measure == 'size_at_5_percent' and method == 'rotation'",
            lambda rows: ((rows["value"] <= 0.05 + 3 * rows["standard_error"]).all(), _size_range(rows)),
        ),
        Claim(
            "The published chi-squared null rejects too often on real pathways.",
            "measure == 'size_at_5_percent' and method == 'sd_chi2'",
            lambda rows: ((rows["value"] > 0.05).mean() >= USUALLY, _size_range(rows)),
        ),
        Claim(
            "The quasi-likelihood test holds its false discovery rate (within three standard errors).",
            "measure == 'any_discovery' and method == 'nb_ql'",
            lambda rows: (_holds_level(rows), _discovery_range(rows)),
        ),
        Claim(
            "The exact and likelihood-ratio tests of counts do not.",
            "measure == 'any_discovery' and method in ['edger', 'nb_lrt']",
            lambda rows: (
                not any(_holds_level(of_method) for _, of_method in rows.groupby("method")),
                _discovery_range(rows),
            ),
        ),
    ],
)
