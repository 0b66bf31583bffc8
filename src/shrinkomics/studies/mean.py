"""Wang, Tong, Cao and Miao (2014)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shrinkomics._arrays import Array
from shrinkomics.estimate import shrink_mean
from shrinkomics.estimate.means import MEAN_METHODS
from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, StudySet, grid, mean_of
from shrinkomics.studies.designs import NOISE, class_rows, correlation, three_level_variances

GENES = 100


class Run(NamedTuple):
    x: Array
    q: str
    score: Callable[[Array], float]


def _simulated(cell: Cell, data: None) -> Draw:
    n, is_identity, tau = cell["n"], "noise" in cell, cell.get("tau", 1)
    variances = np.ones(GENES) if is_identity else three_level_variances(GENES)
    root = np.sqrt(variances)[:, None] * np.linalg.cholesky(
        correlation(GENES, cell.get("rho", 0), cell.get("structure", "ar"))
    )

    def draw(rng: np.random.Generator) -> Run:
        truth = (
            np.repeat([tau, -tau], GENES // 2)
            if cell.get("mean") == "two_level"
            else rng.normal(0, tau, GENES)
        )
        x = truth + NOISE[cell.get("noise", "normal")](rng, (n, GENES)) @ root.T
        return Run(
            x,
            "identity" if is_identity else "diagonal",
            lambda estimate: n * np.mean((estimate - truth) ** 2 / variances),
        )

    return draw


def _held_out_mean(cell: Cell, data: StudySet) -> Draw:
    arrays = data.x[class_rows(data, [cell["n"] + 1])[0]]
    x = (arrays / np.nanstd(arrays, axis=1, ddof=1, keepdims=True))[:, : cell["p"]]

    def draw(rng: np.random.Generator) -> Run:
        train, test = np.split(rng.permutation(x), [cell["n"]])
        plain = np.square(test.mean(axis=0) - train.mean(axis=0)).sum()
        return Run(
            train, "diagonal", lambda estimate: 1 - np.square(test.mean(axis=0) - estimate).sum() / plain
        )

    return draw


def _scored(method: str) -> Callable[[Run], float]:
    return lambda run: run.score(
        run.x.mean(axis=0) if method == "sample" else shrink_mean(run.x, method, q=run.q, clip=False).estimate
    )


def _part(cells: list[Cell], measure: str, generator: Callable[..., Draw] = _simulated) -> Part:
    return Part(
        cells,
        generator,
        {method: _scored(method) for method in (*MEAN_METHODS, "sample")},
        mean_of(measure),
        2000,
        100,
    )


STUDY = Study(
    "mean",
    "Estimators of the mean of 100 genes (Wang, Tong, Cao and Miao 2014); the sample mean has risk 1. On "
    "Golub's ALL arrays the score is the share of the sample mean's error that is saved, so higher is "
    "better.",
    {
        "identity": _part(grid(noise=["normal", "t5", "t10"], n=[10, 20, 50]), "risk_identity"),
        "diagonal": _part(
            grid(mean=["random", "two_level"], tau=[0.5, 1], n=[10, 25, 50, 100]), "risk_diagonal"
        ),
        "correlated": _part(
            grid(structure=["ar"], rho=[k / 10 for k in range(1, 10)], n=[20])
            + grid(structure=["cs"], rho=[k / 10 for k in range(1, 6)], n=[20]),
            "risk_correlated",
        ),
        "real": _part(
            grid(dataset=["golub"], p=[100, 200], n=range(5, 31, 5)), "partial_risk", _held_out_mean
        ),
    },
    [
        Plot("risk_identity", "n", "Risk"),
        Plot("risk_diagonal", "n", "Risk"),
        Plot("risk_correlated", "rho", "Risk"),
        Plot("partial_risk", "n", "Empirical partial risk"),
    ],
    exempt={"mean == 'random'": "The published value seems to rest on one draw of the means."},
)
