"""The design options given on the command line, and the config block that is proposed from them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Choices:
    """The keys of a config that were given on the command line."""

    group: str | None = None
    levels: Sequence[str] = ()
    subject: str | None = None
    find_subject: bool = True
    covariates: Sequence[str] = ()
    find_covariates: bool = True
    batch: str | None = None
    hidden_factors: str | None = None
    exclude: Sequence[str] = ()
    keep: Sequence[str] = ()
    gene_sets: Sequence[str] = ()


@dataclass
class ConfigBlock:
    """A data set's keys in the config, with a sentence on each choice."""

    settings: dict[str, Any]
    reasons: list[str] = field(default_factory=list)


def split_at_commas(given: Sequence[str], known: Collection[str]) -> list[str]:
    """Names given one by one or as `a,b`. A known name keeps its own commas."""
    names = []
    for text in given:
        names += [text] if text in known else [name.strip() for name in text.split(",")]
    return names
