import numpy as np
from numpy.testing import assert_allclose
from scipy import special

from shrinkomics._utils.compilation import log, raise_to
from shrinkomics.inference.genes.counts.exact_kernels import log_gamma_sums, match_gamma_quantile


def test_log_has_double_precision(rng):
    values = np.concatenate([10 ** rng.uniform(-300, 300, 2000), rng.uniform(0.5, 2, 2000), [1.0]])
    assert_allclose([log(value) for value in values], np.log(values), rtol=1e-15)


def test_power_has_single_precision(rng):
    bases, exponents = np.float32(10 ** rng.uniform(-7, 0, 2000)), np.float32(rng.uniform(-1, 0, 2000))
    expected = bases.astype(float) ** exponents.astype(float)
    for value, exponent in zip(bases[:, None], exponents, strict=True):
        raise_to(value, exponent)
    assert_allclose(bases, expected, rtol=3e-6)


def test_log_gamma_matches_scipy(rng):
    values = 10 ** rng.uniform(-4, 9, (1, 2000))
    assert_allclose(log_gamma_sums(values, 0.001), special.gammaln(values[0] + 0.001), rtol=1e-13, atol=1e-9)


def test_gamma_quantiles_match_scipy(rng):
    shapes = 10 ** rng.uniform(-4, 4, 5000)
    new_shapes = shapes * rng.lognormal(size=5000)
    tails, upper = 10 ** rng.uniform(-12, -0.3, 5000), rng.random(5000) < 0.5
    x, expected = (
        np.where(upper, special.gammainccinv(a, tails), special.gammaincinv(a, tails))
        for a in (shapes, new_shapes)
    )
    usable = x > 1e-100
    found = list(map(match_gamma_quantile, x[usable], shapes[usable], new_shapes[usable]))
    assert_allclose(found, expected[usable], rtol=1e-4, atol=1e-9)
