"""The stage that checks the samples and tests single genes."""

from shrinkomics.analysis.differential.gene_profiles import gene_profiles, names_of_genes
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.analysis.quality.sample_identity import sample_table
from shrinkomics.analysis.quality.sex import SEX_GENES
from shrinkomics.io.store.data import read_data, read_features, read_raw_genes, replace_values
from shrinkomics.pipeline.step import Step
from shrinkomics.settings import Adjustment, Genes


def genes(step: Step) -> None:
    adjustment, settings = Adjustment(**step.settings["adjustment"]), Genes(**step.settings["genes"])
    stored = step.path("data.h5ad")
    # The checks go first, since they explain most faults of a design.
    data, features = read_data(stored, "expression"), read_features(stored)
    data.raw = read_raw_genes(stored, features, SEX_GENES)
    checks = quality_control(data, adjustment)
    samples = sample_table(data, checks)
    replace_values(data, stored, "X")
    table, summary = gene_table(data, adjustment, settings.test, step.threads, settings.min_fold_change)
    replace_values(data, stored, "expression")
    profiles = gene_profiles(data, table)
    step.write(
        {
            "samples.tsv": samples,
            "checks.json": checks,
            "genes.tsv": table,
            "genes.json": summary,
            "gene_profiles.npz": profiles,
            "gene_names.json": names_of_genes(features, data.var_names[profiles.order]),
        }
    )
