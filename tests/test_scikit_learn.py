import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from shrinkomics.classify import NBLDA, ShrinkageLDA, make_classifier
from shrinkomics.estimate import LinearShrinkage, RidgePrecision, make_matrix_estimator
from shrinkomics.registry import CLASSIFIERS, COUNT_CLASSIFIERS, MATRIX_ESTIMATORS
from shrinkomics.select import BSSWSS, NBLRT, NBExact

ESTIMATORS = {
    **{name: make_classifier(name) for name in CLASSIFIERS},
    **{name: make_matrix_estimator(name) for name in MATRIX_ESTIMATORS},
    **{selector.__name__: selector(k=2) for selector in (BSSWSS, NBLRT, NBExact)},
}
TINY_CLASS = "the check has a class too small for this estimator, which says so"
EXCEPTIONS = {
    **{
        name: {"check_decision_proba_consistency": "the check passes negative counts"}
        for name in COUNT_CLASSIFIERS
    },
    "shrunken_dqda": {"check_fit2d_1feature": TINY_CLASS},
    "shrunken_means_dqda": {"check_fit2d_1feature": TINY_CLASS},
    "efron_morris_qda": dict.fromkeys(
        ["check_fit2d_1feature", "check_n_features_in_after_fitting"], TINY_CLASS
    ),
    "sse_qda": dict.fromkeys(
        ["check_fit2d_1feature", "check_n_features_in_after_fitting", "check_estimators_nan_inf"], TINY_CLASS
    ),
    "kubokawa_srivastava_qda": {
        "check_classifiers_train": (
            "made for p > n; with 2 genes its scale lets priors and determinants decide"
        )
    },
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_conventions(name):
    results = check_estimator(ESTIMATORS[name], on_fail=None)
    assert {result["check_name"] for result in results if result["status"] == "failed"} == set(
        EXCEPTIONS.get(name, {})
    )


def test_grid_search_over_a_pipeline(leukemia):
    grid = {"bsswss__k": [20, 100], "shrinkagelda__precision": ["ridge", LinearShrinkage("csde")]}
    assert GridSearchCV(make_pipeline(BSSWSS(), ShrinkageLDA()), grid).fit(*leukemia).best_score_ > 0.9


def test_grid_search_over_a_count_classifier_and_a_covariance(simulate):
    data = simulate("counts")
    assert (
        GridSearchCV(NBLDA(selector=NBLRT()), {"selector__k": [5, 20]}, cv=4)
        .fit(data.X, data.obs.condition)
        .best_score_
        == 1
    )
    unequal = data.X * np.geomspace(0.01, 100, 200)
    assert (
        GridSearchCV(RidgePrecision(), {"standardize": [False, True]}, cv=4)
        .fit(unequal)
        .best_params_["standardize"]
    )


@pytest.mark.parametrize("name", ["nblda", "ridge_lda", "svm"])
def test_every_container_gives_the_same_scores(name, simulate):
    data = simulate("counts")
    packed = data.copy()
    packed.X = sparse.csr_matrix(data.X)
    expected = make_classifier(name).fit(data.X, data.obs.condition).decision_function(data.X)
    for x in (data, packed, packed.X, data.to_df()):
        assert_allclose(make_classifier(name).fit(x, data.obs.condition).decision_function(x), expected)
