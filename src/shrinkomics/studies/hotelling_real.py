"""Tests of mean vectors on real arrays (Dong 2015, chapter 3)."""

import numpy as np

from shrinkomics._utils.random_streams import as_seed
from shrinkomics.registry import STUDIES
from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, StudySet, grid
from shrinkomics.studies.designs import class_rows, log_scale
from shrinkomics.studies.scoring_tests import MEAN_TESTS, SHRINKAGE_LEADS, NullAndChanged, partial_roc

GENES = 50
GROUP_SIZE = 5


def _random_genes(cell: Cell, data: StudySet) -> Draw:
    x = log_scale(data, "dudoit" if cell["dataset"] == "golub" else "none")
    first, second = class_rows(data, [2 * GROUP_SIZE, GROUP_SIZE])

    def draw(rng: np.random.Generator) -> NullAndChanged:
        genes = x[:, rng.choice(x.shape[1], min(GENES, x.shape[1]), replace=False)]
        one_half, other_half = genes[rng.choice(first, (2, GROUP_SIZE), replace=False)]
        from_first = genes[rng.choice(first, GROUP_SIZE, replace=False)]
        from_second = genes[rng.choice(second, GROUP_SIZE, replace=False)]
        return NullAndChanged((one_half, other_half), (from_first, from_second), as_seed(rng))

    return draw


STUDY = Study(
    "hotelling_real",
    "Two-sample tests of 50 random genes, drawn afresh in each run, on 5 + 5 arrays. Under the null both "
    "groups come from the first class (Dong 2015, chapter 3).",
    parts={
        "roc": Part(
            grid(dataset=STUDIES["hotelling_real"]),
            _random_genes,
            MEAN_TESTS,
            partial_roc,
            runs=1000,
            quick_runs=200,
        )
    },
    plots=[
        Plot("roc", "false_positive_rate", "True positive rate"),
        Plot("partial_auc", "dataset", "ROC area up to 0.1"),
    ],
    claims=[SHRINKAGE_LEADS],
)
