"""Which columns are ids, samples or neither, and that none goes unmentioned."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset
from shrinkomics.io.inputs import MemorySource
from shrinkomics.source import DataSource

R_FILES = Path(__file__).parents[1] / "formats" / "data"
SAMPLES = ["c_1", "c_2", "c_3", "t_1", "t_2", "t_3"]
SHEET = "sample\tgroup\n" + "".join(f"{name}\t{name[0]}\n" for name in SAMPLES)
RNG = np.random.default_rng(0)
GENES = pd.Index([f"Gx{k}" for k in range(60)], name="gene")
COUNTS = pd.DataFrame(RNG.poisson(RNG.lognormal(3, 1.5, (60, 1)), (60, 6)), GENES, SAMPLES)
LOGS = pd.DataFrame(RNG.normal(8, 1, (60, 6)).round(3), GENES, SAMPLES)
CHANGES, P_VALUES = RNG.normal(size=60).round(3), RNG.uniform(size=60).round(4)


@pytest.fixture
def read(write):
    def read(table, sheet=None, index=True, **keys):
        text = table if isinstance(table, str) else table.to_csv(sep="\t", index=index)
        source = DataSource(matrix=write("m.tsv", text), samples=sheet and write("s.tsv", sheet), **keys)
        return load_dataset(source, ids_tell_groups=True)

    return read


def remarks(data):
    return " ".join(data.uns["notes"] + data.uns["warnings"])


@pytest.mark.parametrize("sheet", [None, SHEET, SHEET + "absent\tt\n"])
@pytest.mark.parametrize(
    ("values", "extra"),
    [
        (COUNTS, {"baseMean": 8.5, "log2FoldChange": CHANGES, "lfcSE": P_VALUES, "stat": CHANGES}),
        (
            LOGS,
            {"logFC": CHANGES, "AveExpr": LOGS["c_1"], "t": CHANGES, "adj.P.Val": P_VALUES, "F": LOGS["c_2"]},
        ),
        (LOGS, {"mean_c": LOGS["c_1"], "t mean": LOGS["t_1"], "t_vs_c.padj": P_VALUES}),
        (LOGS, {"c_avg": LOGS["c_1"], "tMean": LOGS["t_1"], "N.Sequences": COUNTS["c_1"]}),
        (COUNTS, {f"logFC_c{k}": CHANGES + k for k in range(7)}),
        (LOGS, {"t_vs_c": CHANGES, "significance": P_VALUES}),
        (COUNTS, {"c": 0, "treated": LOGS["c_1"], "total": COUNTS.sum(axis=1)}),
    ],
)
def test_statistics_are_no_samples_and_are_listed(read, values, extra, sheet):
    data = read(values.assign(**extra), sheet)
    assert data.to_df().T.to_dict() == values.to_dict()
    assert [name for name in extra if repr(name) not in remarks(data)] == []


@pytest.mark.parametrize(
    "names",
    [
        ["FC_1", "FC_2", "SD_1", "STAT3_KO", "SUM159", "total_RNA"],
        ["A", "B", "C", "D", "E", "F"],
        [f"log2FC_{k}" for k in range(6)],
        ["FDR_1", "FDR_2", "FDR_3", "c1", "c2", "c3"],
    ],
)
def test_samples_may_be_named_like_statistics(read, names):
    assert list(read(LOGS.set_axis(names, axis=1).assign(padj=P_VALUES)).obs_names) == names


def test_a_table_of_results_alone_is_refused(read):
    with pytest.raises(InputError, match="holds only results"):
        read(pd.DataFrame({"baseMean": LOGS["c_1"], "log2FoldChange": CHANGES, "padj": P_VALUES}))


def test_a_sample_that_the_sheet_lacks_is_set_aside_with_a_warning(read):
    data = read(COUNTS.assign(t_4=COUNTS["t_1"]), SHEET)
    assert list(data.obs_names) == SAMPLES
    assert "does not list: 't_4'. [skipped-columns]" in remarks(data)


def test_a_misspelt_sample_is_not_set_aside(read):
    with pytest.raises(InputError, match=r"only in m.tsv: 't3'; 1 sample only in s.tsv: 't_3'"):
        read(COUNTS.rename(columns={"t_3": "t3"}).assign(padj=P_VALUES), SHEET)


def test_a_mismatch_quotes_the_column_that_is_most_like_the_ids(read):
    sheet = "patient\tgroup\tlibrary\n" + "".join(f"P0{k}\t{x[0]}\t{x}x\n" for k, x in enumerate(SAMPLES))
    with pytest.raises(InputError, match=r"only in s.tsv: 'c_1x'.*its column 'library'"):
        read(COUNTS, sheet)


@pytest.mark.parametrize(
    ("patterns", "sheet", "names"),
    [
        ("Area [%] *", SHEET, SAMPLES),
        ("Area [%] ?_1", None, ["Area [%] c_1", "Area [%] t_1"]),
        (["Area [%] t_2", "Area [%] c_*"], None, [f"Area [%] {x}" for x in ("c_1", "c_2", "c_3", "t_2")]),
    ],
)
def test_sample_columns_says_which_they_are(read, patterns, sheet, names):
    table = COUNTS.add_prefix("Spectra ").join(LOGS.add_prefix("Area [%] "))
    data = read(table, sheet, sample_columns=patterns)
    assert list(data.obs_names) == names
    assert data.X.tolist() == LOGS[[name[-3:] for name in names]].T.to_numpy().tolist()
    assert "'Spectra c_1'" in remarks(data)


def test_a_name_in_sample_columns_must_match(read):
    with pytest.raises(InputError, match="matches 't_4'"):
        read(COUNTS, sample_columns=["c_1", "t_4"])


def test_a_heading_with_a_comma_can_be_ignored_through_read(cli, write):
    matrix = write("m.tsv", COUNTS.assign(**{"pool, old": COUNTS["c_1"]}).to_csv(sep="\t"))
    printed = cli("inspect", matrix, "--read", "ignore_columns=pool, old,t_3").stdout
    assert "5 samples" in printed and "ignored-setting" not in printed


@pytest.mark.parametrize("first", [["chr1"] * 60, ["Endogenous", "Positive"] * 30, [1, 2, 3] * 20])
def test_a_column_of_few_values_is_not_the_id(read, first):
    table = COUNTS.reset_index()
    table.insert(0, "chr", first)
    assert list(read(table, SHEET, index=False).var_names) == list(GENES)


def test_id_column_names_the_ids_of_a_table_or_an_object(read, tmp_path):
    probes = [f"p{k}" for k in range(60)]
    assert list(read(COUNTS.assign(probe=probes), SHEET, id_column="probe").var_names) == probes
    AnnData(
        COUNTS.T, pd.DataFrame({"group": list("cccttt")}, SAMPLES), pd.DataFrame({"probe": probes}, GENES)
    ).write_h5ad(tmp_path / "m.h5ad")
    assert (
        list(load_dataset(DataSource(matrix=str(tmp_path / "m.h5ad"), id_column="probe")).var_names) == probes
    )
    with pytest.raises(InputError, match="describes the features: 'probe'"):
        load_dataset(DataSource(matrix=str(tmp_path / "m.h5ad"), id_column="prob"))


@pytest.mark.parametrize("sheet", [None, SHEET])
def test_a_matrix_without_ids_does_not_give_up_its_first_sample(read, sheet):
    with pytest.raises(InputError, match="no column of ids"):
        read(COUNTS, sheet, index=False)


def test_merging_most_features_is_asked_about(read):
    table = COUNTS.set_axis(pd.Index(np.repeat(GENES[:20], 3), name="gene")).assign(exon=GENES)
    with pytest.raises(InputError, match=r"only 20 different ids for 60 rows.*`id_column` to one of 'exon'"):
        read(table, SHEET)
    assert read(table, SHEET, id_column="exon").n_vars == 60
    assert read(table, SHEET, duplicates="sum").X[0, 0] == COUNTS["c_1"].iloc[:3].sum()


def with_libraries(libraries):
    rows = (f"{name}\t{name[0]}\t{library}\n" for name, library in zip(SAMPLES, libraries, strict=True))
    return "sample\tgroup\ttechnical replicate group\n" + "".join(rows)


@pytest.mark.parametrize("none", ["NA", "", "n/a", "-", "none"])
def test_samples_of_no_technical_replicate_group_stay_apart(read, none):
    data = read(COUNTS, with_libraries(["first", "first", *[none] * 4]))
    assert list(data.obs_names) == ["first", *SAMPLES[2:]]


def test_merging_most_samples_into_one_is_refused(read):
    with pytest.raises(InputError, match="would merge most samples"):
        read(COUNTS, with_libraries(["first", "first", *["no"] * 4]))


def shortened(table, rows):
    """As text, without the last cell of some rows."""
    lines = table.to_csv(sep="\t").splitlines()
    return "\n".join(line.rpartition("\t")[0] if k - 1 in rows else line for k, line in enumerate(lines))


@pytest.mark.parametrize(
    ("last", "rows"), [({"product": "a kinase"}, [3]), ({"entrez": 7}, [3, 59]), ({"padj": 0.5}, [0, 9])]
)
def test_empty_cells_after_the_samples_may_be_left_off(read, last, rows):
    assert read(shortened(COUNTS.assign(**last), rows), SHEET).X.tolist() == COUNTS.T.to_numpy().tolist()


@pytest.mark.parametrize(
    ("last", "rows"), [({"product": "a kinase"}, [59]), ({"entrez": 7}, [3]), ({}, [3, 4])]
)
def test_a_short_row_that_may_have_lost_a_value_is_refused(read, last, rows):
    with pytest.raises(InputError, match=f"line {rows[0] + 2} .* cells where the header has"):
        read(shortened(COUNTS.assign(**last), rows), SHEET)


@pytest.mark.parametrize("first", ["gene", "sample"])
def test_a_very_wide_table_is_refused_only_with_its_samples_in_columns(read, first):
    table = (
        pd.DataFrame(np.ones((3, 50_000), dtype=int))
        .add_prefix("x")
        .set_axis(pd.Index(["a", "b", "c"], name=first))
    )
    if first == "sample":
        assert read(table, assay="counts").shape == (3, 50_000)
    else:
        with pytest.raises(InputError, match="more than 20,000 samples"):
            read(table, assay="counts")


def test_r_columns_that_descend_or_share_a_heading_come_out():
    assert load_dataset(DataSource(matrix=str(R_FILES / "descending.rds"))).obs.to_dict("list") == {
        "day": list("654321"),
        "label": list("654321"),
        "dose (1)": list("123456"),
        "dose (2)": list("234567"),
    }


@pytest.mark.parametrize(
    ("keys", "ids"),
    [({"ignore_columns": "number"}, ["TP53", "MYC", "XIST"]), ({"id_column": "number"}, ["9", "8", "7"])],
)
def test_an_r_frames_ids_vary_and_its_columns_of_text_are_listed(keys, ids):
    data = load_dataset(DataSource(matrix=str(R_FILES / "probes.rds"), **keys), ids_tell_groups=True)
    assert (list(data.var_names), list(data.obs_names)) == (ids, ["S1", "S2"])
    assert "'S3'" in remarks(data)


@pytest.mark.parametrize("form", ["rows", "gct", "anndata"])
def test_sample_columns_of_one_heading_both_come_out(read, form):
    sheet = pd.DataFrame({"a": list("xxxyyy"), "b": list("uvuvuv")}, SAMPLES).set_axis(["site"] * 2, axis=1)
    if form == "rows":
        data = read(pd.concat([sheet, COUNTS.T], axis=1).rename_axis("sample"))
    elif form == "gct":
        data = read("#1.3\n60\t6\t0\t2\n" + pd.concat([sheet.T, COUNTS]).to_csv(sep="\t", index_label="id"))
    else:
        data = load_dataset(MemorySource(matrix="data", data=AnnData(COUNTS.T, sheet)))
    assert data.obs.to_dict("list") == {"site (1)": list("xxxyyy"), "site (2)": list("uvuvuv")}
    assert data.X.tolist() == COUNTS.T.to_numpy().tolist()


def test_counts_of_the_frontal_cortex_are_no_fold_changes(read):
    names = ["a_FC", "b_FC", "c_FC", "a_HC", "b_HC", "c_HC"]
    assert list(read(COUNTS.set_axis(names, axis=1)).obs_names) == names


@pytest.mark.parametrize("description", ["", "kinase"])
def test_rows_that_lost_a_sample_do_not_borrow_from_their_annotation(read, description):
    table = pd.concat([COUNTS.add_prefix(x, axis=0) for x in "ABCD"]).assign(entrez=1049, about=description)
    lines = table.to_csv(sep="\t").splitlines()
    for row in (50, 150):
        gene, _, rest = lines[row].split("\t", 2)
        lines[row] = f"{gene}\t{rest}"
    with pytest.raises(InputError, match="line 51"):
        read("\n".join(lines) + "\n")


def test_a_gene_that_fills_the_first_rows_is_still_the_id(read):
    ids = pd.Index(["5S_rRNA"] * 250 + [f"Gx{k}" for k in range(350)], name="gene")
    table = pd.concat([COUNTS] * 10).set_axis(ids).assign(about=[f"text {k}" for k in range(600)])
    assert list(read(table).var_names) == list(ids.unique())


def test_ids_are_found_behind_row_numbers_and_classes(read):
    table = COUNTS.reset_index(names="Name")
    table.insert(0, "Code Class", "Endogenous")
    assert read(table).to_df().T.to_dict() == COUNTS.to_dict()


def test_the_tables_of_perseus_dia_nn_and_maxquant_are_read(read):
    header, rest = LOGS.to_csv(sep="\t").split("\n", 1)
    assert read(f"{header}\n#!{{Type}}T" + "\tE" * 6 + f"\n{rest}").to_df().T.to_dict() == LOGS.to_dict()
    assert list(read(LOGS.rename(columns="D:\\runs\\{}.raw".format), SHEET).obs_names) == SAMPLES
    kinds = {"corrected ": 2 ** (LOGS + 12), "": 2 ** (LOGS + 11), "count ": COUNTS}
    tmt = pd.concat([x.add_prefix(f"Reporter intensity {kind}") for kind, x in kinds.items()], axis=1)
    data = read(tmt.rename({"Gx0": "REV__P1"}))
    assert list(data.obs_names) == SAMPLES and data.uns["scale"] == "protein_intensities"
    np.testing.assert_allclose(data.X.T, kinds["corrected "][1:])


def test_the_loci_of_a_stringtie_gene_are_summed(write):
    header = "Gene ID\tStrand\tStart\tFPKM\tTPM\n"
    write("a.tab", header + "g\t+\t1\t1\t200.5\nh\t+\t1\t1\t300\ng\t-\t9\t1\t100\n")
    path = write("b.tab", header + "h\t+\t1\t1\t7.5\ng\t+\t1\t1\t400\n")
    data = load_dataset(DataSource(matrix=str(Path(path).parent / "*.tab")), ids_tell_groups=True)
    assert data.to_df().to_dict() == {"g": {"a": 300.5, "b": 400}, "h": {"a": 300, "b": 7.5}}


def test_r_objects_lose_no_samples_and_yield_to_no_excerpt():
    def load(name):
        return load_dataset(DataSource(matrix=str(R_FILES / name), assay="counts"), ids_tell_groups=True)

    assert load("numeric_ids.rds").to_df().T.to_dict("index") == {
        "7157": {"S1": 1, "S2": 4},
        "4609": {"S1": 2, "S2": 5},
    }
    with pytest.raises(InputError, match="a matrix as its column 'treated'"):
        load("nested.rds")
    with pytest.raises(InputError, match="Set `r_object`"):
        load("excerpt.RData")
