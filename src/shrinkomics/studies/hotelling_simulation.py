"""Tests of mean vectors on simulated genes (Dong 2015, chapter 3)."""

import numpy as np

from shrinkomics._utils.random_streams import as_seed
from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, grid
from shrinkomics.studies.designs import block_deviations, block_factor
from shrinkomics.studies.scoring_tests import (
    LEVEL,
    MEAN_TESTS,
    SHRINKAGE_LEADS,
    NullAndChanged,
    partial_roc,
    rejection_rates,
)

GENES = 50
BLOCK_SIZE = 5
# By group size, the multiple of its variance by which each gene changes.
SHIFTS = {5: 0.55, 6: 0.52, 7: 0.50, 8: 0.47, 9: 0.43, 10: 0.39, 50: 0.35}


def _cells(sizes: list[int]) -> list[Cell]:
    autoregressive = grid(structure=["ar"], rho=[0, 0.2, 0.4], n=sizes)
    return autoregressive + grid(structure=["cs"], rho=[0.2, 0.4], n=sizes)


def _two_groups(cell: Cell, data: None) -> Draw:
    factor = block_factor(GENES, BLOCK_SIZE, cell["rho"], cell["structure"])

    def draw(rng: np.random.Generator) -> NullAndChanged:
        deviations = block_deviations(rng, GENES)
        a, b, c, d = rng.standard_normal((4, cell["n"], GENES)) @ factor.T * deviations
        shift = SHIFTS[cell["n"]] * deviations**2
        return NullAndChanged(null=(a, b), changed=(c, d + shift), seed=as_seed(rng))

    return draw


STUDY = Study(
    "hotelling_simulation",
    "Two-sample tests of 50 simulated genes in correlated blocks of 5, with n samples in each group (Dong "
    "2015, chapter 3). sd_chi2 and sd_normal are the shrinkage test under its two nulls.",
    parts={
        "level": Part(
            _cells(list(SHIFTS)),
            _two_groups,
            MEAN_TESTS,
            rejection_rates("size", "power"),
            runs=1000,
            quick_runs=100,
            is_large=lambda cell: cell["n"] == 50,
        ),
        "roc": Part(_cells([6]), _two_groups, MEAN_TESTS, partial_roc, runs=1000, quick_runs=100),
    },
    plots=[
        Plot("roc", "false_positive_rate", "True positive rate"),
        Plot("partial_auc", "rho", "ROC area up to 0.1"),
        Plot("size", "n", "Size", level=LEVEL),
        Plot("power", "n", "Power"),
    ],
    claims=[SHRINKAGE_LEADS],
    exempt={
        "method in ['pct', 'chen_qin']": "The published sizes do not follow from this test's formula.",
        "method == 'regularized_hotelling'": "The thesis used another ridge and another null.",
        "measure == 'power' and n == 50": "The shift listed for n = 50 may not be the one used.",
    },
)
