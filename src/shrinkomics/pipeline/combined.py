"""The stages that combine data sets as cohorts. Only the first reads a data set's matrix."""

from shrinkomics.analysis.combined import gene_sets, genes
from shrinkomics.analysis.combined.classification import classify_cohorts
from shrinkomics.analysis.combined.cohort import CohortArrays, reduce_cohort
from shrinkomics.analysis.combined.joined import Joined
from shrinkomics.io.store.arrays import read_arrays
from shrinkomics.io.store.data import read_data
from shrinkomics.io.store.model import save_model
from shrinkomics.io.store.tsv import read_result
from shrinkomics.pipeline.folder import cohort_files, place_of
from shrinkomics.pipeline.step import Step
from shrinkomics.records.arrays import SetMembers
from shrinkomics.records.combined import CohortSummary, CombinedSummary
from shrinkomics.records.data import Checks
from shrinkomics.records.differences import GeneSetSummary
from shrinkomics.settings import Adjustment


def cohort(step: Step) -> None:
    name, classes = step.settings["dataset"], step.settings["classes"]
    if isinstance(classes, str):  # The data set whose classes they are.
        classes = {level: [] for level in Checks.read(step.folder / place_of(classes, "checks.json")).classes}
    stored, adjustment = step.folder / place_of(name, "data.h5ad"), Adjustment(**step.settings["adjustment"])
    data, raw = read_data(stored, "expression"), read_data(stored, "raw")
    arrays, summary = reduce_cohort(name, data, raw, adjustment, dict(classes))
    step.write(dict(zip(cohort_files(name), (summary, arrays), strict=True)))


def _joined(step: Step) -> Joined:
    files = list(map(cohort_files, step.settings["datasets"]))
    return Joined(
        [CohortArrays(**read_arrays(step.path(arrays))) for _, arrays in files],
        [CohortSummary.read(step.path(summary)) for summary, _ in files],
    )


def combine_genes(step: Step) -> None:
    table, summary = genes.combine_genes(_joined(step))
    step.write({"genes.tsv": table, "combined.json": summary})


def combine_sets(step: Step) -> None:
    def sets_of(name: str) -> gene_sets.CohortSets:
        text = ["contrast", "collection", "gene_set", "leading_genes", "theme"]
        return gene_sets.CohortSets(
            read_result(step.folder / place_of(name, "enrichment.tsv"), text),
            GeneSetSummary.read(step.folder / place_of(name, "gene_sets.json")),
            SetMembers(**read_arrays(step.folder / place_of(name, "set_members.npz"))),
        )

    cohorts = {step.settings["datasets"].index(name): sets_of(name) for name in step.settings["with_sets"]}
    pooled = CombinedSummary.read(step.path("combined.json")).pooled
    table, summary = gene_sets.combine_sets(_joined(step), cohorts, pooled)
    step.write({"enrichment.tsv": table, "themes.json": summary})


def by_cohort(step: Step) -> None:
    copies = CombinedSummary.read(step.path("combined.json")).copies
    results = classify_cohorts(_joined(step), copies, step.settings["seed"], step.progress)
    save_model(results.model, step.path("model.npz"))
    step.write(
        {
            "by_cohort.tsv": results.table,
            "predictions.tsv.gz": results.predictions,
            "signature.tsv": results.signature,
            "by_cohort.json": results.summary,
        }
    )
