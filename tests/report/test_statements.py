"""The report says only what happened."""

import html
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from shrinkomics.evaluate import TrainingSide
from shrinkomics.io.store.provenance import provenance
from shrinkomics.report.figures import catalogue, classifier_figures
from shrinkomics.report.figures.data_figures import correlation_heat_map, volcano
from shrinkomics.report.page.main_page import render_report, terminal_summary
from shrinkomics.report.page.templating import render
from shrinkomics.report.sheets import sheets_of
from shrinkomics.report.text.findings import Findings

HOLDOUT = {"column": "cohort", "level": "new"}
COHORTS = (["new"] * 2 + ["old"] * 6) * 2


def axes_of(results, wanted):
    """The axes of the figures named in `wanted`, for those that the data set gets."""
    return {
        name: draw().axes[0] for name, draw in catalogue.figure_functions(results).items() if name in wanted
    }


def test_held_out_samples_are_said_to_be_in_the_gene_tests(report, simulate):
    data = simulate(cohort=COHORTS)
    found = report(data, gene_sets={"rotations": 99}, classify={"holdout": HOLDOUT})
    assert "included in the tests of genes and gene sets" in found.methods and "only to" not in found.methods
    assert "all 12 samples that were not held out" in found.text and "best row above" not in found.text
    assert found.results.genes.table.equals(report(data).results.genes.table)


@pytest.mark.parametrize(
    ("method", "options", "said", "unsaid"),
    [
        ("knn", {"n_neighbors": 7}, "by 7 nearest neighbours,", "3 nearest"),
        ("knn5", {"n_neighbors": 1}, "by the nearest neighbour,", "5 nearest"),
        ("ridge_lda", {"precision": "usde"}, "LDA with Schäfer–Strimmer shrinkage to the diagonal", "Wang"),
        ("shrunken_means_lda", {"precision": "csde"}, "to the diagonal [means: shrunken]", "ridge"),
        ("shrunken_means_dlda", {"means": "sample"}, "diagonal LDA with shrunken variances,", "Wang"),
        ("shrunken_means_dlda", {"variances": "sample"}, "[means: shrunken]", "shrunken variances"),
        ("pooled_qda", {"covariance": "usde", "loss": "quadratic"}, "to the diagonal,", "pooled"),
        ("power_plda", {"power": 1}, "Poisson linear discriminant analysis (Witten 2011),", "power"),
        ("plda", {"power": 0.5, "threshold": 2}, "[power: 0.5, threshold: 2]", "auto"),
        ("dlda", {"priors": [0.9, 0.1]}, "[priors: 0.9/0.1]", "equal"),
    ],
)
def test_a_classifier_is_described_with_its_options(method, options, said, unsaid, report, simulate):
    settings = {"methods": [method], "options": {method: options}, "select": "bss_wss"}
    methods = report(simulate("counts"), genes={"test": "moderated_t"}, classify=settings).methods
    assert said in methods and unsaid not in methods


def test_only_what_was_fitted_is_listed(report, simulate):
    settings = {"methods": ["dlda", "efron_morris_lda", "sample_qda"], "n_genes": [8, 100]}
    found = report(simulate(sizes=(10, 10)), classify=settings)
    assert "QDA" not in found.methods
    assert "(Dudoit et al. 2002), given the top 8 and 100 genes" in found.methods
    assert "Efron–Morris precision, given the top 8 genes" in found.methods
    assert "'sample_qda' could not be fitted;" in found.text
    assert "'efron_morris_lda' could not be fitted with some numbers of genes" in found.text


def test_no_more_genes_are_claimed_than_there_were(report, simulate):
    found = report(simulate(), classify={"n_genes": [20, 500]})
    assert "top 20 and 200 genes" in found.methods and "Genes allowed Genes used" in found.text
    assert [found.results.error_rates.row_name(row) for row in (0, 1)] == [
        "dlda, 20 genes",
        "dlda, 200 of up to 500 genes",
    ]
    assert (
        classifier_figures.rate_by_genes(found.results.error_rates, "error").axes[0].get_xlabel()
        == "Most genes allowed"
    )


def test_a_ranking_that_some_splits_could_not_fill_is_said_to_be_short(report, simulate):
    data = simulate(genes=30)
    data.X[[0, 1, 8], :10] = np.nan
    methods = report(data, classify={"n_genes": [30], "splits": 20}).methods
    assert "top 30 genes" in methods and "as few as 20 where a training set kept no more" in methods


