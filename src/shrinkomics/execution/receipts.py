"""Receipts: the checksums of each job's code, settings, inputs and outputs, to detect stale results.

A receipt compares contents, never times, and a lost or damaged one holds for nothing. Paths are
relative to the output folder.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Self

from shrinkomics.io.store.checksums import quick_checksum
from shrinkomics.io.store.files import read_json_or_nothing, write_json
from shrinkomics.io.store.provenance import current_code
from shrinkomics.pipeline.folder import RECEIPTS, is_shard
from shrinkomics.pipeline.plan import Task


def fingerprint(path: Path) -> str | None:
    """None if the file is not there."""
    try:
        return quick_checksum(path)
    except OSError:
        return None


def downloaded(files: Iterable[str | Path], folder: Path = Path()) -> list[str]:
    """The files of the cache that are named by any manifests among `files`."""
    manifests = [
        folder / file for file in files if str(file).endswith(("downloads.json", "collections.json"))
    ]
    return [
        file for manifest in manifests for file in read_json_or_nothing(manifest).get("files", {}).values()
    ]


@dataclass(frozen=True)
class Receipt:
    """Files map to their fingerprints. Those of the outputs are None until the job has finished.

    So are those of inputs outside the folder, for which the digest of the `settings` speaks.
    """

    code: str
    versions: dict[str, str]
    settings: str
    inputs: dict[str, str | None]
    listed: dict[str, str | None]
    outputs: dict[str, str | None]

    @classmethod
    def begin(cls, task: Task, inputs: list[str], outputs: list[str], folder: Path) -> Self:
        """Taken before the inputs are read, so that one edited meanwhile counts as changed."""
        maker = current_code(task.stage)
        read = {name: None if name.startswith("../") else fingerprint(folder / name) for name in inputs}
        listed = {file: fingerprint(Path(file)) for file in downloaded(inputs, folder)}
        return cls(maker.code, maker.versions, task.digest(), read, listed, dict.fromkeys(outputs))

    def finish(self, extras: list[str], folder: Path) -> Self:
        listed = self.listed | {file: fingerprint(Path(file)) for file in downloaded(self.outputs, folder)}
        outputs = {name: fingerprint(folder / name) for name in [*self.outputs, *extras]}
        return replace(self, listed=listed, outputs=outputs)

    def write(self, log: str, folder: Path) -> None:
        write_json(asdict(self), folder / RECEIPTS / Path(log).relative_to("logs").with_suffix(".json"))

    def fault(self, stage: str, folder: Path) -> str | None:
        """Why the outputs no longer stand, judging by the code and the files."""
        if self.code != current_code(stage).code:
            return "the code or a library changed"
        for name, recorded in self.outputs.items():
            found = fingerprint(folder / name)
            if found is None:
                return f"{name} is missing"
            # A shard is one file, written atomically: it is whole even if its job was killed just after.
            if recorded is None and not is_shard(name):
                return "its job did not finish"
            if recorded not in (None, found):
                return f"{name} changed"
        for name, recorded in self.inputs.items():
            if recorded and fingerprint(folder / name) != recorded:
                return f"{name} changed"
        for name, recorded in self.listed.items():
            # Clearing the download cache changes no result.
            if recorded and fingerprint(Path(name)) not in (None, recorded):
                return f"{name} changed"
        return None


def read_receipts(folder: Path) -> dict[str, Receipt]:
    """The receipt of every job that has begun, under each of its outputs."""
    contents = map(read_json_or_nothing, (folder / RECEIPTS).rglob("[!.]*.json"))
    receipts = [Receipt(**saved) for saved in contents if saved.keys() == Receipt.__dataclass_fields__.keys()]
    # Earlier releases kept the settings whole, and had other jobs. Their claims give way.
    receipts.sort(key=lambda receipt: isinstance(receipt.settings, str))
    return {output: receipt for receipt in receipts for output in receipt.outputs}
