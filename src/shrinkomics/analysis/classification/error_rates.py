"""Cross-validated and held-out error rates of classifiers, with permutation tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.random_streams import stream
from shrinkomics._utils.remarks import Remarks, coded
from shrinkomics._utils.seeds import derive_seed
from shrinkomics._utils.threads import Progress, map_units, shard_of
from shrinkomics._utils.wording import listed, quoted
from shrinkomics.analysis.design.classes import (
    class_codes,
    column_of,
    require_values,
    sheet_name,
    subjects_of,
)
from shrinkomics.classify import make_classifier
from shrinkomics.errors import InputError, blaming
from shrinkomics.evaluate import (
    Evaluation,
    Outcomes,
    Split,
    error_table,
    k_fold_splits,
    leave_one_out_splits,
    prediction_table,
    random_splits,
)
from shrinkomics.evaluate.error_tables import empty_errors, empty_predictions, split_errors
from shrinkomics.evaluate.outcomes import NO_CHOICE
from shrinkomics.evaluate.resampling import AUTO
from shrinkomics.evaluate.splits import permute_labels, subjects_per_class
from shrinkomics.evaluate.training import Samples
from shrinkomics.preprocess import AbundanceSamples, ArraySamples, CountSamples
from shrinkomics.preprocess.logs import as_log2
from shrinkomics.records.classification import Choice
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import MIN_PER_CLASS, PERMUTATION_SPLITS, Classify

_SMALL_CLASS = 10
# Errors that differ by less than this are equal but for rounding.
_TIE = 1e-12
_NO_THRESHOLDS = "Calls follow the scores where a training set was too small to learn thresholds."


@dataclass(frozen=True)
class Shard:
    """One job's share of the resampling. A field is None if the job had no work of that kind."""

    outcomes: Outcomes | None
    permuted_errors: Array | None  # Permutations × rows of the table.

    def as_arrays(self) -> dict[str, Array]:
        arrays = {}
        if self.outcomes is not None:
            arrays = {field.name: getattr(self.outcomes, field.name) for field in fields(Outcomes)}
        if self.permuted_errors is not None:
            arrays["permuted_errors"] = self.permuted_errors
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        outcomes = dict(arrays)
        permuted_errors = outcomes.pop("permuted_errors", None)
        return cls(Outcomes(**outcomes) if outcomes else None, permuted_errors)


def outcomes_of(shards: Sequence[Shard]) -> Outcomes:
    return Outcomes.concatenate([shard.outcomes for shard in shards if shard.outcomes is not None])


