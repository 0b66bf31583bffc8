"""Error strata for repeated measures: the residuals that give a contrast its standard error.

An estimate is a sum of one summary for each subject: its mean, its value at one time, or its slope. Genes
differ in how those vary, so only the residuals of the same summaries give a gene's standard error.
"""

import numpy as np

from shrinkomics._utils.arrays import Array, indicator

# An effect with this share of its length between subjects, or within them, is taken to lie there alone.
NEARLY_ALL = 0.9
# Missing samples add minor directions to a subject's summary, below this share of its main singular value.
_MINOR_SHARE = 0.3


def share_between(effect: Array, subjects: Array) -> float:
    """How much of the orthonormal `effect` (units × dimensions) is a difference of the subjects' means."""
    members = indicator(subjects)
    return float((np.square(members @ effect) / members.sum(axis=1, keepdims=True)).sum() / effect.shape[1])


def subject_summaries(effect: Array, subjects: Array, compared: Array, between: float) -> list[Array]:
    """For each subject with a part in `effect`, orthonormal units × summaries that span that part.

    `compared` marks the units that the contrast names, and `between` is its `share_between` subjects.
    """
    summaries, are_pairs = [], np.bincount(subjects).max() == 2
    for rows in indicator(subjects).astype(bool):
        if between >= NEARLY_ALL:
            part = np.ones((rows.sum(), 1))
        elif are_pairs and between <= 1 - NEARLY_ALL:
            # A pair has one difference, which varies alike whether or not the contrast uses it.
            part = np.eye(rows.sum()) - 1 / rows.sum()
        else:
            part = effect[rows] * compared[rows].any()
        vectors, singular_values, _ = np.linalg.svd(part, full_matrices=False)
        if singular_values[0] > 1e-9:
            rank = np.count_nonzero(singular_values > _MINOR_SHARE * singular_values[0])
            summaries.append(np.zeros((len(effect), rank)))
            summaries[-1][rows] = vectors[:, :rank]
    return summaries


def well_spread_subjects(design: Array, contrast: Array, subjects: Array) -> Array | None:
    """For a contrast of slopes, marks the samples of subjects with widely spread times; else None.

    A subject who is followed briefly weighs little in the estimate, and would understate how slopes differ.
    """
    in_contrast = design[:, contrast.any(axis=1)].T
    if contrast.shape[1] > 1 or all(len(np.unique(np.abs(column))) <= 2 for column in in_contrast):
        return None
    # The reference's slope may be in a column without weight, of which an interaction is a part.
    related = [(design == column[:, None])[column != 0].all(axis=0) for column in in_contrast if column.any()]
    times, members = design[:, np.any(related, axis=0)], indicator(subjects)
    means = members @ times / members.sum(axis=1, keepdims=True)
    squares = (members @ np.square(times - means[subjects])).max(axis=1)
    return (2 * squares * squares.sum() >= squares @ squares)[subjects]


def summary_residuals_first(residuals: Array, summaries: list[Array]) -> tuple[Array, int]:
    """The orthonormal `residuals`, rotated so that the `summaries`' stratum comes first; and its df."""
    overlap = np.hstack(summaries).T @ residuals
    shares, rotation = np.linalg.eigh(overlap.T @ overlap)
    # In a balanced design each eigenvalue is 0 or 1. Otherwise an axis joins if it lies mostly inside.
    count = int(np.count_nonzero(shares > 0.5 + 1e-9))
    return residuals if count == len(shares) else residuals @ rotation[:, ::-1], count


def sphericity(residuals: Array, subject_effects: Array) -> Array:
    """Each gene's Huynh–Feldt ε, by which the F test's degrees of freedom are multiplied.

    `residuals` is coordinates × genes, and `subject_effects` is as `Hypothesis` describes it.
    """
    n_subjects, _, k = subject_effects.shape
    parts = np.tensordot(residuals, subject_effects[:, k:], (0, 1))
    scatter = parts.mT @ parts
    with np.errstate(divide="ignore", invalid="ignore"):
        theta = np.trace(scatter, axis1=1, axis2=2) ** 2 / np.square(scatter).sum(axis=(1, 2))
        corrected = (n_subjects * theta - 2) / np.maximum(n_subjects - 1 - theta, 0)
    return np.fmax(np.fmin(corrected, k), 1) / k
