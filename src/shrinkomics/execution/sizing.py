"""Estimate a stage's jobs, threads, memory and run time from the size of its input.

The costs are rough, and only ever change how work is divided, never a result.
"""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from shrinkomics.records.data import Shape
from shrinkomics.registry import COUNT_CLASSIFIERS
from shrinkomics.settings import ALL_PAIRS, PERMUTATION_SPLITS, Classify, Dataset

SHARD_SECONDS = 40
MAX_SHARDS = 64
# Below this many values a step is mostly Python, which threads do not speed up.
_THREADED_CELLS = 2_000_000
_BASE_MB = 600
_BYTES_PER_MEMBER = 7
# Seconds for each value of the matrix. hct and nsc look at every gene, nsc once for each of its own folds.
_RANKING_SECONDS = {"bss_wss": 3e-9, "nb_lrt": 5e-9, "edger": 1e-6}
_ALL_GENE_SECONDS = {"nsc": 1e-7, "hct": 3e-8}
# The split itself, and the folds in which auto chooses and scores are calibrated.
_FITS_WITH_FOLDS = 6
# The batches are not counted until their job runs; few studies have more.
_MANY_BATCHES = 30
_USUAL_LEVELS = 6


def threads(cells: float) -> int:
    return 4 if cells > _THREADED_CELLS else 1


def shard_count(seconds: float, requested: Literal["auto"] | int) -> int:
    if requested != "auto":
        return requested
    return min(MAX_SHARDS, max(1, round(seconds / SHARD_SECONDS)))


def memory_mb(cells: float, copies: float, attempt: int) -> int:
    """Room for `copies` of the matrix, doubled on each retry."""
    return math.ceil(_BASE_MB + copies * 8 * cells / 1e6) * 2 ** (attempt - 1)


def runtime_minutes(seconds: float, attempt: int) -> int:
    """Five times the estimate, for slower nodes, doubled on each retry."""
    return math.ceil(5 + 5 * seconds / 60) * 2 ** (attempt - 1)


def unpacked_bytes(files: Iterable[Path]) -> int:
    """A rough size, taking any file that is not plain text to be packed fourfold."""
    plain = (".tsv", ".csv", ".txt", ".gct", ".gmt", ".tab")
    return sum(file.stat().st_size * (1 if file.suffix in plain else 4) for file in files if file.exists())


def set_members(collection_bytes: int) -> float:
    return collection_bytes / _BYTES_PER_MEMBER


def _dimensions(shape: Shape, dataset: Dataset) -> int:
    """Of all the contrasts together. A column whose values are not listed may be a time course."""
    if dataset.contrasts == ALL_PAIRS:
        return math.comb(shape.classes, 2)
    named = [
        1 if contrast.slope else (len(contrast.levels or ()) or _USUAL_LEVELS) - 1
        for contrast in dataset.named_contrasts.values()
    ]
    return sum(named) or shape.classes - 1


def rotation_seconds(shape: Shape, dataset: Dataset, members: float) -> float:
    assert dataset.gene_sets
    per_draw = min(shape.features, members) * (2e-9 + 3e-11 * shape.samples) + 2e-10 * members
    # Each draw serves two tests: the self-contained and the competitive one.
    return 2 * _dimensions(shape, dataset) * dataset.gene_sets.rotations * per_draw


def per_set_seconds(shape: Shape, dataset: Dataset, members: float, draws: int) -> float:
    return _dimensions(shape, dataset) * members / 50 * (2e-3 + draws * (3e-5 + 5e-10 * shape.samples**2))


def _splits_to_fit(shape: Shape, settings: Classify) -> int:
    """With the true labels and with every permutation of them."""
    if settings.scheme == "loo":
        return (1 + settings.permutations) * shape.samples
    splits = settings.splits if settings.scheme == "random" else settings.folds * settings.repeats
    return splits + settings.permutations * min(splits, PERMUTATION_SPLITS)


def _split_seconds(shape: Shape, settings: Classify) -> float:
    methods = settings.methods_for(shape.assay)
    selector = settings.select
    if selector == "auto":
        selector = "nb_lrt" if set(methods) & set(COUNT_CLASSIFIERS) else "bss_wss"
    ranking = shape.cells * _RANKING_SECONDS[selector]
    ranking += shape.cells * sum(_ALL_GENE_SECONDS.get(method, 0) for method in methods)
    fitting = len(methods) * sum(
        5e-4 + 2e-10 * k * shape.samples * min(k, shape.samples) for k in settings.n_genes
    )
    has_folds = settings.auto or settings.calibrate or settings.optimize == "balanced_error"
    fits = _FITS_WITH_FOLDS if has_folds else 1
    return fits * (ranking + fitting)


def classification_seconds(shape: Shape, settings: Classify) -> float:
    return _splits_to_fit(shape, settings) * _split_seconds(shape, settings)


def by_batch_seconds(shape: Shape, settings: Classify) -> float:
    return min(shape.samples, _MANY_BATCHES) * _split_seconds(shape, settings)
