"""Files that are not what they seem, each with the command or config that people would write."""

import shlex
import shutil

import pytest
import yaml
from typer.testing import CliRunner

from shrinkomics import analyze
from shrinkomics.cli import app
from shrinkomics.config import load_config
from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset
from shrinkomics.source import DataSource


@pytest.fixture
def settings_of(root, tmp_path, monkeypatch):
    """A case's block of the config: its own, or the one that its command proposes."""

    def read(case):
        monkeypatch.chdir(shutil.copytree(root / "tests/cases" / case, tmp_path / case))
        if (tmp_path / case / "config.yaml").exists():
            return load_config("config.yaml").datasets["study"].model_dump(exclude_defaults=True)
        arguments = shlex.split((tmp_path / case / "command.txt").read_text())[2:]
        printed = CliRunner().invoke(app, ["inspect", *arguments], catch_exceptions=False).stdout
        (block,) = yaml.safe_load(printed.partition("Config block:")[2])["datasets"].values()
        return block

    return read


def run(settings, **changes):
    settings = settings | changes
    return analyze(settings.pop("matrix"), progress=False, **settings)


def changed(results):
    return set(results.genes.query("q_value <= 0.05").gene)


def change_of(results, gene):
    return results.genes.set_index("gene").log2_fold_change[gene]


def codes(results):
    return [warning.rpartition("[")[2][:-1] for warning in results.warnings]


# The counts of genes are edgeR's or limma's, from which ours may differ by a few.
@pytest.mark.parametrize(
    ("case", "changes", "shape", "found", "gene", "change", "warnings"),
    [
        ("nanostring_class_as_id", {}, (6, 200), 21, "Gx0001", 1.7, []),
        ("protein_intensities_as_counts", {}, (8, 450), 34, "Px0001", 1.95, []),
        ("protein_intensities_as_counts", {"assay": "microarray"}, (8, 450), 34, "Px0001", 1.95, []),
        ("protein_intensities_as_counts", {"scale": "intensities"}, (8, 450), 34, "Px0001", 1.95, []),
        ("result_columns_as_samples", {}, (6, 400), 61, "Gx0001", 2.09, ["skipped-columns"]),
        ("ignore_columns_comma", {}, (6, 400), 61, "Gx0001", 2.09, []),
        ("ignore_columns_comma", {"ignore_columns": []}, (6, 400), 61, "Gx0001", 2.09, []),
        ("trailing_annotation_omitted", {}, (6, 200), 20, "Gx0001", 2.31, []),
    ],
)
def test_a_case_gives_its_right_result(settings_of, case, changes, shape, found, gene, change, warnings):
    results = run(settings_of(case), **changes)
    assert results.data.raw.shape == shape
    assert len(changed(results)) == pytest.approx(found, abs=2)
    assert change_of(results, gene) == pytest.approx(change, abs=0.02)
    assert codes(results) == warnings


def test_a_list_given_to_read_takes_commas(settings_of):
    ignored = settings_of("ignore_columns_comma")["ignore_columns"]
    assert ignored == ["baseMean", "log2FoldChange", "lfcSE", "stat", "padj"]


@pytest.mark.parametrize("changes", [{}, {"sample_columns": "LFQ intensity *"}])
def test_maxquants_table_gives_its_lfq_intensities(settings_of, changes):
    results = run(settings_of("maxquant_table_refused"), **changes)
    assert results.data.raw.X[:, 0].tolist()[:2] == [208_889_200, 219_245_600]
    assert {group[:6] for group in changed(results)} == {f"Px{k:04}" for k in range(1, 11)}
    assert [change_of(results, gene) for gene in changed(results)] == pytest.approx([2] * 10, abs=0.4)


def test_ct_values_are_asked_about_and_then_keep_their_direction(settings_of):
    settings = settings_of("qpcr_ct_reversed")
    with pytest.raises(InputError, match="set `scale: ct`"):
        run(settings)
    results = run(settings, scale="ct")
    assert change_of(results, "Gx0001") == pytest.approx(2.7, abs=0.05)
    assert results.data.raw.X[0, 0] == 19.4


def test_z_scores_get_a_plain_t_test_and_no_fold_changes(settings_of):
    settings = settings_of("zscores_as_fold_changes")
    results = run(settings)
    assert "z-scores" in codes(results)
    assert len(changed(results)) == 58
    assert results.plot("volcano").axes[0].get_xlabel() == "Difference of means, drug vs ctrl"
    with pytest.raises(InputError, match=r"Remove `genes.min_fold_change`"):
        run(settings, genes={"min_fold_change": 2})


def loaded(settings, **changes):
    reading = {key: value for key, value in settings.items() if key in DataSource.model_fields}
    return load_dataset(DataSource(**reading | changes))


@pytest.mark.parametrize("assay", [None, "counts"])
def test_recounts_coverage_becomes_reads(settings_of, assay):
    data = loaded(settings_of("recount_coverage"), assay=assay)
    assert data.uns["scale"] == "coverage"
    assert data.X[0, :5].tolist() == [4, 18, 3, 766, 18]  # From 373, 1783, 278, 76582 and 1792.


def test_a_repeated_name_in_an_r_frame_is_reported(settings_of):
    with pytest.raises(InputError, match="more than one sample named 'ctl2'"):
        settings_of("r_frame_repeated_names")


def test_an_old_h5ad_keeps_its_ids_and_labels(settings_of):
    data = loaded(settings_of("h5ad_before_0.7"))
    assert list(data.var_names) == [f"G{k}" for k in range(100)]
    assert data.obs["group"].to_dict() == {f"S{k}": "normal" if k < 3 else "tumour" for k in range(6)}


@pytest.mark.parametrize(("layer", "first"), [(None, 201.128), ("FPKM", 2.498)])
def test_stringties_tables_are_named_by_their_folders(settings_of, layer, first):
    data = loaded(settings_of("stringtie_gene_abund"), layer=layer)
    assert (data.uns["assay"], list(data.obs_names)) == ("abundance", [f"S{k}" for k in range(1, 7)])
    assert (data.var["symbol"].iloc[0], data.X[0, 0]) == ("A1BG", pytest.approx(first, abs=0.001))


@pytest.mark.parametrize("assay", [None, "counts"])
def test_a_workspace_gives_its_counts_and_not_their_logs(settings_of, assay):
    assert loaded(settings_of("workspace_with_counts"), assay=assay).to_df().loc["ctl1", "GEN1"] == 283
