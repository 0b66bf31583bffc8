"""The shortcuts of a training set of counts give what the long way gives."""

import numpy as np
import pandas as pd
import pytest

from shrinkomics.evaluate import TrainingSide
from shrinkomics.inference.genes.counts.screening import exact_ranking, is_worth_screening
from shrinkomics.inference.genes.linear.sums_of_squares import bss_wss
from shrinkomics.preprocess import CountSamples


@pytest.fixture(scope="module")
def study(root):
    counts = pd.read_csv(root / "resources/lymphoblastoid.counts.tsv.gz", sep="\t", index_col=0)
    return np.ascontiguousarray(counts.to_numpy(float).T), np.arange(counts.shape[1]) % 2


@pytest.mark.parametrize("depth", [20, 500])
def test_the_screen_keeps_the_genes_that_the_exact_ranking_puts_first(study, depth):
    counts, codes = study
    samples, rows = CountSamples(counts), np.arange(5, 35)
    side = TrainingSide(samples, rows, codes[rows], depth)
    kept, sizes = np.flatnonzero(side.reference.keep), samples.library_sizes(side.reference)[rows]
    assert is_worth_screening(len(rows), len(kept), depth)
    exact = exact_ranking(counts, rows, codes[rows], sizes, kept, depth)
    assert np.isin(exact, side.ranking("nb_lrt")).mean() >= 0.95
    assert np.isin(exact[:10], side.ranking("nb_lrt")[:12]).all()
    by_formula = bss_wss(side.normalized(kept)[rows], codes[rows])
    assert side.ranking("bss_wss").tolist() == kept[np.argsort(-by_formula)[:depth]].tolist()


@pytest.mark.parametrize("selector", ["nb_lrt", "bss_wss"])
def test_test_samples_cannot_change_a_screened_ranking(study, selector, rng):
    counts, codes = study
    rows, changed = np.arange(5, 35), counts.copy()
    changed[:5] = rng.permutation(counts[:5], axis=1) * 7
    first, second = (TrainingSide(CountSamples(x), rows, codes[rows], 100) for x in (counts, changed))
    assert first.ranking(selector).tolist() == second.ranking(selector).tolist()


def test_large_training_sets_share_few_typical_references(rng):
    counts = rng.poisson(rng.lognormal(4, 1, 60) * rng.lognormal(0, 0.5, (500, 60))).astype(float)
    samples, chosen = CountSamples(counts), set()
    proportions = np.quantile(counts, 0.75, axis=1) / counts.sum(axis=1)
    for _ in range(60):
        rows = np.sort(rng.choice(500, 400, replace=False))
        (reference,) = np.flatnonzero((counts == samples.learn(rows, rows % 2).tmm_profile).all(axis=1))
        assert reference in rows and abs(proportions[reference] - proportions.mean()) < proportions.std() / 3
        chosen.add(reference)
    assert len(chosen) <= 8
