from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from shrinkomics.inference import (
    coexpression_test,
    enrichment_test,
    gene_set_test,
    moderated_t_test,
    nb_exact_test,
    nb_lrt,
    nb_ql_test,
    shrink_fold_changes,
)
from shrinkomics.inference.design.contrast import linear_contrast
from shrinkomics.inference.genes.counts.count_correlation import CorrelatedCounts
from shrinkomics.inference.genes.counts.count_model import CountModel, deviance_between
from shrinkomics.inference.genes.linear.moderated import moderated_table
from shrinkomics.inference.missing_values import fit_observed
from shrinkomics.preprocess import log_cpm

TIME, SEX = np.arange(18) % 3, np.arange(18) // 9
COURSE = pd.DataFrame(
    {
        "1": 1,
        "t2": TIME == 1,
        "t3": TIME == 2,
        "male": SEX,
        "t2:male": (TIME == 1) * SEX,
        "t3:male": (TIME == 2) * SEX,
    }
).astype(float)
ADDITIVE, BOTH = COURSE.iloc[:, :4], ["t2:male", "t3:male"]
PERSON = np.array([0, 0, 0, 1, 1, 2, 3, 3, 4, 5, 5, 5, 6, 6, 7, 8, 9, 9])
SETS = {f"set {k}": range(10 * k, 10 * k + 10) for k in range(20)}


@pytest.fixture(scope="module")
def counts(lymphoblastoid):
    return lymphoblastoid[0].to_numpy()[[*range(9), *range(41, 50)], :1000]


@pytest.fixture(scope="module")
def expected(reference):
    return reference("designs.tsv.gz")


@pytest.fixture
def x(rng):
    return rng.normal(size=(18, 200)) * rng.uniform(0.5, 2, 200)


def test_f_standard_errors_and_thresholds_are_limmas(counts, expected):
    logs = log_cpm(counts)
    course = moderated_t_test(logs, design=COURSE, contrast=BOTH)
    assert_allclose(course.p_value, expected.course_p_value, rtol=1e-6)
    assert course[["log2_fold_change", "t", "standard_error"]].isna().all(axis=None)
    beyond = moderated_t_test(logs, design=ADDITIVE, contrast="male", min_fold_change=1.2)
    assert_allclose(beyond.standard_error, expected.standard_error, rtol=1e-6)
    assert_allclose(beyond.p_value, expected.threshold_p_value, rtol=1e-6)


def test_the_correlation_and_the_t_with_pooled_residuals_are_limmas(
    lymphoblastoid, counts, expected, reference
):
    others = log_cpm(
        lymphoblastoid[0].to_numpy()[10:20, :1000], lymphoblastoid[0].iloc[10:20, :1000].sum(axis=1)
    )
    related = log_cpm(counts) + (others - others.mean(axis=0))[PERSON]
    contrast = linear_contrast("", ADDITIVE.to_numpy(), np.eye(4)[:, 3:], PERSON)
    table = moderated_table(replace(contrast, pooled=True), related)
    by_subject = moderated_t_test(related, design=ADDITIVE, contrast="male", subjects=PERSON)
    assert_allclose(by_subject.log2_fold_change, table.log2_fold_change)
    limmas = reference("constants.tsv").set_index("name").value["subject_correlation"]
    assert table.attrs["correlation"] == pytest.approx(limmas, abs=0.02)
    assert_allclose(table.t, expected.related_t, rtol=0.03, atol=0.02)


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ("count_course_p_value", {"design": COURSE, "contrast": BOTH}),
        ("count_interaction_p_value", {"design": COURSE, "contrast": "t2:male"}),
        ("count_threshold_p_value", {"design": ADDITIVE, "contrast": "male", "min_fold_change": 1.2}),
    ],
)
def test_quasi_likelihood_p_values_are_edgers(column, options, counts, expected):
    assert (
        np.isclose(nb_ql_test(counts, **options).p_value, expected[column], rtol=0.15, atol=0).mean() > 0.97
    )


def test_an_interaction_of_counts_has_edgers_size(counts, expected):
    table = nb_lrt(counts, design=COURSE, contrast="t2:male")
    assert_allclose(table.log2_fold_change, expected.count_interaction_log2_fold_change, atol=0.05)


