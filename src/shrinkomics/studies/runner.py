"""Run a study: simulate each cell of its grid, apply every method, and score the results."""

import json
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.random_streams import stream
from shrinkomics._utils.seeds import derive_seed
from shrinkomics._utils.threads import Progress, map_units
from shrinkomics.registry import SIMULATED
from shrinkomics.studies.declaration import Cell, Part, Row, Study, StudySet

NOT_RUN_NOTE = "Not run"
"""How the note of a cell without usable data begins."""


class PlacedCell(NamedTuple):
    """A cell, the name of its part, and its position among all the cells to be run."""

    position: int
    part: str
    cell: Cell


def cells_of(study: Study, quick: bool, source: str | None = None) -> list[PlacedCell]:
    """The cells to run; with `source`, only those that use it."""
    cells = [
        (name, cell)
        for name, part in study.parts.items()
        for cell in part.cells
        if not (quick and part.is_large(cell))
    ]
    return [
        PlacedCell(position, name, cell)
        for position, (name, cell) in enumerate(cells)
        if source is None or source == cell.get("dataset", SIMULATED)
    ]


def _not_run(reason: object) -> list[Row]:
    return [{"value": np.nan, "runs": 0, "note": f"{NOT_RUN_NOTE}: {reason}"}]


def _run_cell(part: Part, cell: Cell, data: StudySet | str | None, runs: int, seed: int) -> list[Row]:
    if isinstance(data, str):
        return _not_run(data)
    try:
        draw = part.generator(cell, data)
    except ValueError as reason:
        return _not_run(reason)
    results: dict[str, list[object]] = {name: [] for name in part.methods}
    reasons = {}
    for run in range(runs):
        sample = draw(stream(seed, run))
        for name, method in part.methods.items():
            try:
                results[name].append(method(sample))
            except ValueError as reason:
                reasons[name] = str(reason)
    rows = []
    for name, values in results.items():
        if values:
            scored = part.score(np.array(values, dtype=np.float64), stream(seed, "score"))
        else:
            scored = [{"value": np.nan}]
        note = f"Failed in {runs - len(values)} of {runs} runs: {reasons[name]}" if name in reasons else ""
        rows += [{**row, "method": name, "runs": len(values), "note": note} for row in scored]
    return rows


def run_cells(
    study: Study,
    cells: list[PlacedCell],
    data: Mapping[str, StudySet | str],
    seed: int,
    quick: bool,
    progress: Progress | None = None,
) -> list[Row]:
    """`data` gives each data set, or the reason it is absent. A run's stream depends only on its cell."""

    def run(placed: PlacedCell) -> list[Row]:
        position, name, cell = placed
        part = study.parts[name]
        dataset = data.get(cell["dataset"], "no such data were given.") if "dataset" in cell else None
        cell_seed = derive_seed(seed, study.name, name, json.dumps(cell, sort_keys=True))
        rows = _run_cell(part, cell, dataset, part.quick_runs if quick else part.runs, cell_seed)
        return [{"position": position, "part": name, **cell, **row} for row in rows]

    return [row for rows in map_units(run, cells, progress=progress) for row in rows]


def as_table(rows: list[Row]) -> pd.DataFrame:
    """Rows from any shards, in the study's order: the design columns, then the results."""
    table = pd.DataFrame(sorted(rows, key=lambda row: row["position"])).drop(columns="position")
    first, last = ["part", "measure"], ["method", "value", "standard_error", "runs", "note"]
    design = [column for column in table if column not in first + last]
    table = table.reindex(columns=first + design + last)
    return table.astype({"measure": object, "method": object}).fillna({"measure": "", "method": ""})


def study_table(study: Study, rows: list[Row]) -> pd.DataFrame:
    """The rows of all the study's cells, and then those that sum them up."""
    if study.overall is None:
        return as_table(rows)
    last = max(row["position"] for row in rows) + 1
    overall = [{"position": last, "part": "overall", **row} for row in study.overall(as_table(rows))]
    return as_table(rows + overall)


def run_study(
    study: Study, data: Mapping[str, StudySet | str] | None = None, seed: int = 1, quick: bool = False
) -> pd.DataFrame:
    """Run a whole study in this process.

    Parameters
    ----------
    study : Study
        The declaration.
    data : mapping of str to StudySet or str, default=None
        Each real data set by name, or the reason why it is absent. Cells whose data are absent are
        reported as not run.
    seed : int, default=1
        The seed. A run's stream depends only on it, the study's name, the part, the cell and the
        run's number.
    quick : bool, default=False
        Whether to make each part's `quick_runs`, and drop its large cells.

    Returns
    -------
    pandas.DataFrame
        A row for each cell, method and measure. The columns are `part`, `measure`, the design columns,
        `method`, `value`, `standard_error`, `runs` (those that succeeded) and `note`.

    Examples
    --------
    >>> from shrinkomics.studies import grid, mean_of
    >>> def normal(cell, data):
    ...     return lambda rng: rng.normal(size=cell["n"])
    >>> methods = {"mean": lambda x: np.mean(x) ** 2, "median": lambda x: np.median(x) ** 2}
    >>> part = Part(grid(n=[25]), normal, methods, mean_of("risk"), runs=2000, quick_runs=20)
    >>> run_study(Study("location", "Mean against median.", {"normal": part})).value.round(2).tolist()
    [0.04, 0.06]
    """
    return study_table(study, run_cells(study, cells_of(study, quick), data or {}, seed, quick))
