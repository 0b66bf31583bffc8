import numpy as np
import pytest

from shrinkomics.io.store.files import write_bytes
from shrinkomics.report.figures import catalogue
from shrinkomics.report.figures.style import as_svg, draw_figure, saved_figures

CONTRASTS = {
    "<b>by</b> kind": {"column": "condition", "between": {"kind": ["x", "y"]}},
    "any day": {"column": "day"},
    "001": {"column": "condition", "within": {"kind": "y"}},
}
SETS = {f"set {k}": np.arange(10 * k, 10 * k + 10) for k in range(20)}


@pytest.fixture
def data(simulate):
    data = simulate(
        sizes=(12, 12), kind=["x", "y"] * 12, day=[0, 0, 3, 3, 9, 9] * 4, run=np.arange(24) // 6 % 2
    )
    data.X[data.obs["day"] == "3", 50:60] += 3
    return data


def test_each_contrast_is_stated_and_one_without_a_direction_claims_none(data, report, tmp_path):
    found = report(
        data, SETS, contrasts=CONTRASTS, batch="run", gene_sets={"rotations": 999, "covariance": True}
    )
    assert (
        "<b>by</b> kind: This asks whether the change from condition a to b differs between kind x and y"
        in found.findings
    )
    assert "any day: 1 theme changed more than other genes: “set 5”." in found.findings
    assert (
        "any day: 10 genes are differentially expressed at a false discovery rate of 5%, led by"
        in found.findings
    )
    assert (
        "any day: variances and correlations could be compared in no set. It compares two groups."
        in found.findings
    )
    assert "<b>by</b> kind This asks" in found.text and "Without the batches" in found.text
    assert "moderated t or F test" in found.methods and "adjusted for run" in found.methods
    for name, draw in catalogue.figure_functions(found.results).items():
        write_bytes(as_svg(draw_figure(draw)), tmp_path / f"figures/{name}.svg")
    assert "Mean expression, any day" in (tmp_path / "figures/volcano_2.svg").read_text()
    assert len(list(tmp_path.glob("figures/pca*.svg"))) == 4
    assert set(saved_figures(tmp_path / "figures", catalogue.FIGURE_NAMES)) == {
        file.name for file in tmp_path.glob("figures/*")
    }


def test_all_pairs_keep_the_tests_of_two_groups(simulate, report):
    sets = {"rotations": 99, "covariance": True, "tests": ["skk", "regularized_hotelling"]}
    found = report(simulate(sizes=(5, 5, 5)), contrasts="all_pairs", gene_sets=sets)
    assert "c vs b: the genes' variances or correlations differ in 0 of 3 sets tested." in found.findings
    assert found.results.gene_sets.table[["p_skk", "p_regularized_hotelling"]].count().tolist() == [9, 9]


def test_permutation_says_what_it_could_not_use(data, report):
    found = report(data, SETS, contrasts=CONTRASTS, gene_sets={"rotations": 99, "resampling": "permutation"})
    warnings = " ".join(warning for warning in found.results.warnings if "[permutation-design]" in warning)
    assert "any day: only two groups can be permuted" in warnings
    assert "001: permutation uses only the samples of the two groups" in warnings


def test_a_correlation_and_a_threshold_are_stated(simulate, report):
    data = simulate(who=[*range(8), *range(4, 12)])
    found = report(data, subject="who", genes={"min_fold_change": 1.5})
    assert "differentially expressed by more than 1.5-fold" in found.findings and "in pairs" not in found.text
    assert "those of one who have a correlation of 0.0" in found.text
    assert "a consensus correlation (Smyth et al. 2005)" in found.methods
    assert "against a fold change of 1.5 (McCarthy and Smyth 2009)" in found.methods
