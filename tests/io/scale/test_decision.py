import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from numpy.testing import assert_allclose, assert_array_equal

from shrinkomics.errors import InputError
from shrinkomics.io import Downloader, load_dataset, load_samples
from shrinkomics.io.expression import Expression
from shrinkomics.io.proposal.inspection import inspect_dataset
from shrinkomics.io.scale.decision import guess_scale
from shrinkomics.preprocess import log_cpm, looks_unlogged
from shrinkomics.registry import SCALES
from shrinkomics.source import DataSource

RNG = np.random.default_rng(0)
SAMPLES, GENES = [f"s{k}" for k in range(6)], [f"G{k}" for k in range(2000)]
MEANS = RNG.lognormal(3, 3, 2000) * np.repeat([1, 2], 3)[:, None]
COUNTS = RNG.poisson(MEANS * RNG.lognormal(0, 0.2, MEANS.shape)).astype(float)
ESTIMATES = COUNTS * np.where(RNG.random(COUNTS.shape) < 0.5, 1, RNG.uniform(0.9, 1.1, COUNTS.shape))
CPM = 1e6 * COUNTS / COUNTS.sum(axis=1, keepdims=True)
FPKM = CPM / RNG.lognormal(1, 0.5, 2000)
INTENSITIES = (60 + MEANS) * RNG.lognormal(0, 0.2, MEANS.shape)
RATIOS = RNG.lognormal(0, 0.4, MEANS.shape)
RNA_SEQ = {
    "counts": (COUNTS, "counts"),
    "Salmon": (ESTIMATES, "estimated_counts"),
    "length-scaled": (COUNTS * RNG.uniform(0.9, 1.1, COUNTS.shape), "estimated_counts"),
    "Xena": (np.log2(COUNTS + 1), "log_counts"),
    "Xena, two decimals": (np.log2(COUNTS + 1).round(2), "log_counts"),
    "Xena's estimates": (np.log2(ESTIMATES + 1), "log_counts"),
    "CPM": (CPM, "abundance"),
    "rounded CPM": (CPM.round(), "abundance"),
    "FPKM": (FPKM, "abundance"),
    "FPKM, one decimal": (FPKM.round(1), "abundance"),
    "log(FPKM + 1)": (np.log2(FPKM + 1), "log_abundance"),
    "log(CPM + 0.001)": (np.log2(CPM + 0.001), "log_abundance"),
    "log-CPM": (log_cpm(COUNTS), "log_abundance"),
}
ARRAYS = {
    "intensities": (INTENSITIES, "intensities"),
    "whole intensities": (INTENSITIES.round(), "intensities"),
    "less their background": (INTENSITIES - 70, "intensities"),
    "floored at 65": (INTENSITIES.clip(65), "intensities"),
    "logs": (np.log2(INTENSITIES), "log_intensities"),
    "logs of whole intensities": (np.log2(INTENSITIES.round()), "log_intensities"),
    "logs with a floor": (np.log2(INTENSITIES.clip(65)), "log_intensities"),
    "common logs": (np.log10(INTENSITIES), "log_intensities"),
    "ratios": (RATIOS, "ratios"),
    "ratios with a dye bias": (1.6 * RATIOS, "ratios"),
    "log ratios": (np.log2(RATIOS), "log_ratios"),
}


@pytest.fixture
def saved(write):
    def save(values, name="study.tsv", genes=GENES):
        return write(name, pd.DataFrame(values, SAMPLES, genes).T.to_csv(sep="\t", float_format="%.4f"))

    return save


def loaded(path, **settings):
    return load_dataset(DataSource(matrix=path, **settings), ids_tell_groups=True)


