"""Small made-up studies in the shapes that people bring, each with the config they would write."""

from pathlib import Path

import pytest

from shrinkomics.config import load_config
from shrinkomics.io import load_dataset, match_gene_sets, read_gene_sets
from shrinkomics.io.features.gene_info import read_gene_info
from shrinkomics.source import DataSource

CASES = Path(__file__).parents[2] / "cases"


def load_case(name, **changes):
    source = load_config(CASES / name / "config.yaml").datasets["study"]
    return load_dataset(source.model_copy(update=changes))


def load_counts(case, matrix="counts.tsv", **options):
    source = DataSource(assay="counts", matrix=str(CASES / case / matrix), **options)
    return load_dataset(source, ids_tell_groups=True)


def members(genes, data):
    matched = match_gene_sets(
        {"s": genes}, data.var, priority=data.X[0], min_size=1, max_size=9, collection="c"
    )
    return data.var_names[matched.members["s"]].tolist()


def test_current_symbols_keep_their_names_and_match_under_either():
    data, current = load_counts("current_symbols_reverted"), ["POPDC1", "COXFA4", "PRP4K"]
    assert list(data.var["symbol"][:3]) == current
    assert members(current, data) == members(["BVES", "NDUFA4", "PRPF4B"], data) == current


def test_a_mouses_former_symbols_are_updated_and_meet_human_sets():
    data, former = load_counts("mouse_old_symbols"), ["Atp5a1", "Ddx58", "Arntl", "Ctgf"]
    assert list(data.var["symbol"][former]) == ["Atp5f1a", "Rigi", "Bmal1", "Ccn2"]
    assert members(["ATP5F1A", "DDX58", "ARNTL", "CCN2"], data) == former


@pytest.mark.parametrize("matrix", ["counts.tsv", "counts_entrez.tsv"])
def test_gene_info_as_annotation(matrix):
    case = "gene_info_as_annotation"
    data = load_counts(case, matrix, annotation=str(CASES / case / "Rattus_norvegicus.gene_info.gz"))
    assert list(data.var["symbol"]) == [f"Abc{i}" for i in range(200)]
    assert data.var["ensembl"].iloc[0] == "ENSRNOG00000000001"
    assert (data.uns["organism"], data.uns["warnings"]) == ("rat", [])


def test_spaces_around_the_cells_of_a_gene_info_are_no_part_of_them(tmp_path):
    (path := tmp_path / "gene_info").write_text(
        "GeneID\tSymbol\tLocusTag\tSynonyms\tdbXrefs\n 7\t Abc1 \t-\tOld \t-\n"
    )
    (gene,) = read_gene_info(path).genes
    assert (gene.entrez, gene.symbol, gene.aliases) == ("7", "Abc1", ["Old"])


def test_cbio_rows_without_a_symbol_are_named_by_entrez_id():
    data = load_case("cbio_missing_symbols")
    assert data.shape == (6, 300)
    assert list(data.var_names[:16]) == [*map(str, range(5001, 5016)), "GEN16"]
    assert list(data.var["symbol"][:16]) == [""] * 15 + ["GEN16"]
    assert data.to_df().loc["ctl1", "5006"] == 7.82


def test_gdc_star_counts():
    gene = "ENSG00000000000.5"
    data = load_case("gdc_star_counts")
    assert data.shape == (6, 400)
    assert list(data.obs["condition"]) == list("aaabbb")
    assert data.to_df()[gene].to_dict() == {"S1": 200, "S2": 208, "S3": 174, "S4": 205, "S5": 201, "S6": 204}
    assert data.var.loc[gene, "symbol"] == "GN0"
    assert load_case("gdc_star_counts", strand="reverse").to_df().loc["S3", gene] == 87


def test_salmon_transcripts_are_summed():
    data = load_case("salmon_transcripts_tx2gene")
    assert data.to_df().loc["ctl1", "ENSG00900000001"] == 1290
    assert any("200 transcripts summed to 100 genes" in note for note in data.uns["notes"])


@pytest.mark.parametrize(
    ("case", "n_features", "first_ids"),
    [
        ("ids_ensembl_bar_symbol", 300, ["MSTRG.0|GEN1", "ENSG00900000002|GEN2"]),
        ("gtf_as_annotation", 300, ["ENSG00900000001", "ENSG00900000002"]),
        ("clariom_spot_id", 300, ["TC0100000000.hg.1", "TC0100000001.hg.1"]),
        ("salmon_transcripts_tx2gene", 100, ["ENSG00900000001", "ENSG00900000002"]),
    ],
)
def test_every_feature_has_its_symbol_and_the_sets_match(case, n_features, first_ids):
    data = load_case(case)
    assert list(data.obs["condition"]) == ["control"] * 3 + ["treated"] * 3
    assert list(data.var_names[:2]) == first_ids
    assert list(data.var["symbol"]) == [f"GEN{i + 1}" for i in range(n_features)]
    assert data.uns["warnings"] == []
    sets = read_gene_sets(CASES / case / "sets.gmt")
    matched = match_gene_sets(sets, data.var, priority=data.X[0], min_size=5, max_size=99, collection="sets")
    assert len(matched.members) == 5
    assert matched.members["SET1"].tolist() == list(range(20))
