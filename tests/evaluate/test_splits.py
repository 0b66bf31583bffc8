import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shrinkomics.evaluate import k_fold_splits, leave_one_out_splits, random_splits
from shrinkomics.evaluate.splits import permute_labels


@given(st.integers(0, 6), st.integers(5, 9), st.integers(5, 9), st.integers(0, 99))
def test_a_subject_is_never_on_both_sides(pairs, first, second, seed):
    codes = np.array([0, 1] * pairs + [0] * first + [1, 1] * second)
    subjects = np.repeat(range(pairs + first + second), [2] * pairs + [1] * first + [2] * second)
    random, folds = random_splits(codes, 3, 0.25, subjects, seed), k_fold_splits(codes, 4, 1, subjects, seed)
    for train, test in random + folds + leave_one_out_splits(codes, subjects):
        assert set(subjects[train]).isdisjoint(subjects[test])
        assert sorted([*train, *test]) == list(range(len(codes)))
    assert all(set(codes[test]) == {0, 1} for _, test in random)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(codes)))


def test_splits_are_stratified_and_more_of_them_extend_fewer():
    codes = np.repeat([0, 1], [28, 12])
    few, many = random_splits(codes, 3), random_splits(codes, 30)
    assert {tuple(np.bincount(codes[test])) for _, test in many} == {(7, 3)}
    assert [test.tolist() for _, test in few] == [test.tolist() for _, test in many[:3]]
    assert len({tuple(test) for _, test in many}) == 30


def test_permutation_respects_subjects(rng):
    codes, subjects = np.array([0, 1, 0, 1, 0, 0, 1, 1]), np.repeat(range(4), 2)
    draws = {tuple(permute_labels(codes, subjects, rng)) for _ in range(200)}
    assert draws == {
        a + b + c for a in [(0, 1), (1, 0)] for b in [(0, 1), (1, 0)] for c in [(0, 0, 1, 1), (1, 1, 0, 0)]
    }


def test_too_large_a_test_side_is_refused():
    with pytest.raises(ValueError, match="Lower test_fraction"):
        random_splits(np.repeat([0, 1], 4), test_fraction=0.8)