@pytest.mark.parametrize("kind", [*RNA_SEQ, *ARRAYS])
def test_a_run_and_inspect_recognise_each_kind_alike(kind, saved):
    values, scale = (RNA_SEQ | ARRAYS)[kind]
    data = loaded(saved(values))
    assert (data.uns["scale"], data.uns["assay"]) == (scale, SCALES[scale].assay)
    guess = guess_scale(Expression("study.tsv", values.round(4), SAMPLES, GENES))
    as_proposed = loaded(saved(values), **guess.settings)
    assert as_proposed.uns["scale"] == scale and not as_proposed.uns["assay_corrected"]
    assert_array_equal(as_proposed.X, data.X)


@pytest.mark.parametrize("kind", RNA_SEQ)
def test_rna_seq_that_is_called_microarray_is_corrected(kind, saved):
    values, scale = RNA_SEQ[kind]
    data = loaded(saved(values), assay="microarray")
    assert data.uns["scale"] == scale
    assert "`assay` says microarray, but study.tsv holds" in data.uns["warnings"][0]


@pytest.mark.parametrize("kind", RNA_SEQ)
def test_a_correction_can_be_declined(kind, saved):
    values, _ = RNA_SEQ[kind]
    path = saved(values)
    assert "`keep_assay: true`" in loaded(path, assay="microarray").uns["warnings"][0]
    data = loaded(path, assay="microarray", keep_assay=True)
    assert data.uns["assay"] == "microarray" and not data.uns["assay_corrected"]
    assert_allclose(data.X, values, atol=1e-4)


def test_there_must_be_an_assay_to_keep():
    with pytest.raises(ValueError, match="add `assay: microarray`"):
        DataSource(matrix="study.tsv", keep_assay=True)


@pytest.mark.parametrize("kind", ARRAYS)
def test_arrays_keep_their_values(kind, saved):
    values, _ = ARRAYS[kind]
    data = loaded(saved(values), assay="microarray")
    assert data.uns["assay"] == "microarray" and not data.uns["warnings"]
    assert_allclose(data.X, values, atol=1e-4)


def test_zeros_alone_do_not_overrule_the_config(saved):
    data = loaded(saved((INTENSITIES - 70).clip(0)), assay="microarray")
    assert data.uns["assay"] == "microarray" and "may hold RNA-Seq" in data.uns["warnings"][0]


def test_probe_ids_mark_an_array_whatever_its_values(saved):
    assert loaded(saved(COUNTS, genes=[f"{k}_at" for k in range(2000)])).uns["scale"] == "intensities"


@pytest.mark.parametrize(
    ("name", "values", "scale"),
    [
        ("genes_FPKM.tsv", INTENSITIES, "abundance"),
        ("log2tpm.tsv", np.log2(INTENSITIES), "log_abundance"),
        ("tpm_zscores.tsv", np.log2(RATIOS), "z_scores"),
        ("gene_counts.tsv", INTENSITIES, "estimated_counts"),
        ("normalized_counts.tsv", FPKM, "abundance"),
    ],
)
def test_the_name_is_a_sign(name, values, scale, saved):
    assert loaded(saved(values, name)).uns["scale"] == scale


def test_logged_counts_become_the_counts(saved):
    path = saved(np.log2(COUNTS + 1))
    assert_allclose(loaded(path).X, COUNTS, rtol=1e-4, atol=0, err_msg="four decimals")
    with pytest.raises(InputError, match=r"look logged.*remove `assay`"):
        loaded(path, assay="counts")


def test_logged_counts_with_a_gap_stay_logs(saved):
    values = np.log2(COUNTS + 1)
    values[2, 5] = np.nan
    data = loaded(saved(values))
    assert data.uns["scale"] == "log_abundance"
    assert_allclose(data.X, values, atol=1e-4)


def test_a_reader_may_say_that_fractions_are_counts():
    guess = guess_scale(Expression("counts_and_tpm.txt", FPKM, SAMPLES, GENES, assay="counts"))
    assert guess.settings == {"assay": "counts", "round_counts": True}


def test_fpkm_with_a_low_99th_percentile_is_not_logged(rng):
    values = rng.lognormal(0, 1.5, (6, 2000)) * (rng.random((6, 2000)) < 0.6)
    values[:, :3] = rng.uniform(5e4, 1e5, (6, 3))
    assert np.quantile(values, 0.99) < 100 and looks_unlogged(values)


