"""`snakemake --cores 2` runs config.yaml; `--configfile` names others. Another workflow can use it as a module."""

import os

from snakemake.utils import min_version

min_version("9.27")

from shrinkomics.execution import freshness, hosting, job_server

IS_MODULE = not workflow.modifier.is_main_snakefile()

if IS_MODULE:
    CONFIG = hosting.module_config(config)

else:
    CONFIG = hosting.main_config(workflow.config_settings.configfiles, workflow.config_settings.config)

    if not workflow.is_main_process:
        # A scheduler's job must stay within what it was given.
        os.environ.pop(job_server.ADDRESS, None)

    workdir: CONFIG.output

    onstart:
        hosting.start_run(CONFIG)

    onsuccess:
        freshness.set_aside_unplanned(CONFIG)

    onerror:
        hosting.show_failure(CONFIG)


include: "workflow/rules/common.smk"


rule all:
    input:
        out("report.html"),
        expand(out("{dataset}/results.xlsx"), dataset=[*PLANS, *COMBINED]),
    default_target: not IS_MODULE


include: "workflow/rules/fetch.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/gene_sets.smk"
include: "workflow/rules/classify.smk"
include: "workflow/rules/combined.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/report.smk"
