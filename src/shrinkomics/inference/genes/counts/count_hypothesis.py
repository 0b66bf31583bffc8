"""The full and null negative binomial models of a contrast, and the table of its per-gene results."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, Data, as_counts, encode_groups, gene_blocks, per_sample
from shrinkomics.inference.design import Comparison, Hypothesis, LinearContrast
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.inference.design.contrast import row_codes
from shrinkomics.inference.design.group_pairs import independent_columns
from shrinkomics.inference.genes.blocks import map_blocks
from shrinkomics.inference.genes.counts.count_correlation import CorrelatedCounts
from shrinkomics.inference.genes.counts.count_model import (
    FOLD_CHANGE_PRIOR,
    CountModel,
    FoldChanges,
    deviance_between,
    fold_changes,
    with_prior_count,
)
from shrinkomics.inference.genes.linear.moderated import moderated_table
from shrinkomics.inference.genes.treat import beyond_threshold
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.preprocess import effective_library_sizes, log_cpm


def one_way_models(library_sizes: Array, codes: Array) -> tuple[CountModel, CountModel]:
    """One mean for each group, and one for all."""
    return CountModel(library_sizes, codes), CountModel(library_sizes, np.zeros_like(codes))


def _simplified(model: CountModel) -> CountModel:
    """The same model as blocks alone, which have a fast fit, if it gives every cell a mean of its own."""
    cells = row_codes(np.column_stack([model.blocks, model.columns]))
    return CountModel(model.sizes, cells) if len(cells) - cells.max() - 1 == model.df else model


class GeneResults(NamedTuple):
    """A test's results for the genes with any count. `variances` are quasi-likelihood dispersions, or 1."""

    scores: Array
    pvalues: Array
    dispersions: Array
    variances: Array
    df: Array  # On which `variances` are estimated.


class _Ratios(NamedTuple):
    """The likelihood ratios against the threshold on the side of the estimate, and against the other."""

    near: Array
    far: Array


@dataclass(frozen=True)
class Effect:
    """An effect of one dimension: `per_unit` times the last coefficient of `model`, or its second block."""

    model: CountModel
    per_unit: float = 1.0

    @property
    def column(self) -> Array:
        """What ln μ gains for each unit of the effect."""
        model = self.model
        return (model.columns[:, -1] if model.columns.size else model.blocks) / self.per_unit


