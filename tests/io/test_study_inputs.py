"""The glioma and myeloma paths, on stand-ins in GEO's formats."""

import pytest

from shrinkomics.analysis.study_data import study_set
from shrinkomics.io.study_inputs import fetch_study_data, load_study_data
from shrinkomics.io.study_sources import study_source
from shrinkomics.settings import Studies

FTP = "https://ftp.ncbi.nlm.nih.gov/geo"
ROWS = ["p1\t1\t2\t3\t4\t5", "p2\t9\t8\t7\t6\t5"]


def gds_text():
    subsets = {"astrocytomas": "GSM1,GSM2", "glioblastomas": "GSM3", "non-tumor": "GSM4,GSM5"}
    lines = ["^DATASET = GDS1962", "!dataset_platform = GPL570", "!dataset_value_type = count"]
    for k, (level, members) in enumerate(subsets.items()):
        lines += [
            f"^SUBSET = GDS1962_{k}",
            f"!subset_description = {level}",
            f"!subset_sample_id = {members}",
            "!subset_type = disease state",
        ]
    table = [
        "ID_REF\tIDENTIFIER\t" + "\t".join(f"GSM{k}" for k in range(1, 6)),
        *(row.replace("\t", "\tA\t", 1) for row in ROWS),
    ]
    return "\n".join([*lines, "^DATASET = GDS1962", "!dataset_table_begin", *table, "!dataset_table_end", ""])


@pytest.mark.parametrize(
    ("name", "codes", "values"),
    [("glioma", [1, 1, 0, 0], [1, 2, 4, 5]), ("myeloma", [0, 0, 1, 1, 1], [1, 2, 3, 4, 5])],
)
def test_classes_are_found_in_a_stand_in(name, codes, values, mirror, downloader, series_text):
    mirror.serve_gzip(f"{FTP}/datasets/GDS1nnn/GDS1962/soft/GDS1962.soft.gz", gds_text())
    titles = [f"P{k} (TT{2 + (k > 1)} pre-treatment)" for k in range(5)]
    mirror.serve_gzip(
        f"{FTP}/series/GSE2nnn/GSE2658/matrix/GSE2658_series_matrix.txt.gz",
        series_text(ROWS, 5, title=[titles]),
    )
    source = study_source(name, Studies())
    found = study_set(load_study_data(source, fetch_study_data(source, downloader), annotated=False), source)
    assert (found.codes.tolist(), found.x[:, 0].tolist()) == (codes, values)


def test_data_that_cannot_be_had_are_a_reason(downloader):
    assert "studies.data.hess" in study_source("hess", Studies())
    assert study_source("golub", Studies(download=False)) == "downloads are switched off."
    assert "status 404" in fetch_study_data(study_source("golub", Studies()), downloader)["failed"]
