"""The URLs of GEO's files at NCBI."""

import re

_FTP = "https://ftp.ncbi.nlm.nih.gov/geo"
_WEB = "https://www.ncbi.nlm.nih.gov/geo"
_FOLDERS = {"GSE": "series", "GDS": "datasets", "GPL": "platforms"}
# The annotation that goes with NCBI's counts, then a general one.
HUMAN_GENE_URLS = [
    f"{_WEB}/download/?format=file&type=rnaseq_counts&file=Human.GRCh38.p13.annot.tsv.gz",
    "https://ftp.ncbi.nlm.nih.gov/gene/DATA/GENE_INFO/Mammalia/Homo_sapiens.gene_info.gz",
]


def record_folder(accession: str) -> str:
    stub = re.sub(r"\d{1,3}$", "nnn", accession)
    return f"{_FTP}/{_FOLDERS[accession[:3]]}/{stub}/{accession}"


def gds_url(accession: str) -> str:
    return f"{record_folder(accession)}/soft/{accession}.soft.gz"


def family_url(accession: str) -> str:
    return f"{record_folder(accession)}/soft/{accession}_family.soft.gz"


def matrix_folder(accession: str) -> str:
    return f"{record_folder(accession)}/matrix/"


def series_matrix_url(accession: str, platform: str | None = None) -> str:
    """The name has the platform only if the series has several."""
    stem = f"{accession}-{platform}" if platform else accession
    return f"{matrix_folder(accession)}{stem}_series_matrix.txt.gz"


def series_matrix_pattern(accession: str) -> str:
    """Matches the names of a series' matrices; the groups `platform` and `part` may be absent."""
    return rf"{accession}(?:-(?P<platform>GPL\d+))?_series_matrix(?P<part>-\d+)?\.txt\.gz"


def counts_url(accession: str) -> str:
    file = f"{accession}_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    return f"{_WEB}/download/?type=rnaseq_counts&acc={accession}&format=file&file={file}"


def platform_urls(platform: str) -> list[str]:
    """NCBI's curated annotation, which only some platforms have, then the submitter's table."""
    return [
        f"{record_folder(platform)}/annot/{platform}.annot.gz",
        f"{_WEB}/query/acc.cgi?targ=self&acc={platform}&form=text&view=full",
    ]
