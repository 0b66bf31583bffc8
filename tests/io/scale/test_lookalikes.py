"""Values that pass for counts or for log₂, from the file to the fold change and the prediction."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import ttest_ind

from shrinkomics import analyze
from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset
from shrinkomics.io.store.arrays import read_arrays
from shrinkomics.registry import SCALES
from shrinkomics.source import DataSource

RNG = np.random.default_rng(0)
SHEET = pd.DataFrame({"group": ["a"] * 6 + ["b"] * 6}, [f"s{k}" for k in range(12)])
LOG2 = RNG.normal(8, 2.5, 300) + RNG.normal(0, 0.2, (12, 300))
LOG2[:, :10] = 9 + RNG.normal(0, 0.2, (12, 10)) + 2 * (SHEET[["group"]] == "b").to_numpy()
READS = RNG.poisson(2 ** (LOG2 - 3))
TPM = 1e6 * READS / READS.sum(axis=1, keepdims=True)
PROTEINS = np.where(RNG.uniform(size=LOG2.shape) < np.where(LOG2 < 7, 0.2, 0), 0, np.rint(2 ** (LOG2 + 17)))
CT = 34 - LOG2


@pytest.fixture
def saved(tmp_path):
    def save(values, name="study.tsv"):
        table = pd.DataFrame(values, SHEET.index).add_prefix("Gx").T
        table.to_csv(tmp_path / name, sep="\t", index_label="id", float_format="%.7g")
        return str(tmp_path / name)

    return save


def run(path, samples=SHEET, **keys):
    return analyze(path, samples=samples, group="group", progress=False, **keys)


def scale_warnings(results):
    return [warning for warning in results.warnings if warning.endswith("[scale]")]


def mean_change(results):
    return results.genes.set_index("gene").log2_fold_change[[f"Gx{k}" for k in range(10)]].mean()


def with_zeros(logs):
    return np.where(PROTEINS == 0, 0, logs)


@pytest.mark.parametrize(
    ("name", "values", "keys", "scale", "assay"),
    [
        ("study.tsv", np.log10(TPM + 1), {}, "log10", "abundance"),
        ("study.tsv", np.log10(TPM + 1).round(2), {"assay": "abundance"}, "log10", "abundance"),
        ("study.tsv", np.log(TPM + 1), {}, "ln", "abundance"),
        ("study.tsv", np.log(TPM / 100 + 1), {}, "ln", "abundance"),
        ("arrays_log10.tsv", LOG2 * np.log10(2), {}, "log10", "microarray"),
        ("fpkm.log10.tsv", np.log10(TPM / 3 + 1), {}, "log10", "abundance"),
        ("study.tsv", LOG2 * np.log(2), {"scale": "ln"}, "ln", "microarray"),
        ("study.tsv", CT, {"scale": "ct"}, "ct", "microarray"),
        ("study.tsv", np.where(PROTEINS == 0, 999, CT), {"scale": "ct"}, "ct", "microarray"),
        ("study.tsv", PROTEINS, {}, "protein_intensities", "microarray"),
        ("study.tsv", PROTEINS + 0.5 * (PROTEINS > 0), {}, "protein_intensities", "microarray"),
        ("proteins.tsv", PROTEINS / 5000, {}, "protein_intensities", "microarray"),
        ("study.tsv", with_zeros(LOG2 + 17), {"scale": "log_intensities"}, "log_intensities", "microarray"),
        ("study.tsv", 2 ** (LOG2 - 12), {"scale": "intensities"}, "intensities", "microarray"),
        ("study.tsv", TPM, {"scale": "abundance", "assay": "counts"}, "abundance", "abundance"),
        ("study.tsv", np.log2(READS + 1), {"scale": "log_counts"}, "log_counts", "counts"),
    ],
)
def test_a_fourfold_rise_is_two_on_every_scale(saved, name, values, keys, scale, assay):
    results = run(saved(values, name), **keys)
    assert (results.data.uns["record"]["scale"], results.data.uns["assay"]) == (scale, assay)
    assert mean_change(results) == pytest.approx(2, abs=0.15)
    assert scale_warnings(results) == []


@pytest.mark.parametrize(
    ("name", "values", "keys", "right", "taken"),
    [
        ("study.tsv", CT, {}, "ct", "log_intensities"),
        ("study_ln.tsv", LOG2 * np.log(2), {}, "ln", "log_intensities"),
        ("study.tsv", PROTEINS, {"assay": "counts"}, "protein_intensities", "counts"),
        ("study.tsv", np.log10(TPM + 1), {"assay": "microarray"}, "log10", "log_intensities"),
    ],
)
def test_a_doubt_gives_both_lines_that_settle_it(saved, name, values, keys, right, taken):
    path = saved(values, name)
    (warning,) = scale_warnings(run(path, **keys))
    assert f"set `scale: {right}`. Otherwise set `scale: {taken}`." in warning
    assert mean_change(run(path, scale=right, **keys)) == pytest.approx(2, abs=0.15)
    assert scale_warnings(run(path, scale=taken, **keys)) == []


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("plate_Cq.tsv", CT),
        ("qPCR.tsv", CT),
        ("qPCR.tsv", CT.round()),
        ("dCt.tsv", CT - 20),
        ("qpcr_dct.tsv", CT - 20),
        ("Biomark_Ct.tsv", CT - 12),
    ],
)
def test_named_ct_values_stop_the_run(saved, name, values):
    with pytest.raises(InputError, match="set `scale: ct`"):
        run(saved(values, name))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("CT_vs_KO.tsv", LOG2),
        ("DCT.tsv", LOG2),
        ("LN_vs_spleen.tsv", LOG2),
        ("ct_LFQ.tsv", LOG2 + 17),
        ("analog_10uM.tsv", LOG2 - 4),
        ("log2_not_log10.tsv", LOG2 - 4),
    ],
)
def test_innocent_names_bring_no_doubt(saved, name, values):
    results = run(saved(values, name))
    assert scale_warnings(results) == [] and mean_change(results) == pytest.approx(2, abs=0.15)


def test_undetermined_is_a_missing_value(load):
    assert np.isnan(load("id\tA\tB\ng\t21.5\tUndetermined\nh\t20\t22\n", scale="ct").X[1, 0])


def test_a_stated_log_that_cannot_be_one_is_refused(saved):
    with pytest.raises(InputError, match=r"`scale` says log10, but study.tsv reaches"):
        run(saved(TPM), scale="log10")


@pytest.mark.parametrize("ddof", [0, 1])
def test_z_scores_have_the_p_values_of_a_plain_t_test(saved, ddof):
    results = run(saved((LOG2 - LOG2.mean(axis=0)) / LOG2.std(axis=0, ddof=ddof)))
    found = results.genes.set_index("gene").p_value[[f"Gx{k}" for k in range(300)]]
    assert found.to_numpy() == pytest.approx(ttest_ind(LOG2[:6], LOG2[6:]).pvalue, rel=1e-3)
    assert any(warning.endswith("[z-scores]") for warning in results.warnings)


@pytest.mark.parametrize("lengths", [None, np.repeat([50, 150], 6)])
def test_coverage_is_divided_by_each_samples_read_length(saved, lengths):
    sheet = SHEET if lengths is None else SHEET.assign(read_length=lengths)
    results = run(saved(READS * (100 if lengths is None else lengths[:, None])), sheet, scale="coverage")
    assert results.data.raw.X.tolist() == READS.tolist()
    assert len(scale_warnings(results)) == (lengths is None)


def test_recounts_values_are_not_divided_twice(saved, tmp_path):
    SHEET.assign(auc=130 * READS.sum(axis=1), avg_read_length=100).to_csv(tmp_path / "sheet.csv")
    for factor, scale in ((1, "counts"), (100, "coverage")):
        data = load_dataset(DataSource(matrix=saved(factor * READS), samples=str(tmp_path / "sheet.csv")))
        assert (data.uns["scale"], data.X.tolist()) == (scale, READS.tolist())


@pytest.mark.parametrize(
    ("scale", "values"), [("ct", CT), ("log10", np.log10(TPM + 1)), ("protein_intensities", PROTEINS)]
)
def test_a_model_takes_new_samples_on_the_scale_of_its_file(saved, cli, tmp_path, scale, values):
    path = saved(values)
    results = run(path, scale=scale, classify={"n_genes": 10, "splits": 4, "methods": "dlda"})
    table = results.model.predict(pd.read_csv(path, sep="\t", index_col=0).T).table
    assert table.predicted.tolist() == SHEET.group.tolist() and not table.unlike_training.any()
    results.save(tmp_path / "results")
    model = tmp_path / "results/study/model.npz"
    (tmp_path / "calls.tsv").write_text(cli("predict", model, path).stdout)
    assert_frame_equal(pd.read_csv(tmp_path / "calls.tsv", sep="\t"), table, check_dtype=False)
    # A reader of format 2 would not convert them.
    assert read_arrays(model)["format_version"] == 3


def test_every_scale_can_be_stated():
    assert [DataSource(matrix="m.tsv", scale=scale).scale for scale in SCALES] == list(SCALES)
    with pytest.raises(ValueError, match="Did you mean `z_scores`"):
        DataSource(matrix="m.tsv", scale="zscore")


@pytest.mark.parametrize("name", ["protein_coding.tsv", "secreted_proteins.tsv"])
def test_counts_of_protein_coding_genes_are_counts(saved, name):
    assert run(saved(40 * READS + 20, name)).data.uns["assay"] == "counts"


def test_a_failed_well_is_missing_in_a_small_panel(saved):
    values = CT[:, :20].copy()
    values[0, :10] = 0
    assert mean_change(run(saved(values), scale="ct")) == pytest.approx(2, abs=0.15)


def test_a_protein_model_takes_samples_with_the_gaps_of_its_training(saved):
    gaps = np.where(np.random.default_rng(1).uniform(size=PROTEINS.shape) < 0.15, 0, PROTEINS)
    results = run(saved(gaps), classify={"methods": ["dlda"], "n_genes": [10], "permutations": 0})
    predicted = results.model.predict(pd.DataFrame(gaps, SHEET.index).add_prefix("Gx"))
    assert predicted.table["predicted"].tolist() == SHEET["group"].tolist()
