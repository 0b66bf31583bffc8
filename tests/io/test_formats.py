from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse

from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset, load_samples
from shrinkomics.source import DataSource

R_FILES = Path(__file__).parent / "data"
GCT = "#1.2\n2\t3\nNAME\tDescription\tA\tB\tC\n1_at\tTP53\t1\t2\t3\n2_at\tMYC\t4\t\t6\n"
STAR = "N_unmapped\t9\t9\t9\nN_noFeature\t1\t2\t3\nN_ambiguous\t0\t0\t0\ng\t100\t4\t96\n"


@pytest.fixture
def load_files(write, tmp_path):
    def load_files(pattern, files, **options):
        for name, content in files.items():
            write(f"raw/{name}", content)
        sheet = write("samples.tsv", "id\tgroup\nS10\ty\nS1\tx\n")
        matrix = str(tmp_path / "raw" / pattern)
        return load_dataset(DataSource(assay="counts", matrix=matrix, samples=sheet, **options))

    return load_files


def test_gct_with_cls(load):
    data = load(GCT, "3 2 1\n# ALL AML\n0 1 0\n")
    np.testing.assert_array_equal(data.X, [[1, 4], [2, np.nan], [3, 6]])
    assert data.obs["class"].to_dict() == {"A": "ALL", "B": "AML", "C": "ALL"}
    assert list(data.var["symbol"]) == ["TP53", "MYC"]
    assert data.uns["warnings"] == []


def test_cls_codes_follow_first_appearance_and_names_stand_for_themselves(load):
    coded = load(GCT, "3 2 1\n# ALL AML\n1 0 0\n")
    assert list(coded.obs["class"]) == ["ALL", "AML", "AML"]
    assert "1 is ALL" in coded.uns["warnings"][0]
    assert list(load(GCT, "3 2 1\n#ALL AML\nAML ALL ALL\n").obs["class"]) == ["AML", "ALL", "ALL"]


@pytest.mark.parametrize(
    ("gct", "cls", "message"),
    [
        (GCT.replace("2\t3\nN", "3\t3\nN"), "3 1 1\n# a\n0 0 0", "declares 3 rows but has 2"),
        (GCT.replace("2\t3\nN", "2\t4\nN"), "3 1 1\n# a\n0 0 0", "declares 4 samples"),
        (GCT, "2 2 1\n# a b\n0 1", "has 2 labels, and matrix.tsv has 3"),
        (GCT, "3 2 1\n# a b\n0 1 2", "declares 2 classes"),
        (GCT, "#numeric\n#age\n1 2 3", "continuous"),
    ],
)
def test_inconsistent_gct_and_cls_are_refused(load, gct, cls, message):
    with pytest.raises(InputError, match=message):
        load(gct, cls)


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(-999, 999), min_size=1, max_size=4), st.integers(0, 3), st.integers(1, 3))
def test_any_gct_1_3_comes_back(load, values, n_text, n_described):
    rows = [
        ["#1.3"],
        [len(values), 2, n_text, n_described],
        ["id", *(f"about{i}" for i in range(n_text)), "A", "B"],
        *([f"dose{i}", *["na"] * n_text, i, -666] for i in range(n_described)),
        *([f"g{i}", *[7] * n_text, value, -666] for i, value in enumerate(values)),
    ]
    data = load("".join("\t".join(map(str, row)) + "\n" for row in rows), samples=None)
    assert data.X.tolist() == [values, [-666] * len(values)]
    assert data.obs.to_dict("list") == {f"dose{i}": [str(i), ""] for i in range(n_described)}


@pytest.mark.parametrize("paths", ["/x/S1.bam\t/x/S10.bam", "S1_srt.bam\tS10_srt.bam", "S1/a.bam\tS10/a.bam"])
def test_featurecounts(load, paths):
    content = (
        '# Program:featureCounts v2; Command:"featureCounts" "-a"\n'
        f"Geneid\tChr\tStart\tEnd\tStrand\tLength\t{paths}\n"
        "MYC\t8\t1\t5\t+\t5\t10\t20\nTP53\t17;17\t1;7\t5;9\t-;-\t8\t30\t40\n"
    )
    data = load(content, "id\tgroup\nS10\ty\nS1\tx\n", assay="counts")
    assert data.to_df().to_dict("index") == {"S1": {"MYC": 10, "TP53": 30}, "S10": {"MYC": 20, "TP53": 40}}


def test_the_featurecounts_summary_is_recognised(load):
    with pytest.raises(InputError, match="summary"):
        load("Status\tA\tB\nAssigned\t1\t2\nUnassigned_Unmapped\t3\t4\n")


