from pathlib import Path

from shrinkomics.execution.job import Job, run_job
from shrinkomics.io.store.files import write_json
from shrinkomics.records.run import ResultListing
from shrinkomics.report.figures import FIGURE_NAMES, write_figures
from shrinkomics.report.results import Results
from shrinkomics.report.style import saved_figures


def main(job: Job) -> None:
    listing = ResultListing(name=job.settings["name"], files=list(map(str, job.paths("results"))))
    folder = Path(listing.name, "figures")
    write_figures(Results.read(listing.name, listing.files), folder, job.claim)
    job.set_aside_unclaimed(saved_figures(folder, FIGURE_NAMES))
    write_json(listing.as_dict(), job.path("summary"))


run_job(main)
