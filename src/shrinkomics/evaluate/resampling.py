"""Cross-validate every classifier and number of genes on the same splits, with nested selection."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array, require_choice
from shrinkomics._utils.seeds import derive_seed
from shrinkomics._utils.threads import Progress, map_units
from shrinkomics.classify import Calibration, Classifier, make_classifier
from shrinkomics.classify.calibration import balanced_calls, class_shares, fit_calibrations
from shrinkomics.classify.sparse import GeneChooser
from shrinkomics.evaluate.metrics import auc, balanced_error, log_loss
from shrinkomics.evaluate.outcomes import NO_CHOICE, UNRANKED, Outcomes
from shrinkomics.evaluate.splits import Split, k_fold_splits
from shrinkomics.evaluate.training import Samples, TrainingSide
from shrinkomics.registry import CRITERIA

INNER_FOLDS = 5
AUTO = "auto"


class Candidate(NamedTuple):
    """One classifier with one number of genes: a row of the error table, which auto may choose."""

    method: str
    n_genes: int
    selector: str


def _selector_for(classifier: Classifier, select: str) -> str:
    if select != "auto":
        return select
    return "nb_lrt" if classifier.takes_counts else "bss_wss"


def _calibrated(outcomes: Outcomes, calibrations: list[Calibration | None]) -> Outcomes:
    probabilities = np.full(outcomes.margins.shape, np.nan)
    for row, calibration in enumerate(calibrations):
        if calibration:
            probabilities[:, row] = calibration.probabilities(outcomes.margins[:, row])
    return replace(outcomes, probabilities=probabilities)


def _balanced(outcomes: Outcomes, calibrations: list[Calibration | None], shares: Array) -> Outcomes:
    """With predictions for the balanced error, in the rows that were fitted and calibrated."""
    probabilities = _calibrated(outcomes, calibrations).probabilities
    calls = np.where(np.isnan(probabilities).any(axis=2), NO_CHOICE, balanced_calls(probabilities, shares))
    return replace(outcomes, balanced_calls=calls)


def _with_auto_row(outcomes: Outcomes, preferred: list[int]) -> Outcomes:
    """One split's outcomes, followed by a copy of the first of the `preferred` rows that was fitted."""
    (failures,) = outcomes.failures
    chosen = next((row for row in preferred if not failures[row]), NO_CHOICE)
    failure = "No method could be cross-validated inside a training set." if chosen == NO_CHOICE else ""

    def with_auto(values: Array, missing: float) -> Array:
        row = np.full_like(values[:, :1], missing) if chosen == NO_CHOICE else values.take([chosen], axis=1)
        return np.concatenate([values, row], axis=1)

    return replace(
        outcomes,
        margins=with_auto(outcomes.margins, np.nan),
        chosen=np.array([chosen]),
        failures=np.array([[*failures, failure]]),
        used=with_auto(outcomes.used, 0),
        probabilities=with_auto(outcomes.probabilities, np.nan),
        balanced_calls=with_auto(outcomes.balanced_calls, NO_CHOICE),
    )


