"""Stratified training and test splits that keep each subject's samples together."""

from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.random_streams import stream
from shrinkomics.inference.permutations import shuffle_within


class Split(NamedTuple):
    """The positions of the training and the test samples.

    Parameters
    ----------
    train : ndarray of shape (n_train,)
        The samples to learn from.
    test : ndarray of shape (n_test,)
        The samples to predict.

    Examples
    --------
    >>> codes = np.array([0, 0, 0, 1, 1, 1])
    >>> split = Split(train=np.array([0, 1, 3, 4]), test=np.array([2, 5]))
    >>> codes[split.test].tolist()
    [0, 1]
    """

    train: Array
    test: Array


class _Subjects:
    """Subjects, in strata by the classes that their samples have. `has_class` is subjects × classes."""

    def __init__(self, codes: Array, subjects: Array | None) -> None:
        self.of_sample = np.arange(len(codes))
        if subjects is not None:
            _, self.of_sample = np.unique(subjects, return_inverse=True)
        self.count = int(self.of_sample.max()) + 1
        self.has_class = np.zeros((self.count, codes.max() + 1), dtype=bool)
        self.has_class[self.of_sample, codes] = True
        kinds, kind_of_subject = np.unique(self.has_class, axis=0, return_inverse=True)
        self.strata = [np.flatnonzero(kind_of_subject == kind) for kind in range(len(kinds))]

    def split(self, tested: Array) -> Split:
        """The split that tests the samples of the marked subjects."""
        return Split(np.flatnonzero(~tested[self.of_sample]), np.flatnonzero(tested[self.of_sample]))


def subjects_per_class(codes: Array, subjects: Array | None) -> Array:
    return _Subjects(codes, subjects).has_class.sum(axis=0)


def random_splits(
    codes: Array,
    n_splits: int = 100,
    test_fraction: float = 0.25,
    subjects: Array | None = None,
    seed: int = 0,
) -> list[Split]:
    """Draw independent splits that test about the same share of each class.

    Parameters
    ----------
    codes : ndarray of shape (n_samples,)
        The class of each sample, as 0, 1, …, n_classes − 1.
    n_splits : int, default=100
        The number of splits. More of them leave the earlier ones as they are.
    test_fraction : float, default=0.25
        The share of each class's subjects to test; at least one of them is tested.
    subjects : ndarray of shape (n_samples,), default=None
        The subject of each sample, whose samples stay together; None makes each sample a subject.
    seed : int, default=0
        The source of all randomness.

    Returns
    -------
    list of Split
        The `n_splits` splits.

    Raises
    ------
    ValueError
        If a class keeps fewer than 2 subjects for training.

    Examples
    --------
    >>> [len(side) for side in random_splits(np.repeat([0, 1], 8), 1)[0]]
    [12, 4]
    """
    grouped = _Subjects(codes, subjects)
    splits = []
    for index in range(n_splits):
        rng = stream(seed, "split", index)
        tested = np.zeros(grouped.count, dtype=bool)
        for stratum in grouped.strata:
            wanted = test_fraction * len(stratum)
            count = int(wanted + 0.5)
            # A stratum too small for its share is tested now and then, not never.
            if count == 0 and rng.random() < wanted:
                count = 1
            tested[rng.permutation(stratum)[:count]] = True
        for members in grouped.has_class.T:
            if not (members & tested).any():
                tested[rng.choice(np.flatnonzero(members))] = True
        left = grouped.has_class[~tested].sum(axis=0).min()
        if left < 2:
            raise ValueError(
                f"A test fraction of {test_fraction:g} leaves {left} subject(s) of a class for training, and "
                "2 are needed. Lower test_fraction, or leave the small class out."
            )
        splits.append(grouped.split(tested))
    return splits


def k_fold_splits(
    codes: Array, folds: int = 5, repeats: int = 1, subjects: Array | None = None, seed: int = 0
) -> list[Split]:
    """Partition the samples into stratified folds, and test each fold in turn.

    Parameters
    ----------
    codes : ndarray of shape (n_samples,)
        The class of each sample, as 0, 1, …, n_classes − 1.
    folds : int, default=5
        The number of folds, or that of the subjects if they are fewer.
    repeats : int, default=1
        The number of independent partitions.
    subjects : ndarray of shape (n_samples,), default=None
        The subject of each sample, whose samples stay together; None makes each sample a subject.
    seed : int, default=0
        The source of all randomness.

    Returns
    -------
    list of Split
        A split for each fold, one partition after another.

    Examples
    --------
    >>> [len(split.test) for split in k_fold_splits(np.repeat([0, 1], 6), folds=3)]
    [4, 4, 4]
    """
    grouped = _Subjects(codes, subjects)
    folds = min(folds, grouped.count)
    splits = []
    for repeat in range(repeats):
        rng = stream(seed, "folds", repeat)
        # Subjects go to the folds in turn, stratum after stratum, so that the folds are balanced.
        order = np.concatenate([rng.permutation(stratum) for stratum in grouped.strata])
        fold_of_subject = np.argsort(order) % folds
        splits += [grouped.split(fold_of_subject == fold) for fold in range(folds)]
    return splits


def leave_one_out_splits(codes: Array, subjects: Array | None = None) -> list[Split]:
    """Test each subject in turn.

    Parameters
    ----------
    codes : ndarray of shape (n_samples,)
        The class of each sample, as 0, 1, …, n_classes − 1.
    subjects : ndarray of shape (n_samples,), default=None
        The subject of each sample, whose samples stay together; None makes each sample a subject.

    Returns
    -------
    list of Split
        A split for each subject, in sorted order.

    Examples
    --------
    >>> splits = leave_one_out_splits(np.array([0, 1, 0, 1]), subjects=np.array([7, 7, 8, 8]))
    >>> [split.test.tolist() for split in splits]
    [[0, 1], [2, 3]]
    """
    grouped = _Subjects(codes, subjects)
    return [grouped.split(tested) for tested in np.eye(grouped.count, dtype=bool)]


def permute_labels(codes: Array, subjects: Array | None, rng: np.random.Generator) -> Array:
    """Labels shuffled within subjects that have several classes, and between the other subjects."""
    grouped = _Subjects(codes, subjects)
    (within_subjects,) = shuffle_within(codes, grouped.of_sample, 1, rng)
    has_one_class = grouped.has_class.sum(axis=1) == 1
    class_of_subject = grouped.has_class.argmax(axis=1)
    class_of_subject[has_one_class] = rng.permutation(class_of_subject[has_one_class])
    return np.where(has_one_class[grouped.of_sample], class_of_subject[grouped.of_sample], within_subjects)


def size_matched_split(train: Array, codes: Array, subjects: Array | None, rng: np.random.Generator) -> Split:
    """A random split that trains on as many subjects of each stratum as the samples `train` have."""
    grouped = _Subjects(codes, subjects)
    tested = np.ones(grouped.count, dtype=bool)
    tested[grouped.of_sample[train]] = False
    for stratum in grouped.strata:
        tested[stratum] = rng.permutation(tested[stratum])
    return grouped.split(tested)
