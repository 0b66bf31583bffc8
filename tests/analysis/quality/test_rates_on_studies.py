"""A small part of `benchmarks/sample_checks.py`."""

import runpy
from types import SimpleNamespace

import pytest

from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.settings import Adjustment, Preparation

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def benchmark(root):
    return SimpleNamespace(**runpy.run_path(str(root / "benchmarks/sample_checks.py")))


def test_the_four_odd_samples_of_the_airway_study_are_named(benchmark, shared):
    levels = ["Untreated", "Dexamethasone", "Albuterol", "Albuterol_Dexamethasone"]
    settings = Preparation(group="treatment", levels=levels, subject="cell line")
    data = prepare(benchmark.read_study(shared, "GSE52778"), settings)
    data.X = data.layers["log_cpm"]
    checks = quality_control(data, Adjustment())
    named = {
        name: like for name, like in zip(checks.samples, checks.sample_checks.resembles, strict=True) if like
    }
    assert named == {
        "GSM1275868": "Dexamethasone",
        "GSM1275869": "Untreated",
        "GSM1275872": "Dexamethasone",
        "GSM1275873": "Untreated",
    }
    assert len(checks.warnings) == 1


@pytest.mark.parametrize(
    ("study", "draws", "least"), [("GSE60450", 10, 0.9), ("fission", 10, 0.9), ("TCGA_LUAD", 40, 0.7)]
)
def test_an_exchanged_pair_is_named_and_true_labels_pass(benchmark, shared, study, draws, least):
    design = next(design for design in benchmark.DESIGNS if design.study == study)
    shares = benchmark.measure(shared, design, draws)
    assert shares["Labels exchanged"] >= least and shares["Any"] <= 0.05


def test_made_up_classes_rarely_bring_a_warning(benchmark, shared):
    studies = ("GSE60450", "fission", "TCGA_LUAD")
    designs = [design for design in benchmark.DESIGNS if design.group is None and design.study in studies]
    assert sum(benchmark.measure(shared, design, 25)["Any"] for design in designs) / len(designs) <= 0.05
