from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset, load_samples
from shrinkomics.io.features.transcripts import sum_transcripts
from shrinkomics.io.formats.recognition import read_matrix
from shrinkomics.io.inputs import InputFiles
from shrinkomics.io.read_context import ReadContext
from shrinkomics.source import DataSource

DATA = Path(__file__).parent / "data"
MAP = DATA / "tx2gene.tsv"
T1, T2, T3 = "ENST00000000001", "ENST00000000002", "ENST00000000003"
G1, G2 = "ENSG00000000001", "ENSG00000000002"
PAIRS = f"{T1}\t{G1}\n{T2}\t{G1}\n{T3}\t{G2}\n"


def matrix(ids=(T1, T2, T3), heading="id"):
    rows = zip(ids, ["100\t0", "20\t300", "200\t200"], strict=True)
    return f"{heading}\tA\tB\n" + "".join(f"{name}\t{values}\n" for name, values in rows)


def said(data):
    return " ".join(data.uns["notes"] + data.uns["warnings"])


def summed(pattern, assay="counts", annotation=MAP):
    source = DataSource(assay="counts", matrix=str(pattern), annotation=str(annotation))
    files, context = (
        InputFiles(annotation=annotation),
        ReadContext(source.model_copy(update={"assay": assay})),
    )
    genes = sum_transcripts(read_matrix(files, context), files, context)
    return pd.DataFrame(genes.values.T, index=genes.features)


@pytest.mark.parametrize("tool", ["salmon", "kallisto", "rsem"])
def test_gene_counts_agree_with_tximport(tool):
    expected = pd.read_csv(DATA / f"tximport_{tool}.tsv", sep="\t", index_col=0)
    genes = summed(DATA / tool / "*")
    assert list(genes.index) == list(expected.index)
    np.testing.assert_allclose(genes, expected, rtol=0, atol=1e-6)


def test_lengths_follow_their_transcripts_and_samples(write):
    """One file is in another order, and one sample is left out."""
    for path in (DATA / "salmon").iterdir():
        header, *rows = path.read_text().splitlines(keepends=True)
        last = write(
            f"quant/{path.stem}/quant.sf", header + "".join(rows[::-1] if path.stem == "S2" else rows)
        )
    write("quant/S0/quant.sf", Path(last).read_text())
    source = DataSource(
        assay="counts",
        matrix=str(Path(last).parents[1] / "*/quant.sf"),
        annotation=str(MAP),
        round_counts=True,
        ignore_columns=["S0"],
    )
    data = load_dataset(source, ids_tell_groups=True)
    expected = pd.read_csv(DATA / "tximport_salmon.tsv", sep="\t", index_col=0).round()
    assert data.to_df().T.to_dict() == expected.to_dict()
    assert "38 transcripts summed to 16 genes by tx2gene.tsv, as length-scaled counts" in said(data)
    assert "no gene for 2 transcripts" in said(data)


def test_abundances_are_summed_as_they_are():
    first = pd.read_csv(DATA / "salmon/S1.sf", sep="\t")
    assert summed(DATA / "salmon/*", assay="abundance").loc["ENSG00900000003", 0] == pytest.approx(
        first["TPM"][3:6].sum()
    )


@pytest.mark.parametrize(
    "annotation",
    [
        PAIRS,
        f"TXNAME,GENEID\n{PAIRS}".replace("\t", ","),
        f"ENST00000000009\t{G2}\n{PAIRS}",
        f"{G1}\t{T1}\n{G1}\t{T2}\n{G2}\t{T3}\n",
        f'"","V1","V2"\n"1","{T1}","{G1}"\n"2","{T2}","{G1}"\n"3","{T3}","{G2}"\n',
        f"{T1}.7 {G1}\n{T2}.7 {G1}\n{T3}.7 {G2}\n",
        f"tx_id\ttx_biotype\tgene_name\tgene_id\n{T1}\tmiRNA\tA1\t{G1}\n{T2}\tmiRNA\tA1\t{G1}\n{T3}\tmiRNA\t\t{G2}\n",
        "Gene stable ID,Gene stable ID version,Transcript stable ID,Transcript stable ID version\n"
        f"{G1},{G1}.1,{T1},{T1}.1\n{G1},{G1}.1,{T2},{T2}.1\n{G2},{G2}.1,{T3},{T3}.1\n",
    ],
)
@pytest.mark.parametrize("ending", ["", ".2", f".2|{G1}.1|OTTHUMG1|-|X-201|X|900|protein_coding|", "_X-201"])
def test_tables_and_ids_of_every_spelling_are_matched(load, annotation, ending):
    data = load(matrix([name + ending for name in (T1, T2, T3)]), annotation=annotation, assay="counts")
    assert data.to_df().to_dict("list") == {G1: [120, 300], G2: [200, 200]}
    assert "plain sums, for want of transcript lengths" in said(data)


