"""Dong (2015), chapter 3: the real data."""

import numpy as np

from shrinkomics.registry import STUDIES
from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, StudySet, grid
from shrinkomics.studies.designs import class_rows, log_scale
from shrinkomics.studies.testing import MEAN_TESTS, SHRINKAGE_LEADS, pairs, partial_roc


def _random_genes(cell: Cell, data: StudySet) -> Draw:
    x = log_scale(data, "dudoit" if cell["dataset"] == "golub" else "none")
    first, second = class_rows(data, [10, 5])

    def draw(rng: np.random.Generator) -> object:
        genes = x[:, rng.choice(x.shape[1], min(50, x.shape[1]), replace=False)]
        null = genes[rng.choice(first, (2, 5), replace=False)]
        changed = [genes[rng.choice(rows, 5, replace=False)] for rows in (first, second)]
        return pairs(rng, (null[0], null[1]), (changed[0], changed[1]))

    return draw


STUDY = Study(
    "hotelling_real",
    "Two-sample tests of 50 random genes, drawn afresh in each run, on 5 + 5 arrays. Under the null both "
    "groups come from the first class (Dong 2015, chapter 3).",
    {"roc": Part(grid(dataset=STUDIES["hotelling_real"]), _random_genes, MEAN_TESTS, partial_roc, 1000, 200)},
    [
        Plot("roc", "false_positive_rate", "True positive rate"),
        Plot("partial_auc", "dataset", "ROC area up to 0.1"),
    ],
    [SHRINKAGE_LEADS],
)
