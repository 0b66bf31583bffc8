"""Wang, Pan, Tong and Zhu (2015)."""

from collections.abc import Callable

import numpy as np

from shrinkomics._arrays import Array
from shrinkomics.classify import make_classifier
from shrinkomics.estimate import make_matrix_estimator, precision_loss
from shrinkomics.studies.classifying import Problem, error_of, problem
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

ESTIMATORS = ("ridge", "sse", "efron_morris", "kubokawa_srivastava", "fisher_sun")
CLASSIFIERS = (*(f"{name}_lda" for name in ESTIMATORS), "dlda", "nsc", "hct")
SHAPES = ((50, 100), (100, 200), (100, 1000), (100, 100), (100, 50), (200, 100), (1000, 100))
# For each data set, the training samples from its larger and its smaller class.
TRAINING = {"golub": [23, 12], "hess": [49, 17]}


def _covariance(model: str, p: int) -> Array:
    if model == "M4":
        vectors = np.linalg.eigh(correlation(p, 0.5))[1][:, ::-1]
        return (vectors * (2 + 0.125 * np.arange(1, p + 1))) @ vectors.T
    deviations = np.sqrt(three_level_variances(p))
    rho, structure = {"M1": (0, "ar"), "M2": (0.5, "ar"), "M3": (0.2, "cs")}[model]
    return correlation(p, rho, structure) * np.outer(deviations, deviations)


def _simulated(cell: Cell, data: None) -> Draw:
    covariance = _covariance(cell["model"], cell["p"])
    root = symmetric_root(covariance)
    return lambda rng: (NOISE[cell["noise"]](rng, (cell["n"], cell["p"])) @ root, covariance)


def _loss(name: str) -> Callable[[tuple[Array, Array]], float]:
    return lambda run: precision_loss(make_matrix_estimator(name).fit(run[0]).precision_, run[1])


def _random_genes(cell: Cell, data: StudySet) -> Draw:
    rows = sorted(class_rows(data, [1, 1]), key=len, reverse=True)
    training = TRAINING[cell["dataset"]]
    x = data.x[:, ~np.isnan(data.x).any(axis=0)]
    if x.shape[1] < cell["p"] or any(len(own) <= count for own, count in zip(rows, training, strict=True)):
        raise ValueError(f"the design needs {cell['p']} genes, and classes of more than {training} samples.")

    def draw(rng: np.random.Generator) -> Problem:
        return problem(
            x[:, rng.choice(x.shape[1], cell["p"], replace=False)],
            data.codes,
            fixed_size_split(rng, rows, training),
        )

    return draw


STUDY = Study(
    "precision",
    "Loss of five precision estimators on four simulated models, and the error of LDA with each on p "
    "random genes of untransformed arrays, with equal priors (Wang, Pan, Tong and Zhu 2015).",
    {
        "loss": Part(
            [
                cell
                for noises, shapes in (
                    (["normal", "normal_mixture"], SHAPES),
                    (["t5", "lognormal"], ((100, 200), (200, 100))),
                )
                for p, n in shapes
                for cell in grid(noise=noises, p=[p], n=[n], model=["M1", "M2", "M3", "M4"])
            ],
            _simulated,
            {name: _loss(name) for name in ESTIMATORS},
            mean_of("loss"),
            100,
            10,
            lambda cell: cell["p"] == 1000,
        ),
        "lda": Part(
            grid(dataset=TRAINING, p=[25, 50, 100, 500, 1000]),
            _random_genes,
            {name: error_of(make_classifier(name, priors="equal"), 100) for name in CLASSIFIERS},
            mean_of("error_percent"),
            1000,
            50,
        ),
    },
    [Plot("loss", "model", "Loss", log_y=True), Plot("error_percent", "p", "Misclassification (%)")],
    [
        Claim(
            "The ridge has the least loss where genes are correlated.",
            "measure == 'loss' and model != 'M1'",
            lambda rows: is_best(rows, ["ridge"]),
        ),
    ],
    {"method == 'sse' and p == n": "At p = n this loss has no finite mean."},
)
