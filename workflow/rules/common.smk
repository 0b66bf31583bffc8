"""Helpers for all rules."""

import json
import os
import re
import sys
import time
from dataclasses import asdict
from pathlib import Path

from snakemake.exceptions import IncompleteCheckpointException

from shrinkomics.execution import sizing
from shrinkomics.execution.receipts import downloaded
from shrinkomics.io.store.provenance import current_code
from shrinkomics.pipeline.folder import files_of
from shrinkomics.pipeline.plan import CombinedPlan, DatasetPlan, source_paths
from shrinkomics.records.data import PrepareSummary, Shape
from shrinkomics.shipped import BUNDLE

PLANS = {name: DatasetPlan(CONFIG, name) for name in CONFIG.datasets}
COMBINED = {name: CombinedPlan(CONFIG, name) for name in CONFIG.combined}
# Commands name these through the environment, so that moving an installation does not change them.
os.environ.update(SHRINKOMICS_PYTHON=sys.executable, SHRINKOMICS_START=str(BUNDLE / "scripts" / "start.py"))


wildcard_constraints:
    dataset="|".join(map(re.escape, PLANS)) or "(?!)",
    combined="|".join(map(re.escape, COMBINED)) or "(?!)",
    digest="[0-9a-f]+",
    shard=r"\d+",
    shards=r"\d+",


def out(path):
    """A path below the output folder, in which we work unless another workflow has its own."""
    if not IS_MODULE:
        return str(path)
    is_elsewhere = os.path.isabs(config.get("output", "")) and not Path(CONFIG.output).is_relative_to(Path.cwd())
    return os.path.normpath(Path(CONFIG.output if is_elsewhere else os.path.relpath(CONFIG.output), path))


def outputs_of(stage):
    return [out(file) for file in files_of("{dataset}", [stage])]


def as_inputs(files):
    """Relative, so that a project can move; and in another workflow, as the rule that makes them has them."""
    if IS_MODULE:
        spelt = hosting.spellings(config)
        names = [spelt.get(file, str(file)) for file in files]
    else:
        # Snakemake rejects what is made from a file that is dated in the future.
        files = [file for file in files if file.stat().st_mtime <= time.time()]
        names = [os.path.relpath(file.parent.resolve() / file.name, Path(CONFIG.output).resolve()) for file in files]
    # Snakemake reads braces as wildcards. A file left out is followed by the job's digest alone.
    return [name for name in names if "{" not in name]


def command(stage):
    """Not the `script` directive, which fails when the path of Python holds a space."""
    return (
        f'"$SHRINKOMICS_PYTHON" -I -S "$SHRINKOMICS_START" {stage} {{params.task:q}} {{threads}} {{log:q}} '
        "{output:q} -- {input:q} || {{ status=$?; [ $status != 137 ] || "
        f"echo 'The job {stage} was killed, as happens when memory runs out.' | tee -a {{log:q}} >&2; "
        "exit $status; }}"
    )


def digest_of(task):
    """Another workflow's rules may be yet to make or change the files, and Snakemake follows those."""
    return task.digest(by_content=not IS_MODULE) + current_code(task.stage).code


def parameters(task_of):
    """Snakemake compares only the `digest` with the last run's, since the other function also takes `input`."""

    def task_or_shard(wildcards):
        task = task_of(wildcards)
        return task.part(int(wildcards.shard), int(wildcards.shards)) if wildcards.get("shards") else task

    return {
        "task": lambda wildcards, input: json.dumps(asdict(task_or_shard(wildcards))),
        "digest": lambda wildcards: digest_of(task_or_shard(wildcards)),
    }


def parameters_of(stage):
    return parameters(lambda wildcards: PLANS[wildcards.dataset].task(stage))


def prepared(wildcards):
    """The summary and the data."""
    return list(checkpoints.prepare.get(dataset=wildcards.dataset).output)


def shard_files(wildcards, stage, kind, count):
    """None for a small stage. The digest in the path keeps the shards of other settings apart."""
    prepared(wildcards)  # The count is known only then.
    folder = f".work/{wildcards.dataset}/{kind}/{digest_of(PLANS[wildcards.dataset].task(stage))}"
    return [out(f"{folder}/{shard}-of-{count}.npz") for shard in range(count) if count > 1]


def shape_of(wildcards):
    """A dry run asks before the size of the data is known, and is given the least resources."""
    try:
        return PrepareSummary.read(prepared(wildcards)[0]).shape
    except IncompleteCheckpointException:
        return Shape(assay="counts", samples=1, features=1, classes=2)


def threads_for(wildcards):
    return sizing.threads(shape_of(wildcards).cells)


def memory_for(copies):
    return lambda wildcards, attempt: sizing.memory_mb(shape_of(wildcards).cells, copies, attempt)


def runtime_for(seconds_per_cell):
    return lambda wildcards, attempt: sizing.runtime_minutes(seconds_per_cell * shape_of(wildcards).cells, attempt)


def small_memory(wildcards, attempt):
    return sizing.memory_mb(cells=0, copies=0, attempt=attempt)


def bytes_in(files):
    """Of some inputs, and of the downloads that they list."""
    return sizing.unpacked_bytes(map(Path, [*files, *downloaded(files)]))
