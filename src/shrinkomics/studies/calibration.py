"""The size of each gene-set test on real data in which nothing differs."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shrinkomics._arrays import Array
from shrinkomics.inference import gene_set_test
from shrinkomics.preprocess import log_cpm
from shrinkomics.registry import MEAN_TESTS, STUDIES
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, StudySet, grid, mean_of

SETS_PER_RUN = 40
# With this many, p ≤ 0.05 and p ≤ 0.01 have exactly those probabilities.
DRAWS = 199
COLUMNS = {
    "rotation": "p_value",
    "permutation": "p_permutation",
    "sd_chi2": "p_chi2",
    "sd_normal": "p_normal",
}


def _null_halves(cell: Cell, data: StudySet) -> Draw:
    rows, n = np.flatnonzero(data.codes == np.bincount(data.codes).argmax()), cell["n"]
    if len(rows) < 2 * n:
        raise ValueError(f"the design needs a class of {2 * n} samples, and the largest has {len(rows)}.")
    sets, groups = list(data.pathways.values()), np.repeat([0, 1], n)

    def draw(rng: np.random.Generator) -> pd.DataFrame:
        x = data.x[rng.choice(rows, 2 * n, replace=False)]
        x = log_cpm(x) if data.assay == "counts" else x
        chosen = {k: sets[k] for k in rng.choice(len(sets), min(SETS_PER_RUN, len(sets)), replace=False)}
        table = gene_set_test(x, groups, chosen, DRAWS, rng, tests=list(MEAN_TESTS))
        return table.assign(
            p_permutation=gene_set_test(x, groups, chosen, DRAWS, rng, resampling="permutation")["p_value"]
        )

    return draw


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
    "Two random groups of n samples from one class, so that every rejection is false. Each run tests 40 "
    "random real pathways of 10 to 500 genes. The papers have no such study.",
    {
        "null": Part(
            grid(dataset=STUDIES["calibration"], n=[3, 5, 8]),
            _null_halves,
            {
                name: _rejections(column)
                for name, column in (COLUMNS | {test: f"p_{test}" for test in MEAN_TESTS}).items()
            },
            mean_of("size_at_5_percent", "size_at_1_percent"),
            300,
            15,
        )
    },
    [Plot("size_at_5_percent", "n", "Size", level=0.05), Plot("size_at_1_percent", "n", "Size", level=0.01)],
    [
        Claim(
            "The rotation test holds its level on real pathways (within three standard errors).",
            "measure == 'size_at_5_percent' and method == 'rotation'",
            lambda rows: ((rows["value"] <= 0.05 + 3 * rows["standard_error"]).all(), _size_range(rows)),
        ),
        Claim(
            "The published chi-squared null rejects too often on real pathways.",
            "measure == 'size_at_5_percent' and method == 'sd_chi2'",
            lambda rows: ((rows["value"] > 0.05).mean() >= 0.9, _size_range(rows)),
        ),
    ],
)
