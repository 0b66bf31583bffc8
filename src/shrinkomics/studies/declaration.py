"""The classes that declare a study: its grid of designs, data generators, methods and scores."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array

Cell: TypeAlias = dict[str, Any]
"""One point of a grid: design columns and their values. A `dataset` entry asks for real data."""
Row: TypeAlias = dict[str, Any]
"""One line of a study's table, whose design columns differ from study to study."""
Draw: TypeAlias = Callable[[np.random.Generator], Any]
"""Draws the input of one run, which every method gets."""
Score: TypeAlias = Callable[[Array, np.random.Generator], Iterable[Row]]
"""From one method's results (runs first) to rows with `measure`, `value` and `standard_error`."""


@dataclass(frozen=True)
class StudySet:
    """Real data in the form that the studies take.

    Parameters
    ----------
    x : ndarray of shape (n_samples, n_genes)
        Counts or intensities: as read or, for a study of pathways, as prepared for any analysis.
        For "pathway_ranking" they are the log values that are tested, also where `assay` is "counts".
    codes : ndarray of int of shape (n_samples,)
        The classes, numbered from 0.
    assay : {"counts", "microarray", "abundance"}
        The kind of values.
    pathways : mapping of str to ndarray of int, optional
        Each pathway's genes, as columns of `x`.
    subjects : ndarray of shape (n_samples,), optional
        Each sample's individual, for a study that uses pairs.
    background : ndarray of int, optional
        One column of `x` for each gene, with which the sets of a small collection compete. By default all.
    warnings : sequence of str, default=()
        What about reading, preparing or matching the data needs checking.

    Examples
    --------
    >>> data = StudySet(np.ones((4, 3)), np.array([0, 0, 1, 1]), "counts", {"ends": np.array([0, 2])})
    >>> data.x[:, data.pathways["ends"]].shape
    (4, 2)
    """

    x: Array
    codes: Array
    assay: str
    pathways: Mapping[str, Array] = field(default_factory=dict)
    subjects: Array | None = None
    background: Array | None = None
    warnings: Sequence[str] = ()


def _never_large(cell: Cell) -> bool:
    """Keep every cell in quick mode: the default of `Part.is_large`.

    Parameters
    ----------
    cell : dict
        A point of the grid.

    Returns
    -------
    bool
        Always False.
    """
    return False


@dataclass(frozen=True)
class Part:
    """One experiment of a study: a grid of designs, and the methods compared on each.

    Parameters
    ----------
    cells : sequence of dict
        The designs, usually from `grid`. A `dataset` entry asks for the real data of that name.
    generator : callable
        Called once as ``generator(cell, data)``, with a `StudySet` or None. It returns ``draw(rng)``,
        which makes the input of one run. If it raises ValueError, the cell is reported as not run.
    methods : mapping of str to callable
        Each gets the same input and returns one number, or several. If it raises ValueError, that
        run is left out for that method and noted.
    score : callable
        Called as ``score(results, rng)`` with one method's results, runs first. It returns dicts with
        `measure`, `value` and `standard_error`; see `mean_of`.
    runs : int
        The number of runs of each cell.
    quick_runs : int
        The same in quick mode.
    is_large : callable, optional
        Tells of a cell whether quick mode drops it. By default none is dropped.

    Examples
    --------
    >>> def normal(cell, data):
    ...     return lambda rng: rng.normal(size=cell["n"])
    >>> part = Part(grid(n=[5, 20]), normal, {"mean": np.mean}, mean_of("bias"), runs=200, quick_runs=20)
    >>> draw = part.generator(part.cells[0], None)
    >>> draw(np.random.default_rng(0)).shape
    (5,)
    """

    cells: Sequence[Cell]
    generator: Callable[[Cell, Any], Draw]
    methods: Mapping[str, Callable[[Any], Any]]
    score: Score
    runs: int
    quick_runs: int
    is_large: Callable[[Cell], bool] = _never_large


@dataclass(frozen=True)
class Plot:
    """A figure of one measure: a line for each method, and a panel for each other design.

    Parameters
    ----------
    measure : str
        The measure on the vertical axis.
    x : str
        The design column on the horizontal axis.
    label : str
        The label of the vertical axis.
    log_y : bool, default=False
        Whether that axis is logarithmic.
    level : float, default=None
        The height of a reference line, such as a test's nominal level.
    follows_x : sequence of str, default=()
        Design columns that change with `x`, and so get no panels of their own.

    Examples
    --------
    >>> Plot("size", "n", "Size", level=0.05)
    Plot(measure='size', x='n', label='Size', log_y=False, level=0.05, follows_x=())
    """

    measure: str
    x: str
    label: str
    log_y: bool = False
    level: float | None = None
    follows_x: Sequence[str] = ()


