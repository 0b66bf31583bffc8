"""Which files in the output folder are this run's results, and what becomes of others under their names.

A file is deleted only if a receipt shows that a job wrote those very bytes. Any other is set aside.
"""

import filecmp
import itertools
import os
from collections.abc import Container, Iterable, Sequence
from pathlib import Path

from shrinkomics.execution.fingerprints import fingerprint
from shrinkomics.execution.receipts import Receipt, receipt_path, receipts_behind
from shrinkomics.execution.work_folder import WORK, output_folder_of, within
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


def set_aside(file: Path) -> None:
    """Move it, if it is there, into `outdated` beside it, where it replaces only a copy of itself."""
    if not os.path.lexists(file):
        return
    folder = file.with_name(OUTDATED)
    folder.mkdir(exist_ok=True)
    stem, dot, suffixes = file.name.partition(".")
    numbered = (f"{stem}-{number}{dot}{suffixes}" for number in itertools.count(2))
    for place in (folder / name for name in itertools.chain([file.name], numbered)):
        are_plain = all(path.is_file() and not path.is_symlink() for path in (file, place))
        if not os.path.lexists(place) or (are_plain and filecmp.cmp(file, place, shallow=False)):
            file.replace(place)
            return


def make_room(log: str, outputs: Iterable[str]) -> None:
    """Before a job runs: clear the names of its results, and of the figures that it drew last time."""
    folder = output_folder_of(log)
    receipt = Receipt.read(folder / receipt_path(within(folder, log)))
    written = receipt.outputs if receipt else {}
    # An older receipt may name a whole folder of figures, which can hold anyone's files.
    earlier = [name for name in written if (folder / name).is_file()]
    for name in {*earlier, *(within(folder, output) for output in outputs)}:
        if Path(name).is_relative_to(WORK):
            continue
        if written.get(name) and written[name] == fingerprint(folder / name):
            (folder / name).unlink()
        else:
            set_aside(folder / name)


def set_aside_others(results: Container[str], datasets: Iterable[str], names: Sequence[str]) -> None:
    """Move away the files of stages that no longer run, so that they cannot pass for current ones."""
    for file in (Path(dataset, name) for dataset in datasets for name in names):
        if file.is_file() and str(file) not in results:
            set_aside(file)
