"""Bai, Jiang, Yao and Zheng (2009)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from shrinkomics._arrays import Array
from shrinkomics.inference import covariance_lrt, covariance_lrt_from_stats, schott_test
from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, grid
from shrinkomics.studies.designs import NOISE, correlation
from shrinkomics.studies.testing import LEVEL, rejection_rates

DIMENSIONS = (5, 10, 20, 40, 80, 160, 320)


def sample_covariance_root(rng: np.random.Generator, p: int, n: int) -> Array:
    """A such that A·Aᵀ is distributed as the covariance of n standard normal samples (Bartlett 1933)."""
    root = np.zeros((p, p))
    root[np.tri(p, k=-1, dtype=bool)] = rng.standard_normal(p * (p - 1) // 2)
    np.fill_diagonal(root, np.sqrt(rng.chisquare(n - 1 - np.arange(p))))
    return root / np.sqrt(n - 1)


def _one_sample(cell: Cell, data: None) -> Draw:
    p, n = cell["p"], cell["n"]
    mixing = np.linalg.cholesky(correlation(p, 0.05, "cs"))

    def draw(rng: np.random.Generator) -> list[tuple[Any, ...]]:
        null = sample_covariance_root(rng, p, n)
        return [(root @ root.T, n) for root in (null, mixing @ null)]

    return draw


def _two_samples(cell: Cell, data: None) -> Draw:
    stretch = np.sqrt([3] + [1] * (cell["p"] - 1))

    def draw(rng: np.random.Generator) -> list[tuple[Any, ...]]:
        first, second = (
            root @ root.T for root in (sample_covariance_root(rng, cell["p"], cell[n]) for n in ("n", "n2"))
        )
        return [(own, cell["n"], second, cell["n2"]) for own in (first, first * np.outer(stretch, stretch))]

    return draw


def _heavy_tails(cell: Cell, data: None) -> Draw:
    return lambda rng: [NOISE["t5"](rng, (cell[n], cell["p"])) for n in ("n", "n2")]


def _test(**options: Any) -> Callable[[list[tuple[Any, ...]]], list[float]]:
    return lambda run: [covariance_lrt_from_stats(*summaries, **options).pvalue for summaries in run]


def _normal_part(name: str, cells: list[Cell], generator: Callable[..., Draw]) -> Part:
    methods = {"clrt": _test(), "clrt_divisor_n": _test(divisor="n"), "lrt": _test(corrected=False)}
    return Part(
        cells,
        generator,
        methods,
        rejection_rates(f"{name}_size", f"{name}_power"),
        10_000,
        500,
        lambda cell: cell["p"] > 100,
    )


def _growing(dimensions: tuple[int, ...], first: int, second: int) -> list[Cell]:
    return [
        {"samples_per_gene": f"{first} and {second}", "p": p, "n": first * p, "n2": second * p}
        for p in dimensions
    ]


STUDY = Study(
    "covariance_lrt",
    "The corrected (clrt) and classical (lrt) likelihood-ratio tests of covariance matrices at the 5% "
    "level (Bai, Jiang, Yao and Zheng 2009). clrt_divisor_n divides by n after centring, as the paper "
    "prints. The one-sample alternative has all correlations 0.05, and the two-sample one triples one "
    "variance.",
    {
        "one_sample": _normal_part("one_sample", grid(n=[500], p=[5, 10, 50, 100, 300]), _one_sample),
        "two_sample": _normal_part(
            "two_sample", _growing(DIMENSIONS, 20, 20) + _growing(DIMENSIONS, 20, 10), _two_samples
        ),
        "t5": Part(
            _growing(DIMENSIONS[1:], 10, 20),
            _heavy_tails,
            {
                "clrt": lambda run: [covariance_lrt(*run, kurtosis=6).pvalue],
                "schott": lambda run: [schott_test(*run).pvalue],
            },
            rejection_rates("t5_size"),
            1000,
            200,
            lambda cell: cell["p"] > 40,
        ),
    },
    [
        *(
            Plot(f"{name}_size", "p", "Size", level=LEVEL, follows_x=("n", "n2"))
            for name in ("one_sample", "two_sample", "t5")
        ),
        *(
            Plot(f"{name}_power", "p", "Power", follows_x=("n", "n2"))
            for name in ("one_sample", "two_sample")
        ),
    ],
)