@pytest.mark.parametrize("code", [-99, -9999, 999])
def test_a_code_for_a_missing_value_among_logs_is_missing(code, saved):
    values = np.log2(INTENSITIES)
    values[2, 5] = code
    assert not looks_unlogged(values)
    data = loaded(saved(values), assay="microarray")
    assert data.uns["scale"] == "log_intensities" and np.argwhere(np.isnan(data.X)).tolist() == [[2, 5]]
    assert f"{code} for 'G5' in sample 's2', treated as missing" in data.uns["warnings"][0]


def test_minus_99_among_intensities_below_background_is_a_value(saved):
    values = INTENSITIES - 150
    values[2, 5] = -99
    assert loaded(saved(values)).X[2, 5] == -99


def test_the_log_of_no_abundance_is_undetected_and_not_missing(saved):
    with np.errstate(divide="ignore"):
        data = loaded(saved(np.log2(CPM)))
    assert data.uns["scale"] == "log_abundance"
    assert_array_equal(data.X[0, CPM[0] == 0], data.X[0].min())


def test_too_few_features_get_one_message_whose_remedy_works(saved):
    path = saved(FPKM[:, :10], genes=GENES[:10])
    with pytest.raises(InputError, match=r"too few features \(10\).*Set `assay`"):
        loaded(path)
    assert loaded(path, assay="abundance").uns["assay"] == "abundance"


def test_negative_abundances_are_refused(saved):
    with pytest.raises(InputError, match=r"never negative\. Set `assay: microarray`"):
        loaded(saved(INTENSITIES - 70), assay="abundance")


def test_new_samples_follow_the_model_and_are_never_corrected(saved):
    assert_allclose(load_samples(saved(FPKM), assay="microarray", features=GENES).X, FPKM, atol=1e-4)
    new = load_samples(saved(ESTIMATES), assay="counts", scale="estimated_counts", features=GENES)
    assert_array_equal(new.X, ESTIMATES.round(4).round())
    with pytest.raises(InputError, match="sums to a million"):
        load_samples(saved(CPM), assay="counts", scale="estimated_counts", features=GENES)


@pytest.mark.parametrize(
    ("suffix", "values", "assay", "scale"),
    [
        (".counts", np.log2(COUNTS + 20.37), "microarray", "log_intensities"),
        (".counts", np.log2(COUNTS + 20.37), None, "log_intensities"),
        ("_count", np.log2(COUNTS + 1), None, "log_counts"),
        (".counts", log_cpm(COUNTS), None, "log_abundance"),
        ("_counts", CPM, None, "abundance"),
        ("_counts", ESTIMATES, None, "estimated_counts"),
        ("_counts", INTENSITIES, "microarray", "intensities"),
        ("_FPKM", np.log2(RATIOS), "microarray", "log_ratios"),
    ],
)
def test_the_values_can_contradict_their_headings(write, suffix, values, assay, scale):
    table = pd.DataFrame(values, SAMPLES, GENES).T.add_suffix(suffix).round(4)
    assert loaded(write("study.tsv", table.to_csv(sep="\t")), assay=assay).uns["scale"] == scale


@pytest.mark.parametrize(
    ("floor", "transform", "assay", "scale"),
    [
        (0, np.asarray, "microarray", "intensities"),
        (1, np.asarray, "microarray", "intensities"),
        (1, np.asarray, None, "intensities"),
        (1, np.log2, "microarray", "log_intensities"),
    ],
)
def test_whole_intensities_on_a_floor_are_not_counts(saved, floor, transform, assay, scale):
    noisy = MEANS + np.random.default_rng(1).normal(0, 100, MEANS.shape)
    data = loaded(saved(transform(noisy.round().clip(floor))), assay=assay)
    assert (data.uns["scale"], data.uns["assay_corrected"]) == (scale, False)


