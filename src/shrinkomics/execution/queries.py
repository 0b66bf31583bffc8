"""Tell a run from a call that runs no job, such as a dry run."""

import contextlib
import io
from collections.abc import Sequence

from shrinkomics.shipped import SNAKEFILE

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


def is_query(options: Sequence[str]) -> bool:
    """Snakemake's parser is asked, since options can be joined, abbreviated or set by a profile."""
    if not options:
        return False  # Loading the parser takes a second.
    from snakemake.cli import parse_args

    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            _, parsed = parse_args(["--snakefile", str(SNAKEFILE), *NO_DEFAULT_PROFILE, *options])
    except SystemExit as stop:
        # Help and the version end well. A mistake is left for Snakemake to explain.
        return not stop.code
    except Exception:
        return False
    only_reports = (parsed.report or parsed.reporter) and not parsed.report_after_run
    pretends = parsed.executor in ("dryrun", "touch")
    return bool(only_reports or pretends or any(getattr(parsed, name, None) for name in _NOT_RUNS))
