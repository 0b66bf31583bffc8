"""What every file reader is given: the settings, the expected ids, and a log of notes and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, field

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