@pytest.mark.parametrize(
    ("ids", "genes", "heading"),
    [
        (["NM_000546.6", "NM_001126112.3", "NM_002467.6"], ["7157", "4609"], "id"),
        ([T1, T2, T3], ["TP53", "MYC"], "id"),
        (["Zm001_T001", "Zm001_T002", "Zm002_T001"], ["Zm001", "Zm002"], "id"),
        (["a", "b", "c"], ["g1", "g2"], "target_id"),
    ],
)
def test_transcripts_are_told_by_their_ids_or_heading(load, ids, genes, heading):
    pairs = zip(ids, [genes[0], *genes], strict=True)
    annotation = "".join(f"{name.removesuffix('.6')}\t{gene}\n" for name, gene in pairs)
    data = load(matrix(ids, heading), annotation=annotation, assay="counts")
    assert data.to_df().to_dict("list") == {genes[0]: [120, 300], genes[1]: [200, 200]}


def test_genes_take_their_symbols_from_the_table(load):
    annotation = f"{T1}\t{G1}\t\n{T2}\t{G1}\t\n{T3}\t{G2}\tMYC\tMYC-201\tchr8\n"
    var = load(matrix(), annotation=annotation, assay="counts").var
    assert var.to_dict("list") == {"symbol": ["", "MYC"], "ensembl": [G1, G2]}


def test_a_column_of_lengths_in_a_merged_matrix_is_used(load):
    content = f"id\tLength\tA\tB\n{T1}\t1000\t100\t0\n{T2}\t3000\t0\t300\n{T3}\t2000\t200\t200\n"
    assert load(content, annotation=PAIRS, assay="counts").X.tolist() == [[150, 150], [250, 250]]


def test_losing_many_reads_is_a_warning(load):
    data = load(matrix(), annotation=PAIRS.replace(G2, "NA"), assay="counts")
    assert list(data.var_names) == [G1]
    assert f"1 transcript ('{T3}'), with 48.8%" in data.uns["warnings"][0]


def test_a_transcript_of_two_genes_is_counted_once(load):
    data = load(matrix(), annotation=f"{PAIRS}{T1}\t{G2}\n", assay="counts")
    assert data.X.tolist() == [[120, 200], [300, 200]]
    assert "more than one gene" in data.uns["warnings"][0]


def test_array_values_are_never_summed(load):
    content = f"id\tA\tB\n{T1}\t7.5\t8.1\n{T2}\t6.2\t6.4\n{T3}\t9.9\t9.1\n"
    data = load(content, annotation=f"{T1}\tTP53\n{T2}\tTP53\n{T3}\tMYC\n", assay="microarray")
    assert data.var["symbol"].to_dict() == {T1: "TP53", T2: "TP53", T3: "MYC"}
    assert "never summed" in said(data)


@pytest.mark.parametrize("rows", ["20.5\t1.5", "-1\t200", "NA\t200"])
def test_logged_or_missing_values_are_not_summed(write, rows):
    path = write("m.tsv", f"id\tA\tB\n{T1}\t{rows}\n{T2}\t21.5\t0\n{T3}\t0\t3.5\n")
    assert list(summed(path, assay=None, annotation=Path(write("map.tsv", PAIRS))).index) == [T1, T2, T3]


@pytest.mark.parametrize(
    "ids", [["1_at", "2_at", "3_at"], ["101", "102", "103"], [G1, G2, "ENSG00000000003"]]
)
def test_other_features_that_share_a_symbol_are_not_summed(load, ids):
    rows = zip(ids, [T1, T2, T3], ["TP53", "TP53", "MYC"], strict=True)
    annotation = "id\ttranscript_id\tsymbol\n" + "".join("\t".join(row) + "\n" for row in rows)
    assert list(load(matrix(ids), annotation=annotation, assay="counts").var_names) == ids


def test_without_annotation_transcripts_stay_and_the_remedy_is_given(load):
    data = load(matrix(), assay="counts")
    assert list(data.var_names) == [T1, T2, T3]
    assert "To sum them to genes, give `annotation:`" in said(data)


def test_new_samples_for_a_model_of_genes():
    def new_samples(pattern, features=("ENSG00900000003",), **options):
        path = str(DATA / "salmon" / pattern)
        return load_samples(path, assay="counts", features=features, round_counts=True, **options).to_df()

    with pytest.raises(InputError, match=r"holds transcripts.*`--read annotation=FILE`"):
        new_samples("*")
    together, alone = new_samples("*", annotation=str(MAP)), new_samples("S1.sf", annotation=str(MAP))
    first = pd.read_csv(DATA / "salmon/S1.sf", sep="\t")
    assert alone["ENSG00900000003"].item() == round(first["NumReads"][3:6].sum())
    assert alone.iloc[0].equals(together.iloc[0])
    # A model of transcripts keeps its transcripts.
    assert list(new_samples("*", list(first["Name"]), annotation=str(MAP))) == list(first["Name"])


def test_summing_does_not_hide_that_counts_are_tpm(load):
    content = f"id\tA\tB\n{T1}\t500000.5\t100000.5\n{T2}\t299999.5\t699999.5\n{T3}\t200000\t200000\n"
    with pytest.raises(InputError, match="a million"):
        load(content, annotation=PAIRS.replace(G2, "NA"), assay="counts", round_counts=True)
