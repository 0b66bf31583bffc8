import pytest

from shrinkomics.errors import InputError

MATRIX = "gene\tA\tB\nTP53\t1\t200\nMYC\t3\t400\n"
NAMED = "TP53\t7157\t1\t200\nMYC\t4609\t3\t400\n"


@pytest.mark.parametrize("row", ["__no_feature", "no_feature", "alignment_not_unique", "N_ambiguous"])
def test_summary_rows_leave_a_merged_matrix(load, row):
    assert list(load(f"{MATRIX}{row}\t9\t9\n", assay="counts").var_names) == ["TP53", "MYC"]


def test_a_matrix_of_nothing_but_summary_rows_is_refused(load):
    with pytest.raises(InputError, match="no features with an id"):
        load("gene\tA\tB\n__no_feature\t1\t2\n")


@pytest.mark.parametrize("heading", ["Hugo_Symbol", "Gene Symbol", "gene"])
@pytest.mark.parametrize("blank", ["", "NA", "#N/A", "?"])
def test_a_row_without_a_symbol_is_named_by_its_entrez_id(load, heading, blank):
    data = load(f"{heading}\tEntrez_Gene_Id\tA\tB\n{NAMED}{blank}\t43847\t5\t6\n{blank}\t12\t7\t8\n")
    assert data.var["symbol"].to_dict() == {"TP53": "TP53", "MYC": "MYC", "43847": "KLK14", "12": "SERPINA3"}
    assert data.to_df()["12"].tolist() == [7, 8]
    assert data.uns["warnings"] == []


def test_rows_named_na_are_never_merged_into_a_gene(load):
    data = load("gene\tA\tB\nTP53\t1\t2\nNA\t3\t4\nNA\t5\t6\n", assay="counts")
    assert list(data.var_names) == ["TP53"]
    assert "2 rows with 'NA' for an id" in data.uns["warnings"][0]


def test_the_fly_gene_nan_keeps_its_name(load):
    assert list(load(f"gene\tEntrez_Gene_Id\tA\tB\n{NAMED}nan\t39550\t5\t6\n").var_names)[-1] == "nan"


def test_entrez_ids_are_not_symbols_even_if_no_row_has_one(load):
    data = load("Hugo_Symbol\tEntrez_Gene_Id\tA\tB\nNA\t11\t5\t6\nNA\t12\t7\t8\n")
    assert data.var["symbol"].to_dict() == {"11": "NATP", "12": "SERPINA3"}
