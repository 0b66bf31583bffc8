"""Interpret the Snakemake options and the profile given to `shrinkomics run`."""

import contextlib
import io
import shutil
import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from shrinkomics.errors import InputError
from shrinkomics.shipped import BUNDLE, SNAKEFILE

# A `profiles/default` in the working folder belongs to some other workflow.
NO_DEFAULT_PROFILE = ("--workflow-profile", "none")

# Snakemake's own names for the options with which it answers, or tidies, in place of running.
_NOT_RUNS = (
    *("dryrun", "touch", "lint", "summary", "detailed_summary", "print_compilation"),
    *("dag", "rulegraph", "filegraph", "d3dag", "containerize", "archive", "generate_unit_tests"),
    *("list_rules", "list_target_rules", "list_changes", "list_input_changes", "list_params_changes"),
    *("list_untracked", "list_conda_envs", "unlock", "delete_all_output", "delete_temp_output"),
    *("cleanup_metadata", "cleanup_shadow", "container_cleanup_images"),
    *("conda_cleanup_envs", "conda_create_envs_only"),
)


def profile_options(profile: str | None) -> list[str]:
    if profile is None:
        return []
    if profile != "slurm":
        return ["--profile", str(Path(profile).absolute()) if Path(profile).exists() else profile]
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError(
            "Slurm needs its plugin: install shrinkomics with the extra `[slurm]`, as in pip install "
            "'.[slurm]'."
        )
    if shutil.which("sbatch") is None:
        raise InputError(
            "sbatch was not found. Run this on the cluster's submit host, or leave out --profile."
        )
    options = ["--profile", str(BUNDLE / "workflow" / "profiles" / "slurm")]
    # Without accounting sacct is installed but fails, and the plugin would wait on it for ever.
    if shutil.which("sacct") and subprocess.run(["sacct", "-X"], capture_output=True, check=False).returncode:
        options += ["--slurm-status-command", "squeue"]
    return options


class Call(NamedTuple):
    is_query: bool = False  # It runs no job, as a dry run.
    is_local: bool = True
    forced: Sequence[str] = ()


def read_options(options: Sequence[str]) -> Call:
    """Snakemake's parser is asked, since options can be joined, abbreviated or set by a profile."""
    if not options:
        return Call()  # Loading the parser takes a second.
    from snakemake.cli import parse_args

    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            _, parsed = parse_args(["--snakefile", str(SNAKEFILE), *NO_DEFAULT_PROFILE, *options])
    except SystemExit as stop:
        # Help and the version end well. A mistake is left for Snakemake to explain.
        return Call(is_query=not stop.code)
    except Exception:
        return Call()
    only_reports = (parsed.report or parsed.reporter) and not parsed.report_after_run
    pretends = parsed.executor in ("dryrun", "touch")
    is_query = only_reports or pretends or any(getattr(parsed, name, None) for name in _NOT_RUNS)
    return Call(bool(is_query), parsed.executor in (None, "local"), sorted(parsed.forcerun or ()))
