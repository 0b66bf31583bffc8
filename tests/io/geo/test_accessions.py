import json

import pytest

from shrinkomics.errors import InputError
from shrinkomics.io import fetch_dataset, load_dataset
from shrinkomics.source import DataSource

FTP = "https://ftp.ncbi.nlm.nih.gov/geo"
WEB = "https://www.ncbi.nlm.nih.gov/geo"
FOLDER = f"{FTP}/series/GSE1nnn/GSE1234/matrix/"
MATRIX = f"{FOLDER}GSE1234_series_matrix.txt.gz"
PLATFORM = f"{WEB}/query/acc.cgi?targ=self&acc=GPL5&form=text&view=full"
COUNTS = (
    f"{WEB}/download/?type=rnaseq_counts&acc=GSE1234&format=file"
    "&file=GSE1234_raw_counts_GRCh38.p13_NCBI.tsv.gz"
)
HUMAN = f"{WEB}/download/?format=file&type=rnaseq_counts&file=Human.GRCh38.p13.annot.tsv.gz"
GENE_INFO = "https://ftp.ncbi.nlm.nih.gov/gene/DATA/GENE_INFO/Mammalia/Homo_sapiens.gene_info.gz"
CHALLENGE = b"<html><script src='recaptcha.js'></script></html>"


@pytest.fixture
def sequencing(mirror, series_text):
    rows = {"type": [["SRA"] * 3], "library_strategy": [["RNA-Seq"] * 3], "description": [["x"] * 3, "abc"]}
    mirror.serve_gzip(MATRIX, series_text([], n=3, **rows))


def test_a_series_without_a_matrix_falls_back_on_its_family(mirror, fetch_and_load, family_text):
    mirror.serve_gzip(f"{FTP}/series/GSE1nnn/GSE1234/soft/GSE1234_family.soft.gz", family_text)
    assert fetch_and_load(geo="GSE1234", platform="GPL4").to_df().to_dict() == {"p1": {"GSM9": 9}}


def test_the_submitters_platform_table_is_the_fallback(mirror, series_text, soft_table, fetch_and_load):
    mirror.serve_gzip(MATRIX, series_text())
    rows = soft_table("platform", "ID\tgene_assignment\tnote", "p1\tNM_1 // TP53 // p53 // 17p // 7157\t?")
    mirror.serve(PLATFORM, f"^PLATFORM = GPL5\n{rows}".encode().replace(b"?", b"\xff\xfe"))
    assert fetch_and_load(geo="GSE1234").var.loc["p1"].to_dict() == {"symbol": "TP53", "entrez": "7157"}


@pytest.mark.parametrize(
    ("reply", "warning"),
    [
        (404, "annotation for GPL5 is missing"),
        (b"^PLATFORM = GPL5\n!Platform_title = x\n", "no annotation table"),
    ],
)
def test_absent_annotation_is_a_warning_and_a_warm_cache_asks_nothing(
    mirror, downloader, series_text, reply, warning
):
    mirror.serve_gzip(MATRIX, series_text())
    mirror.serve(PLATFORM, reply)
    source = DataSource(geo="GSE1234")
    manifest = json.loads(json.dumps(fetch_dataset(source, downloader)))
    mirror.requests.clear()
    assert fetch_dataset(source, downloader) == manifest
    assert warning in load_dataset(source, manifest).uns["warnings"][0]
    assert not mirror.requests


def test_several_platforms_need_a_choice(mirror, series_text, fetch_and_load):
    files = {platform: f"GSE1234-{platform}_series_matrix.txt.gz" for platform in ("GPL5", "GPL57")}
    links = "".join(
        f'<a href="{name}">x</a>' for name in ["/geo/", *files.values(), "https://x.example/policy"]
    )
    mirror.serve(FOLDER, f"<html>{links}".encode())
    mirror.serve_gzip(FOLDER + files["GPL57"], series_text(["p1\t5\t7"], platform="GPL57"))
    with pytest.raises(InputError, match=r"\(GPL5, GPL57\).*`platform: GPL5`"):
        fetch_and_load(geo="GSE1234")
    with pytest.raises(InputError, match="no samples on GPL6"):
        fetch_and_load(geo="GSE1234", platform="GPL6")
    assert fetch_and_load(geo="GSE1234", platform="GPL57").X.tolist() == [[5], [7]]


