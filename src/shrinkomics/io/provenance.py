"""What a result was made from."""

import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from shrinkomics import __version__

PROVENANCE_FORMAT = 1
_PACKAGES = ("numpy", "scipy", "pandas", "anndata", "scikit-learn", "numba", "matplotlib", "snakemake")


def checksums(files: Mapping[str, Path]) -> dict[str, str]:
    """The SHA-256 of each file, under its path or address."""
    found = {}
    for name, file in files.items():
        with file.open("rb") as stream:
            found[name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return found


def downloaded_files(manifest: Mapping[str, Any] | None) -> dict[str, Path]:
    return (
        {manifest["urls"].get(role, role): Path(file) for role, file in manifest["files"].items()}
        if manifest
        else {}
    )


def provenance(config: Mapping[str, Any], inputs: Mapping[str, str]) -> dict[str, Any]:
    versions = {"shrinkomics": __version__, "python": platform.python_version()} | {
        name: version(name) for name in _PACKAGES
    }
    return {
        "format_version": PROVENANCE_FORMAT,
        "seed": config["seed"],
        "config": config,
        "versions": versions,
        "inputs": inputs,
    }
