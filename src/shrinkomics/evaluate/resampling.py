"""Try every classifier and number of genes on the same splits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from shrinkomics._arrays import Array
from shrinkomics._parallel import Progress, map_units
from shrinkomics._random import derive_seed
from shrinkomics.classify import Classifier, make_classifier
from shrinkomics.evaluate.metrics import auc
from shrinkomics.evaluate.splits import Split, k_fold_splits
from shrinkomics.evaluate.training import Samples, TrainingSide

INNER_FOLDS = 5
AUTO = "auto"


class Candidate(NamedTuple):
    method: str
    n_genes: int
    selector: str


@dataclass(frozen=True)
class Outcomes:
    """The test predictions of some splits.

    `split`, `sample` and `margins` (× rows of the table × classes) have an entry for each tested
    sample. `chosen` (auto's candidate, or −1), `failures` (× rows; the reason or "") and `rankings`
    (× selectors × genes, padded with −1) have one for each split.
    """

    split: Array
    sample: Array
    margins: Array
    chosen: Array
    failures: Array
    rankings: Array

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


class Evaluation:
    """Resampled predictions of `methods` (names, or names with classifiers) at each of `n_genes`.

    `select` is a gene ranking, or "auto": nb_lrt for count classifiers and bss_wss for the others.
    With `auto`, a last row chooses among all others by cross-validation inside each training side.

    >>> from shrinkomics.evaluate import error_table, random_splits
    >>> from shrinkomics.preprocess import ArraySamples
    >>> x, codes = np.random.default_rng(0).normal(size=(20, 300)), np.repeat([0, 1], 10)
    >>> x[10:, :20] += 3
    >>> evaluation = Evaluation(ArraySamples(x), codes, ["dlda"], [10])
    >>> error_table(evaluation, evaluation.run(random_splits(codes, 5))).error.tolist()
    [0.0, 0.0]
    """

    def __init__(
        self,
        samples: Samples,
        codes: Array,
        methods: Sequence[str] | Mapping[str, Classifier],
        n_genes: Sequence[int],
        *,
        select: str = "auto",
        auto: bool = True,
        subjects: Array | None = None,
        seed: int = 0,
    ) -> None:
        self.samples, self.codes, self.subjects, self.auto, self.seed = samples, codes, subjects, auto, seed
        self.classifiers = (
            dict(methods) if isinstance(methods, Mapping) else {m: make_classifier(m) for m in methods}
        )
        self.candidates = [
            Candidate(
                name, size, select if select != "auto" else "nb_lrt" if classifier.takes_counts else "bss_wss"
            )
            for name, classifier in self.classifiers.items()
            for size in sorted(n_genes)
        ]
        self.selectors = sorted({candidate.selector for candidate in self.candidates})
        self.n_classes = int(codes.max()) + 1
        self.depth = min(max(n_genes), samples.shape[1])

    def _try_all(self, split: Split) -> tuple[Array, list[str], Array]:
        """Every candidate's margins on the test side, why any failed, and the rankings used."""
        scores = np.full((len(split.test), len(self.candidates), self.n_classes), np.nan)
        rankings = np.full((len(self.selectors), self.depth), -1, dtype=np.int32)
        failures = [""] * len(self.candidates)
        try:
            if len(np.unique(self.codes[split.train])) < self.n_classes:
                raise ValueError("A training side lacks a class; use more samples or fewer classes.")
            side = TrainingSide(self.samples, split.train, self.codes[split.train], self.depth)
        except ValueError as reason:
            return scores, [str(reason)] * len(failures), rankings
        for index, (method, n_genes, selector) in enumerate(self.candidates):
            try:
                ranking = side.ranking(selector)
                rankings[self.selectors.index(selector), : len(ranking)] = ranking
                rule = side.fit(self.classifiers[method], selector, n_genes)
                scores[:, index] = side.margins(rule, selector, n_genes, split.test)
            except ValueError as reason:
                failures[index] = str(reason)
        return scores, failures, rankings

    def best_first(self, errors: Array, areas: Array) -> list[int]:
        """The candidates that have an error: lowest first, then by AUC, fewest genes and order of methods."""
        errors, areas = errors.round(10), areas.round(10)
        usable = np.flatnonzero(~np.isnan(errors)).tolist()
        return sorted(usable, key=lambda k: (errors[k], -areas[k], self.candidates[k].n_genes))

    def _cross_validate(self, rows: Array, index: int) -> list[int]:
        """The candidates, best first, by cross-validation within `rows`."""
        if len(self.candidates) == 1:
            return [0]
        subjects = None if self.subjects is None else self.subjects[rows]
        folds = k_fold_splits(
            self.codes[rows], INNER_FOLDS, 1, subjects, derive_seed(self.seed, "inner", index)
        )
        scores = np.concatenate([self._try_all(Split(rows[train], rows[test]))[0] for train, test in folds])
        truth = self.codes[rows[np.concatenate([fold.test for fold in folds])]]
        errors = (scores.argmax(axis=2) != truth[:, None]).mean(axis=0)
        return self.best_first(
            np.where(np.isnan(scores).any(axis=(0, 2)), np.nan, errors), auc(truth, scores)
        )

    def run_split(self, index: int, split: Split, preferred: list[int] | None = None) -> Outcomes:
        """Auto takes the first of `preferred` that fits; by default they come from the training side."""
        scores, failures, rankings = self._try_all(split)
        chosen = -1
        if self.auto:
            preferred = self._cross_validate(split.train, index) if preferred is None else preferred
            chosen = next((k for k in preferred if not failures[k]), -1)
            picked = scores[:, [chosen]] if chosen >= 0 else np.full_like(scores[:, :1], np.nan)
            scores = np.concatenate([scores, picked], axis=1)
            failures.append(
                "" if chosen >= 0 else "No method could be cross-validated inside a training side."
            )
        return Outcomes(
            np.full(len(split.test), index),
            split.test,
            scores,
            np.array([chosen]),
            np.array([failures]),
            rankings[None],
        )

    def run(
        self,
        splits: Sequence[Split],
        only: Sequence[int] | None = None,
        threads: int = 1,
        progress: Progress | None = None,
    ) -> Outcomes:
        """The outcomes of all `splits`, or of those at the positions in `only`."""
        positions = range(len(splits)) if only is None else only
        return Outcomes.concatenate(
            map_units(lambda k: self.run_split(k, splits[k]), positions, threads, progress)
        )
