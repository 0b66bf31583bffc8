"""Records of a run's provenance: its files, checksums, config and software versions."""

from typing import Any

from shrinkomics.records.base import Record


class CodeVersion(Record):
    """The digest of the code, and the libraries' versions, that made a file."""

    code: str
    versions: dict[str, str]


class ResultListing(Record):
    """The files of a data set that a report was made from, by name, and a config of that data set alone."""

    config: dict[str, Any]
    checksums: dict[str, str]
    code_versions: dict[str, CodeVersion]


class Provenance(Record):
    """`provenance.json`. `code` and `versions` are the report's own; `results` has each other file's."""

    format_version: int
    seed: int
    config: dict[str, Any]
    versions: dict[str, str]
    inputs: dict[str, str]
    code: str
    results: dict[str, CodeVersion]
