"""Check against the values whether a matrix holds the assay that its column or layer names suggest."""

from dataclasses import replace

import numpy as np

from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.io.scale.detection import detect_scale
from shrinkomics.io.scale.evidence import (
    FEWEST_FEATURES,
    Distribution,
    NameHints,
    sums_to_a_million,
    typical_samples,
)
from shrinkomics.preprocess.logs import LARGEST_LOG, looks_unlogged
from shrinkomics.registry import SCALES


def _cannot_be_counts(values: Distribution) -> bool:
    if values.lowest < 0:
        return True
    if is_whole(values.matrix):
        return False
    return values.highest < LARGEST_LOG or sums_to_a_million(values.matrix) or values.like_fractions_of_reads


def _cannot_be_abundances(values: Distribution) -> bool:
    if values.lowest < 0 and looks_unlogged(values.matrix):
        return True
    return values.is_centred and not values.has_undetected


def drop_contradicted_assay(expression: Expression) -> Expression:
    """Headings such as `S1.counts` outlive the logging, scaling or centring of the values under them."""
    if not (expression.assay and expression.assay_is_hint and np.isfinite(expression.values).any()):
        return expression
    values = Distribution(typical_samples(expression.values))
    if expression.assay == "counts":
        is_false = _cannot_be_counts(values)
    else:
        is_false = len(expression.features) >= FEWEST_FEATURES and _cannot_be_abundances(values)
    return replace(expression, assay=None) if is_false or NameHints(expression).has_probe_ids else expression


def with_detected_assay(transcripts: Expression) -> Expression:
    """Record the transcripts' assay if it is beyond doubt, since their sums by gene no longer show it."""
    if transcripts.assay or not np.isfinite(transcripts.values).all():
        return transcripts
    detected = detect_scale(transcripts)
    if not detected.conclusive or detected.scale == "log_counts" or SCALES[detected.scale].logged:
        return transcripts
    return replace(transcripts, assay=detected.assay, assay_evidence=detected.evidence, assay_is_hint=False)
