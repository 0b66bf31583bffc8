"""What selecting genes before the split does to an error rate."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shrinkomics._random import as_seed
from shrinkomics.classify import make_classifier
from shrinkomics.evaluate import TrainingSide, random_splits
from shrinkomics.preprocess import ArraySamples, CountSamples, looks_unlogged
from shrinkomics.registry import STUDIES
from shrinkomics.studies.classifying import Trial, trial
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, StudySet, grid, mean_of
from shrinkomics.studies.nblda_real import ORDERS

N_GENES = 100


def _splits(cell: Cell, data: StudySet) -> Draw:
    samples = (
        CountSamples(data.x, filter=False)
        if data.assay == "counts"
        else ArraySamples(data.x, log=looks_unlogged(data.x))
    )

    def draw(rng: np.random.Generator) -> Trial:
        codes = rng.permutation(data.codes) if cell["labels"] == "shuffled" else data.codes
        everything = (
            TrainingSide(samples, np.arange(len(codes)), codes, N_GENES)
            if cell["selection"] == ORDERS[0]
            else None
        )
        return trial(samples, codes, random_splits(codes, 1, seed=as_seed(rng))[0], N_GENES, everything)

    return draw


def _balanced_error(method: str) -> Callable[[Trial], float]:
    classifier = make_classifier(method)

    def error(run: Trial) -> float:
        mistakes = run.mistakes(classifier, "nb_lrt" if classifier.takes_counts else "bss_wss", N_GENES)
        return float(np.mean(np.bincount(run.test_codes, mistakes) / np.bincount(run.test_codes)))

    return error


def _range(rows: pd.DataFrame) -> str:
    return f"The errors are {rows['value'].min():.0%} to {rows['value'].max():.0%}."


STUDY = Study(
    "selection_bias",
    "Balanced error with the top 100 genes selected before or inside each split, on true labels and on "
    "labels shuffled afresh for each split, where the truth is 50%. The papers have no such study.",
    {
        "error": Part(
            grid(dataset=STUDIES["selection_bias"], labels=["true", "shuffled"], selection=ORDERS),
            _splits,
            {method: _balanced_error(method) for method in ("dlda", "ridge_lda", "nblda", "plda")},
            mean_of("balanced_error"),
            1000,
            100,
        )
    },
    [Plot("balanced_error", "selection", "Balanced error", level=0.5)],
    [
        Claim(
            "Selecting before the split finds signal in shuffled labels.",
            f"labels == 'shuffled' and selection == '{ORDERS[0]}'",
            lambda rows: ((rows["value"] + 3 * rows["standard_error"] < 0.5).all(), _range(rows)),
        ),
        Claim(
            "Selecting inside the split does not.",
            f"labels == 'shuffled' and selection == '{ORDERS[1]}'",
            lambda rows: (rows["value"].between(0.45, 0.55).all(), _range(rows)),
        ),
    ],
)
