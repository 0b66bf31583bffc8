"""Walk through R's serialised objects, converting only the parts that are asked for.

A study holds formulas, functions and environments that refer to themselves, on which the `rdata`
library's conversion of a whole object fails.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class RValue:
    """A node of the parser's tree. A part that is absent is R's NULL, so lookups can be chained."""

    node: Any = None

    def __post_init__(self) -> None:
        while self.type == "REF":
            object.__setattr__(self, "node", self.node.referenced_object)

    @property
    def type(self) -> str:
        return "NILVALUE" if self.node is None else self.node.info.type.name

    def __bool__(self) -> bool:
        return self.type not in ("NILVALUE", "SYM")  # An empty slot holds a symbol.

    def attribute(self, name: str) -> "RValue":
        """An attribute, which is also how a slot of an S4 object is stored."""
        return RValue(self.node.attributes).member(name) if self else RValue()

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").strings()

    def members(self) -> dict[str, "RValue"]:
        """The parts of a list, pairlist or environment. Those without a name are numbered from 1."""
        if self.type == "VEC":
            names = self.attribute("names").strings() or [""] * len(self.node.value)
            members: dict[str, RValue] = {}
            for number, (name, node) in enumerate(zip(names, self.node.value, strict=True), 1):
                members[f"{name} ({number})" if name in members else name or str(number)] = RValue(node)
            return members
        if self.type == "ENV":
            frames = [RValue(self.node.value.frame), *RValue(self.node.value.hash_table).members().values()]
            return {name: value for frame in frames for name, value in frame.members().items()}
        members, link = {}, self
        while link.type == "LIST":
            first, rest = link.node.value
            tag = RValue(link.node.tag)
            members[_text(tag.node.value) if tag.type == "SYM" else str(len(members) + 1)] = RValue(first)
            link = RValue(rest)
        return members

    def member(self, name: str) -> "RValue":
        return self.members().get(name, RValue())

    def strings(self) -> list[str]:
        """A character vector, with NA as empty; nothing for any other type."""
        return [_text(node) for node in self.node.value] if self.type == "STR" else []

    @property
    def is_numeric(self) -> bool:
        return self.type in ("INT", "REAL") and "factor" not in self.classes

    def numbers(self) -> np.ndarray:
        """A vector of numbers, codes or logicals, with NA as NaN."""
        numbers = np.ma.filled(self.node.value.astype(np.float64), np.nan)
        return np.where(np.isnan(numbers), np.nan, numbers)  # R's own NaN makes NumPy warn.

    def integers(self) -> np.ndarray:
        return np.asarray(self.node.value, dtype=np.intp)


def _text(node: Any) -> str:
    content = node.value or b""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")