class Classification:
    """`rows` are the samples that are resampled and that train the final model; the rest are held out.

    `refusal` says why the data cannot be classified at all, and is otherwise empty.
    """

    def __init__(self, data: AnnData, settings: Classify, seed: int, threads: int = 1) -> None:
        self.data, self.settings, self.seed = data, settings, seed
        self.assay, self.record = data.uns["assay"], PreparationRecord.of(data)
        self.values = as_log2(data.X, self.record.scale)
        self.classes = data.obs["group"].cat.categories.tolist()
        self.codes, self.subjects = class_codes(data), subjects_of(data)
        # From 0, and a number for each sample if no subjects are named.
        self.subject_numbers, _ = pd.factorize(data.obs_names if self.subjects is None else self.subjects)
        held = self._held_out()
        self.rows, self.held_out = np.flatnonzero(~held), np.flatnonzero(held)
        self._row_subjects = None if self.subjects is None else self.subjects[self.rows]
        with blaming(self.record.matrix_name):
            settings.require_assay(self.assay)
        self.samples = self._samples(threads)
        self.evaluation = self._evaluation(self.codes, seed, settings.calibrate)
        sizes = subjects_per_class(self.codes[self.rows], self._row_subjects)
        self.smallest_class = int(sizes.min())
        self.refusal = ""
        if self.smallest_class < MIN_PER_CLASS:
            self.refusal = (
                f"Too few samples to classify: {quoted(self.classes[sizes.argmin()])} has "
                f"{self.smallest_class}, and each class needs {MIN_PER_CLASS} independent ones."
            )
        self.splits = [] if self.refusal else self._splits(self.codes, seed)

    def _samples(self, threads: int) -> Samples:
        x, record, size_factors = self.values, self.record, self.settings.size_factors
        if self.assay == "counts":
            return CountSamples(x, filter=record.filter, size_factors=size_factors, threads=threads)
        if self.assay == "abundance":
            return AbundanceSamples(
                x, log_offset=record.log_offset, normalize=record.normalize, filter=record.filter
            )
        return ArraySamples(x, log=record.log, normalize=record.normalize)

    def _held_out(self) -> Array:
        holdout, source = self.settings.holdout, self.record.samples_name
        if holdout is None:
            return np.zeros(self.data.n_obs, dtype=bool)
        cells = column_of(self.data.obs, sheet_name(self.data.obs, holdout.column), "holdout", source)
        require_values(cells, [holdout.level], "holdout", source)
        held = (cells == holdout.level).to_numpy()
        if lost := [name for code, name in enumerate(self.classes) if code not in self.codes[~held]]:
            raise InputError(
                f"{source}: `holdout` takes every sample of {listed(lost)}, leaving none to train on. "
                "Choose another cohort."
            )
        subjects = self.subjects
        if subjects is not None and (shared := held & np.isin(subjects, subjects[~held])).any():
            raise InputError(
                f"{source}: the held-out samples {listed(self.data.obs_names[shared])} share a subject "
                "with training samples. Put each subject in one cohort."
            )
        return held

    def _evaluation(self, codes: Array, seed: int, calibrate: bool) -> Evaluation:
        settings = self.settings
        methods = {
            name: make_classifier(name, **settings.options.get(name, {}))
            for name in settings.methods_for(self.assay)
        }
        return Evaluation(
            self.samples,
            codes,
            methods,
            settings.n_genes,
            select=settings.select,
            auto=settings.auto,
            subjects=self.subjects,
            seed=seed,
            optimize=settings.optimize,
            calibrate=calibrate,
        )

    def _splits(self, codes: Array, seed: int, for_permutation: bool = False) -> list[Split]:
        settings, row_codes, subjects = self.settings, codes[self.rows], self._row_subjects
        count, repeats = settings.splits, settings.repeats
        if for_permutation:
            count = min(count, PERMUTATION_SPLITS)
            repeats = min(repeats, max(1, PERMUTATION_SPLITS // settings.folds))
        if settings.scheme == "loo":
            splits = leave_one_out_splits(row_codes, subjects)
        elif settings.scheme == "kfold":
            splits = k_fold_splits(row_codes, settings.folds, repeats, subjects, seed)
        else:
            with blaming(self.record.samples_name):
                splits = random_splits(row_codes, count, settings.test_fraction, subjects, seed)
        return [Split(self.rows[split.train], self.rows[split.test]) for split in splits]

    def permutation_splits(self) -> int:
        """The number of splits on which the observed and the permuted labels are each scored."""
        return len(self._splits(self.codes, self.seed, for_permutation=True))

    def _permuted_errors(self, index: int) -> Array:
        codes, seed = self.codes.copy(), derive_seed(self.seed, "permutation", index)
        codes[self.rows] = permute_labels(codes[self.rows], self._row_subjects, stream(seed))
        # Only the errors are kept, so probabilities matter only if auto chooses by their log loss.
        needs_probabilities = self.settings.optimize == "log_loss"
        evaluation = self._evaluation(codes, seed, calibrate=needs_probabilities)
        splits = self._splits(codes, seed, for_permutation=True)
        parts = [evaluation.run_split(number, split) for number, split in enumerate(splits)]
        return split_errors(codes, Outcomes.concatenate(parts)).mean(axis=0)

    def resample(
        self, shard: int = 0, shards: int = 1, threads: int = 1, progress: Progress | None = None
    ) -> Shard:
        """Run one shard's splits and label permutations."""
        splits = shard_of(range(len(self.splits)), shard, shards)
        permutations = shard_of(range(self.settings.permutations), shard, shards)
        outcomes, permuted_errors = None, None
        if splits:
            outcomes = self.evaluation.run(self.splits, splits, threads, progress)
        if permutations and not self.refusal:
            permuted_errors = np.array(map_units(self._permuted_errors, permutations, threads, progress))
        return Shard(outcomes, permuted_errors)

    def tables(self, shards: Sequence[Shard]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The error rates and the predictions, from all shards in order."""
        if self.refusal:
            return self._empty_tables()
        outcomes = outcomes_of(shards)
        table, predictions = self._tables(outcomes, len(self.held_out))
        if self.settings.permutations:
            pvalues = np.where(table["error"].isna(), np.nan, self._permutation_pvalues(outcomes, shards))
            table.insert(table.columns.get_loc("note"), "p_value", pvalues)
        return table, predictions

    def _permutation_pvalues(self, outcomes: Outcomes, shards: Sequence[Shard]) -> Array:
        permuted = np.concatenate([one.permuted_errors for one in shards if one.permuted_errors is not None])
        observed = split_errors(self.codes, outcomes)[: self.permutation_splits()].mean(axis=0)
        # A permutation on which a method failed is NaN, so not worse: it counts against the method.
        worse = permuted > observed + _TIE
        return (1 + (~worse).sum(axis=0)) / (1 + len(permuted))

    def _empty_tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return empty_errors(self.evaluation, self.refusal), empty_predictions(self.classes)

    def _tables(self, outcomes: Outcomes, n_held_out: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
        predictions = prediction_table(self.evaluation, outcomes, self.data.obs_names, self.classes)
        return self.error_rates(outcomes, n_held_out), predictions

    def error_rates(self, outcomes: Outcomes, n_held_out: int = 0) -> pd.DataFrame:
        evaluation = self.evaluation
        table = error_table(evaluation, outcomes, n_held_out)
        available = int(outcomes.genes_ranked().min())
        ranked = table["method"].isin([name for name in evaluation.classifiers if evaluation.is_ranked(name)])
        short = ranked & (table["n_genes"] > available).fillna(False) & (table["note"] == "")
        table.loc[short, "note"] = f"As few as {available} genes were available."
        if self.settings.optimize == "balanced_error":
            unbalanced = table["error"].notna() & (outcomes.balanced_calls == NO_CHOICE).any(axis=0)
            table.loc[unbalanced, "note"] = (table["note"] + " " + _NO_THRESHOLDS).str.lstrip()
        return table

    def holdout_tables(self, choice: Choice | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Every row trained on all resampled samples and tested once on the held-out cohort.

        The auto row is the saved model, which `choice` names.
        """
        if self.refusal:
            return self._empty_tables()
        chosen = [
            row
            for row, candidate in enumerate(self.evaluation.candidates)
            if choice and candidate.method == choice.method and candidate.n_genes == choice.n_genes
        ]
        outcomes = self.evaluation.run_split(0, Split(self.rows, self.held_out), chosen)
        table, predictions = self._tables(outcomes)
        return table, predictions.drop(columns="split")

    def losses(self, table: pd.DataFrame) -> pd.Series:
        """Each row's value of the criterion, such that lower is better."""
        values = table[self.settings.optimize]
        return -values if self.settings.optimize == "auc" else values

    def final_choice(self, table: pd.DataFrame) -> int | None:
        """The row to save, by auto's rule on all the splits; auto's own row estimates its error."""
        candidates = table[table["method"] != AUTO]
        order = self.evaluation.best_first(
            errors=candidates["error"].to_numpy(),
            areas=candidates["auc"].to_numpy(),
            genes_used=candidates["genes_used"].to_numpy(),
            losses=self.losses(candidates).to_numpy(),
        )
        return order[0] if order else None

    def warnings(self, table: pd.DataFrame) -> list[str]:
        if self.refusal:
            return [coded("not-classified", self.refusal)]
        remarks = Remarks()
        if self.smallest_class < _SMALL_CLASS:
            remarks.warn(
                "small-class",
                f"The smallest class has only {self.smallest_class} independent samples, too few to "
                "classify reliably. Read the intervals, not the error rates.",
            )
        share_failed = table["error"].isna().groupby(table["method"], sort=False).mean()
        always = share_failed.index[share_failed == 1]
        sometimes = share_failed.index[share_failed.between(0, 1, inclusive="neither")]
        for methods, extent in ((always, ""), (sometimes, " with some numbers of genes")):
            if len(methods):
                remarks.warn(
                    "classifier-failed",
                    f"{listed(methods, 10)} could not be fitted{extent}; the table of errors says why.",
                )
        uncalibrated = table.loc[table["error"].notna() & table["log_loss"].isna(), "method"].unique()
        if self.settings.calibrate and len(uncalibrated):
            remarks.warn(
                "no-probabilities",
                f"Some rows of {listed(uncalibrated, 10)} lack probabilities: calibration fits them again on "
                "parts of each training set, which were too small.",
            )
        unbalanced = table.loc[table["note"].str.endswith(_NO_THRESHOLDS), "method"].unique()
        if len(unbalanced):
            remarks.warn(
                "rare-class",
                f"Some rows of {listed(unbalanced, 10)} may miss a rare class, despite `optimize: "
                "balanced_error`: a training set was too small to tune their decision thresholds.",
            )
        return remarks.warnings