class Evaluation:
    """Resampled predictions of several classifiers, each at several numbers of genes.

    All see the same splits. The filter, the normalisation and the choice of genes are learnt from each
    training set alone. A fit that cannot be made is recorded with its reason, and the others go on.

    Parameters
    ----------
    samples : ArraySamples, CountSamples or AbundanceSamples
        The values of all samples, before anything is learnt from them.
    codes : ndarray of shape (n_samples,)
        The class of each sample, as 0, 1, …, n_classes − 1.
    methods : sequence of str, or mapping of str to Classifier
        Names for `make_classifier`, or any names with their classifiers.
    n_genes : sequence of int
        The numbers of top genes to try. `hct` and `nsc` choose from all genes instead, and each number
        is the most that they may keep.
    select : {"auto", "bss_wss", "nb_lrt", "edger"}, default="auto"
        The gene ranking; "auto" takes nb_lrt for classifiers of counts and bss_wss for the others.
    auto : bool, default=True
        Whether to add a row that chooses among the others by cross-validation inside each training set.
    subjects : ndarray of shape (n_samples,), default=None
        The subject of each sample, as given to the splits; None makes each sample a subject.
    seed : int, default=0
        The seed of the inner folds.
    optimize : {"error", "balanced_error", "auc", "log_loss"}, default="error"
        What auto chooses by. With "balanced_error", every row also predicts the class whose calibrated
        probability is highest relative to its share of the training set, whatever `calibrate` is.
    calibrate : bool or None, default=None
        Whether to give probabilities, by a `Calibration` on the inner folds of each training set. None
        gives them with `auto` and more than one candidate.

    Attributes
    ----------
    classifiers : dict of str to Classifier
        The classifier of each method.
    candidates : list of Candidate
        The `method`, `n_genes` and `selector` of each row but auto's, by method and then by size.
    selectors : list of str
        The candidates' rankings, sorted.
    n_classes : int
        The number of classes.
    depth : int
        The length of a ranking: the largest of `n_genes`, or all genes if they are fewer.

    Examples
    --------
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
        optimize: str = "error",
        calibrate: bool | None = None,
    ) -> None:
        require_choice("optimize", optimize, CRITERIA)
        if optimize == "log_loss" and calibrate is False:
            raise ValueError("The log loss needs probabilities; do not turn `calibrate` off.")
        self.samples, self.codes, self.subjects = samples, codes, subjects
        self.auto, self.seed, self.optimize = auto, seed, optimize
        if isinstance(methods, Mapping):
            self.classifiers = dict(methods)
        else:
            self.classifiers = {name: make_classifier(name) for name in methods}
        self.candidates = [
            Candidate(name, size, _selector_for(classifier, select))
            for name, classifier in self.classifiers.items()
            for size in sorted(n_genes)
        ]
        self.selectors = sorted({candidate.selector for candidate in self.candidates})
        self.n_classes = int(codes.max()) + 1
        self.depth = min(max(n_genes), samples.shape[1])
        self._has_choice = auto and len(self.candidates) > 1
        self.calibrate = self._has_choice if calibrate is None else calibrate
        self._balances = optimize == "balanced_error"
        self._needs_calibrations = self.calibrate or self._balances

    @property
    def auto_row(self) -> int | None:
        """The position of auto's row, after those of the candidates; None without `auto`."""
        return len(self.candidates) if self.auto else None

    def is_ranked(self, method: str) -> bool:
        """Tell whether a method is given the top of a ranking.

        Parameters
        ----------
        method : str
            A key of `classifiers`.

        Returns
        -------
        bool
            False if it chooses its own genes.
        """
        return not isinstance(self.classifiers[method], GeneChooser)

    def _training_side(self, rows: Array) -> TrainingSide:
        if len(np.unique(self.codes[rows])) < self.n_classes:
            raise ValueError("A training set lacks a class; use more samples or fewer classes.")
        return TrainingSide(self.samples, rows, self.codes[rows], self.depth)

    def _fit_candidates(self, index: int, split: Split) -> Outcomes:
        """The outcomes of the candidates alone."""
        n_rows = len(self.candidates)
        margins = np.full((len(split.test), n_rows, self.n_classes), np.nan)
        rankings = np.full((len(self.selectors), self.depth), UNRANKED, dtype=np.int32)
        used = np.zeros((n_rows, self.samples.shape[1]), dtype=bool)
        failures = [""] * n_rows
        try:
            side = self._training_side(split.train)
        except ValueError as reason:
            failures = [str(reason)] * n_rows
        else:
            for row, (method, n_genes, selector) in enumerate(self.candidates):
                try:
                    if self.is_ranked(method):
                        ranking = side.ranking(selector)
                        rankings[self.selectors.index(selector), : len(ranking)] = ranking
                    rule = side.learn(self.classifiers[method], selector, n_genes)
                    margins[:, row] = side.margins(rule, selector, n_genes, split.test)
                    used[row, side.signature(rule, selector, n_genes)] = True
                except ValueError as reason:
                    failures[row] = str(reason)
        return Outcomes(
            split=np.full(len(split.test), index),
            sample=split.test,
            margins=margins,
            chosen=np.array([NO_CHOICE]),
            failures=np.array([failures]),
            rankings=np.array([rankings]),
            used=np.array([np.packbits(used, axis=1)]),
        )

    def best_first(
        self, errors: Array, areas: Array, genes_used: Array | None = None, losses: Array | None = None
    ) -> list[int]:
        """Order the candidates by auto's rule.

        The least loss wins, then the least error, the highest AUC, the fewest genes used, the fewest
        allowed, and the earlier method.

        Parameters
        ----------
        errors : ndarray of shape (n_candidates,)
            The error rates; NaN leaves a candidate out.
        areas : ndarray of shape (n_candidates,)
            The areas under the ROC curves.
        genes_used : ndarray of shape (n_candidates,), default=None
            The numbers of genes really used; None takes each candidate's `n_genes`.
        losses : ndarray of shape (n_candidates,), default=None
            What `optimize` names, such that lower is better; NaN comes last. None takes the errors.

        Returns
        -------
        list of int
            Positions in `candidates`, best first.
        """
        # Rates that differ only by the order of a sum are ties.
        errors, areas = errors.round(10), areas.round(10)
        first = errors if losses is None else np.nan_to_num(losses.round(10), nan=np.inf)
        allowed = np.array([candidate.n_genes for candidate in self.candidates])
        used = allowed if genes_used is None else genes_used
        usable = np.flatnonzero(~np.isnan(errors)).tolist()
        return sorted(usable, key=lambda row: (first[row], errors[row], -areas[row], used[row], allowed[row]))

    def inner_folds(self, rows: Array, index: int) -> list[Split]:
        """Divide a training set into the folds by which auto chooses and scores are calibrated.

        Parameters
        ----------
        rows : ndarray of shape (n_train,)
            The positions of the training samples.
        index : int
            The number of the outer split, which seeds its folds.

        Returns
        -------
        list of Split
            Up to five folds, as positions among all samples; none for a lone candidate that needs
            neither probabilities nor thresholds.
        """
        if len(self.candidates) == 1 and not self._needs_calibrations:
            return []
        subjects = None if self.subjects is None else self.subjects[rows]
        seed = derive_seed(self.seed, "inner", index)
        folds = k_fold_splits(self.codes[rows], INNER_FOLDS, subjects=subjects, seed=seed)
        return [Split(rows[train], rows[test]) for train, test in folds]

    def _cross_validate(self, rows: Array, index: int) -> Outcomes:
        """The candidates' predictions of each of `rows`, by fits on the others."""
        folds = self.inner_folds(rows, index)
        return Outcomes.concatenate([self._fit_candidates(number, fold) for number, fold in enumerate(folds)])

    def _calibrations(self, inner: Outcomes) -> list[Calibration | None]:
        subjects = None if self.subjects is None else self.subjects[inner.sample]
        return fit_calibrations(inner.margins, self.codes[inner.sample], subjects)

    def class_shares(self, rows: Array) -> Array | None:
        """Find the class proportions by which the balanced error's rule divides the probabilities.

        Parameters
        ----------
        rows : ndarray of shape (n_train,)
            The positions of the training samples.

        Returns
        -------
        ndarray of shape (n_classes,) or None
            Each class's share of them, where a subject's samples of one class count once. None unless
            `optimize` is "balanced_error": predictions then follow the scores.
        """
        subjects = None if self.subjects is None else self.subjects[rows]
        return class_shares(self.codes[rows], subjects) if self._balances else None

    def _preferred(self, inner: Outcomes, calibrations: list[Calibration | None]) -> list[int]:
        """The candidates, best first, by their predictions within a training set."""
        truth = self.codes[inner.sample]
        wrong = inner.calls() != truth[:, None]
        failed = np.isnan(inner.margins).any(axis=(0, 2))
        errors, areas = np.where(failed, np.nan, wrong.mean(axis=0)), auc(truth, inner.margins)
        losses = errors
        if self.optimize == "balanced_error":
            losses = balanced_error(truth, wrong)
        elif self.optimize == "auc":
            losses = -areas
        elif self.optimize == "log_loss":
            losses = log_loss(truth, _calibrated(inner, calibrations).probabilities)
        return self.best_first(errors, areas, inner.genes_used(), losses)

    def calibration(self, candidate: Candidate, rows: Array) -> Calibration | None:
        """Calibrate one candidate, as for split 0 with this training set.

        Parameters
        ----------
        candidate : Candidate
            One of `candidates`.
        rows : ndarray of shape (n_train,)
            The positions of the training samples.

        Returns
        -------
        Calibration or None
            None if it could not be fitted in every inner fold.
        """
        alone = Evaluation(
            self.samples,
            self.codes,
            {candidate.method: self.classifiers[candidate.method]},
            [candidate.n_genes],
            select=candidate.selector,
            subjects=self.subjects,
            seed=self.seed,
            calibrate=True,
        )
        (calibration,) = self._calibrations(alone._cross_validate(rows, 0))
        return calibration

    def run_split(self, index: int, split: Split, preferred: list[int] | None = None) -> Outcomes:
        """Fit every row on one training set, and predict its test set.

        Parameters
        ----------
        index : int
            The number of the split, which labels its outcomes and seeds its inner folds.
        split : Split
            The training and the test samples.
        preferred : list of int, default=None
            Positions in `candidates`, of which auto takes the first that could be fitted. None orders them
            by cross-validation inside the training set.

        Returns
        -------
        Outcomes
            The outcomes of this split.
        """
        outcomes = self._fit_candidates(index, split)
        must_choose = self._has_choice and preferred is None
        if must_choose or self._needs_calibrations:
            inner = self._cross_validate(split.train, index)
            calibrations = self._calibrations(inner) if self._needs_calibrations else []
            if self.calibrate:
                outcomes = _calibrated(outcomes, calibrations)
            # A training set that lacks a class has no calibration, and too few shares.
            if any(calibrations) and (shares := self.class_shares(split.train)) is not None:
                outcomes, inner = (_balanced(part, calibrations, shares) for part in (outcomes, inner))
            if must_choose:
                preferred = self._preferred(inner, calibrations)
        if not self.auto:
            return outcomes
        return _with_auto_row(outcomes, [0] if preferred is None else preferred)

    def run(
        self,
        splits: Sequence[Split],
        only: Sequence[int] | None = None,
        threads: int = 1,
        progress: Progress | None = None,
    ) -> Outcomes:
        """Fit every row on each training set, and predict the test sets.

        Parameters
        ----------
        splits : sequence of Split
            All splits of the evaluation.
        only : sequence of int, default=None
            The positions in `splits` of those to run, as for one shard; None runs all.
        threads : int, default=1
            The number of splits to run at once. The results do not depend on it.
        progress : callable, default=None
            Called after each split with the number done and their total.

        Returns
        -------
        Outcomes
            The outcomes of those splits, in order.
        """
        positions = range(len(splits)) if only is None else only
        parts = map_units(lambda index: self.run_split(index, splits[index]), positions, threads, progress)
        return Outcomes.concatenate(parts)
