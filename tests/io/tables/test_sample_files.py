import pytest

from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset
from shrinkomics.source import DataSource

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
    assert "[strand]" in load_files("*", files, strand="forward").uns["warnings"][0]
