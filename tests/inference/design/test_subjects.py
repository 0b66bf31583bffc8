"""Each gene is judged by its own variation at the level where the effect lies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from shrinkomics.inference import enrichment_test, gene_set_test, moderated_t_test, nb_ql_test

PERSON, TIME = np.divmod(np.arange(72), 6)
ARM, DAYS = PERSON // 6, TIME - 2.5
SLOPES = {"design": np.column_stack([np.ones(72), ARM, DAYS, ARM * DAYS]), "contrast": [0, 0, 0, 1]}
COURSES = {
    "design": np.column_stack([np.eye(6)[TIME], ARM, np.eye(6)[TIME, 1:] * ARM[:, None]]),
    "contrast": np.eye(12)[:, 7:],
}


def drifting(rng, genes=500):
    """In a tenth of the genes, each person has a steep slope of their own; the arms do not differ."""
    x = rng.normal(size=(12, genes))[PERSON] + rng.normal(size=(72, genes))
    x[:, ::10] += rng.normal(0, 2, (12, genes // 10))[PERSON] * DAYS[:, None]
    return x


def test_slopes_between_arms_are_a_test_of_each_persons_slope(rng):
    x = drifting(rng)
    slopes = np.polyfit(DAYS[:6], x.reshape(12, 6, -1).swapaxes(0, 1).reshape(6, -1), 1)[0].reshape(12, -1)
    table, expected = moderated_t_test(x, **SLOPES, subjects=PERSON), moderated_t_test(slopes, ARM[::6])
    columns = ["log2_fold_change", "standard_error", "p_value"]
    assert_allclose(table[columns], expected[columns], rtol=1e-6)


@pytest.mark.parametrize("visits", [1, 2])
def test_people_who_drop_out_do_not_hide_how_slopes_differ(visits, rng):
    x = rng.normal(size=(72, 4000)) + rng.normal(0, 2, (12, 4000))[PERSON] * TIME[:, None]
    stay = (visits > TIME) | (PERSON % 2 == 0)
    table = moderated_t_test(
        x[stay], design=SLOPES["design"][stay], contrast=SLOPES["contrast"], subjects=PERSON[stay]
    )
    assert (table.p_value <= 0.05).mean() < 0.07


@pytest.mark.parametrize("asked", [SLOPES, COURSES], ids=["slopes", "courses"])
def test_people_who_drift_apart_are_no_difference_of_their_arms(asked, rng):
    sets, found = {k: range(10 * k, 10 * k + 10) for k in range(50)}, []
    for x in (drifting(rng) for _ in range(40)):
        tables = (
            moderated_t_test(x, **asked, subjects=PERSON),
            gene_set_test(x, sets=sets, rotations=1999, **asked, subjects=PERSON, max_rotations=0),
        )
        found.append([table.q_value.min() <= 0.05 for table in tables])
    assert np.mean(found, axis=0).max() <= 0.15


@pytest.mark.parametrize("test", [moderated_t_test, nb_ql_test])
def test_a_course_that_differs_is_found_and_drift_is_not(test, rng):
    found = []
    for x in (drifting(rng) for _ in range(20)):
        x[:, 1:10] += 6 * (ARM * (TIME == 3))[:, None]
        values = x if test is moderated_t_test else rng.poisson(np.exp2(10 + x / 5))
        found.append(test(values, **COURSES, subjects=PERSON).q_value <= 0.05)
    times = np.sum(found, axis=0)
    assert times[1:10].mean() > 10 and times[1:10].sum() > 0.9 * times.sum()


@pytest.mark.parametrize("test", [gene_set_test, enrichment_test])
@pytest.mark.parametrize(
    ("asked", "subjects"), [(None, None), (SLOPES, None), (SLOPES, PERSON), (COURSES, PERSON)]
)
def test_rotations_depend_on_the_model_and_not_on_the_basis_found_for_it(test, asked, subjects, rng):
    """Covariates in another order get another basis from LAPACK, as they may from another of its releases."""
    x, covariates = drifting(rng), rng.normal(size=(72, 3))
    sets, tables = {k: range(10 * k, 10 * k + 10) for k in range(20)}, []
    for columns in (covariates, covariates[:, ::-1]):
        model = {"groups": ARM, "covariates": columns}
        if asked:
            weights = np.reshape(asked["contrast"], (asked["design"].shape[1], -1))
            model = {
                "design": np.hstack([asked["design"], columns]),
                "contrast": np.vstack([weights, np.zeros((3, weights.shape[1]))]),
            }
        tables.append(test(x, sets=sets, rotations=199, max_rotations=0, subjects=subjects, **model))
    assert_allclose(tables[0].z, tables[1].z, atol=1e-3)


@pytest.mark.parametrize("subjects", [None, PERSON])
def test_rotations_depend_on_a_joint_contrast_and_not_on_how_it_is_written(subjects, rng):
    x, sets = drifting(rng), {k: range(10 * k, 10 * k + 10) for k in range(20)}
    common = {"sets": sets, "design": COURSES["design"], "subjects": subjects, "rotations": 199}
    one, other = (
        enrichment_test(x, contrast=COURSES["contrast"] @ mixing, max_rotations=0, **common)
        for mixing in (np.eye(5), rng.normal(size=(5, 5)))
    )
    assert_allclose(one.z, other.z, atol=1e-3)