@dataclass(frozen=True)
class CountHypothesis:
    """Units × genes `counts`, with the `full` model and the `null` model that lacks the effect.

    If the standard error must come from the subjects' summaries, `by_subject` holds the contrast and log-CPM.
    """

    counts: Array
    full: CountModel
    null: CountModel
    effect: Effect | None
    correlated: CorrelatedCounts | None = None
    by_subject: tuple[LinearContrast, Array] | None = None

    @classmethod
    def of(cls, hypothesis: Hypothesis, counts: Array, sizes: Array) -> Self:
        """A unit's counts are the sum of its samples'."""
        if isinstance(hypothesis, LinearContrast):
            return cls._of_contrast(hypothesis, counts, sizes)
        assert isinstance(hypothesis, Comparison)
        counts, sizes = hypothesis.unit_sums(counts), hypothesis.unit_sums(sizes)
        if hypothesis.blocks is None or hypothesis.two_plain_groups:
            return cls._one_way(counts, sizes, hypothesis.treated.astype(np.intp))
        full = CountModel(
            sizes, hypothesis.blocks, np.column_stack([hypothesis.covariates, hypothesis.treated])
        )
        return cls(counts, full, CountModel(sizes, hypothesis.blocks, hypothesis.covariates), Effect(full))

    @classmethod
    def _one_way(cls, counts: Array, sizes: Array, codes: Array) -> Self:
        full, null = one_way_models(sizes, codes)
        return cls(counts, full, null, Effect(full) if codes.max() == 1 else None)

    @classmethod
    def _of_contrast(cls, contrast: LinearContrast, counts: Array, sizes: Array) -> Self:
        if not contrast.compares_samples:
            raise ValueError(
                "A test of counts compares samples, so its null model needs an intercept. Add one to the "
                "design, and give a contrast whose weights on the groups' means sum to 0."
            )
        correlated = None
        if contrast.subjects is not None:
            correlation = contrast.fitted_to(log_cpm(counts, sizes)).correlation
            correlated = CorrelatedCounts(contrast.subjects, correlation or 0.0)
        by_subject = (contrast, log_cpm(counts, sizes)) if contrast.by_subject else None
        counts, sizes = contrast.unit_sums(counts), contrast.unit_sums(sizes)
        blocks = np.zeros(len(sizes), dtype=np.intp) if contrast.blocks is None else contrast.blocks
        nuisance = independent_columns(contrast.nuisance, blocks)
        # Orthonormal columns fit alike whatever the units of a slope.
        tested = contrast.tested - nuisance @ (nuisance.T @ contrast.tested)
        axes = independent_columns(tested, blocks)
        full = CountModel(sizes, blocks, np.column_stack([nuisance, axes]))
        effect = Effect(full, 1 / float(axes[:, 0] @ tested[:, 0])) if contrast.dimensions == 1 else None
        null = CountModel(sizes, blocks, nuisance)
        return cls(counts, _simplified(full), _simplified(null), effect, correlated, by_subject)

    @classmethod
    def from_arguments(cls, counts: Data, given: DesignArguments, library_sizes: Data, threads: int) -> Self:
        values = as_counts(counts)
        sizes = effective_library_sizes(values, library_sizes, threads)
        if given.groups is not None and given.covariates is None and given.subjects is None:
            codes, _ = encode_groups(per_sample(given.groups, counts, "groups"), given.levels)
            return cls._one_way(values, sizes, codes)
        hypothesis, *others = given.hypotheses(counts)
        if others:
            raise ValueError(
                "With covariates or subjects the test compares two groups; pass two at a time, or design "
                "and contrast."
            )
        return cls.of(hypothesis, values, sizes)

    @property
    def df(self) -> int:
        """The number of coefficients tested."""
        return self.null.df - self.full.df

    @property
    def correlation(self) -> float:
        return self.correlated.correlation if self.correlated else 0.0

    @cached_property
    def detected(self) -> Array:
        """The positions of the genes with any count."""
        return np.flatnonzero(self.counts.any(axis=0))

    @property
    def parts(self) -> list[slice]:
        """The `detected` genes, in blocks."""
        return list(gene_blocks(len(self.counts), len(self.detected)))

    def counts_of(self, part: slice | Array) -> Array:
        """Of some of the `detected` genes, by their positions among those."""
        return self.counts.take(self.detected[part], axis=1)

    def deviances(self, counts: Array, full_means: Array, dispersions: Array) -> Array:
        """The residual deviances of the full model."""
        if self.correlated:
            return self.correlated.step(counts, self.full, full_means, dispersions).deviances
        return deviance_between(counts, np.maximum(counts, 1e-30), full_means, dispersions)

    def ratios(
        self, counts: Array, full_means: Array, null: CountModel, dispersions: Array, tolerance: float = 1e-4
    ) -> Array:
        """Twice the log-likelihood ratio of the full model to `null`."""
        null_means = null.fit(counts, dispersions, tolerance).means
        if not self.correlated:
            return deviance_between(counts, full_means, null_means, dispersions)
        null_deviances = self.correlated.step(counts, null, null_means, dispersions).deviances
        return np.maximum(null_deviances - self.deviances(counts, full_means, dispersions), 0)

    def _fold_changes(self, effect: Effect, counts: Array, dispersions: Array) -> FoldChanges:
        if self.correlated:
            padded_counts, model = with_prior_count(counts, effect.model, FOLD_CHANGE_PRIOR)
            fit = model.fit(padded_counts, dispersions)
            step = self.correlated.step(padded_counts, model, fit.means, dispersions)
            found = FoldChanges.from_natural_logs(fit.coefficients[-1] + step.changes, step.variances)
        else:
            found = fold_changes(counts, effect.model, dispersions)
        return FoldChanges(found.log2 * effect.per_unit, found.standard_errors * abs(effect.per_unit))

    def _ratios_at(self, effect: Effect, threshold: float, counts: Array, dispersions: Array) -> _Ratios:
        """Against null models in which the effect is ± `threshold`, in log₂ units."""
        null, means = self.null, self.full.fit(counts, dispersions).means
        shifted = (
            CountModel(null.sizes * np.exp2(bound * effect.column), null.blocks, null.columns)
            for bound in (threshold, -threshold)
        )
        return _Ratios(
            *np.sort([self.ratios(counts, means, model, dispersions) for model in shifted], axis=0)
        )

    def table(self, results: GeneResults, threshold: float = 0.0, threads: int = 1) -> pd.DataFrame:
        """A row for every gene. A `threshold` on the log₂ effect needs an effect of one dimension."""
        effect, dispersions, pvalues = self.effect, results.dispersions, results.pvalues
        changes = FoldChanges(np.full(len(pvalues), np.nan), np.full(len(pvalues), np.nan))
        if effect:
            changes = map_blocks(
                lambda part: self._fold_changes(effect, self.counts_of(part), dispersions[part]),
                self.parts,
                threads,
            )
            changes = FoldChanges(changes.log2, changes.standard_errors * np.sqrt(results.variances))
            changes = changes.with_capped_errors(np.sqrt(results.scores))
        if effect and threshold:
            ratios = map_blocks(
                lambda part: self._ratios_at(effect, threshold, self.counts_of(part), dispersions[part]),
                self.parts,
                threads,
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                near, far = np.sqrt(np.array(ratios) / results.variances)
            beyond = beyond_threshold(np.sign(np.abs(changes.log2) - threshold) * near, far, results.df)
            pvalues = np.fmax(pvalues, beyond)
        if self.by_subject:
            # A count model has no error strata, so each gene also has to pass the moderated test.
            contrast, logs = self.by_subject
            moderated = moderated_table(contrast, logs[:, self.detected], True, threshold, threads)
            pvalues = np.fmax(pvalues, moderated["p_value"].to_numpy())

        def for_all_genes(values: Array, undetected: float) -> Array:
            column = np.full(self.counts.shape[1], undetected)
            column[self.detected] = values
            return column

        table = pd.DataFrame(
            {
                "log2_fold_change": for_all_genes(changes.log2, 0.0 if effect else np.nan),
                "score": for_all_genes(results.scores, 0.0),
                "dispersion": for_all_genes(dispersions, np.nan),
                "p_value": for_all_genes(pvalues, 1.0),
                "q_value": for_all_genes(benjamini_hochberg(pvalues), np.nan),
                "standard_error": for_all_genes(changes.standard_errors, np.nan),
            }
        )
        if self.correlated:
            table.attrs["correlation"] = self.correlation
        return table
