"""What the shrinkage functions return."""

from dataclasses import dataclass, field
from typing import Any

from shrinkomics._arrays import Array


@dataclass(frozen=True)
class Shrinkage:
    """An `estimate`, the `weight` chosen for it (each function says of what), and other `details`."""

    estimate: Array
    weight: float
    details: dict[str, Any] = field(default_factory=dict)
