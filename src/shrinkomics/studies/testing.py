"""What the studies of tests share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from shrinkomics import inference
from shrinkomics._arrays import Array
from shrinkomics._random import as_seed
from shrinkomics.evaluate.metrics import roc_curve
from shrinkomics.studies.comparison import is_best
from shrinkomics.studies.declaration import Claim, Row, Score, average

LEVEL = 0.05
_RATES = np.linspace(0, 0.1, 101)
_BOOTSTRAPS = 200


def pairs(
    rng: np.random.Generator, null: tuple[Array, Array], changed: tuple[Array, Array]
) -> dict[str, Any]:
    return {"pairs": (null, changed), "seed": as_seed(rng)}


def _on_both(test: Callable[..., inference.Significance]) -> Callable[[dict[str, Any]], list[float]]:
    return lambda run: [test(*pair).pvalue for pair in run["pairs"]]


MEAN_TESTS = {
    "sd_chi2": _on_both(inference.shrinkage_hotelling),
    "sd_normal": _on_both(partial(inference.shrinkage_hotelling, null="normal")),
    "pct": _on_both(inference.pooled_component_test),
    "skk": _on_both(inference.skk_test),
    "chen_qin": _on_both(inference.chen_qin_test),
    "regularized_hotelling": lambda run: _on_both(partial(inference.regularized_hotelling, rng=run["seed"]))(
        run
    ),
}

SHRINKAGE_LEADS = Claim(
    "The shrinkage test has the largest ROC area at false positive rates up to 0.1.",
    "measure == 'partial_auc'",
    lambda rows: is_best(rows, ["sd_chi2", "sd_normal"], highest=True),
)


def rejection_rates(*measures: str) -> Score:
    """The score of methods that return one p-value for each of `measures`."""
    return lambda pvalues, rng: [
        average(name, 1.0 * (column <= LEVEL)) for name, column in zip(measures, pvalues.T, strict=True)
    ]


def partial_roc(pvalues: Array, rng: np.random.Generator) -> list[Row]:
    """The ROC curve up to a false positive rate of 0.1 and its area, with bootstrap standard errors."""
    runs = len(pvalues)
    positive = np.tile([False, True], runs)
    draws = np.vstack([np.arange(runs), rng.integers(runs, size=(_BOOTSTRAPS, runs))])
    curves = np.array([roc_curve(positive, -pvalues[rows].ravel(), _RATES) for rows in draws])

    def row(measure: str, values: Array, **design: float) -> Row:
        return {"measure": measure, **design, "value": values[0], "standard_error": values[1:].std(ddof=1)}

    points = [
        row("roc", curves[:, k], false_positive_rate=round(_RATES[k], 3)) for k in range(0, len(_RATES), 10)
    ]
    return [row("partial_auc", np.trapezoid(curves, _RATES)), *points]
