"""Dong (2015), chapter 3: the simulations."""

import numpy as np

from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, grid
from shrinkomics.studies.designs import block_deviations, block_factor
from shrinkomics.studies.testing import (
    LEVEL,
    MEAN_TESTS,
    SHRINKAGE_LEADS,
    pairs,
    partial_roc,
    rejection_rates,
)

GENES = 50
SHIFTS = {5: 0.55, 6: 0.52, 7: 0.50, 8: 0.47, 9: 0.43, 10: 0.39, 50: 0.35}


def _cells(sizes: list[int]) -> list[Cell]:
    return grid(structure=["ar"], rho=[0, 0.2, 0.4], n=sizes) + grid(
        structure=["cs"], rho=[0.2, 0.4], n=sizes
    )


def _two_groups(cell: Cell, data: None) -> Draw:
    factor = block_factor(GENES, 5, cell["rho"], cell["structure"])

    def draw(rng: np.random.Generator) -> object:
        deviations = block_deviations(rng, GENES)
        a, b, c, d = rng.standard_normal((4, cell["n"], GENES)) @ factor.T * deviations
        return pairs(rng, (a, b), (c, d + SHIFTS[cell["n"]] * deviations**2))

    return draw


STUDY = Study(
    "hotelling_simulation",
    "Two-sample tests of 50 simulated genes in correlated blocks of 5, with n samples in each group (Dong "
    "2015, chapter 3). sd_chi2 and sd_normal are the shrinkage test under its two nulls.",
    {
        "level": Part(
            _cells(list(SHIFTS)),
            _two_groups,
            MEAN_TESTS,
            rejection_rates("size", "power"),
            1000,
            100,
            lambda cell: cell["n"] == 50,
        ),
        "roc": Part(_cells([6]), _two_groups, MEAN_TESTS, partial_roc, 1000, 100),
    },
    [
        Plot("roc", "false_positive_rate", "True positive rate"),
        Plot("partial_auc", "rho", "ROC area up to 0.1"),
        Plot("size", "n", "Size", level=LEVEL),
        Plot("power", "n", "Power"),
    ],
    [SHRINKAGE_LEADS],
    {
        "method in ['pct', 'chen_qin']": "The published sizes do not follow from this test's formula.",
        "method == 'regularized_hotelling'": "The thesis used another ridge and another null.",
        "measure == 'power' and n == 50": "The shift listed for n = 50 may not be the one used.",
    },
)
