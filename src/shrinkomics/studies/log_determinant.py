"""The error of nine estimators of the log-determinant (Dong 2015, chapter 4)."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate import log_determinant
from shrinkomics.registry import LOG_DETERMINANTS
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
    grid,
    mean_of,
    score_row,
)
from shrinkomics.studies.designs import block_deviations, block_factor, log_scale

RHOS = (0, 0.3, 0.6, 0.9)
# By the number of genes.
BLOCK_SIZES = {50: 5, 300: 15}
SAMPLE_SIZES = {50: (4, 10, 20, 30, 50), 300: (4, 10, 25, 50, 100)}


class Sample(NamedTuple):
    """Data, and the log-determinant of their true covariance."""

    x: Array
    truth: float


def _from_root(rng: np.random.Generator, root: Array, n: int) -> Sample:
    """Normal data whose covariance has the Cholesky factor `root`."""
    x = rng.standard_normal((n, len(root))) @ root.T
    return Sample(x, truth=2 * float(np.log(np.diag(root)).sum()))


def _real_covariance(cell: Cell, data: StudySet) -> Draw:
    x, p, rho = log_scale(data), cell["p"], cell["rho"]
    if min(x.shape) <= p:
        raise ValueError(f"the design needs more than {p} samples and genes, and the data have {x.shape}.")

    def draw(rng: np.random.Generator) -> Sample:
        real = np.cov(x[:, rng.choice(x.shape[1], p, replace=False)].T)
        covariance = (1 - rho) * np.diag(np.diag(real)) + rho * real
        return _from_root(rng, np.linalg.cholesky(covariance), cell["n"])

    return draw


def _blocks(cell: Cell, data: None) -> Draw:
    factor = block_factor(cell["p"], BLOCK_SIZES[cell["p"]], cell["rho"])
    return lambda rng: _from_root(rng, block_deviations(rng, cell["p"])[:, None] * factor, cell["n"])


def _singular(cell: Cell, data: None) -> Draw:
    regular = _blocks(cell, data)

    def draw(rng: np.random.Generator) -> Sample:
        x = regular(rng).x
        # The last gene becomes the sum of the four before it.
        x[:, -1] = x[:, -5:-1].sum(axis=1)
        return Sample(x, truth=-np.inf)

    return draw


def _squared_error(method: str) -> Callable[[Sample], float]:
    return lambda sample: (log_determinant(sample.x, method) - sample.truth) ** 2 / sample.x.shape[1]


def _estimate(method: str) -> Callable[[Sample], float]:
    return lambda sample: log_determinant(sample.x, method)


def _determinant_error(logs: Array, rng: np.random.Generator) -> list[Row]:
    """log₁₀ of the mean squared determinant, whose true value is 0; the determinants would overflow."""
    value = (np.logaddexp.reduce(2 * logs) - np.log(len(logs))) / np.log(10)
    error = softmax(2 * logs).std() * np.sqrt(len(logs)) / np.log(10)
    return [score_row("determinant_error", value, error)]


def _part(
    generator: Callable[..., Draw],
    method: Callable[[str], Callable[[Sample], float]],
    score: Score,
    **axes: Iterable[Any],
) -> Part:
    cells = [cell for p, sizes in SAMPLE_SIZES.items() for cell in grid(p=[p], **axes, n=sizes)]
    return Part(
        cells,
        generator,
        {name: method(name) for name in LOG_DETERMINANTS},
        score,
        runs=200,
        quick_runs=20,
        is_large=lambda cell: cell["p"] == 300,
    )


STUDY = Study(
    "log_determinant",
    "Nine estimators of ln det Σ (Dong 2015, chapter 4). Design I takes Σ from myeloma genes, II from "
    "correlated blocks, and III makes II singular, so that it is scored on the determinant itself.",
    parts={
        "I": _part(
            _real_covariance,
            _squared_error,
            mean_of("error_real"),
            dataset=["myeloma"],
            rho=[0, 0.333, 0.667, 1],
        ),
        "II": _part(_blocks, _squared_error, mean_of("error"), rho=RHOS),
        "III": _part(_singular, _estimate, _determinant_error, rho=RHOS),
    },
    plots=[
        Plot("error_real", "n", "Squared error / p", log_y=True),
        Plot("error", "n", "Squared error / p", log_y=True),
        Plot("determinant_error", "n", "log₁₀ squared error of det"),
    ],
    claims=[
        Claim(
            "Linear shrinkage wins at tiny n.",
            "part != 'III' and n == 4",
            lambda rows: is_best(rows, ["usie", "csie", "usde", "csde"]),
        ),
        Claim(
            "IDE wins under independence.",
            "part != 'III' and rho == 0 and n > 4",
            lambda rows: is_best(rows, ["ide"]),
        ),
        Claim(
            "POCTE wins under strong correlation.",
            "part != 'III' and rho >= 0.9 and n > 4",
            lambda rows: is_best(rows, ["pocte"]),
        ),
        Claim(
            "POCTE wins when Σ is singular.", "part == 'III' and n > 4", lambda rows: is_best(rows, ["pocte"])
        ),
    ],
)
