"""Every rule, for a config that has been checked and has absolute paths."""


include: "common.smk"
include: "fetch.smk"
include: "prepare.smk"
include: "gene_sets.smk"
include: "classify.smk"
include: "studies.smk"
include: "report.smk"


RESULT_FILES = [*dataset_files(), "report.html", "provenance.json", *study_files()]
hosting.refuse_results_as_inputs(CONFIG, PLANS.values(), RESULT_FILES)
