from shrinkomics.execution.job import Job, run_job
from shrinkomics.execution.loading import load_study_set
from shrinkomics.io.store.files import write_json
from shrinkomics.records.studies import StudyShard
from shrinkomics.studies import load_study
from shrinkomics.studies.runner import cells_of, run_cells
from shrinkomics.wording import printable


def main(job: Job) -> None:
    settings = job.settings
    study = load_study(settings["study"], settings.get("targets"))
    data, inputs = load_study_set(job)
    # Dealt in turn, because neighbouring cells cost about the same.
    cells = cells_of(study, settings["quick"], settings["source"])[settings["shard"] :: settings["shards"]]
    rows = run_cells(
        study, cells, {settings["source"]: data}, settings["seed"], settings["quick"], job.progress
    )
    warnings = (
        []
        if isinstance(data, str)
        else [printable(f"{settings['source']}: {each}") for each in data.warnings]
    )
    write_json(StudyShard(rows=rows, inputs=inputs, warnings=warnings).as_dict(), job.path("rows"))


run_job(main)