@pytest.mark.parametrize(
    "second",
    [
        "h\t4\ng\t3\n__no_feature\t9\n",
        "gene\tcount\ng\t3\nh\t4\n__no_feature\t9\n",
        "Counts for S10\n\ng\t3\nh\t4\n__no_feature\t9\n",
        "g\tname\tchr1\t3\nh\tname\tchr1\t4\n__no_feature\t9\n",
    ],
)
def test_htseq_files_are_joined_by_gene(load_files, second):
    data = load_files("*", {"S1_a.txt.gz": "g\t1\nh\t2\n__no_feature\t9\n", "S10_b.txt": second})
    assert data.to_df().to_dict("index") == {"S1": {"g": 1, "h": 2}, "S10": {"g": 3, "h": 4}}


def test_per_sample_files_must_list_the_same_genes(load_files):
    with pytest.raises(InputError, match=r"do not list the same features.*'h'"):
        load_files("*", {"S1.txt": "g\t1\nh\t2\n", "S10.txt": "g\t1\n"})


def test_salmon_files_give_their_read_counts(load_files):
    quant = "Name\tLength\tEffectiveLength\tTPM\tNumReads\nt1\t900\t750.5\t1000000\t{}\n"
    files = {"S1/quant.sf": quant.format(80.6), "S10/quant.sf": quant.format(7.1)}
    assert load_files("*/quant.sf", files, round_counts=True).to_df()["t1"].to_dict() == {"S1": 81, "S10": 7}


def test_star_needs_the_strand(load_files):
    files = {"S1_ReadsPerGene.out.tab": STAR, "S10_ReadsPerGene.out.tab": STAR.replace("96", "95")}
    with pytest.raises(InputError, match=r"unstranded 100, forward 4, reverse 95.*Set `strand`"):
        load_files("*", files)
    assert load_files("*", files, strand="reverse").to_df().to_dict() == {"g": {"S1": 96, "S10": 95}}
    assert "loses many reads" in load_files("*", files, strand="forward").uns["warnings"][0]


def test_h5ad(tmp_path):
    counts = np.array([[1, 0, 3], [40, 50, 0]])
    obs = pd.DataFrame({"group": pd.Categorical(["NA", None]), "dose": [1.0, 2.5]}, index=["A", "B"])
    var = pd.DataFrame({"gene_symbols": ["X1", "X2", "X3"]}, index=["1_at", "2_at", "3_at"])
    path = tmp_path / "data.h5ad"
    AnnData(counts / 2, obs, var, layers={"counts": sparse.csr_matrix(counts)}).write_h5ad(path)

    data = load_dataset(DataSource(assay="counts", matrix=str(path)))
    assert data.X.tolist() == counts.tolist()
    assert data.obs.to_dict("list") == {"group": ["NA", ""], "dose": ["1", "2.5"]}
    assert list(data.var["symbol"]) == ["X1", "X2", "X3"]
    assert load_dataset(DataSource(assay="microarray", matrix=str(path))).X[0, 0] == 0.5
    with pytest.raises(InputError, match=r"no layer 'raw'.*'counts'"):
        load_dataset(DataSource(assay="counts", matrix=str(path), layer="raw"))
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cannot be read as an h5ad file"):
        load_dataset(DataSource(assay="counts", matrix=str(path)))


@pytest.mark.parametrize(
    ("file", "options", "factor", "shift"),
    [
        ("matrix.rds", {}, 1, 0),
        ("frame.rds", {}, 1, 0),
        ("study.RData", {}, 1, 0.5),
        ("two.rda", {"r_object": "twice"}, 2, 0),
    ],
)
def test_r_matrices(file, options, factor, shift):
    data = load_samples(str(R_FILES / file), assay="microarray", features=[], **options)
    assert (list(data.obs_names), list(data.var_names)) == (["001", "b c"], ["TP53", "NA", "MYC"])
    np.testing.assert_array_equal(data.X, np.array([[1, 2, 3], [40, np.nan, 60]]) * factor + shift)


@pytest.mark.parametrize(
    ("file", "labels"),
    [("study.RData", {"001": "tumour", "b c": "None"}), ("loose.RData", {"sample_1": "1", "sample_2": "2"})],
)
def test_r_labels(file, labels):
    data = load_dataset(DataSource(assay="microarray", matrix=str(R_FILES / file)))
    assert data.obs["y"].to_dict() == labels


@pytest.mark.parametrize(
    ("file", "message"), [("two.rda", "Set `r_object`"), ("no_matrix.rds", "no numeric matrix")]
)
def test_r_files_without_one_clear_matrix_are_refused(file, message):
    with pytest.raises(InputError, match=message):
        load_samples(str(R_FILES / file), assay="microarray", features=[])
