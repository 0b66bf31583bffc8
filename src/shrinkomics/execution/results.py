"""Which files in the output folder are this run's results, and what becomes of others under their names.

A file is deleted only if a receipt shows that a job wrote those very bytes. Any other is set aside.
"""

import filecmp
import itertools
import os
from collections.abc import Container, Iterable, Iterator
from pathlib import Path

from shrinkomics.execution.fingerprints import fingerprint
from shrinkomics.execution.receipts import Receipt, makers_in, receipts_behind
from shrinkomics.execution.work_folder import WORK
from shrinkomics.records.run import Maker

OUTDATED = "outdated"


def current_results(inputs: Iterable[Path]) -> dict[str, Maker]:
    """The results behind the report's inputs, each with the code and versions that its own job recorded.

    Figures go by their folder.
    """
    receipts = {
        str(Path(file).parent) if file.endswith(".svg") else file: receipt
        for file, receipt in receipts_behind(map(str, inputs)).items()
    }
    return {
        file: Maker(code=receipt.code, versions=receipt.versions)
        for file, receipt in sorted(receipts.items())
        if not Path(file).is_relative_to(WORK)
    }


def _numbered(path: Path) -> Iterator[Path]:
    stem, dot, suffixes = path.name.partition(".")
    yield path
    yield from (path.with_name(f"{stem}-{number}{dot}{suffixes}") for number in itertools.count(2))


def set_aside(file: Path) -> None:
    """Move it, if it is there, into `outdated` beside it, where it replaces only a copy of itself."""
    if not os.path.lexists(file):
        return
    folder = next(
        own for own in _numbered(file.with_name(OUTDATED)) if own.is_dir() or not os.path.lexists(own)
    )
    folder.mkdir(exist_ok=True)
    for place in _numbered(folder / file.name):
        are_plain = all(path.is_file() and not path.is_symlink() for path in (file, place))
        if not os.path.lexists(place) or (are_plain and filecmp.cmp(file, place, shallow=False)):
            file.replace(place)
            return


def _is_as_written(name: str, receipt: Receipt | None) -> bool:
    recorded = receipt.outputs[name] if receipt else None
    return recorded is not None and recorded == fingerprint(Path(name))


def set_aside_unrecorded(results: Iterable[str]) -> None:
    """Before any job runs, since Snakemake deletes whatever has the name of a job's output."""
    makers = makers_in(Path())
    for name in results:
        if not _is_as_written(name, makers.get(name)):
            set_aside(Path(name))


def clear_outputs(receipt: Receipt) -> None:
    """Before its job runs again: the files of last time that no rule names, such as figures."""
    # An older receipt may name a whole folder of figures, which can hold anyone's files.
    for name in filter(os.path.isfile, receipt.outputs):
        if _is_as_written(name, receipt):
            Path(name).unlink()
        elif not Path(name).is_relative_to(WORK):
            set_aside(Path(name))


def set_aside_others(results: Container[str], names: Iterable[str]) -> None:
    """Move away the files of stages that no longer run, so that they cannot pass for current ones."""
    for name in names:
        if Path(name).is_file() and name not in results:
            set_aside(Path(name))
