"""Compiled inner loops of the exact test, where SciPy's general routines take most of the time."""

import math

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.compilation import compiled, inlined, log

_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)


@inlined
def _stirling(z: float) -> float:
    """lnΓ(z) to 1e-10 for z ≥ 6."""
    r = 1 / z
    q = r * r
    return (
        (z - 0.5) * log(z) - z + _HALF_LOG_TWO_PI + r * (1 / 12 - q * (1 / 360 - q * (1 / 1260 - q / 1680)))
    )


@inlined
def _rising(z: float) -> float:
    """Γ(z + 6)/Γ(z)."""
    pair = z * (z + 5)
    return pair * (pair + 4) * (pair + 6)


@inlined
def _log_gamma(z: float) -> float:
    return _stirling(z + 6) - log(_rising(z))


@compiled
def log_gamma_sums(values: Array, shift: float) -> Array:
    """Σ lnΓ(value + shift) down each column."""
    sums = np.zeros(values.shape[1])
    for row in range(len(values)):
        sample = values[row]
        for gene in range(len(sums)):
            sums[gene] += _log_gamma(sample[gene] + shift)
    return sums


@compiled
def _log_tail(shape: float, log_gamma: float, x: float, log_x: float, upper: bool) -> tuple[float, float]:
    """The log of one tail of the gamma distribution at x, and its derivative in ln x."""
    log_density = shape * log_x - x - log_gamma
    use_fraction = x > shape + 2 + math.sqrt(shape)
    if use_fraction:
        # Legendre's continued fraction for the upper tail, by its convergents.
        b = x + 1 - shape
        last_top, top, last_bottom, bottom = 0.0, 1.0, 1.0, b
        for k in range(1, 100_000):
            a = k * (shape - k)
            b += 2
            last_top, top = top, b * top + a * last_top
            last_bottom, bottom = bottom, b * bottom + a * last_bottom
            if abs(top * last_bottom - last_top * bottom) < 1e-8 * abs(top * last_bottom):
                break
            if abs(bottom) > 1e100:
                last_top, top = last_top * 1e-100, top * 1e-100
                last_bottom, bottom = last_bottom * 1e-100, bottom * 1e-100
        ratio = top / bottom
    else:
        term = ratio = 1 / shape
        # A small shape leaves a small upper tail, which is found by subtraction.
        tolerance = 1e-9 * min(shape, 1.0)
        denominator = shape
        while term > tolerance * ratio:
            first, second = denominator + 1, denominator + 2
            step = x / (first * second)
            ratio += term * (step * (second + x))
            term *= step * x
            denominator = second
    sign = -1.0 if upper else 1.0
    if use_fraction == upper:
        return log_density + math.log(ratio), sign / ratio
    density = math.exp(log_density)
    tail = 1 - density * ratio
    return math.log(tail), sign * density / tail


@compiled
def match_gamma_quantile(x: float, shape: float, new_shape: float) -> float:
    """The quantile of Gamma(`new_shape`, 1) at the probability that x has under Gamma(`shape`, 1)."""
    if x <= 0:
        return 0.0
    upper, log_x = x >= shape, math.log(x)
    target, _slope = _log_tail(shape, _log_gamma(shape), x, log_x, upper)
    # Wilson and Hilferty: the cube root of a gamma variable is nearly normal.
    root = (
        1
        - 1 / (9 * new_shape)
        + (math.exp((log_x - math.log(shape)) / 3) - 1 + 1 / (9 * shape)) * math.sqrt(shape / new_shape)
    )
    log_gamma = _log_gamma(new_shape)
    # The lower tail never exceeds x^a/Γ(a + 1), and is close to it for small x.
    floor = (target + log_gamma + math.log(new_shape)) / new_shape if not upper else -np.inf
    if root > 0 and min(shape, new_shape) > 0.25:
        t = max(math.log(new_shape * root**3), floor)
    else:
        t = math.log(max(x + new_shape - shape, x / 2)) if upper else floor
    for _ in range(200):
        point = math.exp(t)
        value, slope = _log_tail(new_shape, log_gamma, point, t, upper)
        newton = (target - value) / slope
        bend = newton * (new_shape - point - slope) / 2
        # Halley's step; the error left is about the cube of the last one.
        step = newton / (1 + bend) if abs(bend) < 0.5 else newton
        if abs(step) < 0.02 and abs(bend) < 0.02:
            return point * math.exp(step)
        t += min(max(step, -3.0), 1.0)
    return math.exp(t)


@compiled
def pseudo_counts(
    counts: Array, sizes: Array, common_size: float, abundances: Array, dispersions: Array
) -> Array:
    """Move samples × genes counts to a common library size, keeping each count's quantile.

    The quantile is matched under a normal and a gamma distribution with the negative binomial's mean and
    variance, and the two results are averaged (Robinson and Smyth 2008). A result can be a little below 0.
    """
    moved = np.empty_like(counts)
    for gene in range(len(abundances)):
        abundance, dispersion = abundances[gene], dispersions[gene]
        for sample in range(len(sizes)):
            mean, new_mean = abundance * sizes[sample], abundance * common_size
            if abundance == 0:
                mean = new_mean = 0.25
            scale, new_scale = 1 + dispersion * mean, 1 + dispersion * new_mean
            count = counts[sample, gene]
            normal = new_mean + (count - mean) * math.sqrt(new_mean * new_scale / (mean * scale))
            gamma = new_scale * match_gamma_quantile(count / scale, mean / scale, new_mean / new_scale)
            moved[sample, gene] = (normal + gamma) / 2
    return moved


@compiled
def beta_binomial_log_cdf(observed: Array, totals: Array, alphas: Array, betas: Array) -> Array:
    """ln P(X ≤ observed) of each beta-binomial distribution with shapes `alphas` and `betas`."""
    logs = np.empty(len(observed))
    for gene in range(len(observed)):
        k, n, a, b = observed[gene], totals[gene], alphas[gene], betas[gene]
        log_term = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
        log_term += math.lgamma(k + a) + math.lgamma(n - k + b) - math.lgamma(n + a + b)
        log_term += math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
        term = total = 1.0
        while k > 0:
            term *= k * (n - k + b) / ((n - k + 1) * (k - 1 + a))
            total += term
            k -= 1
        logs[gene] = log_term + math.log(total)
    return logs
