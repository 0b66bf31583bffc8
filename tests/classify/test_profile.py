import numpy as np
import pytest
from numpy.testing import assert_allclose

from shrinkomics.classify.profile import learn_profile

CODES = np.repeat([0, 1, 2], 8)


@pytest.fixture
def draw(rng):
    """Draws samples of three classes, which differ in a tenth of 2,000 genes."""
    means = rng.normal(8, 2, 2000) + rng.normal(0, 1.5, (3, 2000)) * (np.arange(2000) < 200)
    return lambda codes: means[codes] + rng.normal(0, 0.4, (len(codes), 2000))


def profile_of(values, subjects=None):
    subjects = np.arange(len(values)) if subjects is None else subjects
    return learn_profile(values, np.zeros(values.shape, dtype=bool), CODES, subjects)


def test_what_differs_is_named(draw, rng):
    profile, (sample,) = profile_of(draw(CODES)), draw([1])
    assert profile.differences(sample) == []
    assert profile.differences(sample + 1) == ["level"]
    assert profile.differences(8 + 1.4 * (sample - 8)) == ["spread"]
    assert profile.differences(sample * np.log(2)) == ["level", "spread"]
    assert profile.differences(sample + rng.normal(0, 0.6, 2000)) == ["pattern"]
    assert profile.differences(np.full(2000, 8.0)) == ["pattern"]


def test_absent_genes_neither_hide_nor_make_a_difference(draw, rng):
    profile, (sample,) = profile_of(draw(CODES)), draw([0])
    sample[sample < 6.5] = np.nan
    assert profile.differences(sample) == []
    assert profile.differences(sample + rng.normal(0, 0.5, 2000)) == ["pattern"]


def test_the_limit_is_that_of_new_subjects_not_of_replicates(draw, rng):
    subjects = np.repeat(range(6), 4)
    values = draw(CODES) + rng.normal(0, 1, (6, 2000))[subjects]
    (new,) = draw([2]) + rng.normal(0, 1, 2000)
    assert profile_of(values, subjects).differences(new) == []
    assert profile_of(values).differences(new) == ["pattern"]


def test_one_failed_array_does_not_blind_the_check(draw, rng):
    values = draw(CODES)[4:]
    values[0] = rng.permutation(values[0])
    profile = learn_profile(values, np.zeros(values.shape, dtype=bool), CODES[4:], np.arange(20))
    assert profile.differences(draw([1])[0] + 3) == ["level"]


@pytest.mark.parametrize("sizes", [(6, 6, 6), (2, 14, 2), (0, 0, 18)])
def test_a_cohorts_shift_is_found_whatever_its_mix(sizes, draw, rng):
    shift = 2 + rng.normal(0, 0.7, 2000)
    cohort = draw(np.repeat([0, 1, 2], sizes)) + shift
    cohort[:, 5] = cohort[0, 6] = np.nan
    found, mix = profile_of(draw(CODES)).cohort_shift(cohort)
    assert_allclose(mix, np.divide(sizes, 18), atol=0.08)
    assert found[5] == 0 and np.abs(found - shift)[6:200].mean() < 0.2