@pytest.mark.parametrize("test", [moderated_t_test, nb_ql_test, nb_lrt, nb_exact_test])
def test_a_design_of_two_groups_is_those_groups(test, counts):
    values = log_cpm(counts) if test is moderated_t_test else counts
    by_design = test(values, design=np.eye(2)[SEX], contrast=[-1, 1])
    assert_frame_equal(by_design, test(values, SEX), rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("test", [gene_set_test, enrichment_test, coexpression_test])
def test_sets_take_a_design_of_two_groups(test, x):
    by_design, by_groups = (
        test(x, None, SETS, 99, design=np.eye(2)[SEX], contrast=[-1, 1]),
        test(x, SEX, SETS, 99),
    )
    column = "z_direction" if test is enrichment_test else "statistic"
    assert_allclose(by_design[column], by_groups[column], rtol=1e-5)  # The weight α is a flat minimum.


@pytest.mark.parametrize(
    "contrast",
    [
        np.eye(6)[:, 4:],
        np.eye(6)[4:],
        [[0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 2, -1], [0, 0, 0, 0, 3, 0]],
        pd.DataFrame({"a": {"t3:male": 1, "t2:male": 0}, "b": {"t3:male": 1, "t2:male": 1}}),
        pd.DataFrame([[0, 1], [1, 0]], columns=BOTH),
    ],
)
def test_any_spelling_of_a_contrast_gives_one_test(contrast, x):
    by_name = moderated_t_test(x, design=COURSE, contrast=BOTH)
    assert_frame_equal(moderated_t_test(x, design=COURSE, contrast=contrast), by_name)


def test_spare_columns_units_and_row_order_do_not_matter(x, rng):
    values, dose = pd.DataFrame(x, index=list("abcdefghijklmnopqr")), rng.uniform(size=18)
    design = ADDITIVE.assign(dose=dose).set_axis(values.index)
    plain = moderated_t_test(values, design=design, contrast={"dose": 1})
    odd = design.assign(female=1 - SEX, dose=dose * 1e-9, never=0).iloc[::-1]
    molar = moderated_t_test(values, design=odd, contrast="dose")
    assert_allclose(molar.p_value, plain.p_value)
    assert_allclose(molar.log2_fold_change, plain.log2_fold_change * 1e9)


def test_a_slope_of_counts_is_in_the_columns_units(rng):
    days = np.linspace(20_000, 20_400, 18)
    means = np.exp2(10 + np.outer(days - 20_200, np.arange(200) < 10) * -0.01)
    design = np.column_stack([np.ones(18), days])
    table = nb_ql_test(rng.poisson(means), design=design, contrast=[0, 1], library_sizes=np.full(18, 1e6))
    assert_allclose(table.log2_fold_change[:10], -0.01, rtol=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": COURSE}, "go together"),
        ({"design": COURSE, "contrast": "male", "groups": SEX}, "either groups"),
        ({"design": COURSE, "contrast": "male", "covariates": TIME}, "make them columns"),
        ({"design": COURSE, "contrast": "mail"}, "'mail', which is not among"),
        ({"design": COURSE, "contrast": [0, 1]}, "each of the design's 6 coefficients"),
        ({"design": COURSE, "contrast": [0] * 6}, "all zeros"),
        ({"design": COURSE.assign(copy=SEX), "contrast": "male"}, "cannot estimate"),
        ({"design": COURSE.assign(male="yes"), "contrast": "t2"}, "must hold numbers"),
        ({"design": np.eye(18), "contrast": np.eye(18)[0]}, "leaves 0 residual"),
        ({"design": ADDITIVE, "contrast": "male", "subjects": SEX}, "0 residual degrees of freedom between"),
        ({"design": COURSE, "contrast": BOTH, "min_fold_change": 2}, "no one fold change"),
        ({"groups": SEX, "min_fold_change": 0.58}, "not its log"),
        ({}, "Pass groups, or design"),
    ],
)
def test_mistakes_are_named(options, message, x):
    with pytest.raises(ValueError, match=message):
        moderated_t_test(x, **options)


@pytest.mark.filterwarnings("ignore:Without the contrast")
def test_what_a_test_cannot_do_is_refused(x, counts):
    with pytest.raises(ValueError, match="needs an intercept"):
        nb_ql_test(counts, design=np.eye(2)[SEX], contrast=[1, 0])
    with pytest.raises(ValueError, match="compares two groups"):
        nb_exact_test(counts, design=ADDITIVE, contrast="male")
    with pytest.raises(ValueError, match="leave resampling at rotation"):
        gene_set_test(x, sets=SETS, design=ADDITIVE, contrast="male", resampling="permutation")
    table = gene_set_test(x, sets=SETS, rotations=19, design=COURSE, contrast=BOTH, tests=["pct"])
    assert table.p_chi2.isna().all() and table.note.str.contains("has several").all()


