"""Set up the analyses that several scripts share, from a job's files and settings."""

from typing import TYPE_CHECKING, Any

from shrinkomics.execution.job import Job
from shrinkomics.io.collections import collection_files, load_collections
from shrinkomics.io.provenance import checksums
from shrinkomics.io.store import read_data
from shrinkomics.settings import Adjustment, Classify, GeneSets

# Each analysis is imported where it is used: gene sets need no scikit-learn, which is slow to load.
if TYPE_CHECKING:
    from shrinkomics.analysis.classification import Classification
    from shrinkomics.analysis.gene_sets import GeneSetAnalysis


def load_gene_set_analysis(job: Job) -> tuple["GeneSetAnalysis", dict[str, Any]]:
    """The analysis, and a summary of how its collections matched."""
    from shrinkomics.analysis.gene_sets import GeneSetAnalysis

    data, settings = read_data(job.path("data"), "expression"), GeneSets(**job.settings["gene_sets"])
    files = collection_files(settings.collections, job.paths("manifest"))
    matched = load_collections(data, settings, files)
    members = {name: sets.members for name, sets in matched.items()}
    summary = {
        "collections": {name: sets.summary for name, sets in matched.items()},
        "warnings": [warning for sets in matched.values() for warning in sets.warnings],
        "inputs": checksums(files),
    }
    return GeneSetAnalysis(
        data, members, Adjustment(**job.settings["adjustment"]), settings, job.settings["seed"]
    ), summary


def load_classification(job: Job) -> "Classification":
    from shrinkomics.analysis.classification import Classification

    return Classification(
        read_data(job.path("data"), "raw"), Classify(**job.settings["classify"]), job.settings["seed"]
    )