@pytest.mark.parametrize("method", ["hct", "nsc"])
def test_a_classifier_that_chooses_its_genes_reports_those(method, report, simulate):
    found = report(simulate(genes=1000, effect=3), classify={"methods": [method], "n_genes": [500]})
    signature = found.results.signature.table
    assert len(signature) < 100 and signature.weight.all()
    assert f"The saved model is {method} on {len(signature)} gene" in found.findings
    assert set(found.results.model.summary.heat_map.genes) == set(signature.gene[:30])
    frequencies = found.results.classification.summary.choice.selection_frequency
    assert sum(frequencies) == pytest.approx(found.results.classification.table.genes_used[0])
    assert "choosing at most 500 from all the genes kept" in found.methods and "ranked" not in found.methods


def test_a_model_without_genes_is_called_so(report, simulate):
    found = report(simulate(), classify={"methods": ["nsc"], "options": {"nsc": {"threshold": 1000}}})
    assert "uses no gene" in found.text and "Signature" not in found.text
    assert list(axes_of(found.results, ["error", "signature"])) == ["error"]


def test_count_classifiers_name_their_size_factors(report, simulate):
    found = report(simulate("counts"), classify={"methods": ["nblda"]})
    assert "Count classifiers estimated library sizes by total counts" in found.methods
    assert "Gaussian" not in found.methods and "collection" not in found.methods


def test_splits_and_folds_are_counted_as_they_were_made(report, simulate):
    data = simulate(sizes=(5, 5), who=[*"vwxyz"] * 2)
    settings = {"n_genes": [5, 10], "splits": 12, "permutations": 1}
    methods = report(data, subject="who", classify=settings).methods
    assert "each testing 2 of the 10 samples" in methods and "with 4 folds" in methods
    assert "1 label permutation, compared with the true labels on 10 splits" in methods


def test_leaving_out_subjects_pools_the_scores(report, simulate):
    found = report(simulate(who=[*"stuvwxyz"] * 2), subject="who", classify={"scheme": "loo"})
    assert "leave-one-subject-out" in found.methods
    assert "pooled scores" in found.text and "averaged over splits" not in found.text


def test_with_one_candidate_nothing_is_said_to_be_chosen(report, simulate):
    text = report(simulate(), classify={}).text
    assert "Expected error" in text and "were chosen by" not in text and "best of many" not in text


def test_an_auto_row_that_failed_is_not_recommended(report, simulate):
    # Each training set has the 3 samples of a class that nsc needs, and its inner folds do not.
    found = report(
        simulate(sizes=(4, 4)), classify={"methods": ["nsc"], "n_genes": [5, 10], "permutations": 2}
    )
    assert found.results.classification.table.error.isna().tolist() == [False, False, True]
    assert "Quote" not in found.text and "For the expected error" not in found.methods
    assert "does not allow for picking the best" in found.findings


def test_auto_may_rest_on_rows_that_fitted_only_some_splits(report, simulate, monkeypatch):
    fit, doomed = TrainingSide.fit, [5, 10]

    def fail_once_each(side, classifier, selector, n_genes):
        if len(side.rows) == 12 and doomed[:1] == [n_genes] and not hasattr(side, "failed"):
            side.failed = doomed.pop(0)
            raise ValueError("Singular.")
        return fit(side, classifier, selector, n_genes)

    monkeypatch.setattr(TrainingSide, "fit", fail_once_each)
    found = report(simulate(), classify={"n_genes": [5, 10]})
    assert found.results.classification.table.error.isna().tolist() == [True, True, False]
    assert "No model was saved" in found.text
    assert "by dlda at numbers of genes that could be fitted in only some splits" in found.methods


def test_the_only_row_that_fitted_is_not_the_best_of_several(report, simulate):
    found = report(simulate(), classify={"methods": ["efron_morris_lda"], "n_genes": [3, 100], "auto": False})
    assert "Expected error" in found.findings and "several" not in found.findings


def test_figures_admit_to_leaving_methods_out(report, simulate):
    methods = ["dlda", "dqda", "ridge_lda", "usde_lda", "csde_lda", "usie_lda", "csie_lda", "hct"]
    text = report(simulate(), classify={"methods": methods, "auto": False}).text
    assert "room for 7 methods" in text and "of each method" not in text


def test_a_change_of_variance_is_not_called_co_expression(report, simulate, rng):
    data = simulate(sizes=(20, 20), effect=0)
    data.X[20:, :12] += rng.normal(0, 2, (20, 12))
    found = report(data, gene_sets={"rotations": 99, "covariance": True})
    assert "variances or correlations differ in 1 of 3 sets" in found.findings
    assert "co-expression" not in found.text.lower()
    assert "by Schott's test (Schott 2007), with 999" in found.methods and "Bai" not in found.text


def test_covariances_that_could_not_be_compared_are_not_called_alike(report, simulate):
    found = report(simulate(sizes=(3, 3)), gene_sets={"rotations": 99, "covariance": True})
    assert "could be compared in no set. Needs 4 samples" in found.findings
    assert "Covariance" not in found.methods


