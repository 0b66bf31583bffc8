"""Find samples that are in two cohorts, and cohorts whose classes may be the wrong way round."""

from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import ttest_ind

from shrinkomics._utils.arrays import Array, top_genes
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, in_words, listed
from shrinkomics.analysis.combined.joined import Joined
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.combined import Copy

_FEWEST_GENES, _ENOUGH_GENES = 50, 3000
# A copy is nearer than this share of the usual distance to a sample's nearest neighbour in its own cohort.
_NEAR = 0.3
_GUIDING_GENES, _CLEAR = 100, 0.01


def _unit_rows(values: Array) -> Array:
    centred = values - values.mean(axis=1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)


def _near_identical(values: list[Array], subjects: list[Array]) -> set[tuple[int, int]]:
    """The pairs of rows of two cohorts that are far nearer than any other subject usually is."""
    first, second = map(_unit_rows, values)
    usual = min(
        np.median(np.where(own[:, None] == own, 2, 1 - x @ x.T).min(axis=1))
        for x, own in zip((first, second), subjects, strict=True)
    )
    distances = 1 - first @ second.T
    is_nearest = (distances == distances.min(axis=0)) & (distances == distances.min(axis=1, keepdims=True))
    return set(zip(*np.nonzero(is_nearest & (distances < max(_NEAR * usual, 1e-9))), strict=True))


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
    subjects, whole = [joined.arrays[number].subjects for number in pair], list(map(np.add, centred, means))
    return found | _near_identical(centred, subjects) | _near_identical(whole, subjects)


def independent_rows(
    joined: Joined, copies: Sequence[Copy], number: int, others: Collection[int | None]
) -> Array:
    """Marks a cohort's subjects that have no copy in `others`; none if half have, as more may be missed."""
    subjects = joined.arrays[number].subjects
    rows = [
        copy.rows[copy.cohorts.index(number)]
        for copy in copies
        if number in copy.cohorts and any(cohort in others for cohort in copy.cohorts)
    ]
    is_own = ~np.isin(subjects, subjects[rows])
    return is_own & (is_own.mean() > 0.5)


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
                f"near-identical values: {listed(names)}. These were kept out of training for each other's "
                "cohort, but the two do not confirm each other's genes independently. Leave them out of "
                "one with `exclude`.",
            )
    pooled: list[int] = []
    for number in np.argsort(-joined.sizes.sum(axis=1), kind="stable").tolist():
        if independent_rows(joined, copies, number, pooled).any():
            pooled.append(number)
        else:
            remarks.warn(
                "shared-samples",
                f"Half or more of the samples of {joined.names[number]} are in other cohorts, so its genes "
                "and gene sets were not pooled with theirs.",
            )
    return copies, [joined.names[number] for number in sorted(pooled)]


def _verdict(joined: Joined, cohort: int, level: int, guide: Array) -> int:
    """1 if a cohort's classes clearly differ as another's gene scores `guide` say, −1 if against, else 0.

    The test is of the samples' scores on the guide's genes. The correlation of two cohorts' effects would
    not do: genes move together, so in small cohorts it is far from 0 by chance alone.
    """
    own, z = joined.arrays[cohort], np.nan_to_num(guide[joined.places[cohort]])
    genes = top_genes(abs(z), _GUIDING_GENES)
    values = pd.DataFrame(own.scores[:, genes], dtype=float)
    scores = (values - values.mean()).fillna(0) @ np.sign(z[genes])
    sides = [scores[own.codes == code].groupby(own.subjects[own.codes == code]).mean() for code in (level, 0)]
    if min(map(len, sides)) < 2 or not any(side.std() for side in sides):
        return 0
    test = ttest_ind(*sides)
    return int(np.sign(test.statistic)) if test.pvalue <= _CLEAR else 0


def warn_of_reversal(joined: Joined, level: int, remarks: Remarks) -> None:
    """Of the cohorts that disagree with most others in the contrast of class `level` and the reference."""
    z = joined.stacked("z", level - 1)
    verdicts = np.zeros((len(z), len(z)), int)
    for guide, scores in enumerate(z):
        if (benjamini_hochberg(2 * ndtr(-abs(scores))) <= FDR).any():
            verdicts[guide] = [
                cohort != guide and _verdict(joined, cohort, level, scores) for cohort in range(len(z))
            ]
    votes = np.sign(verdicts + verdicts.T).sum(axis=1)
    if votes.min() >= 0:
        return
    suspects = [name for name, count in zip(joined.names, votes, strict=True) if 2 * count < votes.min()]
    fact = (
        f"the genes of {suspects[0]} move against those of the other cohorts, so its classes"
        if len(suspects) == 1
        else f"the genes of {in_words(suspects)} move against those of other cohorts, so the classes of some"
    )
    remarks.warn(
        "reversed-cohort",
        f"{joined.contrasts[level - 1]}: {fact} may be reversed. That hides genes and spoils the classifier. "
        "Check the sample sheet and `classes`, and for ratios which channel is the reference.",
    )
