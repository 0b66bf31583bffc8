"""Shrinkage of class covariances towards the pooled one (Dong 2015, chapter 2)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.classify import make_classifier
from shrinkomics.estimate import shrink_covariances, squared_loss, stein_loss
from shrinkomics.select import BSSWSS
from shrinkomics.studies.comparison import by_method, is_best
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, StudySet, grid, mean_of
from shrinkomics.studies.designs import (
    block_deviations,
    block_factor,
    class_rows,
    fixed_size_split,
    log_scale,
)
from shrinkomics.studies.scoring_classifiers import Problem, error_of, split_problem

RHOS = (0.2, 0.4, 0.6, 0.8)
BLOCK_SIZE = 10
_LOSSES = {"stein": stein_loss, "squared": squared_loss}


class Classes(NamedTuple):
    """Each class's data and true covariance, and the name of the loss."""

    samples: list[Array]
    truths: list[Array]
    loss: str


def _classes(cell: Cell, data: None) -> Draw:
    factor = block_factor(cell["p"], BLOCK_SIZE, cell["rho"])

    def draw(rng: np.random.Generator) -> Classes:
        roots = [block_deviations(rng, cell["p"])[:, None] * factor for _ in range(cell["classes"])]
        samples = [rng.standard_normal((cell["df"] + 1, cell["p"])) @ root.T for root in roots]
        return Classes(samples, [root @ root.T for root in roots], cell["loss"])

    return draw


def _sample(run: Classes) -> Array:
    return np.array([np.cov(sample.T) for sample in run.samples])


def _pooled(run: Classes) -> Array:
    covariances = _sample(run)
    return np.broadcast_to(covariances.mean(axis=0), covariances.shape)


def _shrunk(run: Classes) -> Array:
    groups = np.repeat(np.arange(len(run.samples)), [len(sample) for sample in run.samples])
    return shrink_covariances(np.vstack(run.samples), groups, run.loss).estimate


def _mean_loss(estimator: Callable[[Classes], Array]) -> Callable[[Classes], float]:
    def mean_loss(run: Classes) -> float:
        loss, pairs = _LOSSES[run.loss], zip(estimator(run), run.truths, strict=True)
        return float(np.mean([loss(estimate, truth) for estimate, truth in pairs]))

    return mean_loss


METHODS = {"shrinkage": _mean_loss(_shrunk), "sample": _mean_loss(_sample), "pooled": _mean_loss(_pooled)}


def _top_genes(cell: Cell, data: StudySet) -> Draw:
    n = cell["n"]
    rows, x = class_rows(data, [n + 1, n + 1]), log_scale(data)

    def draw(rng: np.random.Generator) -> Problem:
        split = fixed_size_split(rng, rows, [n, n])
        genes = BSSWSS(cell["p"]).fit(x[split.train], data.codes[split.train]).ranking_
        return split_problem(x[:, genes], data.codes, split)

    return draw


def _gain_is_largest_near_p(rows: pd.DataFrame) -> tuple[bool, str]:
    losses = by_method(rows)
    savings = (1 - losses["shrinkage"] / losses["sample"]).groupby(["loss", "df"]).mean()
    holds = all(by_df.idxmax() == by_df.index[0] for _, by_df in savings.groupby("loss"))
    evidence = ", ".join(f"{share:.0%} ({loss}, df {df:g})" for (loss, df), share in savings.items())
    return holds, f"Loss saved: {evidence}."


STUDY = Study(
    "pooled_covariance",
    "Each class's covariance, shrunk towards the pooled one (Dong 2015, chapter 2). Classes share their "
    "correlations and draw their own variances; df is a class's degrees of freedom, the thesis's n.",
    parts={
        "samples": Part(
            grid(loss=["stein"], p=[20], classes=[2], rho=RHOS, df=[22, 30, 50, 100])
            + grid(loss=["squared"], p=[10], classes=[4], rho=RHOS, df=[14, 17, 20, 30]),
            _classes,
            METHODS,
            mean_of("loss_by_df"),
            runs=1000,
            quick_runs=100,
        ),
        "classes": Part(
            grid(loss=["stein"], p=[20], classes=[2, 4, 6, 8, 10], rho=[0.4], df=[30])
            + grid(loss=["squared"], p=[10], classes=[2, 4, 6, 8, 10], rho=[0.4], df=[20]),
            _classes,
            METHODS,
            mean_of("loss_by_classes"),
            runs=1000,
            quick_runs=50,
        ),
        "qda": Part(
            grid(dataset=["myeloma"], p=[20], n=[22, 30, 40, 50])
            + grid(dataset=["myeloma"], p=[50], n=[55, 70, 85, 100]),
            _top_genes,
            {name: error_of(make_classifier(name)) for name in ("pooled_qda", "sample_qda", "sample_lda")},
            mean_of("error"),
            runs=1000,
            quick_runs=20,
        ),
    },
    plots=[
        Plot("loss_by_df", "df", "Mean loss"),
        Plot("loss_by_classes", "classes", "Mean loss"),
        Plot("error", "n", "Misclassification"),
    ],
    claims=[
        Claim(
            "Shrinkage beats each class's own covariance.",
            "part != 'qda'",
            lambda rows: is_best(rows, ["shrinkage"], ["sample"]),
        ),
        Claim("It gains most when n is near p.", "part == 'samples'", _gain_is_largest_near_p),
        Claim(
            "It improves QDA on myeloma.",
            "part == 'qda'",
            lambda rows: is_best(rows, ["pooled_qda"], ["sample_qda"]),
        ),
    ],
)
