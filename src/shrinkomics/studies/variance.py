"""The risk of estimators of many variances (Tong, Jang and Wang 2012)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate import shrink_variances
from shrinkomics.studies.comparison import USUALLY, by_method
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, grid, mean_of

GENES = 5000


class Variances(NamedTuple):
    """True and sample variances, the latter's degrees of freedom, and the name of the loss."""

    truth: Array
    s2: Array
    df: int
    loss: str


def _variances(cell: Cell, data: None) -> Draw:
    def draw(rng: np.random.Generator) -> Variances:
        truth = rng.gamma(cell["shape"], cell["mean"] / cell["shape"], GENES)
        s2 = truth * rng.chisquare(cell["df"], GENES) / cell["df"]
        return Variances(truth, s2, cell["df"], cell["loss"])

    return draw


def _risk(method: str, constrained: bool = False) -> Callable[[Variances], float]:
    def risk(run: Variances) -> float:
        if method == "sample":
            estimate = run.s2
        else:
            estimate = shrink_variances(
                run.s2, run.df, method, loss=run.loss, constrained=constrained
            ).estimate
        ratios = estimate / run.truth
        losses = (ratios - 1) ** 2 if run.loss == "squared" else ratios - np.log(ratios) - 1
        return float(losses.mean())

    return risk


def _cost_claim(loss: str, low: float, high: float) -> Claim:
    def check(rows: pd.DataFrame) -> tuple[bool, str]:
        risks = by_method(rows)
        costs = risks["arithmetic_constrained"] / risks["arithmetic"] - 1
        ranges = ", ".join(
            f"{cost.min():.0%} to {cost.max():.0%} at shape {shape:g}"
            for shape, cost in costs.groupby("shape")
        )
        return bool(costs.round(2).between(low, high).mean() >= USUALLY), f"The risk rises by {ranges}."

    return Claim(
        f"Constraining the weights costs {low:.0%} to {high:.0%} under {loss} loss.",
        f"loss == '{loss}'",
        check,
    )


METHODS = {
    "arithmetic": _risk("arithmetic"),
    "arithmetic_constrained": _risk("arithmetic", constrained=True),
    **{method: _risk(method) for method in ("geometric", "cui", "sample")},
}

STUDY = Study(
    "variance",
    "Estimators of 5,000 gamma-distributed variances (Tong, Jang and Wang 2012).",
    parts={
        loss: Part(
            grid(loss=[loss], shape=[3, 6, 9], mean=[1 / 3, 1, 3], df=dfs),
            _variances,
            METHODS,
            mean_of(f"{loss}_risk"),
            runs=100,
            quick_runs=10,
        )
        for loss, dfs in (("squared", range(6, 13)), ("stein", range(4, 11)))
    },
    plots=[Plot("squared_risk", "df", "Risk, squared loss"), Plot("stein_risk", "df", "Risk, Stein loss")],
    claims=[_cost_claim("squared", 0.19, 0.25), _cost_claim("stein", 0.04, 0.12)],
)
