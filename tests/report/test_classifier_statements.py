"""What the report says of probabilities, classes and batches."""

import numpy as np

from shrinkomics.report.figures import classifier_figures


def test_a_clear_study_gets_its_clinical_measures_and_figures(report, simulate):
    data = simulate(sizes=(16, 16), classes=("001", "<b>"), cohort=(["new"] * 4 + ["old"] * 12) * 2)
    found = report(data, classify={"splits": 20, "holdout": {"column": "cohort", "level": "new"}})
    assert "For <b>, sensitivity is 100% (76% to 100%) and specificity 100% (76% to 100%)." in found.findings
    assert "of all, were right 100% of the time" in found.findings
    assert "in this cohort" in found.text and "001 50% 100% (51% to 100%)" in found.text
    assert "(Platt 1999)" in found.methods and "likeliest class" not in found.text
    drawings = classifier_figures.drawings(found.results.error_rates)
    assert [text.get_text() for text in drawings["precision_recall"]().legends[0].texts] == [
        " 001 (1.00)",
        " <b> (1.00)",
    ]
    assert drawings["reliability"]().axes[0].get_ylabel() == "Calls that were right"


def test_on_noise_no_call_is_sure_and_disagreement_is_explained(report, simulate):
    found = report(simulate(sizes=(20, 10, 10), effect=0), classify={"splits": 10})
    assert "No call reached a probability of 90%" in found.findings
    assert "For the class most often missed" in found.findings
    assert "the likeliest class is not the predicted one" in found.text


def test_without_calibration_no_probability_is_spoken_of(report, simulate):
    found = report(simulate(), classify={"calibrate": False})
    assert "probabilit" not in found.text and "Log loss" not in found.text
    assert "reliability" not in classifier_figures.drawings(found.results.error_rates)


def test_the_criterion_is_named(report, simulate):
    found = report(simulate(), classify={"optimize": "auc", "n_genes": [5, 10], "auto": False})
    assert "At the highest AUC, the error is" in found.findings and "least error" not in found.text
    assert "compared by the highest AUC" in found.methods


def test_the_error_in_unseen_batches_stands_beside_the_usual_one(report, simulate):
    runs = np.repeat(["01", "02"] * 2, 6)
    data = simulate(sizes=(12, 12), run=runs)
    assert (
        "the error is 0.0% (95% interval 0% to 14%), against 0.0%"
        in report(data, batch="run", classify={}).findings
    )
    # The classes differ in other genes in each batch, and the opposite way in those of the other.
    data.X[18:, :20] -= 3
    data.X[12:, 20:40] += np.where(runs[12:, None] == "01", 1.5, -1.5)
    found = report(data, batch="run", classify={"methods": ["knn1"], "n_genes": [200], "splits": 10})
    assert "That is clearly worse" in found.findings and "[batch-effect]" in found.results.warnings[-1]
    assert found.results.headline_by_batch.batch.tolist() == ["01", "02"] and "Batches left out" in found.text


def test_a_classifier_of_noise_is_saved_as_such_and_its_sure_calls_go_unpraised(report, simulate):
    useless = report(simulate(sizes=(50, 4), effect=0), classify={"splits": 10})
    assert "The classifier is not clearly better" in useless.findings and "90%" not in useless.findings
    assert useless.results.classification.summary.choice.beats_chance is False
    assert report(simulate(effect=3), classify={}).results.classification.summary.choice.beats_chance


def test_finding_a_rare_class_counts_though_the_plain_error_is_no_lower(report, simulate):
    settings = {"splits": 20, "n_genes": [20], "options": {"dlda": {"priors": "equal"}}}
    found = report(simulate(sizes=(300, 20), effect=0.35), classify=settings)
    assert "The error is not clearly better than that. The balanced error is" in found.findings
    assert "any guess would have 50%" in found.findings
    assert found.results.classification.summary.choice.beats_chance


def test_calls_for_the_balanced_error_are_explained_with_or_without_probabilities(report, simulate):
    data, settings = simulate(sizes=(60, 8), effect=0.4), {"optimize": "balanced_error", "splits": 10}
    found = report(data, classify=settings)
    assert "That is intended" in found.text and "undecided" not in found.text
    bare = report(data, classify=settings | {"calibrate": False})
    for variant in (found, bare):
        right = variant.results.error_rates.performance.measures[1].positive_predictive_value
        assert f"false alarms: {right} of the calls for b were right." in variant.findings
        assert (
            "can be called although another is likelier" in variant.text and "to its share" in variant.methods
        )
    assert "false alarms" not in report(data, classify={}).findings
