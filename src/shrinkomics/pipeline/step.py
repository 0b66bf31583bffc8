"""The argument of every stage function: its folder, settings, threads and progress callback."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shrinkomics.io.store.files import read_json, write_json
from shrinkomics.io.store.replacing import replace_files
from shrinkomics.pipeline.folder import place_of
from shrinkomics.records.base import Record
from shrinkomics.records.run import CodeVersion

if TYPE_CHECKING:
    from shrinkomics.io import Downloader


@dataclass
class Step:
    """One stage of the data set or study `name`, with its `settings` from the plan."""

    folder: Path
    name: str
    settings: dict[str, Any]
    threads: int = 1
    progress: Callable[..., None] = lambda done, total, detail="": None
    shards: list[Path] = field(default_factory=list)  # To read, or for a shard's job to write.
    in_memory: Mapping[str, Any] = field(default_factory=dict)  # The fields of a `MemorySource`.
    code_versions: Mapping[str, CodeVersion] = field(default_factory=dict)  # Of the results that it reads.
    extras: list[Path] = field(default_factory=list)  # It adds what no rule names, such as figures.

    def path(self, file: str) -> Path:
        return self.folder / place_of(self.name, file)

    def write(self, products: Mapping[str, Any]) -> None:
        """Records, tables and named tuples of arrays, by the names of their files."""
        from shrinkomics.io.store.arrays import write_arrays
        from shrinkomics.io.store.tsv import write_table

        for file, product in products.items():
            if isinstance(product, Record):
                write_json(product.as_dict(), self.path(file), indent=None)  # Several times as fast.
            elif isinstance(product, tuple):
                arrays = product._asdict()  # type: ignore[attr-defined]
                write_arrays(arrays, self.path(file), compress=False)
            else:
                write_table(product, self.path(file))

    def write_figures(
        self, svgs: Mapping[str, bytes], folder: Path, ledger: Path, names: Sequence[str]
    ) -> None:
        """Without the `ledger` of last time, earlier figures are known by these patterns of `names`."""
        from shrinkomics.report.figures.style import saved_figures

        replace_files(folder, svgs, ledger, [] if ledger.exists() else saved_figures(folder, names))
        self.extras += [folder / file for file in svgs]

    @property
    def downloader(self) -> "Downloader":
        from shrinkomics.io import Downloader

        def progress(file: str, done: int, total: int | None) -> None:
            self.progress(done, total, f"{file}, {done / 1e6:.1f} MB")

        return Downloader(self.settings["download"]["cache"], self.settings["download"]["mirror"], progress)


def read_manifest(path: Path, fetch: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """The list of a download's files. What was since cleared from the cache is fetched again."""
    manifest = read_json(path)
    return manifest if all(Path(file).exists() for file in manifest["files"].values()) else fetch()
