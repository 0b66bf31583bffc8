"""Find covariates that are not in the design but explain a principal component of its residuals."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.design.hypothesis import MIN_DF, Hypothesis

_N_COMPONENTS = 3
_MIN_R_SQUARED = 0.25
# The family-wise error rate, over all columns and contrasts.
_LEVEL = 0.02
# Two classes that are split 65:35 and 35:65 over two values have this association.
_CROSSED_BELOW = 0.3


class OmittedCovariate(NamedTuple):
    share: float  # Of the leading component that it explains best.
    association: float  # With the effect that it follows most.
    label: str  # Of that effect.

    @property
    def is_crossed(self) -> bool:
        return self.association < _CROSSED_BELOW


def _span(columns: Array) -> Array:
    """An orthonormal basis of projected columns. They had lengths of about 1, so tiny ones are rounding."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-6]


def association(hypothesis: Hypothesis, values: Array) -> float:
    """How closely `values` (samples × columns) follow the effect, from 0 to 1, as Cramér's V does."""
    along_effect = _span(hypothesis.coordinates(values))[: hypothesis.dimensions]
    return round(float(np.linalg.norm(along_effect) / np.sqrt(hypothesis.dimensions)), 9)


def _forward_selection(residuals: Array, spans: Mapping[str, Array], level: float) -> dict[str, float]:
    """Forward selection by adjusted R², so that of two aliased columns only one is reported."""
    found: dict[str, float] = {}
    df = len(residuals)
    while df > MIN_DF:
        leading = np.linalg.eigh(residuals @ residuals.T)[1][:, -_N_COMPONENTS:]
        shares = {}
        for name, span in spans.items():
            if 0 < (rank := span.shape[1]) <= df - MIN_DF:
                unexplained = max(0.0, 1 - np.square(span.T @ leading).sum(axis=0).max())
                # Rounded, so that the first of two aliases wins on any machine.
                share = round(1 - unexplained * df / (df - rank), 9)
                pvalue = betainc((df - rank) / 2, rank / 2, unexplained)
                if share >= _MIN_R_SQUARED and pvalue * _N_COMPONENTS < level:
                    shares[name] = share
        if not shares:
            break
        best = max(shares, key=shares.__getitem__)
        found[best], taken = shares[best], spans[best]
        residuals, df = residuals - taken @ (taken.T @ residuals), df - taken.shape[1]
        spans = {name: _span(span - taken @ (taken.T @ span)) for name, span in spans.items()}
    return found


def find_omitted_covariates(
    hypotheses: Sequence[Hypothesis], x: Array, columns: Mapping[str, Array]
) -> dict[str, OmittedCovariate]:
    """Those of `columns`, each samples × values, that drive the log values `x` in any of the models."""
    shares: dict[str, float] = {}
    for hypothesis in hypotheses:
        effect = hypothesis.dimensions
        residual = slice(effect, effect + hypothesis.exchangeable_df)
        spans = {name: _span(hypothesis.coordinates(values)[residual]) for name, values in columns.items()}
        level = _LEVEL / len(hypotheses) / max(1, sum(span.size > 0 for span in spans.values()))
        for name, share in _forward_selection(hypothesis.coordinates(x)[residual], spans, level).items():
            shares[name] = max(share, shares.get(name, 0))
    return {
        name: OmittedCovariate(
            share, *max((association(model, columns[name]), model.label) for model in hypotheses)
        )
        for name, share in shares.items()
    }
