"""The error of negative binomial LDA and other classifiers on real counts (Dong 2015, chapter 5)."""

from collections.abc import Callable

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.classify import make_classifier
from shrinkomics.estimate import shrink_dispersions
from shrinkomics.evaluate import Split
from shrinkomics.preprocess import CountSamples
from shrinkomics.registry import STUDIES
from shrinkomics.select import NBExact
from shrinkomics.studies.comparison import is_best
from shrinkomics.studies.declaration import (
    Cell,
    Claim,
    Draw,
    Part,
    Plot,
    Row,
    Score,
    Study,
    StudySet,
    average,
    grid,
)
from shrinkomics.studies.nblda_simulation import METHODS
from shrinkomics.studies.scoring_classifiers import SELECTION_ORDERS, Trial, leaked_side, trial

N_GENES = (20, 30, 50, 100, 200, 500)
TEST_SAMPLES = {"cervical": 6, "kasowski": 9}


def _require_counts(data: StudySet) -> None:
    if data.assay != "counts" or np.bincount(data.codes).min() < 3:
        raise ValueError("the study needs read counts, with 3 samples or more in each class.")


def _split_by_turns(rng: np.random.Generator, codes: Array, n_test: int) -> Split:
    """Classes take turns to give a test sample, and each keeps two for training."""
    classes = rng.permutation(codes.max() + 1)
    spare = [rng.permutation(np.flatnonzero(codes == code))[2:] for code in classes]
    turns = np.concatenate([np.arange(len(rows)) for rows in spare])
    test = np.concatenate(spare)[np.argsort(turns, kind="stable")[:n_test]]
    return Split(np.setdiff1d(np.arange(len(codes)), test), test)


def _splits(cell: Cell, data: StudySet) -> Draw:
    _require_counts(data)
    samples, codes = CountSamples(data.x, filter=False), data.codes
    n_test, depth = TEST_SAMPLES.get(cell["dataset"], len(codes) // 4), max(N_GENES)
    everything = leaked_side(cell["selection"], samples, codes, depth)
    return lambda rng: trial(samples, codes, _split_by_turns(rng, codes, n_test), depth, everything)


def _errors(method: str) -> Callable[[Trial], list[float]]:
    classifier = make_classifier(method)
    return lambda run: [run.mistakes(classifier, "edger", n_genes).mean() for n_genes in N_GENES]


def _by_genes(measure: str) -> Score:
    def score(results: Array, rng: np.random.Generator) -> list[Row]:
        return [
            average(measure, column, n_genes=n_genes)
            for n_genes, column in zip(N_GENES, results.T, strict=True)
        ]

    return score


def _whole_data(cell: Cell, data: StudySet) -> Draw:
    return lambda rng: data


def _mean_dispersions(data: StudySet) -> list[float]:
    _require_counts(data)
    ranking = NBExact(max(N_GENES), dispersion="common").fit(data.x, data.codes).ranking_
    return [shrink_dispersions(data.x[:, ranking[:n_genes]]).estimate.mean() for n_genes in N_GENES]


STUDY = Study(
    "nblda_real",
    "Classifiers on real counts, with genes ranked by the exact test (Dong 2015, chapter 5). The thesis "
    "ranks them on all samples before splitting, which leaks the test labels; both orders are shown. SVM "
    "and k-NN get log-CPM.",
    parts={
        "error": Part(
            grid(dataset=STUDIES["nblda_real"], selection=SELECTION_ORDERS),
            _splits,
            {method: _errors(method) for method in METHODS},
            _by_genes("error"),
            runs=1000,
            quick_runs=50,
        ),
        "dispersion": Part(
            grid(dataset=["cervical", "kasowski"]),
            _whole_data,
            {"nblda": _mean_dispersions},
            _by_genes("mean_dispersion"),
            runs=1,
            quick_runs=1,
        ),
    },
    plots=[
        Plot("error", "n_genes", "Misclassification"),
        Plot("mean_dispersion", "n_genes", "Mean dispersion of the top genes"),
    ],
    claims=[
        *(
            Claim(
                f"NBLDA has the lowest error on cervical and Kasowski ({order}).",
                f"measure == 'error' and dataset in ['cervical', 'kasowski'] and selection == '{order}'",
                lambda rows: is_best(rows, ["nblda"]),
            )
            for order in SELECTION_ORDERS
        ),
        *(
            Claim(
                f"NBLDA makes no errors on {name}.",
                f"measure == 'error' and dataset == '{name}' and method == 'nblda'",
                lambda rows: (rows["value"].max() == 0, f"Its highest error is {rows['value'].max():.2%}."),
            )
            for name in ("marioni", "yeast")
        ),
    ],
)
