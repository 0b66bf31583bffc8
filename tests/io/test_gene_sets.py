import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from shrinkomics.errors import InputError
from shrinkomics.io import collection_name, match_gene_sets, read_gene_sets

VAR = pd.DataFrame(
    {
        "symbol": ["TP53", "TP53", "MYC", "HBA1///HBA2///MYC", ""],
        "entrez": ["7157", "7157", "4609", "3039///3040///4609", ""],
        "ensembl": ["ENSG00000141510", "ENSG00000141510", "ENSG00000136997", "", ""],
    },
    index=["a_at", "b_at", "c_at", "d_at", "672"],
)


def match(sets, var=VAR, min_size=1, max_size=9):
    priority = np.array([1, 2, 3, 4, 5])[: len(var)]
    return match_gene_sets(
        sets, var, priority=priority, min_size=min_size, max_size=max_size, collection="c.gmt"
    )


def test_gmt_fields(write):
    content = "set one\ta long description\tA\t\tB \tA\t\r\n\nold\tR-HSA-1\tReactome Pathway\tNA\nnone\t\n"
    assert read_gene_sets(write("s.gmt.gz", content)) == {"set one": ["A", "B"], "old": ["NA"], "none": []}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\t\tX\na\t\tY\n", "line 2, repeats the set name 'a'"),
        ("a na X Y\n", "line 1.*tabs"),
        ("", "no gene sets"),
    ],
)
def test_faulty_gmt(write, content, message):
    with pytest.raises(InputError, match=message):
        read_gene_sets(write("s.gmt", content))


NAMES = st.text("aB1 %/é,", min_size=1, max_size=8).map(str.strip).filter(bool)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(NAMES, st.lists(NAMES, min_size=1, unique=True), min_size=1))
def test_any_collection_comes_back(write, sets):
    content = "".join("\t".join([name, "", *genes]) + "\n" for name, genes in sets.items())
    assert read_gene_sets(write("s.gmt", content)) == sets


def test_collection_names():
    specs = ["Reactome:96", "/x/h.all.v7.gmt.gz", "https://x.example/a/sets.gmt?raw=1"]
    assert list(map(collection_name, specs)) == ["reactome-96", "h.all.v7", "sets"]


@pytest.mark.parametrize(
    ("genes", "id_type"),
    [
        (["MYC", "TP53", "EGFR"], "symbol"),
        (["4609", "7157", "672"], "entrez"),
        (["ENSG00000136997.2", "ENSG00000141510", "ENSG00000000001"], "ensembl"),
        (["c_at", "b_at", "z_at"], "feature"),
    ],
)
def test_each_gene_gets_its_best_specific_feature(genes, id_type):
    matched = match({"s": genes, "absent": genes[2:]})
    assert {name: rows.tolist() for name, rows in matched.members.items()} == {"s": [1, 2]}
    assert matched.warnings == []
    assert matched.summary == {
        "id_type": id_type,
        "case_folded": False,
        "genes_in_sets": 3,
        "genes_matched": 2,
        "sets_total": 2,
        "sets_tested": 1,
    }


def test_a_probe_for_several_genes_counts_once():
    assert match({"s": ["HBA1", "HBA2"]}).members["s"].tolist() == [3]


def test_case_is_a_reported_fallback():
    matched = match({"s": ["Myc", "Tp53"]})
    assert matched.members["s"].tolist() == [1, 2]
    assert matched.summary["case_folded"]
    assert "letter case was ignored" in matched.warnings[0]


def test_probe_numbers_are_not_taken_for_entrez_ids():
    with pytest.raises(InputError, match="No gene"):
        match({"s": ["672"]})
    assert "plain numbers" in match({"s": ["672"]}, VAR[["symbol"]]).warnings[0]


def test_poor_overlap_is_a_warning():
    var = pd.DataFrame({"symbol": [f"G{i}" for i in range(20)]}, index=[f"p{i}" for i in range(20)])
    sets = {"s": ["G1", *(f"X{i}" for i in range(19))]}
    matched = match_gene_sets(sets, var, priority=np.zeros(20), min_size=1, max_size=9, collection="c.gmt")
    assert "only 1 of its 20 genes" in matched.warnings[0]


def test_no_overlap_shows_both_sides():
    with pytest.raises(InputError, match=r"c.gmt.*'EGFR'.*'a_at'.*no gene symbols.*`annotation:`"):
        match({"s": ["EGFR"]}, VAR[["symbol"]].assign(symbol=""))


@pytest.mark.parametrize("sizes", [{"min_size": 3}, {"max_size": 1}])
def test_the_size_filter_is_explained_and_changes_no_input(sizes):
    sets = {"s": ["MYC", "TP53", "EGFR"]}
    with pytest.raises(InputError, match=r"they have 2 to 2.*`min_size`"):
        match(sets, **sizes)
    assert sets == {"s": ["MYC", "TP53", "EGFR"]}
