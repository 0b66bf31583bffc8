"""Tong, Jang and Wang (2012)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics.estimate import shrink_variances
from shrinkomics.studies.comparison import by_method
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Study, grid, mean_of

GENES = 5000


def _variances(cell: Cell, data: None) -> Draw:
    def draw(rng: np.random.Generator) -> dict[str, Any]:
        truth = rng.gamma(cell["shape"], cell["mean"] / cell["shape"], GENES)
        return cell | {"truth": truth, "s2": truth * rng.chisquare(cell["df"], GENES) / cell["df"]}

    return draw


def _risk(method: str, constrained: bool = False) -> Callable[[dict[str, Any]], float]:
    def risk(run: dict[str, Any]) -> float:
        estimate = run["s2"]
        if method != "sample":
            estimate = shrink_variances(
                estimate, run["df"], method, loss=run["loss"], constrained=constrained
            ).estimate
        ratios = estimate / run["truth"]
        return float(np.mean((ratios - 1) ** 2 if run["loss"] == "squared" else ratios - np.log(ratios) - 1))

    return risk


def _cost_claim(loss: str, low: float, high: float) -> Claim:
    def check(rows: pd.DataFrame) -> tuple[bool, str]:
        risks = by_method(rows)
        costs = risks["arithmetic_constrained"] / risks["arithmetic"] - 1
        ranges = ", ".join(
            f"{own.min():.0%} to {own.max():.0%} at shape {shape:g}" for shape, own in costs.groupby("shape")
        )
        return bool(costs.round(2).between(low, high).mean() >= 0.9), f"The risk rises by {ranges}."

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
    {
        loss: Part(
            grid(loss=[loss], shape=[3, 6, 9], mean=[1 / 3, 1, 3], df=dfs),
            _variances,
            METHODS,
            mean_of(f"{loss}_risk"),
            100,
            10,
        )
        for loss, dfs in (("squared", range(6, 13)), ("stein", range(4, 11)))
    },
    [Plot("squared_risk", "df", "Risk, squared loss"), Plot("stein_risk", "df", "Risk, Stein loss")],
    [_cost_claim("squared", 0.19, 0.25), _cost_claim("stein", 0.04, 0.12)],
)
