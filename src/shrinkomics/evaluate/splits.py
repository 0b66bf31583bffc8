"""Stratified divisions of the samples, in which a subject is never on both sides."""

from typing import NamedTuple

import numpy as np

from shrinkomics._arrays import Array
from shrinkomics._random import stream
from shrinkomics.inference.arrangements import shuffle_within


class Split(NamedTuple):
    """The positions of the training and the test samples."""

    train: Array
    test: Array


class _Subjects:
    """Subjects, in strata by the classes that their samples have."""

    def __init__(self, codes: Array, subjects: Array | None) -> None:
        self.of_sample = (
            np.arange(len(codes)) if subjects is None else np.unique(subjects, return_inverse=True)[1]
        )
        self.classes = np.zeros((self.of_sample.max() + 1, codes.max() + 1), dtype=bool)
        self.classes[self.of_sample, codes] = True
        kinds = np.unique(self.classes, axis=0, return_inverse=True)[1]
        self.strata = [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]

    def split(self, tested: Array) -> Split:
        return Split(np.flatnonzero(~tested[self.of_sample]), np.flatnonzero(tested[self.of_sample]))


def subjects_per_class(codes: Array, subjects: Array | None) -> Array:
    return _Subjects(codes, subjects).classes.sum(axis=0)


def random_splits(
    codes: Array,
    n_splits: int = 100,
    test_fraction: float = 0.25,
    subjects: Array | None = None,
    seed: int = 0,
) -> list[Split]:
    """Independent splits that test about `test_fraction` of each class, and at least one subject of it.

    >>> [len(side) for side in random_splits(np.repeat([0, 1], 8), 1)[0]]
    [12, 4]
    """
    people = _Subjects(codes, subjects)
    splits = []
    for index in range(n_splits):
        rng = stream(seed, "split", index)
        tested = np.zeros(len(people.classes), dtype=bool)
        for stratum in people.strata:
            wanted = test_fraction * len(stratum)
            # A stratum too small for its share is tested now and then, not never.
            count = int(wanted + 0.5) or int(rng.random() < wanted)
            tested[rng.permutation(stratum)[:count]] = True
        for members in people.classes.T:
            if not (members & tested).any():
                tested[rng.choice(np.flatnonzero(members))] = True
        if (left := people.classes[~tested].sum(axis=0).min()) < 2:
            raise ValueError(
                f"A test fraction of {test_fraction:g} leaves {left} subject(s) of a class for training, and "
                "2 are needed. Lower test_fraction, or leave the small class out."
            )
        splits.append(people.split(tested))
    return splits


def k_fold_splits(
    codes: Array, folds: int = 5, repeats: int = 1, subjects: Array | None = None, seed: int = 0
) -> list[Split]:
    """`repeats` partitions into `folds` test sets; fewer folds if there are fewer subjects.

    >>> [len(split.test) for split in k_fold_splits(np.repeat([0, 1], 6), folds=3)]
    [4, 4, 4]
    """
    people = _Subjects(codes, subjects)
    folds = min(folds, len(people.classes))
    splits = []
    for repeat in range(repeats):
        rng = stream(seed, "folds", repeat)
        dealt = np.argsort(np.concatenate([rng.permutation(stratum) for stratum in people.strata])) % folds
        splits += [people.split(dealt == fold) for fold in range(folds)]
    return splits


def leave_one_out_splits(codes: Array, subjects: Array | None = None) -> list[Split]:
    """One split for each subject.

    >>> len(leave_one_out_splits(np.array([0, 1, 0, 1]), subjects=np.array([7, 7, 8, 8])))
    2
    """
    people = _Subjects(codes, subjects)
    return [people.split(tested) for tested in np.eye(len(people.classes), dtype=bool)]


def permute_labels(codes: Array, subjects: Array | None, rng: np.random.Generator) -> Array:
    """Labels shuffled within subjects that have several classes, and between the other subjects."""
    people = _Subjects(codes, subjects)
    shuffled = shuffle_within(codes, people.of_sample, 1, rng)[0]
    single = people.classes.sum(axis=1) == 1
    labels = people.classes.argmax(axis=1)
    labels[single] = rng.permutation(labels[single])
    return np.where(single[people.of_sample], labels[people.of_sample], shuffled)
