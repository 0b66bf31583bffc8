import pytest

from shrinkomics.errors import InputError
from shrinkomics.io import load_samples
from shrinkomics.io.formats.recognition import read_matrix
from shrinkomics.io.inputs import InputFiles
from shrinkomics.io.read_context import ReadContext
from shrinkomics.source import DataSource

GDC = (
    "# gene-model: GENCODE v36\n"
    "gene_id\tgene_name\tgene_type\tunstranded\tstranded_first\tstranded_second\ttpm_unstranded\n"
    "N_unmapped\t\t\t900\t900\t900\nENSG00000141510.18\tTP53\tprotein_coding\t100\t4\t96\t7.25\n"
)
SALMON = "Name\tLength\tEffectiveLength\tTPM\tNumReads\nt1\t900\t750.5\t7.25\t96.000\n"
RSEM_GENES = (
    "gene_id\ttranscript_id(s)\tlength\teffective_length\texpected_count\tTPM\tFPKM\n"
    "g\tt1,t2\t900.00\t750.50\t96.00\t7.25\t5.10\n"
)


def read(path, **options):
    source = DataSource(assay="counts", matrix=path, strand="reverse").model_copy(update=options)
    return read_matrix(InputFiles(), ReadContext(source))


@pytest.mark.parametrize(
    "content",
    [
        GDC,
        "#gene\tunstranded\tstranded_first\tstranded_second\nN_unmapped\t9\t9\t9\ng\t100\t4\t96\n",
        SALMON,
        SALMON.upper(),
        "Name\tTPM\tNum Reads\nt1\t7.25\t96\n",
        RSEM_GENES,
        "target_id\tlength\teff_length\test_counts\ttpm\nt1\t900\t750.5\t96\t7.25\n",
        "g\t96\n__no_feature\t96\n",
        "N_unmapped\t9\t9\t9\ng\t100\t4\t96\n",
    ],
)
def test_a_single_file_is_one_sample_and_says_that_it_holds_counts(write, content):
    sample = read(write("S1.tsv", content), assay=None)
    assert (sample.samples, sample.values[0, -1], sample.assay) == (["S1"], 96, "counts")


@pytest.mark.parametrize("content", [GDC, SALMON, RSEM_GENES])
def test_abundances_are_read_if_asked_for(write, content):
    assert read(write("S1.tsv", content), assay="abundance").values[0, -1] == 7.25


def test_ignore_columns_can_pick_another_column(write):
    write("S1.tsv", RSEM_GENES)
    pattern = write("S2.tsv", RSEM_GENES).replace("S2.tsv", "*.tsv")
    samples = read(pattern, ignore_columns=["expected_count", "TPM"])
    assert (samples.values.tolist(), samples.assay) == ([[5.1], [5.1]], None)


def test_gdc_needs_the_strand(write):
    path = write("S1.rna_seq.augmented_star_gene_counts.tsv", GDC)
    with pytest.raises(InputError, match=r"unstranded 100, forward 4, reverse 96.*Set `strand`"):
        load_samples(path, assay="counts", features=[])
    data = load_samples(path, assay="counts", features=[], strand="forward")
    assert data.to_df().to_dict() == {"ENSG00000141510.18": {"S1": 4}}
    assert list(data.var["symbol"]) == ["TP53"]


def test_a_lone_salmon_file_is_named_after_its_folder(write):
    assert read(write("S1/quant.sf", SALMON)).samples == ["S1"]


def test_salmons_sums_by_gene_are_not_transcripts(write):
    assert read(write("S1/quant.sf", SALMON)).has_transcript_ids
    assert not read(write("S1/quant.genes.sf", SALMON)).has_transcript_ids


@pytest.mark.parametrize(
    ("content", "layer", "value", "assay"),
    [
        (SALMON, "TPM", 7.25, "abundance"),
        (SALMON, "NumReads", 96, "counts"),
        (RSEM_GENES, "FPKM", 5.1, "abundance"),
        (GDC, "TPM", 7.25, "abundance"),
        (GDC, "tpm_unstranded", 7.25, "abundance"),
    ],
)
def test_layer_picks_the_column(write, content, layer, value, assay):
    sample = read(write("S1.tsv", content), assay=None, layer=layer)
    assert (sample.values[0, -1], sample.assay) == (value, assay)


def test_a_layer_that_the_tool_does_not_write_is_refused(write):
    with pytest.raises(InputError, match=r"no layer 'FPKM'.*counts.*TPM"):
        read(write("S1.tsv", SALMON), layer="FPKM")
