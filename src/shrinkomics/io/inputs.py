"""Find the local or downloaded files that a data set's settings name."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from shrinkomics.errors import InputError
from shrinkomics.io.download.manifest import Manifest
from shrinkomics.source import DataSource, existing_file, is_remote


@dataclass(frozen=True)
class InputFiles:
    """The file for each role. A local `matrix` is not among them, since it may be a glob."""

    matrix: Path | None = None
    geo: Path | None = None
    gene_info: Path | None = None  # NCBI's table of the species' genes
    counts: Path | None = None  # NCBI's, for the series in `geo`
    samples: Path | None = None
    annotation: Path | None = None
    more_geo: tuple[Path, ...] = ()  # the series matrices of further sequencers
    more_samples: tuple[Path, ...] = ()


class MemorySource(DataSource):
    """A data set whose matrix, sample sheet or both are objects. Their keys then only name them."""

    data: Any = None  # An AnnData, or a DataFrame of samples × genes.
    sample_table: Any = None

    def locations(self) -> dict[str, str]:
        objects = {"matrix": self.data, "samples": self.sample_table}
        return {key: place for key, place in super().locations().items() if objects.get(key) is None}


def make_source(**settings: Any) -> DataSource:
    """A DataSource from command-line options, whose faults are reported as input errors."""
    try:
        return DataSource(**settings)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"{key}: " for key in fault["loc"])
        raise InputError(f"{place}{fault['msg'].removeprefix('Value error, ')}.") from None


def input_files(source: DataSource, manifest: Manifest) -> InputFiles:
    files = dict(manifest.files)
    for path in files.values():
        if not path.is_file():
            raise InputError(f"{path} is no longer in the download cache. Run the download again.")
    for key, location in source.locations().items():
        if is_remote(location) and key not in files:
            raise InputError(f"{location} has not been downloaded. Pass the result of fetch_dataset.")
        if not is_remote(location) and key != "matrix":
            files[key] = existing_file(location, key)
    first_files = {role.name: files[role.name] for role in fields(InputFiles) if role.name in files}
    return InputFiles(
        **first_files, more_geo=manifest.further("geo"), more_samples=manifest.further("samples")
    )
