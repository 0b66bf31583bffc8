"""The loss of precision estimators, and the error of LDA with them (Wang, Pan, Tong and Zhu 2015)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.classify import make_classifier
from shrinkomics.estimate import make_matrix_estimator, precision_loss
from shrinkomics.studies.comparison import is_best
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, StudySet, grid, mean_of
from shrinkomics.studies.designs import (
    NOISE,
    class_rows,
    correlation,
    fixed_size_split,
    symmetric_root,
    three_level_variances,
)
from shrinkomics.studies.scoring_classifiers import Problem, error_of, split_problem

ESTIMATORS = ("ridge", "sse", "efron_morris", "kubokawa_srivastava", "fisher_sun")
CLASSIFIERS = (*(f"{name}_lda" for name in ESTIMATORS), "dlda", "nsc", "hct")
# As (p, n).
SHAPES = ((50, 100), (100, 200), (100, 1000), (100, 100), (100, 50), (200, 100), (1000, 100))
HEAVY_TAILED_SHAPES = ((100, 200), (200, 100))
# For each data set, the training samples from its larger and its smaller class.
TRAINING = {"golub": [23, 12], "hess": [49, 17]}


class Sample(NamedTuple):
    x: Array
    covariance: Array


def _cells(noises: list[str], shapes: tuple[tuple[int, int], ...]) -> list[Cell]:
    models = ["M1", "M2", "M3", "M4"]
    return [cell for p, n in shapes for cell in grid(noise=noises, p=[p], n=[n], model=models)]


def _covariance(model: str, p: int) -> Array:
    if model == "M4":
        vectors = np.linalg.eigh(correlation(p, 0.5)).eigenvectors[:, ::-1]
        return (vectors * (2 + 0.125 * np.arange(1, p + 1))) @ vectors.T
    deviations = np.sqrt(three_level_variances(p))
    rho, structure = {"M1": (0, "ar"), "M2": (0.5, "ar"), "M3": (0.2, "cs")}[model]
    return correlation(p, rho, structure) * np.outer(deviations, deviations)


def _simulated(cell: Cell, data: None) -> Draw:
    covariance = _covariance(cell["model"], cell["p"])
    root = symmetric_root(covariance)
    return lambda rng: Sample(NOISE[cell["noise"]](rng, (cell["n"], cell["p"])) @ root, covariance)


def _loss(name: str) -> Callable[[Sample], float]:
    return lambda run: precision_loss(make_matrix_estimator(name).fit(run.x).precision_, run.covariance)


def _random_genes(cell: Cell, data: StudySet) -> Draw:
    rows = sorted(class_rows(data, [1, 1]), key=len, reverse=True)
    training = TRAINING[cell["dataset"]]
    x = data.x[:, ~np.isnan(data.x).any(axis=0)]
    if x.shape[1] < cell["p"] or any(
        len(members) <= count for members, count in zip(rows, training, strict=True)
    ):
        raise ValueError(f"the design needs {cell['p']} genes, and classes of more than {training} samples.")

    def draw(rng: np.random.Generator) -> Problem:
        genes = rng.choice(x.shape[1], cell["p"], replace=False)
        return split_problem(x[:, genes], data.codes, fixed_size_split(rng, rows, training))

    return draw


STUDY = Study(
    "precision",
    "Loss of five precision estimators on four simulated models, and the error of LDA with each on p "
    "random genes of untransformed arrays, with equal priors (Wang, Pan, Tong and Zhu 2015).",
    parts={
        "loss": Part(
            _cells(["normal", "normal_mixture"], SHAPES) + _cells(["t5", "lognormal"], HEAVY_TAILED_SHAPES),
            _simulated,
            {name: _loss(name) for name in ESTIMATORS},
            mean_of("loss"),
            runs=100,
            quick_runs=10,
            is_large=lambda cell: cell["p"] == 1000,
        ),
        "lda": Part(
            grid(dataset=TRAINING, p=[25, 50, 100, 500, 1000]),
            _random_genes,
            {name: error_of(make_classifier(name, priors="equal"), scale=100) for name in CLASSIFIERS},
            mean_of("error_percent"),
            runs=1000,
            quick_runs=50,
        ),
    },
    plots=[Plot("loss", "model", "Loss", log_y=True), Plot("error_percent", "p", "Misclassification (%)")],
    claims=[
        Claim(
            "The ridge has the least loss where genes are correlated.",
            "measure == 'loss' and model != 'M1'",
            lambda rows: is_best(rows, ["ridge"]),
        ),
    ],
    exempt={"method == 'sse' and p == n": "At p = n this loss has no finite mean."},
)
