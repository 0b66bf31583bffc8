import pytest

from shrinkomics.analysis.design.covariates import covariates_of
from shrinkomics.analysis.prepare import prepare
from shrinkomics.errors import InputError
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.settings import Adjustment, Preparation

MATRIX = "gene\tA\tB\nTP53\t1\t200\nMYC\t3\t400\n"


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


def test_rows_without_values_are_left_out_with_a_warning(load):
    data = load(MATRIX, "id\tgroup\nC\tz\nB\ty\n\tz\nA\tx\n")
    assert data.obs["group"].to_dict() == {"A": "x", "B": "y"}
    assert "no values for 1 sample: 'C'" in data.uns["warnings"][0]
    assert "1 row with no sample id" in data.uns["warnings"][1]


def test_a_long_sheet_of_numbers_does_not_turn_a_matrix_of_entrez_ids(load):
    sheet = "id,group\n" + "".join(f"{i},{'xy'[i % 2]}\n" for i in range(1, 50))
    data = load("gene\t40\t41\n1\t7\t8\n2\t9\t6\n3\t5\t4\n7157\t3\t2\n", sheet)
    assert data.to_df()["7157"].to_dict() == {"40": 3, "41": 2}


@pytest.mark.parametrize(
    "sheet", ["patient,sample,group\np,A,x\nq,B,y\n", "patient,rna,group\np,A,x\nq,B,y\n"]
)
def test_a_word_far_down_a_sample_is_an_error_whichever_column_names_it(load, sheet):
    matrix = "gene\tA\tB\n" + "".join(f"g{i}\t1\t2\n" for i in range(300)) + "h\t1\tlow\n"
    with pytest.raises(InputError, match="'low' is not a number"):
        load(matrix, sheet)


FOUR = "gene\tA\tB\tC\tD\nTP53\t1\t200\t3\t150\nMYC\t3\t400\t4\t300\nEGFR\t5\t9\t7\t8\n"
LANES = "sample,lane,group,site\nA,1,x,u\nA,2,x,\nB,1,x,v\nC,1,y,u\nD,1,y,v\n"


def test_rows_of_one_sample_may_disagree_in_a_column_that_is_not_used(load):
    data = load(FOUR, LANES)
    assert data.obs.loc["A"].to_dict() == {"lane": "(rows disagree) 1 | 2", "group": "x", "site": "u"}
    assert prepare(data, Preparation(group="group")).obs["group"].tolist() == ["x", "x", "y", "y"]


@pytest.mark.parametrize(
    "design",
    [
        {"group": "lane"},
        {"group": {"column": "lane", "match": {"one": "1", "two": "2"}}},
        {"group": "group", "subject": "lane"},
        {"group": "group", "keep": {"lane": ["1"]}},
    ],
)
def test_a_column_in_which_rows_disagree_cannot_be_used(load, design):
    with pytest.raises(InputError, match=r"rows for 'A' that disagree in 'lane' \('1', '2'\)"):
        prepare(load(FOUR, LANES), Preparation(**design))


def test_disagreement_outlasts_storage_and_stops_a_covariate(load, tmp_path):
    write_data(prepare(load(FOUR, LANES), Preparation(group="group")), tmp_path / "data.h5ad")
    with pytest.raises(InputError, match=r"disagree in 'lane'.*`covariates`"):
        covariates_of(read_data(tmp_path / "data.h5ad"), Adjustment(covariates=["lane"]))


def test_rows_may_disagree_for_a_sample_that_is_not_kept(load):
    matrix = "gene\tA\tB\tC\tD\tE\nTP53\t1\t200\t3\t150\t1\nMYC\t3\t400\t4\t300\t1\n"
    data = load(matrix, LANES + "E,1,x,w\nE,1,y,w\n")
    assert prepare(data, Preparation(group="group", keep={"site": ["u", "v"]})).n_obs == 4
