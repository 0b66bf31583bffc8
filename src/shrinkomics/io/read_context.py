"""What every file reader is given: the settings, the expected ids, and a log of notes and warnings."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property

from shrinkomics._utils.remarks import Remarks
from shrinkomics.io.text.barcodes import patient_of
from shrinkomics.source import DataSource


def _share(names: Sequence[str], known: frozenset[str]) -> float:
    return len(known.intersection(names)) / max(len(names), 1)


@dataclass(frozen=True)
class ReadContext:
    """The settings of one load, the names expected in the matrix, and what was noticed on the way."""

    source: DataSource
    remarks: Remarks = field(default_factory=Remarks)
    samples: frozenset[str] = frozenset()  # the sheet's ids, in each spelling that `name_forms` gives
    n_samples: int = 0
    sample_columns: frozenset[str] = frozenset()  # the sheet's headings
    features: frozenset[str] = frozenset()  # a model's, when its new samples are read
    keep: Mapping[str, list[str]] = field(default_factory=dict)  # the config's, which also selects cells
    open_files: ExitStack = field(default_factory=ExitStack)  # those that a `LazyMatrix` still needs

    @cached_property
    def sample_patterns(self) -> dict[str, re.Pattern[str]]:
        """For each of `sample_columns`. Only `*` and `?` are wildcards, since headings hold brackets."""
        escaped = {text: re.escape(text) for text in self.source.sample_columns}
        return {text: re.compile(x.replace(r"\*", "(.*)").replace(r"\?", ".")) for text, x in escaped.items()}

    def ignores(self, heading: str) -> bool:
        """`--read` splits a heading at its commas, as it does a list."""
        ignored = self.source.ignore_columns
        return bool(ignored) and (heading in ignored or all(x.strip() in ignored for x in heading.split(",")))

    def is_sample(self, name: str) -> bool:
        return name.casefold() in self.samples or patient_of(name).casefold() in self.samples

    def _known_share(self, names: Sequence[str]) -> float:
        return sum(map(self.is_sample, set(names))) / max(len(names), 1)

    def samples_are_rows(self, row_names: Sequence[str], column_names: Sequence[str], default: bool) -> bool:
        """Tell a matrix's orientation from the setting, else from where the expected names are."""
        if self.source.samples_in:
            return self.source.samples_in == "rows"
        # By share, since a long sheet of numbered samples also lists many an Entrez id.
        samples_in_rows, samples_in_columns = self._known_share(row_names), self._known_share(column_names)
        if samples_in_rows != samples_in_columns:
            return samples_in_rows > samples_in_columns
        if samples_in_rows:
            return default if len(row_names) == len(column_names) else len(row_names) > len(column_names)
        features_in_rows = _share(row_names, self.features)
        features_in_columns = _share(column_names, self.features)
        return default if features_in_rows == features_in_columns else features_in_columns > features_in_rows