def test_extra_tests_are_listed_as_far_as_they_applied(report, simulate):
    sets = {"small": np.arange(3), "large": np.arange(40)}
    data = simulate(who=[*"stuvwxyz"] * 2)
    settings = {"rotations": 99, "tests": ["hotelling", "pct", "skk"]}
    methods = report(data, sets, subject="who", gene_sets=settings).methods
    assert "Hotelling T² test in 1 of 2 comparisons and the pooled component test." in methods
    assert "No set met the conditions of the Srivastava–Katayama–Kano test." in methods


def test_sets_without_a_p_value_are_not_counted_as_tested(report, simulate):
    data = simulate(sizes=(5, 5, 5), effect=3)
    data.X[:10, 100:110] = 8
    risen, silent = np.arange(12), np.arange(100, 110)
    found = report(data, {"risen": risen, "silent": silent}, gene_sets={"rotations": 999}).findings
    assert (
        "b vs a: 1 of 1 gene set shows differential expression (self-contained test), most clearly “risen”. "
        "Another 1 could not be tested." in found
    )
    found = report(data, {"silent": silent}, gene_sets={"rotations": 999}).findings
    assert "b vs a: no gene set could be tested." in found


def test_genes_without_a_p_value_are_not_counted_as_tested(report, simulate):
    found = report(simulate())
    genes = found.results.genes.table
    genes.loc[150:, ["p_value", "q_value"]] = np.nan
    assert "Of 200 features, 150 were tested" in found.methods
    genes[["p_value", "q_value"]] = np.nan
    assert found.findings == "b vs a: no gene could be tested."
    assert volcano("b vs a", genes).axes[0].get_title() == "No gene could be tested"


def test_probes_of_one_gene_count_as_one_gene(report, simulate):
    data = simulate(genes=20, effect=3)
    data.var["symbol"] = list("ABCD") * 5
    assert "20 features, which measure 4 genes, are differentially expressed" in report(data).findings


def test_pairs_are_not_claimed_for_every_contrast(report, simulate):
    found = report(simulate(sizes=(4, 4, 4), who=list("abcdabcdwxyz")), subject="who")
    assert "in pairs" not in found.text
    assert "paired by who for b vs a" in found.methods


@pytest.mark.parametrize("normalize", ["none", "standardize"])
def test_differences_of_intensities_are_not_called_fold_changes(normalize, report, simulate):
    data = simulate()
    assert "take the file's values to be log₂" in report(data, preprocess={"normalize": normalize}).text
    data.X = 2**data.X
    assert "file's" not in report(data, preprocess={"normalize": normalize}).text
    found = report(data, preprocess={"log": False, "normalize": normalize})
    assert "log₂ FC" not in found.text and "differences in the file's units" in found.text
    axes = axes_of(found.results, ["samples", "volcano_1"])
    assert axes["volcano_1"].get_xlabel() == "Difference of means, b vs a"
    assert axes["samples"].get_ylabel() == ("Expression" if normalize == "none" else "Expression, normalised")


def test_a_wrong_label_stands_before_the_findings_and_is_marked(report, simulate):
    data = simulate(effect=3)
    data.obs.loc["s0", "condition"] = "b"
    found = report(data)
    assert found.text.index("'s0', labelled 'b', resembles 'a'") < found.text.index("genes are diff")
    assert "'s0'" in terminal_summary([found.results], {"d": Findings.of(found.results)}, [])[1]
    assert sheets_of(found.results)["samples"]["resembles"].tolist() == ["a"] + [""] * 15
    names = correlation_heat_map(found.results.checks).axes[0].texts
    assert len(names) == 16 and [name.get_text() for name in names if name.get_weight() == "bold"] == ["s0"]


def test_only_the_checks_that_were_made_are_said_to_have_passed(report, simulate):
    assert "copies, outlying samples and other factors that drive expression." in report(simulate()).text
    text = report(simulate("counts", (10, 10)), gene_sets={"rotations": 99}, classify={}).text
    assert "poor overlap with the gene sets, high dispersion and too few samples to classify." in text


def test_the_draws_are_those_made_and_a_cap_is_owned_up_to(report, simulate):
    data = simulate(genes=420, effect=3)
    sets = {"risen": np.arange(10)} | {f"flat {k}": np.arange(20 + 10 * k, 30 + 10 * k) for k in range(40)}
    found = report(data, sets, gene_sets={"rotations": 99})
    assert "with 99 rotations (Langsrud 2005), and up to 9,999 for sets with" in found.methods
    assert "1 of 41 gene sets shows" in found.text and "undecided" not in found.text
    capped = report(data, sets, gene_sets={"rotations": 99, "max_rotations": 99})
    assert "undecided; see the warnings" in capped.text and "up to" not in capped.methods
    few = report(simulate(sizes=(4, 4)), gene_sets={"resampling": "permutation"})
    assert "with 69 label permutations." in few.methods


