import numpy as np
import pytest
from numpy.testing import assert_allclose

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.inference import moderated_t_test
from shrinkomics.settings import Adjustment, Preparation


def analyse(data, test="auto", subject=None, **design):
    adjustment = Adjustment(**design)
    settings = Preparation(group="condition", subject=subject)
    return gene_table(prepare(data, settings, adjustment.named_contrasts.values()), adjustment, test)


@pytest.mark.parametrize(
    ("sizes", "noise", "zeros", "reason"),
    [
        ((8, 8), 0, 0, ""),
        ((8, 8), 0, 0.2, "of the counts are 0"),
        ((8, 8), 0.8, 0, "the counts vary widely"),
        ((3, 20), 0, 0, "single samples weigh heavily"),
    ],
)
@pytest.mark.parametrize("effect", [0, 3])
def test_auto_goes_by_the_design_and_the_counts_whatever_the_effect(
    sizes, noise, zeros, reason, effect, simulate, rng
):
    data = simulate("counts", sizes, effect=effect)
    data.X = np.rint(data.X * np.exp2(rng.normal(0, noise, data.shape))) * (rng.random(data.shape) >= zeros)
    summary = analyse(data)[1]
    assert summary.test == ("moderated_t" if reason else "nb_ql") and reason in summary.reason
    insisted = analyse(data, "nb_ql")[1]
    assert insisted.test == "nb_ql"
    assert any("[gene-test]" in warning for warning in insisted.warnings) == bool(reason)


def test_counts_of_subjects_sampled_repeatedly_are_judged_by_subject(simulate):
    data = simulate("counts", (12, 12), who=np.arange(24) // 3, time=np.arange(24) % 3)
    asked = {"late": {"column": "condition", "within": {"time": "2"}}}
    summary = analyse(data, subject="who", contrasts=asked)[1]
    assert summary.test == "moderated_t" and "variation between subjects" in summary.reason


def test_the_moderated_test_of_counts_has_a_variance_trend(simulate, rng):
    data = simulate("counts", (3, 3), genes=2000)
    data.X = rng.binomial(data.X.astype(int), np.logspace(0, -2, 2000)).astype(float)
    logs = prepare(data, Preparation(group="condition")).to_df("log_cpm")
    found = analyse(data, "moderated_t")[0].set_index("gene").p_value[logs.columns]
    with_trend, without = (moderated_t_test(logs, data.obs.condition, trend=each) for each in (True, False))
    assert_allclose(found, with_trend.p_value, rtol=1e-4)
    assert not np.allclose(found, without.p_value, rtol=0.1)


@pytest.mark.parametrize(
    ("sizes", "changed", "warned"), [((3, 3), 2, True), ((3, 3), 200, False), ((10, 10), 2, False)]
)
def test_a_short_list_from_a_small_study_brings_a_warning(sizes, changed, warned, simulate):
    data = simulate(sizes=sizes, genes=2000, effect=0)
    data.X[sizes[0] :, :changed] += np.resize([6, -6], changed)
    assert any("[few-replicates]" in warning for warning in analyse(data)[1].warnings) == warned


@pytest.mark.parametrize(("people", "warned"), [(4, True), (8, False)])
def test_even_a_long_list_from_two_subjects_an_arm_brings_a_warning(people, warned, simulate):
    who, time = np.divmod(np.arange(5 * people), 5)
    data = simulate(sizes=[len(who) // 2] * 2, genes=1000, effect=0, who=who, time=time)
    data.X[(who >= people // 2) & (time == 4), :20] += 6
    asked = {"course": {"column": "time", "between": {"condition": ["a", "b"]}}}
    table, summary = analyse(data, subject="who", contrasts=asked)
    assert (table.q_value <= 0.05).sum() >= 20
    assert any("[few-replicates]" in warning for warning in summary.warnings) == warned


@pytest.mark.parametrize(("spread", "level", "warned"), [(1, "x", True), (1, "y", False), (0, "x", False)])
def test_a_contrast_among_the_more_variable_samples_brings_a_warning(spread, level, warned, simulate, rng):
    data = simulate(genes=1000, kind=list("xy") * 8)
    data.X[::2] += rng.normal(0, spread, (8, 1000))
    summary = analyse(data, contrasts={"c": {"column": "condition", "within": {"kind": level}}})[1]
    warnings = [warning for warning in summary.warnings if "[unequal-variance]" in warning]
    assert ["`keep: {kind: x}`" in warning for warning in warnings] == ([True] if warned else [])
