"""Records of the jobs that reproduce a published study."""

from typing import Any

from pydantic import Field

from shrinkomics.records.base import Record


class StudyShard(Record):
    rows: list[dict[str, Any]]  # Of the study's table, whose columns differ from study to study.
    inputs: dict[str, str]  # The checksum of each file read.
    warnings: list[str] = Field(default_factory=list)


class JudgedClaim(Record):
    text: str
    verdict: str
    evidence: str


class StudySummary(Record):
    """The result of `shrinkomics.studies.summarize`, and the checksums of the study's files."""

    name: str
    verdict: str
    exempt: int
    claims: list[JudgedClaim]
    not_run: list[str]
    inputs: dict[str, str]
    warnings: list[str] = Field(default_factory=list)  # Of its data sets.
