import hashlib

import numpy as np
import pytest

from shrinkomics.errors import InputError

MATRIX = "gene\tA\tB\nTP53\t1\t200\nMYC\t3\t400\n"
PROBES = "probe\tA\tB\n1_at\t1\t2\n2_at\t3\t4\n3_at\t5\t6\n"


@pytest.mark.parametrize(
    "sheet",
    [
        "sample\tgroup\nB\tNone\nA\ta/b c\n",
        "Study design\n\nsample;group\nB;None\nA; a/b c\n",
        "group,sample\nNone,B\na/b c,A\n",
        '"","sample","group"\n"1","B","None"\n"2","A","a/b c"\n',
        "sample\tgroup\n1\tB\tNone\n2\tA\ta/b c\n",
        ",group\nB,None\nA,a/b c\n",
        "group\nB\tNone\nA\ta/b c\n",
    ],
)
def test_the_sheet_is_joined_by_id(load, sheet):
    assert load(MATRIX, sheet).obs["group"].to_dict() == {"A": "a/b c", "B": "None"}


def test_sheet_cells_stay_text(load):
    obs = load(MATRIX, "id,a,b,c\nA,NA,001,\nB,null,1.0\n").obs
    assert obs.to_dict("list") == {"a": ["NA", "null"], "b": ["001", "1.0"], "c": ["", ""]}


def test_names_that_r_changed_are_matched_and_reported(load):
    data = load("gene\tX001\ta.b\ng\t1\t2\n", "id\tgroup\na-b\ty\n001\tx\n")
    assert data.obs["group"].to_dict() == {"001": "x", "a-b": "y"}
    assert "'X001' for '001'" in data.uns["notes"][0]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("id\tgroup\nA\tx\nC\ty\n", "only in matrix.tsv: 'B'; 1 sample only in samples.tsv: 'C'"),
        ("id\tgroup\nA\tx\nB\ty\nC\ty\n", "1 sample only in samples.tsv: 'C'"),
        ("id\tgroup\nA\tx\n", "only in matrix.tsv: 'B'.*ignore_columns"),
        ("id\tgroup\nA\tx\nB\ty\nA\ty\n", "lists 'A' more than once"),
        ("id\tgroup\nA\tx\nB\ty\n\tz\n", "no sample id"),
        ("id\tgroup\tgroup\nA\tx\tx\nB\ty\ty\n", "more than one column named 'group'"),
        ("id,group\nA,x\nB,y,z\n", "line 3, has 3 cells"),
        ("id,group\nA,x,note\nB,y,note\n", "line 2, has 3 cells"),
        ("A\tx\nB\ty\n", "Add a header row"),
        (None, "Add `samples:`"),
    ],
)
def test_a_faulty_sheet_is_refused(load, sheet, message):
    with pytest.raises(InputError, match=message):
        load(MATRIX, sheet)


@pytest.mark.parametrize("sheet", ["id\tgroup\nB\ty\n", "id\tgroup\nA\tx\nB\ty\n"])
def test_an_ignored_sample_is_left_out(load, sheet):
    assert load(MATRIX, sheet, ignore_columns=["A"]).to_df().to_dict("index") == {
        "B": {"TP53": 200, "MYC": 400}
    }


@pytest.mark.parametrize(
    ("assay", "rule", "merged"),
    [("counts", "auto", [6, 206]), ("microarray", "auto", [3, 103]), ("counts", "first", [1, 200])],
)
def test_repeated_ids_are_merged_and_reported(load, assay, rule, merged):
    data = load(MATRIX + "TP53\t5\t6\n", assay=assay, duplicates=rule)
    assert data.to_df().to_dict("list") == {"TP53": merged, "MYC": [3, 400]}
    assert "1 feature id more than once ('TP53')" in data.uns["warnings"][0]


@pytest.mark.parametrize(("rule", "message"), [("error", "Make them unique"), ("mean", "not a count")])
def test_repeated_ids_can_be_an_error(load, rule, message):
    with pytest.raises(InputError, match=message):
        load(MATRIX + "TP53\t5\t6\n", assay="counts", duplicates=rule)


def test_missing_array_values_become_nan_and_do_not_spoil_a_mean(load):
    data = load(MATRIX + "TP53\t\t100\nEGFR\t-Inf\tnull\n\t1\t1\n")
    np.testing.assert_array_equal(data.X, [[1, 3, np.nan], [150, 400, np.nan]])
    assert data.uns["notes"] == [
        "matrix.tsv: removed 1 feature without an id.",
        "matrix.tsv has 3 missing values in 2 features.",
    ]


