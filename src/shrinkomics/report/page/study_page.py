"""The figures and HTML page of a reproduced study, with our results beside the published ones."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from shrinkomics.records.studies import StudySummary
from shrinkomics.report.figures.palette import GREY
from shrinkomics.report.figures.style import add_legend, draw_svg, series_styles, shortened
from shrinkomics.report.page.searchable import searchable_table
from shrinkomics.report.page.templating import render

if TYPE_CHECKING:
    from shrinkomics.studies import Plot, Study

_COLUMNS = 4
# More names than this fit under a panel only if slanted, and lines between them would hide the points.
_FEW_NAMES = 6
# Cells that differ come first, then those reproduced, then the rest.
_STATUS_ORDER = {"different": 0, "reproduced": 1}


def _panel_columns(rows: pd.DataFrame, plot: "Plot") -> list[str]:
    """The design columns, which stand before `method`, whose values tell the panels apart."""
    design = rows.columns[: rows.columns.get_loc("method")]
    within_a_panel = ("part", "measure", plot.x, *plot.follows_x)
    return [column for column in design if column not in within_a_panel and rows[column].nunique() > 1]


def _draw_panel(axes: Axes, rows: pd.DataFrame, plot: "Plot", style: Mapping[str, dict[str, Any]]) -> None:
    points = list(dict.fromkeys(rows[plot.x]))
    is_number = pd.api.types.is_numeric_dtype(rows[plot.x])
    is_crowded = not is_number and len(points) > _FEW_NAMES
    for method, series in rows.groupby("method", sort=False):
        x = series[plot.x] if is_number else series[plot.x].map(points.index)
        axes.errorbar(
            x,
            series["value"],
            2 * series["standard_error"],
            markersize=3.5,
            linewidth=0 if is_crowded else 1,
            elinewidth=0.6,
            **style[method],
        )
        axes.plot(
            x,
            series["published"],
            linestyle="",
            markersize=7,
            markerfacecolor="none",
            markeredgewidth=0.8,
            **style[method],
        )
    if is_crowded:
        axes.set_xticks(range(len(points)), map(shortened, points), rotation=40, ha="right")
    elif not is_number:
        axes.set_xticks(range(len(points)), [shortened(point).replace("_", "\n") for point in points])
        axes.margins(x=0.15)
    elif min(points) > 0 and max(points) >= 10 * min(points):
        axes.set_xscale("log")
        well_apart = [point for previous, point in pairwise(points) if point > 1.2 * previous]
        axes.set_xticks([points[0], *well_apart])
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params("x", which="minor", bottom=False, labelbottom=False)
    if plot.level is not None:
        axes.axhline(plot.level, color=GREY, linestyle=":", linewidth=1)
    if plot.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel=plot.x.replace("_", " "), ylabel=plot.label)


def _figure(rows: pd.DataFrame, plot: "Plot") -> Figure:
    design = _panel_columns(rows, plot)
    panels = list(rows.groupby(design, sort=False, dropna=False)) if design else [((), rows)]
    methods = list(dict.fromkeys(rows["method"]))
    style = dict(zip(methods, series_styles(len(methods)), strict=True))
    # Three columns leave fewer holes in these grids.
    columns = min(3 if len(panels) in (5, 6, 9) else _COLUMNS, len(panels))
    lines = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(6.0, 2.9 * columns), 2.5 * lines + 0.7), layout="constrained")
    for position, (values, panel) in enumerate(panels, 1):
        axes = figure.add_subplot(lines, columns, position)
        _draw_panel(axes, panel, plot, style)
        names = [
            f"{name.replace('_', ' ')} {value if isinstance(value, str) else format(value, '.4g')}"
            for name, value in zip(design, values, strict=True)
        ]
        axes.set_title(fill(", ".join(names), 40), fontsize=8)
    add_legend(figure, [Line2D([], [], **style[method]) for method in methods], methods, columns=5)
    return figure


def _plotted(study: "Study", table: pd.DataFrame) -> list[tuple["Plot", pd.DataFrame]]:
    subsets = (table[(table["measure"] == plot.measure) & table["value"].notna()] for plot in study.plots)
    return [(plot, rows) for plot, rows in zip(study.plots, subsets, strict=True) if len(rows)]


def study_figures(study: "Study", table: pd.DataFrame) -> dict[str, bytes]:
    plotted = _plotted(study, table)
    return {f"{plot.measure}.svg": draw_svg(partial(_figure, rows, plot)) for plot, rows in plotted}


def render_study(
    study: "Study", table: pd.DataFrame, summary: StudySummary, output: Path, quick: bool
) -> str:
    """The page; its figures are read from below the `output` folder."""
    cells = table[table["measure"] != "roc"].sort_values(
        "status", key=lambda status: status.map(_STATUS_ORDER), kind="stable"
    )
    titles = {
        column: column.replace("_", " ") for column in ("status", *table.columns.drop(["status", "part"]))
    }
    return render(
        "study.html",
        title=study.name,
        study=study,
        summary=summary,
        plots=_plotted(study, table),
        figures=Path("studies/figures", study.name),
        output=output,
        quick=quick,
        cells=searchable_table(cells, titles),
    )
