"""An expression matrix with its sample and feature annotation, as read from a file."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from shrinkomics._utils.lazy_matrix import LazyMatrix
from shrinkomics.io.text.file_names import names_from_paths

Columns = dict[str, list[str]]


def _as_cell(value: object) -> str:
    if value is np.ma.masked or pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")
    return str(value).strip()


def as_text(values: Iterable[object]) -> list[str]:
    """Typed values as a sample sheet would spell them: empty if missing, and 1 rather than 1.0."""
    return list(map(_as_cell, values))


def distinct_columns(columns: Iterable[tuple[str, list[str]]]) -> Columns:
    """Equal columns of one heading are one, and different ones are numbered.

    None of these keeps the bare heading, so a config cannot get one of them by accident.
    """
    versions: dict[str, list[list[str]]] = defaultdict(list)
    for heading, cells in columns:
        if cells not in versions[heading]:
            versions[heading].append(cells)
    named = {}
    for heading, different in versions.items():
        for number, cells in enumerate(different, 1):
            name = heading if len(different) == 1 else f"{heading} ({number})"
            while name != heading and name in versions:
                name += "'"
            named[name] = cells
    return named


def text_columns(frame: pd.DataFrame) -> Columns:
    return distinct_columns((str(name), as_text(column)) for name, column in frame.items())


def take_rows(columns: Columns, rows: Sequence[int]) -> Columns:
    return {name: [cells[row] for row in rows] for name, cells in columns.items()}


def is_whole(values: np.ndarray) -> bool:
    """Whether every value that is not missing is a whole number. It makes no copy of the matrix."""
    return all(np.array_equal(sample, np.rint(sample), equal_nan=True) for sample in values)


def _take(matrix: np.ndarray | None, positions: Sequence[int], axis: int) -> np.ndarray | None:
    return None if matrix is None else matrix.take(positions, axis=axis)


@dataclass
class Expression:
    """A matrix as its file gives it: feature ids may still repeat or be empty."""

    name: str
    values: np.ndarray  # samples × features
    samples: list[str]
    features: list[str]
    sample_data: Columns = field(default_factory=dict)
    feature_data: Columns = field(default_factory=dict)
    id_heading: str = ""
    sample_id_heading: str = ""  # of a table with its samples in rows
    assay: str | None = None  # set when the file itself says what the values are
    assay_evidence: str = "the file says so"
    assay_is_hint: bool = False  # only a heading or a layer's name says so, and the values may contradict it
    sample_paths: list[str] | None = None  # when samples are named after files
    lost_samples: list[str] = field(default_factory=list)  # of the series, but not in NCBI's counts
    has_probe_ids: bool = False
    platform: str | None = None  # set when the file itself holds that platform's annotation
    has_transcript_ids: bool = False  # set when the file itself says so
    # Beside transcripts' counts, and shaped like `values`: their TPM and their effective lengths.
    abundances: np.ndarray | None = None
    lengths: np.ndarray | None = None
    layer: str | None = None  # the one that was read, where the file has several
    is_annotated: bool = False  # `feature_data` already holds what `annotation` says
    lazy: LazyMatrix | None = None  # in place of `values`, which then has no column
    cell_columns: list[str] = field(default_factory=list)  # left out, as the summed cells differ in them

    def holding(self, matrix: LazyMatrix) -> Self:
        """With these values. Large ones stay as they are until it is known whether they are cells to sum."""
        if not matrix.is_large:
            return replace(self, values=matrix.dense())
        return replace(self, values=np.empty((len(self.samples), 0)), lazy=matrix)

    def sample_numbers(self, heading: re.Pattern[str]) -> np.ndarray | None:
        """The first such column that has a positive number for every sample."""
        named = (cells for name, cells in self.sample_data.items() if heading.fullmatch(name))
        return next((x for cells in named if ((x := pd.to_numeric(cells, errors="coerce")) > 0).all()), None)

    def named_after(self, paths: list[str]) -> Self:
        """With each sample named after its file."""
        return replace(self, samples=names_from_paths(paths), sample_paths=paths)

    def take_samples(self, positions: Sequence[int]) -> Self:
        return replace(
            self,
            values=self.values.take(positions, axis=0),
            samples=[self.samples[i] for i in positions],
            sample_paths=[self.sample_paths[i] for i in positions] if self.sample_paths else None,
            sample_data=take_rows(self.sample_data, positions),
            lazy=self.lazy and self.lazy.take(positions),
            abundances=_take(self.abundances, positions, axis=0),
            lengths=_take(self.lengths, positions, axis=0),
        )

    def without_samples(self, positions: Collection[int]) -> Self:
        kept = [i for i in range(len(self.samples)) if i not in positions]
        return self.take_samples(kept) if positions else self

    def take_features(self, positions: Sequence[int]) -> Self:
        return replace(
            self,
            values=self.values.take(positions, axis=1),
            features=[self.features[i] for i in positions],
            feature_data=take_rows(self.feature_data, positions),
            abundances=_take(self.abundances, positions, axis=1),
            lengths=_take(self.lengths, positions, axis=1),
        )