@pytest.mark.parametrize(
    ("rows", "round_counts", "message"),
    [
        ("g\t100\t-2\n", False, "1 negative count, such as -2 for 'g' in sample 'B'"),
        ("g\t100\tNA\n", False, "1 missing count"),
        ("g\t100\tInf\n", False, "1 infinite count"),
        ("g\t100\t2.5\n", False, "2.5 for 'g' in sample 'B'.*round_counts: true"),
        ("g\t10.25\t2.5\n", True, "look logged"),
        ("g\t999000.5\t0.5\nh\t999.5\t999999.5\n", True, "sums to a million"),
    ],
)
def test_what_is_not_a_count_is_refused(load, rows, round_counts, message):
    with pytest.raises(InputError, match=message):
        load("gene\tA\tB\n" + rows, assay="counts", round_counts=round_counts)


def test_estimates_are_rounded_on_request_and_zero_genes_are_kept(load):
    data = load("gene\tA\tB\ng\t100.7\t2.2\nh\t0\t0\n", assay="counts", round_counts=True)
    assert data.X.tolist() == [[101, 0], [2, 0]]
    assert data.uns["notes"] == ["matrix.tsv: rounded 2 estimated counts."]


@pytest.mark.parametrize("row", ["__no_feature", "no_feature", "alignment_not_unique", "N_ambiguous"])
def test_summary_rows_leave_a_merged_matrix(load, row):
    assert list(load(f"{MATRIX}{row}\t9\t9\n", assay="counts").var_names) == ["TP53", "MYC"]


@pytest.mark.parametrize("name", ["1-Mar", "Sep-02", "2. Sep", "2021-09-02", "3/1/2020", "44256"])
def test_dates_among_symbols_are_reported(load, name):
    assert f"dates ('{name}')" in load(f"{MATRIX}{name}\t1\t1\n").uns["warnings"][0]


def test_symbols_are_their_own_annotation(load):
    data = load(MATRIX + "SEPT2\t1\t1\nDEC1\t1\t1\n")
    assert list(data.var["symbol"]) == ["TP53", "MYC", "SEPT2", "DEC1"]
    assert data.uns["warnings"] == []


def test_probes_without_annotation_are_a_warning(load):
    data = load(PROBES)
    assert list(data.var["symbol"]) == ["", "", ""]
    assert "`annotation:`" in data.uns["warnings"][0]


@pytest.mark.parametrize(
    "annotation",
    [
        "probe\tsymbol\n2_at\tB1\n1_at\tA1\n2_at\tB2\n3_at\tNA\n",
        "Probe Set ID\tGene Symbol\tGene Title\n1_at\tA1\t5' a\n2_at\tB1 /// B2\t\"b\n3_at\t---\t---\n",
        "1_at,A1\n2_at,B1///B2\n",
        "my probe\tmy gene\n1_AT\tA1\n2_AT\tB1///B2\n",
        "SYMBOL,GENENAME,PROBEID\nA1,a gene,1_at\nB1,b gene,2_at\nB2,b gene,2_at\n",
        "ID\tgene_assignment\n1_at\tNM_1 // A1 // a\n2_at\tNM_2 // B1 // b /// NM_3 // B2 /// NM_4 // B1\n",
    ],
)
def test_annotation_forms(load, annotation):
    assert list(load(PROBES, annotation=annotation).var["symbol"]) == ["A1", "B1///B2", ""]


def test_ensembl_versions_do_not_matter(load):
    annotation = "gene\tsymbol\tentrez\nENSG00000141510.3\tTP53\t7157\n"
    var = load("gene\tA\tB\nENSG00000141510.18\t1\t2\n", annotation=annotation).var
    assert var.to_dict("index") == {
        "ENSG00000141510.18": {"symbol": "TP53", "entrez": "7157", "ensembl": "ENSG00000141510"}
    }


def test_a_symbol_column_of_the_matrix_is_used(load):
    assert load("id\tA\tgene_name\tB\n1_at\t1\tTP53\t2\n").var["symbol"].to_dict() == {"1_at": "TP53"}


def test_annotation_for_another_platform_is_refused(load):
    with pytest.raises(InputError, match=r"annotation.tsv lists none.*'ILMN_1'.*'1_at'"):
        load(PROBES, annotation="probe\tsymbol\nILMN_1\tA1\n")


def test_a_local_checksum_is_verified(load):
    assert load(MATRIX, sha256=hashlib.sha256(MATRIX.encode()).hexdigest()).shape == (2, 2)
    with pytest.raises(InputError, match="has the checksum"):
        load(MATRIX, sha256="0" * 64)