@dataclass(frozen=True)
class Claim:
    """A statement that a study's results may or may not bear out.

    Parameters
    ----------
    text : str
        The statement, as a sentence.
    query : str
        Selects the rows that bear on it, as in `pandas.DataFrame.query`. If none has a value, the
        claim is reported as not run.
    check : callable
        Takes those rows, and returns whether the claim holds and a sentence of evidence.

    Examples
    --------
    >>> def is_small(rows):
    ...     return bool(rows["value"].max() < 0.1), f"It is at most {rows['value'].max()}."
    >>> claim = Claim("The risk is small at n = 25.", "n == 25", is_small)
    >>> claim.check(pd.DataFrame({"n": [4, 25], "value": [0.25, 0.04]}).query(claim.query))
    (True, 'It is at most 0.04.')
    """

    text: str
    query: str
    check: Callable[[pd.DataFrame], tuple[bool, str]]


@dataclass(frozen=True)
class Study:
    """The declaration of a study, which `run_study` runs.

    Parameters
    ----------
    name : str
        Its name. The random streams depend on it.
    description : str
        What is compared, and on what data.
    parts : mapping of str to Part
        Its experiments, by name.
    plots : sequence of Plot, default=()
        The figures of its page.
    claims : sequence of Claim, default=()
        The statements that `summarize` judges.
    exempt : mapping of str to str, optional
        Queries for the cells whose published value cannot be reproduced, each with the reason.
        `summarize` does not count those cells.
    overall : callable, optional
        Takes the table of all cells, and returns rows that sum it up, as dicts with `measure`, `method`,
        `value`, `runs` and `note`. They end the table, as the part "overall".

    Examples
    --------
    >>> from shrinkomics.studies import load_study
    >>> load_study("precision").exempt
    {"method == 'sse' and p == n": 'At p = n this loss has no finite mean.'}
    """

    name: str
    description: str
    parts: Mapping[str, Part]
    plots: Sequence[Plot] = ()
    claims: Sequence[Claim] = ()
    exempt: Mapping[str, str] = field(default_factory=dict)
    overall: Callable[[pd.DataFrame], Iterable[Row]] | None = None


def grid(**axes: Iterable[Any]) -> list[Cell]:
    """List every combination of the values of some design columns.

    Parameters
    ----------
    **axes : iterable
        The values of each column, by its name.

    Returns
    -------
    list of dict
        The cells, with the last column varying fastest.

    Examples
    --------
    >>> grid(n=[5, 10], rho=[0.2])
    [{'n': 5, 'rho': 0.2}, {'n': 10, 'rho': 0.2}]
    """
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def score_row(measure: str, value: float, standard_error: float, **design: Any) -> Row:
    return {"measure": measure, **design, "value": value, "standard_error": standard_error}


def average(measure: str, values: Array, **design: Any) -> Row:
    """The mean over the runs that gave a value, with its Monte Carlo standard error."""
    found = values[~np.isnan(values)]
    if len(found) == 0:
        return score_row(measure, np.nan, np.nan, **design)
    error = found.std(ddof=1) / np.sqrt(len(found)) if len(found) > 1 else np.nan
    return score_row(measure, found.mean(), error, **design)


def mean_of(*measures: str) -> Score:
    """Make the score that averages a method's results over the runs.

    Parameters
    ----------
    *measures : str
        A name for each number that the methods return.

    Returns
    -------
    callable
        A `score` for `Part`. It gives each measure's mean over the runs that are not NaN, and the
        Monte Carlo standard error of that mean.

    Examples
    --------
    >>> (row,) = mean_of("risk")(np.array([1.0, 3.0]), np.random.default_rng(0))
    >>> row["measure"], float(row["value"]), float(row["standard_error"])
    ('risk', 2.0, 1.0)
    """

    def score(results: Array, rng: np.random.Generator) -> list[Row]:
        columns = results.reshape(len(results), -1).T
        return [average(name, column) for name, column in zip(measures, columns, strict=True)]

    return score
