"""The addresses and settings of the real data sets that `shrinkomics reproduce` uses."""

from typing import Any

from shrinkomics.settings import Studies, StudyData
from shrinkomics.shipped import RESOURCES, SHIPPED_COLLECTIONS

_DATAMICROARRAY = (
    "https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data"
)
SHIPPED_PATHWAYS = str(SHIPPED_COLLECTIONS["go"])


def _shipped(name: str, assay: str, values: str, group: str) -> dict[str, str]:
    return {
        "assay": assay,
        "group": group,
        "matrix": str(RESOURCES / f"{name}.{values}.tsv.gz"),
        "samples": str(RESOURCES / f"{name}.samples.tsv"),
        "annotation": str(RESOURCES / f"{name}.symbols.tsv"),
    }


_KNOWN: dict[str, dict[str, Any]] = {
    "leukemia": _shipped("leukemia", "microarray", "expression", "diagnosis"),
    "lymphoblastoid": _shipped("lymphoblastoid", "counts", "counts", "sex"),
    "cervical": {
        "assay": "counts",
        "matrix": (
            "https://raw.githubusercontent.com/cran/NBLDA/0a74d48d7e4f3c3c438a533ba46e0ec6abcf7700/inst/extdata/cervical.txt"
        ),
        "sha256": "da23d652c1f92d77fa3c7829a37ad170b71eee3098daaa1216a8b9223597167b",
        "group": {"column": "sample", "match": {"normal": "^N", "tumor": "^T"}},
    },
    "golub": {
        "assay": "microarray",
        "matrix": f"{_DATAMICROARRAY}/golub.RData",
        "sha256": "594f5507597fb2352d210c803a88a218fbf6d1f2705372029e5738815216747b",
        "group": "y",
        "levels": ["ALL", "AML"],
    },
    "nakayama": {
        "assay": "microarray",
        "matrix": f"{_DATAMICROARRAY}/nakayama.RData",
        "sha256": "f2fc92aeb9c1d31d73096299f95f5ceba4a99598eb04cc5b46d0fad2d4a7477b",
        "annotation": (
            "https://www.ncbi.nlm.nih.gov/geo/query/acc.cgi?targ=self&acc=GPL96&form=text&view=full"
        ),
        "group": "y",
        "levels": ["synovial sarcoma", "myxoid liposarcoma"],
    },
    "glioma": {
        "geo": "GDS1962",
        "group": {
            "column": "disease state",
            "match": {"non-tumour": "non-tumor", "astrocytoma": "astrocytoma"},
        },
    },
    "myeloma": {
        "geo": "GSE2658",
        "group": {"column": "title", "match": {"therapy 2": "TT2", "therapy 3": "TT3"}},
    },
}


def study_source(name: str, settings: Studies) -> StudyData | str:
    """The user's own copy, else the public or shipped one, else the reason there is none."""
    if name not in settings.data and name not in _KNOWN:
        return f"these data have no public address; name your copy under `studies.data.{name}`."
    return _unless_offline(settings.data.get(name) or StudyData(**_KNOWN[name]), settings)


def ranking_source(name: str, settings: Studies) -> StudyData | str:
    """One of the data sets of `pathway_ranking`, else the reason there is none."""
    if name not in settings.ranking:
        return (
            "the config names none. Give each data set there its keys for reading, `group` and the `target` "
            "set of `studies.pathways`, and pass the config to `reproduce` with `--config`."
        )
    return _unless_offline(settings.ranking[name], settings)


def _unless_offline(source: StudyData, settings: Studies) -> StudyData | str:
    return "downloads are switched off." if source.needs_download() and not settings.download else source
