import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import log_softmax
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid
from sklearn.svm import SVC

from shrinkomics.classify import (
    DLDA,
    DQDA,
    KNN,
    NBLDA,
    PLDA,
    SVM,
    HigherCriticism,
    NearestShrunkenCentroids,
    ShrinkageLDA,
    ShrinkageQDA,
    make_classifier,
)
from shrinkomics.estimate import LinearShrinkage, shrink_covariances, shrink_mean, shrink_variances
from shrinkomics.estimate.scatter import Scatter, class_means
from shrinkomics.registry import CLASSIFIERS, COUNT_CLASSIFIERS
from shrinkomics.select import NBLRT

CODES = np.repeat([0, 1, 2], [14, 20, 17])
PRIORS = np.bincount(CODES) / len(CODES)


@pytest.fixture
def x(rng):
    return rng.normal(size=(51, 8)) * rng.uniform(0.5, 2, (3, 8))[CODES] + rng.normal(size=(3, 8))[CODES]


@pytest.fixture
def counts(rng):
    return rng.poisson(rng.gamma(2, 20, (51, 30)) * rng.lognormal(size=(3, 30))[CODES])


def assert_posteriors(classifier, x, means, covariances, priors=PRIORS):
    densities = [stats.multivariate_normal(*law).logpdf(x) for law in zip(means, covariances, strict=True)]
    expected = log_softmax(np.transpose(densities) + np.log(priors), axis=1)
    assert_allclose(classifier.fit(x, CODES).predict_log_proba(x), expected, atol=1e-8)


def test_gaussian_classifiers_are_bayes_rules_for_their_estimates(x):
    classes = [x[k == CODES] for k in range(3)]
    means, covariances = [c.mean(axis=0) for c in classes], [np.cov(c.T) for c in classes]
    pooled = sum((len(c) - 1) * s for c, s in zip(classes, covariances, strict=True)) / 48
    s2 = np.diag(pooled)
    assert_posteriors(ShrinkageLDA("sample"), x, means, [pooled] * 3)
    assert_posteriors(DLDA(priors="equal"), x, means, [s2] * 3, np.ones(3))
    # The search for α magnifies rounding, so it must start from the very same variances.
    same = Scatter.within_classes(x, CODES, class_means(x, CODES)).variances
    assert_posteriors(DLDA("geometric"), x, means, [1 / shrink_variances(same, 48, power=-1).estimate] * 3)
    assert_posteriors(
        DLDA(means="shrunken"), x, [shrink_mean(c, q=1 / s2).estimate for c in classes], [s2] * 3
    )
    assert_posteriors(DQDA(), x, means, map(np.diag, covariances))
    shrunk = [
        1 / shrink_variances(c.var(axis=0, ddof=1), len(c) - 1, "cui", power=-1).estimate for c in classes
    ]
    assert_posteriors(DQDA("cui"), x, means, shrunk)
    assert_posteriors(ShrinkageQDA("sample"), x, means, covariances)
    assert_posteriors(ShrinkageQDA(), x, means, shrink_covariances(x, CODES).estimate)
    assert_posteriors(ShrinkageQDA("usde"), x, means, [LinearShrinkage().fit(c).covariance_ for c in classes])


def test_ridge_lda_in_gram_form_equals_the_dense_form(rng):
    x = rng.normal(size=(51, 120)) + rng.normal(size=(51, 1))
    fitted = ShrinkageLDA().fit(x, CODES)
    residuals = x - fitted.means_[CODES]
    pooled = residuals.T @ residuals / 48
    assert_posteriors(
        fitted, x, fitted.means_, [(pooled + fitted.beta_ * np.diag(np.diag(pooled))) / fitted.alpha_] * 3
    )
    assert_allclose(fitted.decision_function(x), x @ fitted.coef_.T + fitted.intercept_)


def test_nblda_is_the_negative_binomial_posterior(counts):
    fitted = NBLDA().fit(counts, CODES)
    sizes, totals, shapes = counts.sum(axis=1) / counts.sum(), counts.sum(axis=0), 1 / fitted.dispersion_
    scores = []
    for k in range(3):
        effects = (counts[k == CODES].sum(axis=0) + 1) / (totals * sizes[k == CODES].sum() + 1)
        scores.append(
            stats.nbinom.logpmf(counts, shapes, shapes / (shapes + np.outer(sizes, totals * effects))).sum(
                axis=1
            )
        )
    assert_allclose(
        fitted.predict_log_proba(counts),
        log_softmax(np.transpose(scores) + np.log(PRIORS), axis=1),
        atol=1e-7,
    )


