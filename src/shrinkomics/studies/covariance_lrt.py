"""Size and power of tests of covariance matrices (Bai, Jiang, Yao and Zheng 2009)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.inference import covariance_lrt, covariance_lrt_from_stats, schott_test
from shrinkomics.studies.declaration import Cell, Draw, Part, Plot, Study, grid
from shrinkomics.studies.designs import NOISE, correlation
from shrinkomics.studies.scoring_tests import LEVEL, rejection_rates

DIMENSIONS = (5, 10, 20, 40, 80, 160, 320)
T5_DIMENSIONS = (10, 20, 40, 80, 160, 320)
T5_EXCESS_KURTOSIS = 6


class Summaries(NamedTuple):
    """Sample covariances and sample sizes; the one-sample test has no second."""

    s1: Array
    n1: int
    s2: Array | None = None
    n2: int | None = None


def sample_covariance_root(rng: np.random.Generator, p: int, n: int) -> Array:
    """A such that A·Aᵀ is distributed as the covariance of n standard normal samples (Bartlett 1933)."""
    root = np.zeros((p, p))
    root[np.tri(p, k=-1, dtype=bool)] = rng.standard_normal(p * (p - 1) // 2)
    np.fill_diagonal(root, np.sqrt(rng.chisquare(n - 1 - np.arange(p))))
    return root / np.sqrt(n - 1)


def _one_sample(cell: Cell, data: None) -> Draw:
    p, n = cell["p"], cell["n"]
    mixing = np.linalg.cholesky(correlation(p, 0.05, "cs"))

    def draw(rng: np.random.Generator) -> list[Summaries]:
        null = sample_covariance_root(rng, p, n)
        changed = mixing @ null
        return [Summaries(null @ null.T, n), Summaries(changed @ changed.T, n)]

    return draw


def _two_samples(cell: Cell, data: None) -> Draw:
    p, n1, n2 = cell["p"], cell["n"], cell["n2"]
    # The alternative triples the first gene's variance.
    stretch = np.ones(p)
    stretch[0] = np.sqrt(3)

    def draw(rng: np.random.Generator) -> list[Summaries]:
        root1, root2 = sample_covariance_root(rng, p, n1), sample_covariance_root(rng, p, n2)
        null = Summaries(root1 @ root1.T, n1, root2 @ root2.T, n2)
        return [null, null._replace(s1=null.s1 * np.outer(stretch, stretch))]

    return draw


def _heavy_tails(cell: Cell, data: None) -> Draw:
    return lambda rng: [NOISE["t5"](rng, (n, cell["p"])) for n in (cell["n"], cell["n2"])]


def _test(**options: Any) -> Callable[[list[Summaries]], list[float]]:
    return lambda run: [covariance_lrt_from_stats(*summaries, **options).pvalue for summaries in run]


def _normal_part(name: str, cells: list[Cell], generator: Callable[..., Draw]) -> Part:
    methods = {"clrt": _test(), "clrt_divisor_n": _test(divisor="n"), "lrt": _test(corrected=False)}
    return Part(
        cells,
        generator,
        methods,
        rejection_rates(f"{name}_size", f"{name}_power"),
        runs=10_000,
        quick_runs=500,
        is_large=lambda cell: cell["p"] > 100,
    )


def _growing(dimensions: tuple[int, ...], first: int, second: int) -> list[Cell]:
    """Cells whose two groups have `first` and `second` samples for each gene."""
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
    parts={
        "one_sample": _normal_part("one_sample", grid(n=[500], p=[5, 10, 50, 100, 300]), _one_sample),
        "two_sample": _normal_part(
            "two_sample", _growing(DIMENSIONS, 20, 20) + _growing(DIMENSIONS, 20, 10), _two_samples
        ),
        "t5": Part(
            _growing(T5_DIMENSIONS, 10, 20),
            _heavy_tails,
            {
                "clrt": lambda run: [covariance_lrt(*run, kurtosis=T5_EXCESS_KURTOSIS).pvalue],
                "schott": lambda run: [schott_test(*run).pvalue],
            },
            rejection_rates("t5_size"),
            runs=1000,
            quick_runs=200,
            is_large=lambda cell: cell["p"] > 40,
        ),
    },
    plots=[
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
