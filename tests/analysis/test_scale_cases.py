"""Files as people bring them, from the config to the table of genes."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.config import load_config
from shrinkomics.io import load_dataset
from shrinkomics.settings import Dataset


def analyse(settings):
    data = prepare(load_dataset(settings), settings)
    return data, gene_table(data, settings)[0]


@pytest.fixture
def case(root):
    def run(name, **changes):
        settings = load_config(root / "tests/cases" / name / "config.yaml").datasets["study"]
        return analyse(Dataset(**settings.model_dump() | changes))

    return run


def warnings_of(data):
    return " ".join(data.uns["record"]["warnings"])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"assay": None},
        {"assay": "counts", "round_counts": True},
        {"preprocess": {"normalize": "quantile"}},
    ],
)
def test_salmon_counts_called_microarray(changes, case):
    data, genes = case("salmon_counts_called_microarray", **changes)
    assert (data.uns["assay"], data.raw.shape) == ("counts", (6, 300))
    # Nothing differs in truth. By chance one gene reaches q = 0.028 in edgeR's quasi-likelihood test too.
    assert set(genes.query("q_value <= 0.05").gene) <= {"ENSG00900000217"}
    assert abs(genes.log2_fold_change.median()) < 0.1
    assert ("[assay-mismatch]" in warnings_of(data)) == ("assay" not in changes)
    assert ("holds estimated read counts" in warnings_of(data)) == ("assay" not in changes)


def test_tpm_zeros_do_not_top_the_list(case):
    data, genes = case("tpm_zeros_top_the_list")
    assert data.uns["assay"] == "abundance"
    assert set(genes.gene[:10]) <= {f"GEN{k}" for k in range(1, 21)}


def test_two_colour_ratios(case):
    data, genes = case("two_colour_ratios")
    changes = genes.set_index("gene").log2_fold_change[data.raw.var_names].to_numpy()
    assert changes[:20] == pytest.approx(2, abs=0.6) and changes[20:40] == pytest.approx(-2, abs=0.6)
    assert "taken as linear ratios" in " ".join(data.uns["record"]["notes"])


def test_na_is_no_class_unless_it_is_listed(case):
    data, genes = case("na_becomes_reference_class")
    assert data.obs.group.value_counts().to_dict() == {"nonresponder": 4, "responder": 4}
    assert set(genes.contrast) == {"responder vs nonresponder"}
    assert 18 <= len(genes.query("q_value <= 0.05 and log2_fold_change > 0")) <= 22
    assert "'P5', 'P6'" in warnings_of(data)
    data, genes = case("na_becomes_reference_class", levels=["NA", "responder"])
    assert data.n_obs == 6 and set(genes.contrast) == {"responder vs NA"}


def test_numbers_sorted_as_text_keep_their_order_with_a_warning(case):
    data, genes = case("numeric_groups_sorted_as_text")
    assert genes.contrast.unique().tolist() == ["3 vs 14", "7 vs 14"]
    assert "`levels: [3, 7, 14]`" in warnings_of(data)
    data, genes = case("numeric_groups_sorted_as_text", levels=[3, 7, 14])
    assert genes.contrast.unique().tolist() == ["7 vs 3", "14 vs 3"] and "[class-order]" not in warnings_of(
        data
    )


@pytest.mark.parametrize(
    "levels",
    [
        ["day 3", "day 7", "day 14"],
        ["-2", "-1", "0.5"],
        ["d-2", "d-10", "none"],
        ["2 h, cold", "10 h, cold", "x: y"],
    ],
)
def test_the_levels_line_can_be_pasted(levels, prepared):
    line = re.search("`(levels: .*)`", warnings_of(prepared(sizes=(3, 3, 3), classes=levels)))[1]
    assert yaml.load(line, yaml.BaseLoader) == {"levels": levels}


@pytest.mark.parametrize("classes", [("ctl", "Drug"), ("day 3", "day 7"), ("T1", "tumour")])
def test_an_order_that_numbers_do_not_change_brings_no_warning(classes, prepared):
    assert not warnings_of(prepared(classes=classes))


def as_kind(kind, counts, lengths, rng):
    """Values of one kind from counts. Arrays add a background and noise, and ratios need detected genes."""
    cpm = 1e6 * counts / counts.sum(axis=1, keepdims=True)
    fpkm = cpm / lengths
    linear = {
        "counts": counts,
        "estimates": counts
        * np.where(rng.random(counts.shape) < 0.5, 1, rng.uniform(0.9, 1.1, counts.shape)),
        "cpm": cpm,
        "fpkm": fpkm,
        "tpm": 1e6 * fpkm / fpkm.sum(axis=1, keepdims=True),
        "intensities": (4 * counts + 60) * rng.lognormal(0, 0.15, counts.shape),
        "ratios": ((counts + 1) / (counts.mean(axis=0) + 1))[:, counts.mean(axis=0) > 10],
    }[kind.removeprefix("log ")]
    if kind.startswith("log "):
        return np.log2(linear if kind in ("log intensities", "log ratios") else linear + 1)
    return linear


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "scale"),
    {
        "counts": "counts",
        "estimates": "estimated_counts",
        "log counts": "log_counts",
        **dict.fromkeys(["tpm", "fpkm", "cpm"], "abundance"),
        **dict.fromkeys(["log tpm", "log fpkm", "log cpm"], "log_abundance"),
        "intensities": "intensities",
        "log intensities": "log_intensities",
        "ratios": "ratios",
        "log ratios": "log_ratios",
    }.items(),
)
def test_hapmap_as_each_kind_is_recognised_and_unequal_depth_finds_nothing(
    kind, scale, shared, rng, tmp_path
):
    sheet = pd.read_csv(shared / "data/hapmap.samples.tsv", sep="\t", index_col=0)
    alike = sheet.query("population == 'YRI' and sex == 'female'").index
    counts = pd.read_csv(shared / "data/hapmap.counts.tsv.gz", sep="\t", index_col=0)[alike].T.to_numpy()
    lengths, names = rng.lognormal(0.7, 0.6, counts.shape[1]), [f"s{k}" for k in range(10)]
    pd.Series(["shallow"] * 5 + ["deep"] * 5, names, name="half").to_csv(tmp_path / "s.csv", index_label="id")
    settings = Dataset(matrix=str(tmp_path / "m.csv"), samples=str(tmp_path / "s.csv"), group="half")
    draws, with_discoveries = 20, 0
    for _ in range(draws):
        drawn = rng.choice(counts, 10, replace=False)
        drawn[:5] = rng.binomial(drawn[:5], 0.5)
        values = pd.DataFrame(as_kind(kind, drawn, lengths, rng).round(4), names).add_prefix("G")
        values.T.to_csv(tmp_path / "m.csv", index_label="gene")
        data, genes = analyse(settings)
        assert data.uns["record"]["scale"] == scale
        with_discoveries += genes.q_value.min() <= 0.05
    assert with_discoveries <= 0.1 * draws
