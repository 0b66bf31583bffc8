"""Compare a study's results with the published values, and check its claims."""

from typing import Any

import numpy as np
import pandas as pd

from shrinkomics.studies.declaration import Claim, Study
from shrinkomics.studies.runner import NOT_RUN_NOTE

RESULTS = ["value", "standard_error", "published", "status", "runs", "note"]
REPRODUCED, DIFFERENT, NOT_RUN = "reproduced", "different", "not run"
HOLDS, DOES_NOT_HOLD = "holds", "does not hold"
USUALLY = 0.9
"""The share of cells in which a claim about all of them must hold."""


def design_columns(table: pd.DataFrame) -> list[str]:
    """The columns that tell these rows apart, besides the method."""
    return [c for c in table if c not in ("part", "measure", "method", *RESULTS) and table[c].notna().any()]


def _keys(table: pd.DataFrame, columns: list[str]) -> list[tuple[Any, ...]]:
    return [
        tuple(None if pd.isna(cell) else cell for cell in row)
        for row in table.reindex(columns=columns).itertuples(index=False)
    ]


def _selected(table: pd.DataFrame, query: str) -> pd.DataFrame:
    try:
        return table.query(query)
    except pd.errors.UndefinedVariableError:  # The column exists only in parts that were not run.
        return table.iloc[:0]


def compare(study: Study, table: pd.DataFrame, published: pd.DataFrame | None) -> pd.DataFrame:
    """Set a study's results beside the published values.

    A value is reproduced if it lies within three of its standard errors plus 10% of the published one.

    Parameters
    ----------
    study : Study
        The declaration, whose `exempt` reasons become the `note` of their published cells.
    table : pandas.DataFrame
        The result of `run_study`.
    published : pandas.DataFrame or None
        A `published` column, and the columns of `table` that identify each of its rows.

    Returns
    -------
    pandas.DataFrame
        A copy of `table` with `published` and `status`. The status is "reproduced", "different",
        "not run" where there is no value, or empty where none is published.

    Examples
    --------
    >>> study = Study("toy", "Two cells.", parts={})
    >>> table = pd.DataFrame({"n": [5, 10], "value": [0.21, 0.2], "standard_error": 0.01})
    >>> table = table.assign(runs=100, note="")
    >>> published = pd.DataFrame({"n": [5, 10], "published": [0.2, 0.1]})
    >>> compare(study, table, published)["status"].tolist()
    ['reproduced', 'different']
    """
    table = table.assign(published=np.nan)
    if published is not None:
        columns = [column for column in published if column != "published"]
        known = dict(zip(_keys(published, columns), published["published"], strict=True))
        table["published"] = [known.get(key, np.nan) for key in _keys(table, columns)]
    # A single run has no standard error.
    allowance = 3 * table["standard_error"].fillna(0) + 0.1 * table["published"].abs()
    close = (table["value"] - table["published"]).abs() <= allowance
    table["status"] = np.select(
        [table["value"].isna(), table["published"].isna(), close],
        [NOT_RUN, "", REPRODUCED],
        default=DIFFERENT,
    )
    for query, reason in study.exempt.items():
        table.loc[_selected(table.dropna(subset="published"), query).index, "note"] = reason
    return table[[column for column in table if column not in RESULTS] + RESULTS]


def _judge(claim: Claim, table: pd.DataFrame) -> dict[str, str]:
    rows = _selected(table.dropna(subset="value"), claim.query)
    holds, evidence = claim.check(rows) if len(rows) else (None, "")
    if holds is None:
        verdict = NOT_RUN
    elif holds:
        verdict = HOLDS
    else:
        verdict = DOES_NOT_HOLD
    return {"text": claim.text, "verdict": verdict, "evidence": evidence}


def _reasons_not_run(skipped: pd.DataFrame) -> list[str]:
    if skipped.empty:  # A study of simulations alone has no `dataset` column.
        return []
    return [f"{row.dataset}: {row.note}" for row in skipped.drop_duplicates(["dataset", "note"]).itertuples()]


def summarize(study: Study, table: pd.DataFrame) -> dict[str, Any]:
    """Count the cells that were reproduced, judge each claim, and list what was not run.

    Parameters
    ----------
    study : Study
        The declaration.
    table : pandas.DataFrame
        The result of `compare`.

    Returns
    -------
    dict
        It can be written as JSON, and has these keys:

        - `name`: the study's name.
        - `verdict`: one sentence that sums up the rest.
        - `exempt`: the number of compared cells that were not counted.
        - `claims`: for each, its `text`, `verdict` ("holds", "does not hold" or "not run") and
          `evidence`.
        - `not_run`: a line for each data set that could not be used, with the reason.

    Examples
    --------
    >>> study = Study("toy", "Two cells.", parts={})
    >>> table = pd.DataFrame({"n": [5, 10], "value": [0.21, 0.2], "standard_error": 0.01})
    >>> table = table.assign(runs=100, note="")
    >>> published = pd.DataFrame({"n": [5, 10], "published": [0.2, 0.1]})
    >>> summarize(study, compare(study, table, published))["verdict"]
    '2 values; 1 of 2 published cells reproduced.'
    """
    compared = table[table["status"].isin([REPRODUCED, DIFFERENT])]
    counted = compared[~compared["note"].isin(list(study.exempt.values()))]
    reproduced = int((counted["status"] == REPRODUCED).sum())
    claims = [_judge(claim, table) for claim in study.claims]
    judged = [claim["verdict"] for claim in claims if claim["verdict"] != NOT_RUN]
    skipped = table[table["note"].str.startswith(NOT_RUN_NOTE)]
    not_run = _reasons_not_run(skipped)

    verdict = [f"{table['value'].count():,} values"]
    if len(counted):
        verdict.append(f"{reproduced} of {len(counted)} published cells reproduced")
    if judged:
        verdict.append(f"{judged.count(HOLDS)} of {len(judged)} claims hold")
    if not_run:
        verdict.append(f"not run: {', '.join(skipped['dataset'].unique())}")
    return {
        "name": study.name,
        "verdict": "; ".join(verdict) + ".",
        "exempt": len(compared) - len(counted),
        "claims": claims,
        "not_run": not_run,
    }


def by_method(rows: pd.DataFrame) -> pd.DataFrame:
    """Designs × methods."""
    return rows.set_index(["part", "measure", *design_columns(rows), "method"])["value"].unstack("method")


def is_best(
    rows: pd.DataFrame, winners: list[str], rivals: list[str] | None = None, highest: bool = False
) -> tuple[bool, str]:
    """Whether one of `winners` is at least as good as every rival in nine cells of ten."""
    losses = -by_method(rows) if highest else by_method(rows)
    if rivals:
        losses = losses[winners + rivals]
    wins = losses[winners].min(axis=1) <= losses.min(axis=1)
    evidence = f"Best in {wins.sum()} of {len(wins)} cells."
    if not wins.all():
        others = losses[~wins].idxmin(axis=1).value_counts()
        evidence += f" Elsewhere: {', '.join(f'{name} ({count})' for name, count in others.items())}."
    return bool(wins.mean() >= USUALLY), evidence