@pytest.mark.parametrize("dispersion", [0, 1e-200, 1e-15])
def test_nblda_becomes_plda(counts, dispersion):
    assert_allclose(
        NBLDA(dispersion).fit(counts, CODES).class_scores(counts),
        PLDA().fit(counts, CODES).class_scores(counts),
        rtol=1e-9,
    )


def test_plda_options(counts):
    assert_allclose(PLDA(threshold=1e6).fit(counts, CODES).predict_proba(counts[:1]), [PRIORS])
    fitted, powers = PLDA(power="auto").fit(counts, CODES), np.linspace(0.01, 1, 50)
    misfits = [abs(stats.chi2_contingency(counts**power).statistic - 50 * 29) for power in powers]
    assert fitted.power_ == powers[np.argmin(misfits)]
    transformed = counts**fitted.power_
    assert_allclose(fitted.class_scores(counts), PLDA().fit(transformed, CODES).class_scores(transformed))


def test_depth_comes_from_all_genes_when_a_selector_is_given(counts):
    fitted, totals = NBLDA(selector=NBLRT(5)).fit(counts, CODES), counts.sum(axis=1)
    chosen = counts[:, fitted.genes_]
    assert_allclose(
        fitted.class_scores(counts),
        NBLDA().fit(chosen, CODES, sizes=totals).class_scores(chosen, sizes=totals),
    )


def test_borrowed_classifiers_match_scikit_learn(x, rng):
    new = x + rng.normal(size=x.shape)
    train, test = ((values - x.mean(axis=0)) / x.std(axis=0, ddof=1) for values in (x, new))
    assert_allclose(
        SVM().fit(x, CODES == 1).decision_function(new),
        SVC(gamma=1 / 8).fit(train, CODES == 1).decision_function(test),
        atol=1e-9,
    )
    assert_array_equal(
        KNN(5).fit(x, CODES).predict(new), KNeighborsClassifier(5).fit(train, CODES).predict(test)
    )


def test_shrunken_centroids_match_scikit_learn(x):
    rule = NearestShrunkenCentroids(1.0).fit(x, CODES).rule_
    theirs = NearestCentroid(shrink_threshold=1.0).fit(x, CODES)
    scale = theirs.within_class_std_dev_ + np.median(theirs.within_class_std_dev_)
    assert_allclose(rule.centre + rule.weights * scale**2, theirs.centroids_)


def test_higher_criticism_weights_the_leading_genes_by_t(rng):
    x, labels = rng.normal(size=(30, 400)), np.arange(30) % 2 == 1
    x[labels, :12] += 1.3
    t, pvalues = stats.ttest_ind(x[labels], x[~labels])
    share = np.arange(1, 41) / 400
    kept = np.argsort(pvalues)[
        : 1 + np.argmax((share - np.sort(pvalues)[:40]) / np.sqrt(share * (1 - share)))
    ]
    weights = HigherCriticism().fit(x, labels).coef_[0]
    deviations = np.sqrt((x[labels].var(axis=0, ddof=1) + x[~labels].var(axis=0, ddof=1)) / 2)
    assert set(np.flatnonzero(weights)) == set(kept)
    assert_allclose((weights * deviations)[kept], t[kept] * np.sqrt(2 / 15))


@pytest.mark.parametrize("name", [name for name in CLASSIFIERS if name not in ("svm", "hct", "nsc")])
def test_a_constant_gene_changes_no_prediction(name, x, counts):
    values, constant = (counts, 0) if name in COUNT_CLASSIFIERS else (x, 0.3)
    padded = np.column_stack([values, np.full(len(values), constant)])
    expected = make_classifier(name).fit(values, CODES).predict(values)
    assert_array_equal(make_classifier(name).fit(padded, CODES).predict(padded), expected)


@pytest.mark.parametrize("classifier", [DLDA(), DQDA(), ShrinkageLDA(), ShrinkageQDA()])
def test_a_gene_that_varies_only_between_classes_is_used(classifier, rng):
    x = np.column_stack([rng.normal(size=(51, 3)), 10 * CODES])
    assert classifier.fit(x, CODES).score(x, CODES) == 1
