"""Helpers for all rules. Paths in rules are relative to the output folder."""

import re
from pathlib import Path

from snakemake.common.tbdstring import TBDString
from snakemake.exceptions import IncompleteCheckpointException

from shrinkomics.execution import hosting, sizing
from shrinkomics.execution.fingerprints import digest
from shrinkomics.execution.plan import DatasetPlan, as_inputs, parameters, report_parameters, unpacked_bytes
from shrinkomics.execution.receipts import listed_files
from shrinkomics.records.data import PrepareSummary
from shrinkomics.settings import Config

CONFIG = Config.model_validate(config)
PLANS = {name: DatasetPlan(CONFIG, name) for name in CONFIG.datasets}
ENVIRONMENT = "../../envs/environment.yaml"


wildcard_constraints:
    dataset="|".join(map(re.escape, PLANS)) or "(?!)",
    digest="[0-9a-f]+",
    shard=r"\d+",
    shards=r"\d+",


def command(script, arguments):
    """Not the `script` directive, which fails when the path of Python holds a space."""
    return (
        f'"$SHRINKOMICS_PYTHON" -I -S "$SHRINKOMICS_START" {script} --settings {{params.settings:q}} '
        f"--threads {{threads}} --log {{log:q}} --inputs {{input:q}} --outputs {{output:q}} {arguments}"
    )


def shard_settings(wildcards):
    if not wildcards.get("shards"):
        return {}
    return {"shard": int(wildcards.shard), "shards": int(wildcards.shards)}


def shard_label(wildcards):
    """Which part of a stage a job is, if the stage has several."""
    shards = int(wildcards.get("shards", 1))
    return f" (part {int(wildcards.shard) + 1} of {shards})" if shards > 1 else ""


def settings_for(stage, label):
    def settings(wildcards):
        own = stage(PLANS[wildcards.dataset]) | shard_settings(wildcards)
        return parameters(f"{wildcards.dataset}: {label}{shard_label(wildcards)}", own)

    return settings


def shard_files(folder, settings, count):
    """None for a small stage. A digest of the settings in the path keeps the shards of other settings apart."""
    if count == 1:
        return []
    return [f"{folder}/{digest(settings)}/{shard}-of-{count}.npz" for shard in range(count)]


def shape_of(wildcards):
    path = checkpoints.prepare.get(dataset=wildcards.dataset).output.summary
    return PrepareSummary.read(path).shape


def once_prepared(resource):
    """A dry run asks for resources before the size of the data is known; they are then to be determined."""

    def amount(wildcards, attempt):
        try:
            return resource(wildcards, attempt)
        except IncompleteCheckpointException:
            return TBDString()

    return amount


def threads_for(wildcards):
    try:
        return sizing.threads(shape_of(wildcards).cells)
    except IncompleteCheckpointException:
        return 1


def memory_for(copies):
    @once_prepared
    def memory(wildcards, attempt):
        return sizing.memory_mb(shape_of(wildcards).cells, copies, attempt)

    return memory


def runtime_for(seconds_per_cell):
    @once_prepared
    def runtime(wildcards, attempt):
        return sizing.runtime_minutes(seconds_per_cell * shape_of(wildcards).cells, attempt)

    return runtime


def small_memory(wildcards, attempt):
    return sizing.memory_mb(cells=0, copies=0, attempt=attempt)


def downloaded(manifests):
    """The files that manifests name; none before the download has run."""
    return [Path(file) for file in listed_files(manifests) if Path(file).exists()]
