"""Each job's own record of what it made, and from what. A result counts only while its receipt holds.

A receipt compares contents, never times, and a lost or damaged one holds for nothing. Paths are
relative to the output folder.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from shrinkomics.execution.fingerprints import fingerprint, fingerprints
from shrinkomics.execution.work_folder import RECEIPTS, output_folder_of, within
from shrinkomics.io.store.provenance import installed_versions

# These name further files, under `files`, which a job that is given them reads too.
_LISTINGS = ("downloads.json", "collections.json", "figures.json")


def replace_json(value: Any, path: Path) -> None:
    """An atomic write whose temporary file, unlike `write_json`'s, is not found by a search for *.json."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_suffix(f".{os.getpid()}")
    temporary.write_text(json.dumps(value))
    temporary.replace(path)


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _listings(paths: Iterable[str | Path]) -> list[dict[str, Any]]:
    return [_read(Path(path)) for path in paths if str(path).endswith(_LISTINGS)]


def listed_files(paths: Iterable[str]) -> list[str]:
    """The files named by those of `paths` that are listings, such as the manifest of a download."""
    listed: list[str] = []
    for listing in _listings(paths):
        files = listing.get("files", [])
        listed += files.values() if isinstance(files, dict) else files
    return listed


def has_failed_download(paths: Iterable[str | Path]) -> bool:
    return any(listing.get("failed") for listing in _listings(paths))


def receipt_path(log: str | Path) -> Path:
    """A job is known by its log."""
    return RECEIPTS / Path(log).relative_to("logs").with_suffix(".json")


@dataclass(frozen=True)
class Receipt:
    """Files map to their fingerprints. Those of the outputs are None until the job has finished."""

    code: str
    versions: dict[str, str]
    settings: dict[str, Any]
    inputs: dict[str, str | None]
    listed: dict[str, str | None]
    outputs: dict[str, str | None]

    @classmethod
    def begin(cls, code: str, settings: dict[str, Any], inputs: list[str], outputs: list[str]) -> Self:
        """Taken before the inputs are read, so that one edited meanwhile counts as changed."""
        listed = fingerprints(listed_files(inputs))
        return cls(code, installed_versions(), settings, fingerprints(inputs), listed, dict.fromkeys(outputs))

    def finish(self) -> Self:
        listed = self.listed | fingerprints(listed_files(self.outputs))
        return replace(self, listed=listed, outputs=fingerprints(self.outputs))

    @classmethod
    def read(cls, path: Path) -> Self | None:
        try:
            return cls(**_read(path))
        except TypeError:
            return None

    def write(self, path: Path) -> None:
        replace_json(asdict(self), path)

    def fault(self, code: str, folder: Path = Path()) -> str | None:
        """Why the outputs no longer stand, judging by the code and the files."""
        if code != self.code:
            return "the code or a library changed"
        for name, recorded in self.outputs.items():
            found = fingerprint(folder / name)
            if found is None:
                return f"{name} is missing"
            # A shard is one file, written atomically: it is whole even if its job was killed just after.
            if recorded is None and "shard" not in self.settings:
                return "its job did not finish"
            if recorded not in (None, found):
                return f"{name} changed"
        for name, recorded in self.inputs.items():
            if fingerprint(folder / name) != recorded:
                return f"{name} changed"
        for name, recorded in self.listed.items():
            # Clearing the download cache changes no result.
            if fingerprint(folder / name) not in (None, recorded):
                return f"{name} changed"
        return None


def reason_to_redo(
    log: str, code: str, settings: Mapping[str, Any], inputs: Iterable[str] | None
) -> str | None:
    """None if a job's outputs are what it would make again. `inputs` is None while they are not known."""
    folder = output_folder_of(log)
    receipt = Receipt.read(folder / receipt_path(within(folder, log)))
    if receipt is None:
        return "there is no record of how it was made"
    if receipt.settings != settings:
        return "its settings or input files changed"
    if inputs is not None and {within(folder, file) for file in inputs} != set(receipt.inputs):
        return "it is made from other files"
    if has_failed_download(folder / file for file in receipt.outputs):
        return "the download failed"
    return receipt.fault(code, folder)


def makers_in(folder: Path) -> dict[str, Receipt]:
    """The receipt of every job that has begun, under each of its outputs."""
    receipts = filter(None, map(Receipt.read, sorted((folder / RECEIPTS).rglob("*.json"))))
    return {output: receipt for receipt in receipts for output in receipt.outputs}


def receipts_behind(files: Iterable[str], folder: Path = Path()) -> dict[str, Receipt]:
    """The receipt of every job that led to `files`, under each of its outputs."""
    makers = makers_in(folder)
    found: dict[str, Receipt] = {}
    wanted = list(files)
    while wanted:
        file = wanted.pop()
        if file in makers and file not in found:
            found |= dict.fromkeys(makers[file].outputs, makers[file])
            wanted += makers[file].inputs
    return found


def is_current(file: str, code: str, settings: Mapping[str, Any], folder: Path) -> bool:
    """Whether `file` was made with these settings, and everything behind it still stands."""
    receipts = receipts_behind([file], folder)
    if file not in receipts or receipts[file].settings != settings:
        return False
    distinct = {id(receipt): receipt for receipt in receipts.values()}
    return not any(receipt.fault(code, folder) for receipt in distinct.values())
