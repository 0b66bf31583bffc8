"""Make Snakemake decide by the jobs' receipts what to redo.

On its own it takes any output as good once its metadata is lost, and otherwise goes by time stamps.
It has no hook for another judge, so two of its methods are wrapped here, and nowhere else.
"""

import json
import math
from pathlib import Path
from typing import Any

from snakemake.dag import DAG
from snakemake.io import is_flagged
from snakemake.jobs import Job
from snakemake.logging import logger

from shrinkomics.execution.fingerprints import code_digest
from shrinkomics.execution.receipts import listed_files, reason_to_redo
from shrinkomics.execution.work_folder import output_folder_of

_update_needrun, _output_mintime = DAG.update_needrun, Job.output_mintime


def _has_receipt(job: Job) -> bool:
    return "--outputs {output:q}" in (job.rule.shellcmd or "")


def _undecided(dag: DAG) -> list[Job]:
    jobs = [job for job in dag.jobs if _has_receipt(job) and not dag.finished(job)]
    return [job for job in jobs if dag.forcefiles.isdisjoint(job.output)]


def _force_stale_jobs(dag: DAG, code: str) -> None:
    for job in _undecided(dag):
        settings = json.loads(job.params.settings)
        awaits_checkpoint = any(is_flagged(file, "checkpoint_target") for file in job.input)
        inputs = None if awaits_checkpoint else map(str, job.input)
        if reason := reason_to_redo(str(job.log[0]), code, settings, inputs):
            dag.forcefiles.update(job.output)
            if Path(job.output[0]).exists():
                logger.info(f"Out of date: {job.output[0]}, because {reason}.")


def _lost_a_needed_download(dag: DAG, job: Job) -> bool:
    if dag.needrun(job) or not any(map(dag.needrun, dag.depending[job])):
        return False
    folder = output_folder_of(str(job.log[0]))
    return not all((folder / file).exists() for file in listed_files(map(str, job.output)))


def _force_lost_downloads(dag: DAG) -> bool:
    """What was cleared from the cache is fetched again only when a job is about to read it."""
    lost = [job for job in _undecided(dag) if _lost_a_needed_download(dag, job)]
    dag.forcefiles.update(file for job in lost for file in job.output)
    return bool(lost)


def judge_by_receipts(workflow_folder: Path) -> None:
    """Nothing is written or deleted here, so a dry run lists what a real one would do."""

    async def update_needrun(dag: DAG, *arguments: Any, **options: Any) -> None:
        _force_stale_jobs(dag, code_digest(workflow_folder))
        await _update_needrun(dag, *arguments, **options)
        while _force_lost_downloads(dag):
            await _update_needrun(dag)

    async def output_mintime(job: Job) -> float | None:
        # No input is newer than this, so copying or touching files redoes nothing.
        return math.inf if _has_receipt(job) else await _output_mintime.fget(job)

    DAG.update_needrun, Job.output_mintime = update_needrun, property(output_mintime)