def test_an_unknown_accession_shows_the_address(fetch_and_load):
    with pytest.raises(InputError, match=r"GSE1234_series_matrix.txt.gz.*status 404.*private"):
        fetch_and_load(geo="GSE1234")


def test_a_challenge_page_does_not_blame_the_accession(mirror, fetch_and_load):
    mirror.serve(FOLDER, CHALLENGE)
    with pytest.raises(InputError, match="challenge page") as raised:
        fetch_and_load(geo="GSE1234")
    assert "accession" not in str(raised.value)


@pytest.mark.usefixtures("sequencing")
def test_ncbi_counts_are_joined_to_the_series(mirror, fetch_and_load, write):
    mirror.serve_gzip(COUNTS, "GeneID\tGSM3\tGSM99\tGSM1\n7157\t30\t99\t10\n1\t3\t9\t1\n")
    mirror.serve(HUMAN, CHALLENGE)
    mirror.serve_gzip(GENE_INFO, "#tax_id\tGeneID\tSymbol\n9606\t1\tA1BG\n9606\t7157\tTP53\n")
    sheet = write("extra.csv", "id,batch\nGSM1,a\nGSM2,b\nGSM3,c\n")
    data = fetch_and_load(geo="GSE1234", samples=sheet)
    assert data.to_df().to_dict("index") == {"GSM3": {"7157": 30, "1": 3}, "GSM1": {"7157": 10, "1": 1}}
    assert data.obs[["title", "batch"]].to_numpy().tolist() == [["t3", "c"], ["t1", "a"]]
    assert data.var.to_dict("list") == {"symbol": ["TP53", "A1BG"], "entrez": ["7157", "1"]}
    assert data.uns["assay"] == "counts"
    assert "leave out 1 sample of the series ('GSM2')" in data.uns["warnings"][0]
    mirror.requests.clear()
    assert fetch_and_load(geo="GSE1234").to_df().equals(data.to_df())
    assert not mirror.requests


@pytest.mark.usefixtures("sequencing")
def test_missing_annotation_is_no_warning_if_the_shipped_table_names_the_genes(mirror, fetch_and_load):
    mirror.serve_gzip(COUNTS, "GeneID\tGSM1\tGSM2\tGSM3\n7157\t30\t99\t10\n2289\t3\t9\t1\n")
    data = fetch_and_load(geo="GSE1234")
    assert data.var["symbol"].tolist() == ["TP53", "FKBP5"] and data.uns["warnings"] == []


@pytest.mark.usefixtures("sequencing")
def test_without_ncbi_counts_the_suggested_remedy_works(mirror, fetch_and_load):
    supplement = "https://files.example/counts.tsv.gz"
    with pytest.raises(InputError, match=f"no computed counts.*`samples: GSE1234`.*{supplement}"):
        fetch_and_load(geo="GSE1234")
    mirror.serve_gzip(supplement, "#symbol\tc\ta\nTP53\t3\t1\n")
    data = fetch_and_load(assay="counts", matrix=supplement, samples="GSE1234")
    assert data.obs["geo_accession"].to_dict() == {"c": "GSM3", "a": "GSM1"}
    assert "lacks 1 sample: 'b'" in data.uns["warnings"][0]


def test_other_kinds_of_sequencing_are_named(mirror, series_text, fetch_and_load):
    mirror.serve_gzip(MATRIX, series_text([], library_strategy=[["ChIP-Seq"] * 2]))
    with pytest.raises(InputError, match="'ChIP-Seq', not RNA-Seq"):
        fetch_and_load(geo="GSE1234")


@pytest.mark.parametrize("file", ["GSE1234-GPL5_series_matrix.txt.gz", "GSE1234_series_matrix.txt.gz"])
def test_a_platform_is_found_without_an_index(mirror, series_text, fetch_and_load, file):
    mirror.serve_gzip(FOLDER + file, series_text())
    assert fetch_and_load(geo="GSE1234", platform="GPL5").X.tolist() == [[1], [2]]


