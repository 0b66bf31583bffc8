import pytest

from shrinkomics.errors import InputError

P, Q = "TCGA-ZZ-0001", "TCGA-ZZ-0002"
ALIQUOT = "A-11R-A000-07"


def matrix(*samples):
    return "\t".join(["gene", *samples]) + "\nTP53\t" + "\t".join(map(str, range(1, len(samples) + 1))) + "\n"


@pytest.mark.parametrize(
    ("in_matrix", "in_sheet"),
    [(f"-01{ALIQUOT}", "-01"), (f"-01{ALIQUOT}", "-01A"), ("-01", ""), ("-01", f"-01{ALIQUOT}"), ("", "-01")],
)
@pytest.mark.parametrize("separator", "-.")
def test_barcodes_of_two_lengths_are_paired(load, in_matrix, in_sheet, separator):
    names = [f"{patient}{in_matrix}".replace("-", separator) for patient in (P, Q)]
    data = load(matrix(*names), f"barcode,group\n{Q}{in_sheet},y\n{P}{in_sheet},x\n")
    assert data.obs["group"].to_dict() == {P + in_sheet: "x", Q + in_sheet: "y"}
    assert data.X.tolist() == [[1], [2]]


def test_the_column_of_samples_goes_before_that_of_patients(load):
    sheet = f"PATIENT_ID,SAMPLE_ID,group\n{P},{P}-01,tumour\n{P},{P}-11,normal\n{Q},{Q}-01,tumour\n"
    data = load(matrix(f"{P}-11{ALIQUOT}", f"{Q}-01{ALIQUOT}"), sheet)
    assert data.obs["group"].to_dict() == {f"{P}-11": "normal", f"{Q}-01": "tumour"}


@pytest.mark.parametrize("other", [f"{Q}-01A", f"{Q}-11A"])
def test_a_normal_tissue_does_not_take_the_row_of_its_patients_tumour(load, other):
    sheet = f"PATIENT_ID,SAMPLE_ID,group\n{P},{P}-01,x\n{Q},{Q}-01,y\n"
    with pytest.raises(InputError, match=f"only in matrix.tsv: '{P}-11A'"):
        load(matrix(f"{P}-11A", other), sheet)


@pytest.mark.parametrize(
    ("in_matrix", "in_sheet"),
    [
        (["-01A", "-11A"], [""]),
        (["-01A", "-01B"], ["-01"]),
        ([""], ["-01", "-11"]),
        (["-01"], ["-01A", "-01B"]),
        (["-01A"], ["", "-01"]),
    ],
)
def test_barcodes_are_never_paired_ambiguously(load, in_matrix, in_sheet):
    sheet = "barcode,group\n" + "".join(f"{P}{ending},x\n" for ending in in_sheet) + f"{Q}-01,y\n"
    with pytest.raises(InputError, match=f"cannot be paired one to one.*{P}"):
        load(matrix(*(P + ending for ending in in_matrix), f"{Q}-01"), sheet)


def test_ignoring_a_sample_ends_the_ambiguity(load):
    content, sheet = matrix(f"{P}-11", f"{P}-01", f"{Q}-01"), f"patient,group\n{P},x\n{Q},y\n"
    assert load(content, sheet, ignore_columns=[f"{P}-11"]).to_df()["TP53"].to_dict() == {P: 2, Q: 3}
    assert "[normal-tissue]" in load(content, sheet, ignore_columns=[f"{P}-01"]).uns["warnings"][0]


def test_other_ids_are_not_cut_short(load):
    with pytest.raises(InputError, match="do not match"):
        load(matrix("S1-a", "S2-a"), "id,group\nS1,x\nS2,y\n")


def test_a_column_that_contradicts_the_first_is_not_used(load):
    with pytest.raises(InputError, match=r"only in matrix\.tsv: 'B'"):
        load(matrix("A", "B"), "id,partner,group\nA,B,x\nb2,A,y\n")
