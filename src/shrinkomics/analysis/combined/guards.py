"""Find samples that are in two cohorts, and cohorts whose classes may be the wrong way round."""

from itertools import combinations

import numpy as np
from scipy.special import ndtr

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, in_words, listed
from shrinkomics.analysis.combined.joined import Joined
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.combined import Copy

_FEWEST_GENES, _ENOUGH_GENES = 50, 3000
# A copy is nearer than this share of the usual distance to a sample's nearest neighbour in its own cohort.
_NEAR = 0.3
_FEWEST_DISCOVERIES, _CLEAR_MAJORITY = 10, 2 / 3


def _unit_rows(values: Array) -> Array:
    centred = values - values.mean(axis=1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)


def _near_identical(first: Array, second: Array) -> set[tuple[int, int]]:
    """The pairs of rows that are each other's nearest, and far nearer than neighbours within a cohort."""
    first, second = _unit_rows(first), _unit_rows(second)
    usual = min(np.median(np.sort(1 - x @ x.T, axis=1)[:, 1]) for x in (first, second))
    distances = 1 - first @ second.T
    is_nearest = (distances == distances.min(axis=0)) & (distances == distances.min(axis=1, keepdims=True))
    return set(map(tuple, np.argwhere(is_nearest & (distances < max(_NEAR * usual, 1e-9))).tolist()))


def _copies_between(joined: Joined, pair: tuple[int, int]) -> set[tuple[int, int]]:
    """By accession; by the values; and by those less each cohort's mean, as after another normalisation."""
    first, second = (joined.summaries[number].accessions for number in pair)
    rows = {accession: row for row, accession in enumerate(second) if accession}
    found = {(row, rows[accession]) for row, accession in enumerate(first) if accession in rows}
    shared, *columns = np.intersect1d(*(joined.places[number] for number in pair), return_indices=True)
    if len(shared) < _FEWEST_GENES:
        return found
    values = [
        joined.arrays[number].scores[:, genes[:: 1 + len(shared) // _ENOUGH_GENES]].astype(np.float64)
        for number, genes in zip(pair, columns, strict=True)
    ]
    means = [np.nanmean(x, axis=0) for x in values]
    centred = [np.nan_to_num(x - mean) for x, mean in zip(values, means, strict=True)]
    return found | _near_identical(*centred) | _near_identical(*map(np.add, centred, means))


def find_copies(joined: Joined, remarks: Remarks) -> tuple[list[Copy], list[str]]:
    """The copies, and the cohorts to pool: those that are not mostly copies of other pooled ones."""
    copies = []
    for pair in combinations(range(len(joined.names)), 2):
        if rows := sorted(_copies_between(joined, pair)):
            copies += [Copy(cohorts=pair, rows=each) for each in rows]
            first, second = (joined.summaries[number] for number in pair)
            names = (f"{first.samples[one]} = {second.samples[other]}" for one, other in rows)
            remarks.warn(
                "shared-samples",
                f"{first.name} and {second.name} share {counted(len(rows), 'sample')}, by accession or by "
                f"near-identical values: {listed(names)}. No classifier was trained on a copy of its test "
                "samples, but the two do not confirm each other's genes independently. Leave them out of "
                "one with `exclude`.",
            )
    pooled: list[int] = []
    for number in np.argsort(-joined.sizes.sum(axis=1), kind="stable").tolist():
        repeated = {
            copy.rows[copy.cohorts.index(number)]
            for copy in copies
            if number in copy.cohorts and set(copy.cohorts) & set(pooled)
        }
        if 2 * len(repeated) < joined.sizes[number].sum():
            pooled.append(number)
        else:
            remarks.warn(
                "shared-samples",
                f"Half or more of the samples of {joined.names[number]} are in other cohorts, so its genes "
                "and gene sets were not pooled with theirs.",
            )
    return copies, [joined.names[number] for number in sorted(pooled)]


def warn_of_reversal(contrast: str, z: Array, names: list[str], remarks: Remarks) -> None:
    """Two cohorts are opposed if the genes that both find mostly move in opposite directions.

    The correlation of all effects would not do: in small cohorts it is far from 0 by chance alone.
    """
    found = np.array([np.where(benjamini_hochberg(2 * ndtr(-abs(row))) <= FDR, np.sign(row), 0) for row in z])
    shared, balance = abs(found) @ abs(found).T, found @ found.T
    np.fill_diagonal(shared, 0)
    is_clear = (shared >= _FEWEST_DISCOVERIES) & (abs(balance) >= (2 * _CLEAR_MAJORITY - 1) * shared)
    verdicts = np.where(is_clear, np.sign(balance), 0)
    if not (suspects := [name for name, votes in zip(names, verdicts, strict=True) if votes.sum() < 0]):
        return
    fact = (
        f"the genes of {suspects[0]} move against those of the other cohorts, so its classes"
        if len(suspects) == 1
        else f"the genes of {in_words(suspects)} move against those of other cohorts, so some one's classes"
    )
    remarks.warn(
        "reversed-cohort",
        f"{contrast}: {fact} may be reversed. That hides genes and spoils the classifier. Check the sample "
        "sheet and `classes`, and for ratios which channel is the reference.",
    )
