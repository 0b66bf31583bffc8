"""Score statistical tests by their size, power and ROC curve."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from shrinkomics import inference
from shrinkomics._utils.arrays import Array
from shrinkomics.evaluate.metrics import roc_curve
from shrinkomics.studies.comparison import is_best
from shrinkomics.studies.declaration import Claim, Row, Score, average, score_row

LEVEL = 0.05
_RATES = np.linspace(0, 0.1, 101)
_RATES_PER_POINT = 10
_BOOTSTRAPS = 200


class NullAndChanged(NamedTuple):
    """Two groups that do not differ, two that do, and a seed for tests that permute."""

    null: tuple[Array, Array]
    changed: tuple[Array, Array]
    seed: int


def _on_both(test: Callable[..., inference.Significance]) -> Callable[[NullAndChanged], list[float]]:
    return lambda run: [test(*run.null).pvalue, test(*run.changed).pvalue]


def _regularized_hotelling(run: NullAndChanged) -> list[float]:
    test = partial(inference.regularized_hotelling, rng=run.seed)
    return _on_both(test)(run)


MEAN_TESTS = {
    "sd_chi2": _on_both(inference.shrinkage_hotelling),
    "sd_normal": _on_both(partial(inference.shrinkage_hotelling, null="normal")),
    "pct": _on_both(inference.pooled_component_test),
    "skk": _on_both(inference.skk_test),
    "chen_qin": _on_both(inference.chen_qin_test),
    "regularized_hotelling": _regularized_hotelling,
}

SHRINKAGE_LEADS = Claim(
    "The shrinkage test has the largest ROC area at false positive rates up to 0.1.",
    "measure == 'partial_auc'",
    lambda rows: is_best(rows, ["sd_chi2", "sd_normal"], highest=True),
)


def rejection_rates(*measures: str) -> Score:
    """The score of methods that return one p-value for each of `measures`."""

    def score(pvalues: Array, rng: np.random.Generator) -> list[Row]:
        rejected = (pvalues <= LEVEL).astype(np.float64)
        return [average(name, column) for name, column in zip(measures, rejected.T, strict=True)]

    return score


def partial_roc(pvalues: Array, rng: np.random.Generator) -> list[Row]:
    """The ROC curve up to a false positive rate of 0.1 and its area, with bootstrap standard errors."""
    runs = len(pvalues)
    is_changed = np.tile([False, True], runs)

    def curve_of(rows: Array) -> Array:
        return roc_curve(is_changed, -pvalues[rows].ravel(), _RATES)

    curve = curve_of(np.arange(runs))
    resampled = np.array([curve_of(rows) for rows in rng.integers(runs, size=(_BOOTSTRAPS, runs))])
    area = float(np.trapezoid(curve, _RATES))
    area_error = np.trapezoid(resampled, _RATES).std(ddof=1)
    points = [
        score_row("roc", curve[k], resampled[:, k].std(ddof=1), false_positive_rate=round(_RATES[k], 3))
        for k in range(0, len(_RATES), _RATES_PER_POINT)
    ]
    return [score_row("partial_auc", area, area_error), *points]
