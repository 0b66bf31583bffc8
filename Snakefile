"""`snakemake --cores 2` runs config.yaml; `--configfile` names others. Another workflow can use it as a module."""

from snakemake.utils import min_version

min_version("9.0")

from shrinkomics.execution import hosting

IS_MODULE = not workflow.modifier.is_main_snakefile()
SETTINGS = hosting.checked_config(workflow, config if IS_MODULE else None)
# Another workflow keeps its working folder, so there every path gets the output folder before it.
PREFIX = hosting.path_prefix(SETTINGS) if IS_MODULE else ""
hosting.prepare_jobs(workflow)


rule all:
    input:
        f"{PREFIX}report.html",
    default_target: not IS_MODULE


if IS_MODULE:

    module shrinkomics_rules:
        snakefile:
            "workflow/rules/all.smk"
        config:
            SETTINGS.model_dump(mode="json")
        prefix:
            PREFIX

    use rule * from shrinkomics_rules

else:
    config = SETTINGS.model_dump(mode="json")

    workdir: SETTINGS.output

    include: "workflow/rules/all.smk"

    onstart:
        hosting.start_run(RESULT_FILES)

    onsuccess:
        hosting.cancel_timers()

    onerror:
        hosting.show_first_failure()
