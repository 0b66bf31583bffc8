from pathlib import Path

import pandas as pd

from shrinkomics.execution.job import Job, run_job
from shrinkomics.io.store.files import write_json, write_text
from shrinkomics.io.store.tables import write_table
from shrinkomics.records.studies import StudyShard, StudySummary
from shrinkomics.report.study_page import render_study
from shrinkomics.report.style import saved_figures
from shrinkomics.shipped import BUNDLE
from shrinkomics.studies import compare, load_study, summarize
from shrinkomics.studies.runner import study_table


def main(job: Job) -> None:
    study = load_study(job.settings["study"])
    shards = [StudyShard.read(path) for path in job.paths("shards")]
    published = BUNDLE / "resources" / "published" / f"{study.name}.tsv"
    table = study_table(study, [row for shard in shards for row in shard.rows])
    table = compare(study, table, pd.read_csv(published, sep="\t") if published.exists() else None)
    inputs = {name: checksum for shard in shards for name, checksum in shard.inputs.items()}
    warnings = [warning for shard in shards for warning in shard.warnings]
    summary = StudySummary(**summarize(study, table), inputs=inputs, warnings=warnings)
    folder = Path("studies", "figures", study.name)
    page = render_study(study, table, summary, folder, job.settings["quick"], job.claim)
    job.set_aside_unclaimed(saved_figures(folder, [plot.measure for plot in study.plots]))
    write_table(table, job.path("table"))
    write_text(page, job.path("page"))
    write_json(summary.as_dict(), job.path("summary"))


run_job(main)
