from pathlib import Path

import pytest

from shrinkomics.errors import InputError
from shrinkomics.io import load_samples
from shrinkomics.io.formats import table
from shrinkomics.io.read_context import ReadContext
from shrinkomics.source import DataSource

ROWS = "\nTP53,10,0.5,200,0.25\nMYC,30,0.75,400,0.125\n"
FIRST = {"A": {"TP53": 10, "MYC": 30}, "B": {"TP53": 200, "MYC": 400}}
COUNTS_AND_FPKM = [
    "gene,A_count,A_FPKM,B_count,B_FPKM",
    "gene,count.A,FPKM.A,count.B,FPKM.B",
    "gene,A_Read_Count,A_TPM,B_Read_Count,B_TPM",
    "gene,A (raw counts),A (RPKM),B (raw counts),B (RPKM)",
    "gene,A_counts,A_normalized_counts,B_counts,B_normalized_counts",
    "gene,A,A_fpkm,B,B_fpkm",
    "Hybridization REF,A,A,B,B\ngene_id,raw_count,scaled_estimate,raw_count,scaled_estimate",
    ",A,,B,\ngene,counts,FPKM,counts,FPKM",
]


def read(write, content, assay, **options):
    path = write("matrix.csv", content)
    return table.read(
        Path(path), ReadContext(DataSource.model_construct(matrix=path, assay=assay, **options))
    )


@pytest.mark.parametrize(
    "header",
    [
        "ID_REF,A,Detection Pval,B,Detection Pval",
        "ID_REF,A,Detection.Pval,B,Detection.Pval.1",
        "ID_REF,A,A.Detection PValue,B,B.Detection PValue",
        "ID_REF,A.AVG_Signal,A.Detection Pval,B.AVG_Signal,B.Detection Pval",
        "TargetID,AVG_Signal-A,BEAD_STDEV-A,AVG_Signal-B,BEAD_STDEV-B",
        "TargetID,A.AVG_Signal,A.MIN_Signal,B.AVG_Signal,B.MIN_Signal",
        ",A,,B,\nID_REF,AVG_Signal,Detection Pval,AVG_Signal,Detection Pval",
    ],
)
def test_illuminas_side_columns_are_set_aside(load, write, header):
    data = load(header + ROWS)
    assert data.to_df().to_dict("index") == FIRST
    assert "set aside 2 columns" in " ".join(data.uns["notes"])
    new = load_samples(write("new.csv", header + ROWS), assay="microarray", features=["TP53", "MYC"])
    assert new.to_df().to_dict("index") == FIRST


def test_a_genomestudio_export(load):
    quantities = ["MIN_Signal", "AVG_Signal", "NARRAYS", "ARRAY_STDEV", "BEAD_STDERR", "Avg_NBEADS"]
    headings = [f"{sample}.{quantity}" for sample in "AB" for quantity in quantities]
    content = (
        "Illumina Inc. GenomeStudio version 1.9.0\nNormalization = none\n\n"
        f"PROBE_ID,SYMBOL,{','.join(headings)},GI\n"
        "ILMN_1,TP53,1,10.5,1,NaN,2.5,30,2,200.5,1,NaN,3.5,28,8400737\n"
        "ILMN_2,MYC,3,30.5,1,NaN,2.5,30,4,400.5,1,NaN,3.5,28,71774082\n"
    )
    data = load(content.replace(",", "\t"))
    assert data.to_df().to_dict("list") == {"ILMN_1": [10.5, 200.5], "ILMN_2": [30.5, 400.5]}
    assert data.var["symbol"].tolist() == ["TP53", "MYC"]


@pytest.mark.parametrize("header", COUNTS_AND_FPKM)
def test_the_assay_chooses_between_counts_and_abundances(load, write, header):
    assert load(header + ROWS, assay="counts").to_df().to_dict("index") == FIRST
    assert read(write, header + ROWS, None).values.tolist() == [[10, 30], [200, 400]]
    abundances = read(write, header + ROWS, "abundance")
    assert (abundances.samples, abundances.assay) == (["A", "B"], "abundance")
    assert abundances.values.tolist() == [[0.5, 0.75], [0.25, 0.125]]


@pytest.mark.parametrize(
    ("header", "assay"),
    [
        ("gene,A_count,A_FPKM,B_count,B_FPKM", "counts"),
        ("gene,A_TPM,B_TPM,C_TPM,D_TPM", "abundance"),
        ("gene,A,A_FPKM,B,B_FPKM", None),
        ("gene,A,B,C,mean_FPKM", None),
    ],
)
def test_only_headings_that_say_so_give_the_assay(write, header, assay):
    assert read(write, header + ROWS, None).assay == assay


def test_layer_picks_a_quantity(write):
    content = "gene,A_TPM,A_FPKM,B_TPM,B_FPKM" + ROWS
    assert read(write, content, None, layer="fpkm").values[0].tolist() == [0.5, 0.75]
    with pytest.raises(InputError, match="Set `layer` to one of 'TPM', 'FPKM'"):
        read(write, content, None, layer="counts")


def test_a_sheet_may_name_the_columns_in_full(load):
    data = load(COUNTS_AND_FPKM[0] + ROWS, "id,group\nA_FPKM,x\nB_FPKM,y\n")
    assert data.to_df()["TP53"].to_dict() == {"A_FPKM": 0.5, "B_FPKM": 0.25}


def test_samples_named_like_quantities_stay_samples(load):
    data = load("gene,A,A_CPM,B,B_CPM" + ROWS, "id,group\nA,x\nA_CPM,y\nB,x\nB_CPM,y\n")
    assert data.X[:, 0].tolist() == [10, 0.5, 200, 0.25]


def test_one_quantity_keeps_its_headings_unless_the_sheet_drops_it(load, write):
    content = "gene,A_count,B_count\nTP53,10,200\nMYC,30,400\n"
    assert load(content, assay="counts").to_df().to_dict("index") == FIRST
    new = load_samples(write("new.csv", content), assay="counts", features=[])
    assert list(new.obs_names) == ["A_count", "B_count"]


@pytest.mark.parametrize("ignored", ["A", "A_count"])
def test_a_sample_is_ignored_under_either_name(load, ignored):
    content = "gene,A_count,A_FPKM,B_count,B_FPKM\nTP53,10,0.5,200,0.25\nMYC,30,0.75,400,0.125\n"
    data = load(content, "id,group\nB,y\n", assay="counts", ignore_columns=[ignored])
    assert data.to_df().to_dict("index") == {"B": FIRST["B"]}
    assert data.uns["warnings"] == []


@pytest.mark.parametrize(
    ("headings", "samples"),
    [
        ("Mock_1,Mock_2,CoV_1,CoV_2", ["Mock_1", "Mock_2", "CoV_1", "CoV_2"]),
        ("A,A_cov,B,B_cov", ["A", "B"]),
        ("A,Detection.Pval,B,Detection.Pval.1", ["A", "B"]),
    ],
)
def test_a_quality_column_belongs_to_a_measured_sample(write, headings, samples):
    assert read(write, f"id,{headings}\nTP53,1,2,3,4\nMYC,5,6,7,8\n", None).samples == samples