def test_abundances_are_described_as_such(report, simulate):
    data = simulate("abundance")
    data.X = np.log2(data.X + 1)
    data.uns |= {"scale": "log_abundance", "scale_signs": "the name says TPM"}
    found = report(data, gene_sets={"rotations": 99}, classify={})
    assert "abundances were unlogged, filtered for expression, scaled by TMM" in found.methods
    assert "with a mean-variance trend (Law et al. 2014)" in found.methods
    assert "taken as logs of RNA-Seq abundances such as TPM, FPKM or CPM: the name says TPM." in found.text
    assert "genes (abundances)" in found.text and "array" not in found.text.lower()
    assert axes_of(found.results, ["samples"])["samples"].get_ylabel().startswith("log₂(ab")


def test_the_findings_lead_with_the_themes_and_their_direction(report, simulate, rng):
    data = simulate(genes=2400, effect=0)
    data.X[8:] += rng.normal(0, 0.3, 2400)
    data.X[8:, :60] += np.concatenate([np.full(20, 2), np.full(20, -2), np.tile([2, -2], 10)])
    data.X[8:, 60] += 15
    sets = {"HALLMARK_RISEN": range(20), "part": range(10), "fallen": range(20, 40), "mixed": range(40, 60)}
    sets |= {"lone": range(60, 70)} | {f"flat {k}": range(k, k + 20) for k in range(100, 2400, 20)}
    found = report(
        data, {name: np.array(genes) for name, genes in sets.items()}, gene_sets={"rotations": 999}
    )
    assert found.findings.startswith(
        "b vs a: 1 theme went up: “Risen”. b vs a: 1 theme went down: "
        "“fallen”. b vs a: 1 theme moved both ways: “mixed”. "
    )
    assert found.findings.index("self-contained test") < found.findings.index("genes are diff")
    assert found.results.enrichment.set_index("gene_set").theme["part"] == "HALLMARK_RISEN"


def test_the_sets_of_a_knocked_down_gene_are_listed_apart_with_its_sign(explore, simulate):
    data = simulate(genes=2400, effect=0)
    data.X[8:, 0] -= 10
    data.X[8:, 1:10] += 0.1
    sets = {"home": np.arange(10)} | {f"flat {k}": np.arange(k, k + 100) for k in range(100, 1100, 100)}
    reader, results = explore(data, sets, gene_sets={"rotations": 9999})  # Its p is about 0.0003.
    assert results.gene_sets.summary.themes == {"b vs a": []}
    (listed,) = results.gene_sets.summary.single_gene_sets["b vs a"]
    assert (listed.gene, listed.movement, listed.gene_set) == ("G0", "down", "home")
    assert (
        "“home”" not in " ".join(Findings.of(results).sentences)
        and "driven by one gene" in Findings.of(results).sentences[0]
    )
    assert reader.page.get_by_text("Sets that rest on one gene").first.is_visible()


def test_the_findings_say_when_no_set_stands_out(report, simulate):
    found = report(simulate(effect=0), gene_sets={"rotations": 99})
    assert found.findings.startswith("b vs a: no gene set changed more than other genes")


def test_a_warning_shows_its_settings_as_code_and_users_text_as_text(report, simulate):
    found = report(simulate())
    found.results.checks.warnings.append("'<b>a`b [x]' is odd: set `batch: <i>` or `keep`. [outlier]")
    results = SimpleNamespace(name="d", warnings=found.results.warnings, findings=[], tables={}, plots=[])
    for page in (found.page, render("notebook.html", results=results, overview="")):
        assert "&lt;b&gt;a`b [x]&#39; is odd: set <code>batch: &lt;i&gt;</code> or <code>keep</code>." in page
        assert ">[outlier]</small></li>" in page


def test_backticks_in_a_name_survive_in_the_remedy():
    warning = """The lab's '`s3`' is odd: set `exclude: ["`s3`"]`, or give `--exclude '`s3`'`. [outlier]"""
    results = SimpleNamespace(name="d", warnings=[warning], findings=[], tables={}, plots=[])
    page = html.unescape(render("notebook.html", results=results, overview=""))
    assert """'`s3`' is odd: set <code>exclude: ["`s3`"]</code>, or""" in page
    assert "give <code>--exclude '`s3`'</code>." in page


def test_a_page_that_embeds_d3_has_its_licence(report, simulate):
    found = report(simulate())
    only_studies = render_report([], {}, [], found.config, provenance({"seed": 1}, {}, "code", {}), Path())
    for page in (found.page, only_studies):
        # Another release of D3 may have another notice.
        assert "d3js.org v5.7.0" in page and "Copyright 2010-2017 Mike Bostock\nAll rights reserved." in page
        assert "must retain the above copyright notice" in page and "POSSIBILITY OF SUCH DAMAGE." in page
