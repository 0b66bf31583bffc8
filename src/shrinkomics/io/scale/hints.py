"""Settle what `Expression.assay` says before any step relies on it."""

from dataclasses import replace

import numpy as np

from shrinkomics.io.expression import Expression
from shrinkomics.io.scale.detection import recognise
from shrinkomics.io.scale.evidence import (
    FEWEST_FEATURES,
    Labels,
    Values,
    is_whole,
    sums_to_a_million,
    typical_samples,
)
from shrinkomics.preprocess.logs import LARGEST_LOG, looks_unlogged
from shrinkomics.registry import SCALES


def _cannot_be_counts(values: Values) -> bool:
    if values.lowest < 0:
        return True
    if is_whole(values.matrix):
        return False
    return values.highest < LARGEST_LOG or sums_to_a_million(values.matrix) or values.like_fractions_of_reads


def _cannot_be_abundances(values: Values) -> bool:
    if values.lowest < 0 and looks_unlogged(values.matrix):
        return True
    return values.is_centred and not values.has_undetected


def drop_contradicted_assay(expression: Expression) -> Expression:
    """Headings such as `S1.counts` outlive the logging, scaling or centring of the values under them."""
    if not (expression.assay and expression.assay_is_hint and np.isfinite(expression.values).any()):
        return expression
    values = Values(typical_samples(expression.values))
    if expression.assay == "counts":
        is_false = _cannot_be_counts(values)
    else:
        is_false = len(expression.features) >= FEWEST_FEATURES and _cannot_be_abundances(values)
    return replace(expression, assay=None) if is_false or Labels(expression).has_probe_ids else expression


def with_detected_assay(transcripts: Expression) -> Expression:
    """Say what transcripts plainly hold, since their sums by gene no longer show it."""
    if transcripts.assay or not np.isfinite(transcripts.values).all():
        return transcripts
    found = recognise(transcripts)
    if not found.plain or found.scale == "log_counts" or SCALES[found.scale].logged:
        return transcripts
    return replace(transcripts, assay=found.assay, assay_signs=found.signs, assay_is_hint=False)
