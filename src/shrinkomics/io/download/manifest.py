"""The record of what was downloaded for a data set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self


@dataclass
class Manifest:
    """The files and their addresses by role: matrix, geo, counts, samples or annotation.

    A series on several sequencers has a file for each. Those after the first are `geo:2`, `geo:3` and so on.
    """

    files: dict[str, Path] = field(default_factory=dict)
    urls: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, role: str, url: str, file: Path) -> None:
        self.files[role] = file
        self.urls[role] = url

    def add_further(self, role: str, url: str, file: Path) -> None:
        self.add(f"{role}:{len(self.further(role)) + 2}", url, file)

    def further(self, role: str) -> tuple[Path, ...]:
        """The files of a role after its first."""
        return tuple(file for key, file in self.files.items() if key.startswith(f"{role}:"))

    def as_dict(self) -> dict[str, Any]:
        """The public form, which can be written as JSON."""
        files = {role: str(file) for role, file in self.files.items()}
        return {"files": files, "urls": self.urls, "warnings": self.warnings}

    @classmethod
    def from_dict(cls, manifest: Mapping[str, Any]) -> Self:
        files = {role: Path(file) for role, file in manifest.get("files", {}).items()}
        return cls(files, dict(manifest.get("urls", {})), list(manifest.get("warnings", [])))
