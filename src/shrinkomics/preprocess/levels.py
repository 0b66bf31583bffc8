"""Detect, without labels, whether arrays differ in overall intensity and so need normalising."""

from dataclasses import dataclass

import numpy as np

from shrinkomics._utils.arrays import Array

# This many genes, evenly spaced in intensity, measure a level as well as all of them.
_MAX_GENES = 5000
_MIN_GENES = 10
_DECILES = np.arange(1, 10) / 10
_SD_PER_MAD = 1.4826
# Standard deviations of the levels, in log₂ units. Normalised arrays of different tissues stay below it.
_WIDE_SPREAD = 0.15
_NEGLIGIBLE_SPREAD = 0.05
# Changing a third of the genes one way spreads the levels by less than this share of a gene's noise.
_SHARE_OF_NOISE = 0.4
_OUTLYING_LEVEL = 1.0
# A gene that varies this many times as much as is usual has changed, and says nothing of the level.
_CHANGED = 1.5


@dataclass(frozen=True)
class Levels:
    differ: bool
    widest_gap: float  # From the lowest sample to the highest, in log₂ units.


_ALIKE = Levels(differ=False, widest_gap=0.0)


def compare_levels(logs: Array, *, ratios: bool = False) -> Levels:
    """Compare samples × genes of log values, in which NaN is a missing value.

    A sample's level is the median distance of its genes from their own medians, which changes in a
    minority of the genes barely move. It counts only as far as the sample's quantiles are shifted too.
    """
    logs = logs[:, np.isnan(logs).mean(axis=0) < 0.5]
    if logs.shape[1] < _MIN_GENES:
        return _ALIKE
    by_brightness = np.argsort(np.nanmean(logs, axis=0), kind="stable")
    logs = logs[:, by_brightness[:: 1 + logs.shape[1] // _MAX_GENES]]
    logs = logs[np.isnan(logs).mean(axis=1) < 0.4]
    if len(logs) < 2:
        return _ALIKE
    logs = logs[:, ~np.isnan(logs).all(axis=0)]
    distances = logs - np.nanmedian(logs, axis=0)
    overall = _levels(distances)
    # A ratio does not tell how faint its gene is.
    levels = overall if ratios else _signal_levels(distances)
    quantile_means = np.nanquantile(logs, _DECILES if ratios else _DECILES[_DECILES >= 0.5], axis=1).mean(
        axis=0
    )
    noise = _SD_PER_MAD * np.nanmedian(np.abs(distances - overall[:, None]))

    spread = min(levels.std(), quantile_means.std())
    spread_of_all_genes = min(spread, overall.std())
    furthest = np.minimum(np.abs(levels), np.abs(quantile_means - np.median(quantile_means))).max()
    differ = (
        spread > _WIDE_SPREAD
        or spread_of_all_genes > max(_NEGLIGIBLE_SPREAD, _SHARE_OF_NOISE * noise)
        or furthest > _OUTLYING_LEVEL
    )
    return Levels(differ=bool(differ), widest_gap=float(np.ptp(levels)))


def _signal_levels(distances: Array) -> Array:
    """The levels of the brighter half of genes that are in order of brightness.

    Faint genes show the background, which may be alike where the signal is not. But as far as they move
    the other way, the sample is only more spread out, as it is if many genes change in both directions.
    """
    faint, bright = map(_levels, np.array_split(distances, 2, axis=1))
    opposed = np.where(faint * bright < 0, np.minimum(np.abs(faint), np.abs(bright)), 0)
    return bright - np.sign(bright) * opposed


def _levels(distances: Array) -> Array:
    """Each sample's median distance, over the genes that follow their samples."""
    first = np.nanmedian(distances, axis=1, keepdims=True)
    deviations = np.nanstd(distances - first, axis=0)
    steady = distances[:, deviations <= _CHANGED * np.median(deviations)]
    # A sample that lacks all the steady genes keeps its first estimate.
    return np.nanmedian(np.hstack([steady, first]), axis=1)
