"""`snakemake --cores 2` runs config.yaml; `--configfile` names another."""

from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"


workdir: CONFIG.output


rule all:
    input:
        "report.html",
    default_target: True


include: "workflow/rules/fetch.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/gene_sets.smk"
include: "workflow/rules/classify.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/report.smk"
