import numpy as np
from numpy.testing import assert_allclose

from shrinkomics.estimate import shrink_dispersions


def test_shrinkage_matches_the_literal_formula(rng):
    counts = rng.poisson(20 * rng.lognormal(0, rng.uniform(0.1, 2, 80), (30, 80)))
    raw = np.maximum(0, (counts.var(axis=0, ddof=1) - counts.mean(axis=0)) / counts.mean(axis=0) ** 2)

    def shrunk(target):
        delta = min(1, raw.var(ddof=1) * 78 / ((raw - target) ** 2).sum())
        return delta * target + (1 - delta) * raw

    targets = np.linspace(*np.quantile(raw, [0.05, 0.995]), 200)
    slopes = np.diff([np.mean((shrunk(target) - raw) ** 2) for target in targets]) / np.diff(targets)
    elbow = next((k for k in range(slopes.argmin(), 199) if slopes[k] > -0.05), 199)
    with_silent_gene = np.pad(counts, ((0, 0), (0, 1)))
    assert_allclose(shrink_dispersions(with_silent_gene).estimate, [*shrunk(targets[elbow]), 0])
    assert_allclose(shrink_dispersions(counts, target=2).estimate, shrunk(2))