@pytest.mark.usefixtures("every_draw")
def test_a_set_of_one_gene_gets_the_f_tests_p(x):
    table = gene_set_test(
        x, sets={k: [k] for k in range(30)}, design=np.eye(3)[TIME], contrast=[[1, -1, 0], [1, 0, -1]]
    )
    assert_allclose(table.p_value, stats.f_oneway(*(x[k == TIME, :30] for k in range(3))).pvalue, atol=0.02)


def test_a_set_whose_course_differs_stands_out_without_a_direction(x, rng):
    x += np.outer(COURSE["t2:male"], rng.normal(size=200))
    x[:, :10] += np.outer(COURSE["t3:male"], [9, -9] * 5)
    table = enrichment_test(x, sets=SETS, rotations=999, design=COURSE, contrast=BOTH)
    assert table.gene_set[table.q_value <= 0.05].tolist() == ["set 0"] == table.theme[:1].tolist()
    assert table[["z_direction", "p_direction", "genes_up", "genes_down"]].isna().all(axis=None)


@pytest.mark.parametrize("subjects", [None, PERSON])
def test_a_gap_is_its_sample_left_out(subjects, x):
    x += x[PERSON][::-1][:, ::-1][PERSON]
    weights = np.eye(6)[:, 4:]
    whole = replace(linear_contrast("", COURSE.to_numpy(), weights, subjects), pooled=True).fitted_to(x)
    x[[1, 12], 0] = x[(TIME == 1) & (SEX == 1), 1] = np.nan
    fit, kept = fit_observed(whole, x), ~np.isnan(x[:, 0])
    same = np.eye(18) if subjects is None else PERSON[:, None] == PERSON
    correlations = np.where(np.eye(18), 1, same * (whole.correlation or 0))[kept][:, kept]
    root = np.linalg.inv(np.linalg.cholesky(correlations))
    full, null = (
        np.linalg.lstsq(root @ model[kept].to_numpy(), root @ x[kept, 0])[1][0]
        for model in (COURSE, ADDITIVE)
    )
    assert (fit.between[0], fit.within[0], fit.df[0]) == pytest.approx((null - full, full, 10))
    assert fit.estimable[:3].tolist() == [True, False, True]


def test_complete_pairs_and_blocks_get_a_mean_each(x):
    pairs = np.arange(18) % 9
    by_design = moderated_t_test(x, design=np.eye(2)[SEX], contrast=[-1, 1], subjects=pairs)
    assert_frame_equal(by_design, moderated_t_test(x, SEX, subjects=pairs))
    triples = np.arange(18) // 3
    blocked = moderated_t_test(x, design=np.eye(3)[TIME], contrast=[-1, 1, 0], subjects=triples)
    assert_frame_equal(blocked, moderated_t_test(x[TIME < 2], TIME[TIME < 2], subjects=triples[TIME < 2]))
    assert not blocked.attrs and not by_design.attrs


