"""The error of negative binomial LDA and other classifiers on simulated counts (Dong 2015, chapter 5)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shrinkomics.classify import make_classifier
from shrinkomics.classify.rules import CountRule
from shrinkomics.studies.comparison import by_method, is_best
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, grid, mean_of
from shrinkomics.studies.scoring_classifiers import Problem, error_of

METHODS = ("nblda", "plda", "power_plda", "svm", "knn1", "knn", "knn5")
RIVALS = [method for method in METHODS if method != "nblda"]
SIZES = (8, 16, 24)


def _counts(cell: Cell, data: None) -> Draw:
    n, genes, shape = cell["n"], cell["n_genes"], 1 / cell["dispersion"]
    codes = np.arange(2 * n) % 2
    differs = np.arange(genes) < cell["share"] * genes

    def draw(rng: np.random.Generator) -> Problem:
        effects = np.where(differs, np.exp(rng.normal(0, 5, (2, genes))), 1.0)
        depths = rng.uniform(0.2, 2.2, (2 * n, 1))
        rates = rng.exponential(25, genes)
        means = depths * rates * effects[codes]
        counts = rng.poisson(rng.gamma(shape, means / shape))
        return Problem(counts[:n], codes[:n], counts[n:], codes[n:])

    return draw


def _varying(name: str, values: list[float]) -> Part:
    axes: dict[str, Sequence[float]] = {"n": SIZES, "share": [0.4], "n_genes": [20], "dispersion": [20]}
    axes[name] = values
    methods = {method: error_of(make_classifier(method)) for method in METHODS}
    # Here one changed gene can make up most of a total count, so a robust measure of depth is shown too.
    methods |= {
        f"{method}_upper_quartile": error_of(make_classifier(method, size_factors="upper_quartile"))
        for method in ("nblda", "plda")
    }
    return Part(grid(**axes), _counts, methods, mean_of(f"error_by_{name}"), runs=1000, quick_runs=50)


def _given_dispersion(cell: Cell, data: None) -> Draw:
    return lambda rng: cell["dispersion"]


def _score(dispersion: float) -> float:
    """The discriminant score of 500 genes with x = 10, d = 1.5, s = 1 and λ = 10."""
    ones = np.ones(500)
    rule = CountRule(
        rates=10 * ones,
        effects=1.5 * ones[None],
        dispersions=dispersion * ones,
        power=1.0,
        intercepts=np.zeros(1),
    )
    return rule.scores(10 * ones[None], np.ones(1)).item()


def _gain_grows(rows: pd.DataFrame, column: str, rising: bool) -> tuple[bool, str]:
    """Whether NBLDA gains most at one of the two largest values of `column`, or else at its smallest."""
    errors = by_method(rows)
    gains = (errors[RIVALS].min(axis=1) - errors["nblda"]).groupby(column).mean()
    evidence = ", ".join(f"{100 * gain:+.1f} at {value:g}" for value, gain in gains.items())
    expected = gains.index[-2:] if rising else gains.index[:1]
    holds = gains.max() > 0 and gains.idxmax() in expected
    return holds, f"Points of error gained on the best rival: {evidence}."


STUDY = Study(
    "nblda_simulation",
    "Two classes of negative binomial counts, with n training and n test samples (Dong 2015, chapter 5). "
    "Unless varied, there are 20 genes, 40% of them differ, and the dispersion is 20. SVM and k-NN get "
    "standardised counts.",
    parts={
        "share": _varying("share", [0.2, 0.4, 0.6, 0.8, 1]),
        "n_genes": _varying("n_genes", [20, 30, 50, 100]),
        "dispersion": _varying("dispersion", [1, 5, 10, 20, 30]),
        "score": Part(
            grid(dispersion=[0, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20]),
            _given_dispersion,
            {"nblda": _score, "plda": lambda dispersion: _score(0)},
            mean_of("score"),
            runs=1,
            quick_runs=1,
        ),
    },
    plots=[
        *(Plot(f"error_by_{name}", name, "Misclassification") for name in ("share", "n_genes", "dispersion")),
        Plot("score", "dispersion", "Discriminant score"),
    ],
    claims=[
        Claim(
            "NBLDA beats PLDA, SVM and k-NN.",
            "part != 'score'",
            lambda rows: is_best(rows, ["nblda"], RIVALS),
        ),
        Claim(
            "With upper-quartile size factors for both, NBLDA beats PLDA.",
            "part != 'score'",
            lambda rows: is_best(rows, ["nblda_upper_quartile"], ["plda_upper_quartile"]),
        ),
        Claim(
            "It gains most at large dispersion.",
            "part == 'dispersion'",
            lambda rows: _gain_grows(rows, "dispersion", rising=True),
        ),
        Claim(
            "It gains most at small n.", "part != 'score'", lambda rows: _gain_grows(rows, "n", rising=False)
        ),
    ],
)
