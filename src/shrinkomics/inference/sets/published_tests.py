"""Apply the published tests of a mean vector (Hotelling's T² and its variants) to each gene set."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, require_choice
from shrinkomics._utils.random_streams import stream
from shrinkomics._utils.threads import Progress, map_units
from shrinkomics.inference.design import Comparison
from shrinkomics.inference.missing_values import genes_with_missing_values
from shrinkomics.inference.multivariate.difference import MIN_DF_FOR_MOMENTS, Difference
from shrinkomics.inference.multivariate.mean_tests import (
    chen_qin_test,
    hotelling_of,
    pooled_component_test_of,
    regularized_hotelling_of,
    skk_test,
)
from shrinkomics.inference.multivariate.shrinkage_test import diagonal_tests
from shrinkomics.inference.permutations import Permutations
from shrinkomics.inference.result import Significance
from shrinkomics.inference.sets.gene_coordinates import GeneCoordinates
from shrinkomics.inference.sets.rotation import RotationTest
from shrinkomics.registry import MEAN_TESTS

RIDGE_PERMUTATIONS = 999
_SETS_AT_ONCE = 500


class ShrinkagePValues(NamedTuple):
    """Each set's p-value under the two nulls of `shrinkage_hotelling`; NaN where they do not apply."""

    chi2: Array
    normal: Array
    chi2_deviates: Array


def shrinkage_hotelling_pvalues(test: RotationTest, threads: int) -> ShrinkagePValues:
    pvalues = ShrinkagePValues(*np.full((len(ShrinkagePValues._fields), len(test.sets)), np.nan))
    if test.genes.dimensions > 1 or test.genes.df < MIN_DF_FOR_MOMENTS:
        return pvalues
    u = test.genes.coordinates[0]
    sets = [genes[test.genes.variances[genes] > 0] for genes in test.sets]
    sizes = np.array([len(genes) for genes in sets])
    testable = np.flatnonzero(sizes)

    def fill(start: int) -> None:
        chosen = testable[start : start + _SETS_AT_ONCE]
        genes = np.concatenate([sets[index] for index in chosen])
        tests = diagonal_tests(u[genes], test.genes.variances[genes], sizes[chosen], test.genes.df)
        pvalues.chi2[chosen] = tests.pvalues("chi2")
        pvalues.normal[chosen] = tests.pvalues("normal")
        pvalues.chi2_deviates[chosen] = tests.chi2_deviates

    map_units(fill, range(0, len(testable), _SETS_AT_ONCE), threads)
    return pvalues


class _MeanTests:
    """The tests that `MEAN_TESTS` names, on any genes of one comparison."""

    def __init__(self, test: RotationTest, x: Array) -> None:
        self._genes, self._x, self._seed = test.genes, x, test.draws.seed

    @cached_property
    def _two_groups(self) -> tuple[Comparison, GeneCoordinates]:
        comparison = self._genes.hypothesis.two_groups
        if comparison is None:
            raise ValueError("It needs a comparison of two groups.")
        is_same = comparison is self._genes.hypothesis
        return comparison, self._genes if is_same else GeneCoordinates.of(comparison, self._x)

    @cached_property
    def _means(self) -> Array:
        comparison, genes = self._two_groups
        means = comparison.unit_means(np.nan_to_num(self._x))
        # These tests ignore a gene's level, so its completed coordinates can stand for its values.
        incomplete = genes_with_missing_values(comparison, self._x)
        means[:, incomplete] = comparison.basis @ genes.coordinates[:, incomplete]
        return means

    @cached_property
    def _directions(self) -> Array:
        comparison, _ = self._two_groups
        rng = stream(self._seed, comparison.label, "ridge")
        return Permutations(comparison, RIDGE_PERMUTATIONS).directions(rng)

    def run(self, name: str, genes: Array) -> Significance:
        if self._genes.dimensions > 1:
            raise ValueError("It tests one difference, and this contrast has several.")
        match name:
            case "hotelling":
                return hotelling_of(self._difference(genes))
            case "pct":
                return pooled_component_test_of(self._difference(genes))
            case "skk":
                return skk_test(*self._two_samples(genes))
            case "chen_qin":
                return chen_qin_test(*self._two_samples(genes))
            case "regularized_hotelling":
                _, compared = self._two_groups
                return regularized_hotelling_of(compared.coordinates[:, genes], self._directions)
        raise NotImplementedError(f"{name} is in MEAN_TESTS, but has no case here.")

    def _difference(self, genes: Array) -> Difference:
        return Difference.from_coordinates(self._genes.coordinates[:, genes])

    def _two_samples(self, genes: Array) -> tuple[Array, Array]:
        comparison, _ = self._two_groups
        if not comparison.two_plain_groups or comparison.ignored_pairs:
            raise ValueError("It needs two independent groups and no covariates; pct allows both.")
        values, treated = self._means[:, genes], comparison.treated
        return values[treated], values[~treated]


def other_tests(
    test: RotationTest, x: Array, names: Sequence[str], progress: Progress | None = None
) -> pd.DataFrame:
    """A p-value column for each named test, and a `note` with the reason wherever one cannot apply."""
    for name in names:
        require_choice("Each of tests", name, MEAN_TESTS)
    mean_tests = _MeanTests(test, x)

    def row(genes: Array) -> dict[str, float | str]:
        pvalues, reasons = {}, []
        for name in names:
            try:
                pvalues[f"p_{name}"] = mean_tests.run(name, genes).pvalue
            except ValueError as reason:
                pvalues[f"p_{name}"] = np.nan
                reasons.append(f"{name}: {reason}")
        return {**pvalues, "note": " ".join(reasons)}

    return pd.DataFrame(map_units(row, test.sets, progress=progress))
