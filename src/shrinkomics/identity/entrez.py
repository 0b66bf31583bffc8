"""Tell Entrez ids from other numbers.

A match proves little: four in five of the numbers up to 5,000 are human Entrez ids. But row and probe
numbers match only as often as neighbouring numbers do, so the matches are tested against that rate.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import bdtrc

from shrinkomics.identity.gene_table import GeneTable

_NEIGHBOURS = 10  # on each side
_LARGEST_P = 1e-6
_NEARLY_ALL = 0.95
_FEWEST_TO_REFUTE = 20
_MOST_DIGITS = 18


@dataclass(frozen=True)
class EntrezEvidence:
    """Of `total` distinct names, `known` are Entrez ids in a gene table, against `expected` by chance."""

    total: int
    known: int
    expected: float

    @classmethod
    def of(cls, names: Iterable[str], table: GeneTable) -> Self:
        distinct = set(names) - {""}
        numbers = _as_numbers(distinct)
        if not len(numbers):
            return cls(len(distinct), 0, 0.0)
        ids = _as_numbers(table.by_entrez)
        nearby = ids.searchsorted(numbers + _NEIGHBOURS, "right") - ids.searchsorted(numbers - _NEIGHBOURS)
        expected = nearby.sum() / (2 * _NEIGHBOURS + 1)
        return cls(len(distinct), len(distinct & table.by_entrez.keys()), float(expected))

    @property
    def is_strong(self) -> bool:
        """Enough to take numbers for Entrez ids when nothing says that they are."""
        if 2 * self.known <= self.total:
            return False
        return bool(bdtrc(self.known - 1, self.total, self.expected / self.total) < _LARGEST_P)

    @property
    def agrees(self) -> bool:
        """Enough for numbers that are said to be Entrez ids, however few."""
        return self.is_strong or self.known > _NEARLY_ALL * self.total

    @property
    def is_chance(self) -> bool:
        """Whether they match at the chance rate. Another species' Entrez ids would not match at all."""
        return self.total >= _FEWEST_TO_REFUTE and not self.agrees and self.known > self.expected / 2


def _as_numbers(names: Iterable[str]) -> np.ndarray:
    numbers = [int(name) for name in names if name.isdecimal() and len(name) <= _MOST_DIGITS]
    return np.sort(np.array(numbers, dtype=np.int64))
