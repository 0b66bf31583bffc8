"""From an accession or a public file onwards, with downloads served from recorded files on loopback."""

import io

import pandas as pd
import pytest

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.io import read_data
from shrinkomics.settings import Adjustment

pytestmark = pytest.mark.slow


def read(path):
    return pd.read_csv(path, sep="\t")


@pytest.fixture(scope="module")
def results(tmp_path_factory, cli, write_config, shared, serve_mirror):
    folder, data = tmp_path_factory.mktemp("geo"), shared / "data"
    reactome = {"collections": [str(data / "ReactomePathways.gmt")], "rotations": 999}
    datasets = {
        "airway": {
            "geo": "GSE52778",
            "annotation": str(data / "GRCh38.p13_geneid_symbol.tsv"),
            "group": "treatment",
            "levels": ["Untreated", "Dexamethasone"],
            "subject": "cell line",
            "gene_sets": reactome
            | {"collections": [*reactome["collections"], str(next(data.glob("wikipathways*")))]},
        },
        "melanoma": {
            "geo": "GSE42872",
            "annotation": str(data / "GPL6244_probe_symbol.tsv"),
            "group": {"column": "title", "match": {"ctl": "Control", "drug": "Vemurafenib"}},
            "gene_sets": reactome,
            "classify": True,
        },
        "kidney": {"geo": "GDS507", "group": "disease state", "gene_sets": reactome},
        "golub": {
            "assay": "microarray",
            "matrix": str(data / "golub.expression.tsv.gz"),
            "samples": str(data / "golub.samples.tsv"),
            "group": "group",
            "keep": {"cohort": "train"},
            "preprocess": {"normalize": "dudoit"},
            "classify": True,
        },
    }
    cli("run", write_config(folder, mirror=serve_mirror, datasets=datasets))
    return folder / "results"


def test_paired_rna_seq_finds_the_steroid_response(results):
    markers, genes = {"ZBTB16", "FKBP5", "PER1", "DUSP1"}, read(results / "airway/genes.tsv")
    data = read_data(results / "airway/data.h5ad")
    assert markers <= set(gene_table(data, Adjustment(), "edger")[0].symbol[:30])
    # The quasi-likelihood test ranks by how steady a response is, which FKBP5's is not between cell lines.
    # These are the ranks that edgeR's robust glmQLFit and glmQLFTest give.
    edger = pd.Series({"DUSP1": 15, "ZBTB16": 22, "PER1": 145, "FKBP5": 889})
    found = genes.assign(rank=genes.index + 1).set_index("symbol").loc[edger.index]
    assert found["rank"].tolist() == pytest.approx(edger.tolist(), rel=0.1, abs=2)
    assert (found.q_value < 0.001).all() and (found.log2_fold_change > 2).all()
    sets = read(results / "airway/gene_sets.tsv")
    # Four pairs leave ν = 3, too few for the chi-squared null; unpaired there would be 6.
    assert sets.p_chi2.isna().all() and sets.p_value.notna().all() and sets.collection.nunique() == 2
    assert "paired by cell line" in (results / "report.html").read_text()


def test_three_against_three_gives_gene_sets_and_no_model(results):
    sets = read(results / "melanoma/gene_sets.tsv")
    assert len(sets) > 1000 and sets.q_value.min() < 0.05
    notes = read(results / "melanoma/classification.tsv").note
    assert len(notes) and notes.str.contains("Too few samples", na=False).all()
    assert not (results / "melanoma/model.npz").exists()


def test_a_data_set_gets_symbols_from_its_platform(results):
    assert read(results / "kidney/genes.tsv").symbol.count() > 10_000
    assert len(read(results / "kidney/gene_sets.tsv")) > 500


def test_golubs_training_cohort_predicts_the_test_cohort(results, cli, shared):
    predicted = read(
        io.StringIO(
            cli("predict", results / "golub/model.npz", shared / "data/golub.expression.tsv.gz").stdout
        )
    )
    tested = read(shared / "data/golub.samples.tsv").query("cohort == 'test'").merge(predicted)
    assert len(tested) == 34 and (tested.group == tested.predicted).sum() >= 31


def test_reproduce_fetches_what_it_can_and_says_what_it_cannot(cli, serve_mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("SHRINKOMICS_RETRY_DELAY", "0")
    cli("reproduce", "hotelling_real", "--quick", "--mirror", serve_mirror, "--output", tmp_path)
    table = read(tmp_path / "studies/hotelling_real.tsv")
    assert set(table.dropna(subset="value").dataset) == {"golub", "nakayama"}
    assert table.query("status == 'not run'").dataset.tolist() == ["glioma", "myeloma"]
    assert table.published.count() == 12
    assert "status 404" in (tmp_path / "studies/hotelling_real.html").read_text()
