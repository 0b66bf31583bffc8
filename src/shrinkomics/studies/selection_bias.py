"""The selection bias of error rates when genes are chosen before the training and test split."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shrinkomics._utils.random_streams import as_seed
from shrinkomics.classify import make_classifier
from shrinkomics.evaluate import random_splits
from shrinkomics.evaluate.training import Samples
from shrinkomics.preprocess import ArraySamples, CountSamples, looks_unlogged
from shrinkomics.registry import STUDIES
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, StudySet, grid, mean_of
from shrinkomics.studies.scoring_classifiers import (
    BEFORE_SPLIT,
    INSIDE_SPLIT,
    SELECTION_ORDERS,
    Trial,
    leaked_side,
    trial,
)

N_GENES = 100


def _splits(cell: Cell, data: StudySet) -> Draw:
    samples: Samples
    if data.assay == "counts":
        samples = CountSamples(data.x, filter=False)
    else:
        samples = ArraySamples(data.x, log=looks_unlogged(data.x))

    def draw(rng: np.random.Generator) -> Trial:
        codes = rng.permutation(data.codes) if cell["labels"] == "shuffled" else data.codes
        everything = leaked_side(cell["selection"], samples, codes, N_GENES)
        (split,) = random_splits(codes, 1, seed=as_seed(rng))
        return trial(samples, codes, split, N_GENES, everything)

    return draw


def _balanced_error(method: str) -> Callable[[Trial], float]:
    classifier = make_classifier(method)

    def error(run: Trial) -> float:
        mistakes = run.mistakes(classifier, "nb_lrt" if classifier.takes_counts else "bss_wss", N_GENES)
        class_errors = np.bincount(run.test_codes, weights=mistakes) / np.bincount(run.test_codes)
        return float(class_errors.mean())

    return error


def _range(rows: pd.DataFrame) -> str:
    return f"The errors are {rows['value'].min():.0%} to {rows['value'].max():.0%}."


STUDY = Study(
    "selection_bias",
    "Balanced error with the top 100 genes selected before or inside each split, on true labels and on "
    "labels shuffled afresh for each split, where the truth is 50%. The papers have no such study.",
    parts={
        "error": Part(
            grid(dataset=STUDIES["selection_bias"], labels=["true", "shuffled"], selection=SELECTION_ORDERS),
            _splits,
            {method: _balanced_error(method) for method in ("dlda", "ridge_lda", "nblda", "plda")},
            mean_of("balanced_error"),
            runs=1000,
            quick_runs=100,
        )
    },
    plots=[Plot("balanced_error", "selection", "Balanced error", level=0.5)],
    claims=[
        Claim(
            "Selecting before the split finds signal in shuffled labels.",
            f"labels == 'shuffled' and selection == '{BEFORE_SPLIT}'",
            lambda rows: ((rows["value"] + 3 * rows["standard_error"] < 0.5).all(), _range(rows)),
        ),
        Claim(
            "Selecting inside the split does not.",
            f"labels == 'shuffled' and selection == '{INSIDE_SPLIT}'",
            lambda rows: (rows["value"].between(0.45, 0.55).all(), _range(rows)),
        ),
    ],
)
