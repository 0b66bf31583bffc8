from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.hidden_factors import add_hidden_factors
from shrinkomics.execution.job import Job, run_job
from shrinkomics.io import load_dataset
from shrinkomics.io.store.checksums import checksums
from shrinkomics.io.store.data import write_data
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.provenance import source_files
from shrinkomics.records.data import PrepareSummary, Shape
from shrinkomics.settings import Adjustment, Contrast, Preparation
from shrinkomics.source import DataSource


def main(job: Job) -> None:
    source, settings = DataSource(**job.settings["source"]), Preparation(**job.settings["preparation"])
    manifest = job.manifest()
    contrasts = [Contrast(**contrast) for contrast in job.settings["contrasts"]]
    data = prepare(
        load_dataset(source, manifest, ids_tell_groups=settings.ids_tell_groups),
        settings,
        contrasts,
        job.threads,
    )
    add_hidden_factors(data, Adjustment(**job.settings["adjustment"]))
    write_data(data, job.path("data"))
    shape = Shape(
        assay=data.uns["assay"],
        samples=data.n_obs,
        features=data.raw.n_vars,
        classes=data.obs["group"].nunique(),
    )
    inputs = checksums(source_files(source.local_files(), manifest))
    summary = PrepareSummary(shape=shape, organism=data.uns["record"]["organism"], inputs=inputs)
    write_json(summary.as_dict(), job.path("summary"))


run_job(main)
