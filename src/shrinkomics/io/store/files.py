"""Write files atomically, so that each is either whole or absent, and read JSON."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Random, since threads and hosts share process ids. `tidy_work` finds leftovers by this form of name.
    prefix = f".partial-{secrets.randbelow(10**12)}-"
    # A name may have 255 bytes. Its end is kept, since some writers go by the suffix.
    ending = os.fsencode(path.name)[len(prefix) - 255 :].decode(errors="ignore")
    temporary = path.with_name(prefix + ending)
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_bytes(content: bytes, path: str | Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def write_text(text: str, path: str | Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_json(value: Any, path: str | Path, indent: int | None = 1) -> None:
    write_text(json.dumps(value, indent=indent, default=lambda array: array.tolist()) + "\n", path)


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def read_json_or_nothing(path: str | Path) -> dict[str, Any]:
    """For the run's bookkeeping files: one that is missing or damaged counts as empty."""
    try:
        content = read_json(path)
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