@pytest.mark.parametrize(
    ("values", "assay", "scale"), [(ESTIMATES, None, "estimated_counts"), (CPM, "microarray", "abundance")]
)
def test_transcripts_are_judged_before_they_are_summed(write, values, assay, scale):
    ids = [f"ENST{k:011d}" for k in range(2000)]
    table = pd.DataFrame(values, SAMPLES, ids).T.round(4)
    table.insert(0, "Length", np.arange(300, 2300))
    genes = write("genes.tsv", "".join(f"{name}\tENSG{k // 5:011d}\n" for k, name in enumerate(ids)))
    data = loaded(write("study.tsv", table.to_csv(sep="\t")), assay=assay, annotation=genes)
    assert (data.n_vars, data.uns["scale"]) == (400, scale)


def test_inspect_names_the_layer_that_it_surveyed(tmp_path):
    path, logs = str(tmp_path / "study.h5ad"), np.log2(CPM + 1)
    AnnData(pd.DataFrame(logs, SAMPLES, GENES), layers={"fpkm": FPKM}).write_h5ad(path)
    inspection = inspect_dataset(path, Downloader(tmp_path, "http://127.0.0.1:9"), {})
    assert_array_equal(load_dataset(DataSource(**inspection.source), ids_tell_groups=True).X, logs)


def test_inspect_rounds_estimates_that_are_given_as_counts(saved, tmp_path):
    inspection = inspect_dataset(
        saved(ESTIMATES), Downloader(tmp_path, "http://127.0.0.1:9"), {"assay": "counts"}
    )
    assert (inspection.source["round_counts"], inspection.run_error) == (True, None)


def test_a_model_of_logged_counts_refuses_abundances(saved):
    with pytest.raises(InputError, match=r"Unlogged.*sums to a million"):
        load_samples(saved(np.log2(CPM + 1)), assay="counts", scale="log_counts", features=GENES)
    with pytest.raises(InputError, match=r"trained on counts, so give raw read counts\.$"):
        load_samples(saved(CPM), assay="counts", scale="log_counts", features=GENES)


@pytest.mark.parametrize("settings", [{}, {"assay": "counts", "round_counts": True}])
def test_partly_whole_values_outweigh_a_unit_in_the_name(saved, settings):
    data = loaded(saved(ESTIMATES, "study_counts_cpm_filtered.tsv"), **settings)
    assert_array_equal(data.X, ESTIMATES.round(4).round())


def test_inspect_shows_an_assay_that_is_kept(saved):
    inspection = inspect_dataset(str(saved(CPM)), Downloader(), {"assay": "microarray", "keep_assay": True})
    assert inspection.scale == "array intensities, as `assay` says"


@pytest.mark.parametrize(("file", "suffix"), [("study.tsv", "_counts"), ("gene_counts.tsv", "")])
def test_fpkm_that_are_called_counts_are_not_rounded(file, suffix, tmp_path):
    table = pd.DataFrame(FPKM.T, GENES, [sample + suffix for sample in SAMPLES])
    table.to_csv(tmp_path / file, sep="\t")
    data = loaded(str(tmp_path / file))
    assert data.uns["scale"] == "abundance"
    assert_allclose(data.X, FPKM)


def test_logs_of_whole_intensities_on_a_floor_are_no_counts(saved):
    intensities = (RNG.normal(0, 80, MEANS.shape) + MEANS).round().clip(20)
    assert loaded(saved(np.log2(intensities))).uns["scale"] == "log_intensities"


@pytest.mark.parametrize("place", [np.s_[:, :60], np.s_[:3, :120]])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_whole_placeholder_does_not_make_logs_into_counts(place, missing, saved, rng):
    values = rng.normal(8, 1, (6, 2000)).round(3)
    values[place] = 5
    values[rng.random(values.shape) < missing] = np.nan
    assert loaded(saved(values)).uns["scale"] == "log_intensities"
