"""Covariance structures, noise and real data that several studies draw from."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag, toeplitz

from shrinkomics._utils.arrays import Array
from shrinkomics.evaluate import Split
from shrinkomics.preprocess import ArraySamples, looks_unlogged
from shrinkomics.studies.declaration import StudySet

# Of exp(N(0.5, 0.5²)).
_LOGNORMAL_MEAN = np.exp(0.5 + 0.125)

# Each has mean 0 and variance 1.
NOISE: dict[str, Callable[[np.random.Generator, tuple[int, int]], Array]] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "normal_mixture": lambda rng, shape: (
        (rng.standard_normal(shape) + rng.integers(2, size=shape) - 0.5) / np.sqrt(1.25)
    ),
    "t5": lambda rng, shape: rng.standard_t(5, shape) * np.sqrt(3 / 5),
    "t10": lambda rng, shape: rng.standard_t(10, shape) * np.sqrt(8 / 10),
    "lognormal": lambda rng, shape: (
        (rng.lognormal(0.5, 0.5, shape) / _LOGNORMAL_MEAN - 1) / np.sqrt(np.expm1(0.25))
    ),
}


def correlation(p: int, rho: float, structure: str = "ar") -> Array:
    """ρ^|i − j| for "ar", and ρ everywhere for "cs" (compound symmetry)."""
    lags = np.arange(p)
    return toeplitz(float(rho) ** (lags if structure == "ar" else np.minimum(lags, 1)))


def block_factor(p: int, q: int, rho: float, structure: str = "ar") -> Array:
    """The Cholesky factor of q × q blocks that alternate ρ and −ρ, where −ρ is a valid correlation."""
    negated_is_valid = structure != "cs" or rho * (q - 1) < 1
    odd_rho = -rho if negated_is_valid else rho
    blocks = [correlation(q, odd_rho if k % 2 else rho, structure) for k in range(p // q)]
    return np.linalg.cholesky(block_diag(*blocks))


def block_deviations(rng: np.random.Generator, p: int) -> Array:
    """The square roots of variances drawn from χ²₅/5."""
    return np.sqrt(rng.chisquare(5, p) / 5)


def three_level_variances(p: int) -> Array:
    """20% ones, 40% threes and 40% tens."""
    ones, threes = p // 5, 2 * p // 5
    return np.repeat([1.0, 3.0, 10.0], [ones, threes, p - ones - threes])


def symmetric_root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T


def log_scale(data: StudySet, normalize: str = "none") -> Array:
    """Arrays on a log scale, without constant or mostly missing genes. It uses no labels."""
    samples = ArraySamples(data.x, log=looks_unlogged(data.x), normalize=normalize)
    reference = samples.learn(np.arange(len(data.x)))
    values = samples.normalized(reference)(np.flatnonzero(reference.keep))
    return values[:, np.ptp(values, axis=0) > 0]


def class_rows(data: StudySet, needed: list[int]) -> list[Array]:
    """The samples of each of the first classes, which must have at least `needed` of them."""
    rows = [np.flatnonzero(data.codes == code) for code in range(len(needed))]
    if any(len(members) < count for members, count in zip(rows, needed, strict=True)):
        raise ValueError(
            f"the design needs classes of {needed} samples, and the data have {list(map(len, rows))}."
        )
    return rows


def fixed_size_split(rng: np.random.Generator, rows: list[Array], training: list[int]) -> Split:
    """A random split that takes `training[k]` of the samples `rows[k]`, and tests on the rest."""
    train, test = [], []
    for members, count in zip(rows, training, strict=True):
        shuffled = rng.permutation(members)
        train.append(shuffled[:count])
        test.append(shuffled[count:])
    return Split(np.concatenate(train), np.concatenate(test))
