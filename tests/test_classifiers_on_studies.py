"""The claims of docs/classification.md, by the benchmark's own code on fewer splits, and of cohorts.md."""

import runpy
from types import SimpleNamespace

import pandas as pd
import pytest

from shrinkomics import analyze, combine

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def benchmark(root):
    return SimpleNamespace(**runpy.run_path(str(root / "benchmarks/classifiers.py")))


@pytest.fixture(scope="module")
def studies(benchmark, shared):
    names = {*benchmark.POOLED, *(name for pair in benchmark.COHORTS for name in pair)}
    return {name: benchmark.load(shared, name) for name in names}


def test_confident_calls_are_right_and_the_log_loss_beats_raw_scores_and_proportions(benchmark, studies):
    tables = []
    for name in benchmark.POOLED:
        analysis = benchmark.analysis_of(studies[name], splits=3)
        tables.append(benchmark.auto_predictions(analysis, analysis.resample().outcomes))
    found = benchmark.claims(pd.concat(tables))
    assert found["probability of 90% or more"] > 0.5 and found["right with probability of 90% or more"] >= 0.9
    assert found["loss"] < min(found["raw loss"], found["proportions' loss"]) / 2


def test_shuffled_labels_give_about_the_class_proportions(benchmark, studies):
    found = pd.concat(benchmark.shuffled_predictions(studies[name], 1) for name in benchmark.POOLED).mean()
    assert found["from proportions"] < 0.1 and found["loss"] < found["proportions' loss"] + 0.1


def test_own_samples_pass_unless_they_are_on_another_scale(benchmark, studies):
    found = pd.concat(benchmark.own_verdicts(studies[name], folds=[0]) for name in benchmark.POOLED)
    assert (found.pop("as they are") != "accepted").mean() <= 0.1
    for scale, verdicts in found.items():
        assert (verdicts.dropna() != "accepted").mean() >= 0.9, scale


def test_other_laboratories_are_marked_and_centring_lowers_their_error(benchmark, studies):
    found = benchmark.transfers(studies, splits=5)
    assert len(found) == 6 and found["marked"].min() >= 0.9
    assert found["--center"].mean() < found["as given"].mean()
    assert found["--center, one class"].mean() < found["plain centring, one class"].mean()


def test_thirteen_cohorts_are_each_predicted_from_the_rest_of_their_family(shared):
    tables = []
    for _, rows in pd.read_csv(shared / "cohorts/families.tsv", sep="\t").groupby("family"):
        cohorts = [
            analyze(
                f"{shared / files}.tsv.gz",
                samples=f"{shared / files}.samples.tsv",
                group="group",
                progress=False,
            )
            for files in rows["files"]
        ]
        classes = {side: rows[side].unique() for side in ("reference", "case")}
        results = combine(cohorts, classes=classes, progress=False)
        assert results.warnings == []
        tables.append(results.classification)
    means = pd.concat(tables)[["auc", "balanced_error"]].mean(skipna=False)
    assert sum(map(len, tables)) == 13 and means["auc"] >= 0.9 and means["balanced_error"] <= 0.17