def test_a_series_matrix_in_parts_is_not_read_as_whole(mirror, series_text, fetch_and_load):
    file = "GSE1234_series_matrix-1.txt.gz"
    mirror.serve(FOLDER, f'<html><a href="{file}">x</a>'.encode())
    mirror.serve_gzip(FOLDER + file, series_text())
    with pytest.raises(InputError, match="split into parts"):
        fetch_and_load(geo="GSE1234")


@pytest.fixture
def sequencers(mirror, series_text):
    """Serves GSM1 and GSM2 on GPL5 and GSM3 and GSM4 on GPL57; the second matrix takes other content."""

    def serve(table=(), **second_rows):
        rows = {"type": [["SRA"] * 2], "characteristics_ch1": [["platform: bulk"] * 2]}
        second = series_text(table, platform="GPL57", **rows | {"title": [["t3", "t4"]]} | second_rows)
        texts = {
            "GPL5": series_text([], **rows),
            "GPL57": second.replace("GSM1", "GSM3").replace("GSM2", "GSM4"),
        }
        names = [f"GSE1234-{platform}_series_matrix.txt.gz" for platform in texts]
        mirror.serve(FOLDER, "".join(["<html>", *(f'<a href="{name}">x</a>' for name in names)]).encode())
        for name, text in zip(names, texts.values(), strict=True):
            mirror.serve_gzip(FOLDER + name, text)
        mirror.serve_gzip(COUNTS, "GeneID\tGSM3\tGSM1\tGSM2\tGSM4\n7157\t3\t1\t2\t4\n")

    return serve


def test_several_sequencers_are_analysed_whole(mirror, sequencers, fetch_and_load):
    sequencers()
    data = fetch_and_load(geo="GSE1234")
    assert data.X.ravel().tolist() == [3, 1, 2, 4]
    assert data.obs["title"].tolist() == ["t3", "t1", "t2", "t4"]
    assert data.obs["platform"].tolist() == ["GPL57", "GPL5", "GPL5", "GPL57"]
    assert set(data.obs["platform (characteristic)"]) == {"bulk"}
    mirror.requests.clear()
    assert fetch_and_load(geo="GSE1234").obs.equals(data.obs)
    assert fetch_and_load(geo="GSE1234", platform="GPL57").X.ravel().tolist() == [3, 4]
    assert not mirror.requests


def test_several_sequencers_describe_the_submitters_matrix(sequencers, fetch_and_load, write):
    sequencers()
    matrix = write("m.tsv", "gene\tt4\tt1\tt2\tt3\nTP53\t4\t1\t2\t3\n")
    obs = fetch_and_load(assay="counts", matrix=matrix, samples="GSE1234").obs
    assert obs["platform"].to_dict() == {"t4": "GPL57", "t1": "GPL5", "t2": "GPL5", "t3": "GPL57"}


def test_sequencing_beside_an_array_needs_a_choice(sequencers, fetch_and_load):
    sequencers(["p1\t5\t7"], type=[["RNA"] * 2])
    with pytest.raises(InputError, match=r"\(GPL5, GPL57\).*cannot be mixed"):
        fetch_and_load(geo="GSE1234")


def test_a_sequencer_that_cannot_be_had_is_not_passed_over(mirror, sequencers, fetch_and_load):
    sequencers()
    mirror.serve(FOLDER + "GSE1234-GPL57_series_matrix.txt.gz", 404)
    with pytest.raises(InputError, match="GPL57, whose description is missing"):
        fetch_and_load(geo="GSE1234")


def test_mice_are_not_said_to_align_poorly(mirror, sequencers, fetch_and_load):
    sequencers(organism_ch1=[["Mus musculus"] * 2])
    mirror.serve_gzip(COUNTS, "GeneID\tGSM1\tGSM2\n7157\t1\t2\n")
    warnings = fetch_and_load(geo="GSE1234").uns["warnings"]
    (warning,) = (text for text in warnings if "[samples-without-values]" in text)
    assert "another kind ('GSM3', 'GSM4')" in warning
