"""Where a run keeps its own files."""

from pathlib import Path

# Below the output folder.
WORK = Path(".work")
LOCK = WORK / "lock"
STATES = WORK / "states"
# No data set's name starts with a dot.
RECEIPTS = WORK / ".receipts"
LEASE = WORK / ".lease"


def output_folder_of(log: str) -> Path:
    """The output folder, as seen from where Snakemake works. Every job's log lies below its `logs`."""
    return next(parent.parent for parent in Path(log).parents if parent.name == "logs")


def within(folder: Path, path: str) -> str:
    """A path as Snakemake gives it, as seen from the output `folder`."""
    if Path(path).is_absolute() or not Path(path).is_relative_to(folder):
        return path
    return str(Path(path).relative_to(folder))