def test_replicates_of_a_subject_do_not_inflate_a_contrast_within_subjects(x):
    options = {"contrast": [-1, 1, 0]}
    once = moderated_t_test(x, design=np.eye(3)[TIME], subjects=np.arange(18) // 3, **options)
    twice = moderated_t_test(
        np.tile(x, (2, 1)), design=np.eye(3)[np.tile(TIME, 2)], subjects=np.arange(36) % 18 // 3, **options
    )
    assert_frame_equal(twice, once)


@pytest.mark.parametrize("test", [moderated_t_test, nb_ql_test])
def test_every_sample_counts_where_only_some_are_paired(test, rng):
    subjects, groups = np.array([*range(15), *range(10, 25)]), np.repeat([0, 1], 15)
    logs = 8 + 0.35 * (rng.normal(size=(25, 1000))[subjects] * 1.5 + rng.normal(size=(30, 1000)))
    logs[15:, :200] += np.tile([0.6, -0.6], 100)
    values = logs if test is moderated_t_test else rng.poisson(8 * np.exp2(logs))
    tables = (
        test(values, groups, subjects=subjects),
        test(values, groups),
        test(values[10:20], groups[10:20], subjects=subjects[10:20]),
    )
    everything, unpaired, pairs_alone = ((table.q_value[:200] <= 0.05).sum() for table in tables)
    assert everything > 1.3 * max(unpaired, pairs_alone)
    errors = tables[0].log2_fold_change[200:] / tables[0].standard_error[200:]
    assert errors.std() == pytest.approx(1, abs=0.1)


def test_shrunken_changes_of_half_the_samples_predict_the_other_half(lymphoblastoid, leukemia):
    for test, (x, groups) in ((nb_ql_test, lymphoblastoid), (moderated_t_test, leukemia)):
        first, second = (test(x[start::2], groups[start::2]) for start in (0, 1))
        shrunken = shrink_fold_changes(first.log2_fold_change, first.standard_error)
        assert (np.abs(shrunken) <= first.log2_fold_change.abs()).all()
        misses = [
            np.mean((guess - second.log2_fold_change) ** 2) for guess in (shrunken, first.log2_fold_change)
        ]
        assert misses[0] < 0.8 * misses[1]


def test_changes_without_an_error_are_not_shrunken():
    assert np.isnan(shrink_fold_changes([1, np.nan, 2, 9], [0, 1, np.nan, 0.1])).tolist() == [1, 1, 1, 0]
    assert np.isnan(shrink_fold_changes([np.nan], [np.nan])).all()


def test_uncorrelated_counts_keep_their_deviance_and_coefficients(counts):
    counts, dispersions = counts // 200, np.full(1000, 0.2)
    model = CountModel(counts.sum(axis=1).astype(float), np.zeros(18, dtype=int), ADDITIVE.to_numpy()[:, 1:])
    means = model.fit(counts.astype(float), dispersions, 1e-8).means
    step = CorrelatedCounts(PERSON, 0.0).step(counts, model, means, dispersions)
    expected = deviance_between(counts.astype(float), np.maximum(counts, 1e-30), means, dispersions)
    assert (counts == 0).mean() > 0.1
    assert_allclose(step.deviances, expected, atol=1e-4)
    assert_allclose(step.changes[counts.all(axis=0)], 0, atol=1e-4)


def test_the_likelihood_ratio_gains_from_pairs_among_unmatched_samples(rng):
    subjects = np.array([*range(9), *range(1, 10)])
    logs = 10 + rng.normal(0, 0.6, (10, 300))[subjects] + rng.normal(0, 0.2, (18, 300))
    logs[9:, :30] += 0.7
    counts = rng.poisson(np.exp2(logs))
    related, independent = (nb_lrt(counts, SEX, subjects=who).q_value <= 0.05 for who in (subjects, None))
    assert related[:30].all() and independent[:30].sum() < 15


@pytest.mark.parametrize("test", [nb_ql_test, nb_lrt, nb_exact_test])
def test_a_gene_that_switches_on_keeps_a_large_shrunken_change(test, rng):
    counts = rng.negative_binomial(20, 0.2, (6, 2000))
    counts[:, :2] = [[0, 5], [0, 5], [0, 5], [90, 90], [100, 100], [110, 110]]
    table = test(counts, np.repeat([0, 1], 3))
    switched, risen = shrink_fold_changes(table.log2_fold_change, table.standard_error)[:2]
    assert switched > risen > 3


def test_a_redundant_contrast_keeps_its_size_and_sign(x):
    plain = moderated_t_test(x, design=ADDITIVE, contrast=[0, -1, 0, 0])
    assert_frame_equal(
        moderated_t_test(x, design=ADDITIVE, contrast=[[0] * 4, [0, -1, 0, 0], [0, 2, 0, 0]]), plain
    )
    assert_allclose(moderated_t_test(x, design=ADDITIVE, contrast=["t2", "t2"]).t, -plain.t)


def test_a_square_contrast_is_read_the_way_that_compares_samples(x):
    pairs = np.array([[-1, 1, 0], [-1, 0, 1], [0, -1, 1]])
    rows, columns = (
        moderated_t_test(x + 9, design=np.eye(3)[TIME], contrast=each) for each in (pairs, pairs.T)
    )
    assert_frame_equal(rows, columns)
    assert rows.q_value.min() > 0.05
    with pytest.warns(UserWarning, match="no intercept"):
        moderated_t_test(x, design=ADDITIVE[["male"]], contrast="male")


@pytest.mark.parametrize(
    "contrast, weights",
    [("male", [0, 0, 0, 1]), ({0: -1, 1: 1}, [-1, 1, 0, 0]), (pd.DataFrame([1], ["male"]), [0, 0, 0, 1])],
)
def test_a_design_may_have_numbers_for_names(contrast, weights, x):
    design = pd.get_dummies(TIME).assign(male=SEX)
    named, plain = (moderated_t_test(x, design=design, contrast=given) for given in (contrast, weights))
    assert_allclose(named.t, plain.t)
