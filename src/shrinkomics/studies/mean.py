"""The risk of estimators of the mean vector (Wang, Tong, Cao and Miao 2014)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate import shrink_mean
from shrinkomics.estimate.means import MEAN_METHODS
from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, StudySet, grid, mean_of
from shrinkomics.studies.designs import NOISE, class_rows, correlation, three_level_variances

GENES = 100


class Run(NamedTuple):
    """Data, the weights that `shrink_mean` is to use, and what scores an estimate of their mean."""

    x: Array
    q: str
    score: Callable[[Array], float]


def _simulated(cell: Cell, data: None) -> Draw:
    n, tau = cell["n"], cell.get("tau", 1)
    # Only the design with an identity covariance varies the noise.
    if "noise" in cell:
        noise, variances, q = NOISE[cell["noise"]], np.ones(GENES), "identity"
    else:
        noise, variances, q = NOISE["normal"], three_level_variances(GENES), "diagonal"
    correlations = correlation(GENES, cell.get("rho", 0), cell.get("structure", "ar"))
    root = np.sqrt(variances)[:, None] * np.linalg.cholesky(correlations)

    def draw(rng: np.random.Generator) -> Run:
        if cell.get("mean") == "two_level":
            truth = np.repeat([tau, -tau], GENES // 2)
        else:
            truth = rng.normal(0, tau, GENES)

        def risk(estimate: Array) -> float:
            return n * np.mean((estimate - truth) ** 2 / variances)

        return Run(truth + noise(rng, (n, GENES)) @ root.T, q, risk)

    return draw


def _held_out_mean(cell: Cell, data: StudySet) -> Draw:
    (first_class,) = class_rows(data, [cell["n"] + 1])
    arrays = data.x[first_class]
    x = (arrays / np.nanstd(arrays, axis=1, ddof=1, keepdims=True))[:, : cell["p"]]

    def draw(rng: np.random.Generator) -> Run:
        train, test = np.split(rng.permutation(x), [cell["n"]])

        def error(estimate: Array) -> float:
            return np.square(test.mean(axis=0) - estimate).sum()

        plain_error = error(train.mean(axis=0))
        return Run(train, "diagonal", lambda estimate: 1 - error(estimate) / plain_error)

    return draw


def _scored(method: str) -> Callable[[Run], float]:
    def score(run: Run) -> float:
        if method == "sample":
            return run.score(run.x.mean(axis=0))
        return run.score(shrink_mean(run.x, method, q=run.q, clip=False).estimate)

    return score


def _part(cells: list[Cell], measure: str, generator: Callable[..., Draw] = _simulated) -> Part:
    return Part(
        cells,
        generator,
        {method: _scored(method) for method in (*MEAN_METHODS, "sample")},
        mean_of(measure),
        runs=2000,
        quick_runs=100,
    )


STUDY = Study(
    "mean",
    "Estimators of the mean of 100 genes (Wang, Tong, Cao and Miao 2014); the sample mean has risk 1. On "
    "Golub's ALL arrays the score is the share of the sample mean's error that is saved, so higher is "
    "better.",
    parts={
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
    plots=[
        Plot("risk_identity", "n", "Risk"),
        Plot("risk_diagonal", "n", "Risk"),
        Plot("risk_correlated", "rho", "Risk"),
        Plot("partial_risk", "n", "Empirical partial risk"),
    ],
    exempt={"mean == 'random'": "The published value seems to rest on one draw of the means."},
)
