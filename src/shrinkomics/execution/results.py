"""Which files in the output folder are this run's results."""

from collections.abc import Container, Iterable, Sequence
from pathlib import Path

from shrinkomics.execution.receipts import receipts_behind
from shrinkomics.execution.work_folder import WORK
from shrinkomics.records.run import Maker

OUTDATED = "outdated"


def current_results(inputs: Iterable[Path]) -> dict[str, Maker]:
    """The results behind the report's inputs, each with the code and versions that its own job recorded."""
    return {
        file: Maker(code=receipt.code, versions=receipt.versions)
        for file, receipt in sorted(receipts_behind(map(str, inputs)).items())
        if not Path(file).is_relative_to(WORK)
    }


def set_aside_others(results: Container[str], datasets: Iterable[str], names: Sequence[str]) -> None:
    """Move away the files of stages that no longer run, so that they cannot pass for current ones."""
    for file in (Path(dataset, name) for dataset in datasets for name in names):
        if file.is_file() and str(file) not in results:
            file.with_name(OUTDATED).mkdir(exist_ok=True)
            file.replace(file.with_name(OUTDATED) / file.name)
