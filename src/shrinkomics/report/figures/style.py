"""The fonts, markers, legends and SVG output that all figures share."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from shrinkomics.report.figures.palette import COLOURS

_MARKERS = ("o", "^", "s", "D", "v", "P", "X", "*", "<")
_SETTINGS: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "shrinkomics",
    # Users' names are text, even with a $ in them.
    "text.parse_math": False,
}


class NotebookFigure(Figure):
    """A notebook shows a plain figure only once pyplot is in use."""

    def _repr_svg_(self) -> str:
        return as_svg(self).decode()


def series_styles(count: int) -> list[dict[str, Any]]:
    """A colour and a marker for each series, so that colour is never the only cue."""
    return [
        {"color": colour, "marker": marker}
        for _, colour, marker in zip(range(count), cycle(COLOURS), cycle(_MARKERS))
    ]


def shortened(text: str, width: int = 28) -> str:
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= width else text[: width - 1] + "…"


def single_plot(xlabel: str, ylabel: str, size: tuple[float, float] = (4.8, 3.6)) -> tuple[Figure, Axes]:
    figure = NotebookFigure(figsize=size, layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=xlabel, ylabel=ylabel)
    return figure, axes


def add_legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str], columns: int = 3) -> None:
    # Matplotlib hides a label that starts with an underscore, unless something comes before it.
    names = [" " + shortened(label) for label in labels]
    # About 13 characters fit in an inch, and an entry's marker and gap take 6.
    entry_width = max(map(len, names)) + 6
    fitting = max(1, int(figure.get_figwidth() * 13 / entry_width))
    figure.legend(
        handles,
        names,
        loc="outside upper center",
        ncols=min(columns, fitting),
        handletextpad=0.2,
        columnspacing=1.2,
    )


@contextmanager
def _style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # The text stays text, and the reader's browser has the fonts that Matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def draw_figure(draw: Callable[[], Figure]) -> Figure:
    with _style():
        return draw()


def as_svg(figure: Figure) -> bytes:
    with _style(), io.BytesIO() as svg:
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
        return svg.getvalue()


def draw_svg(draw: Callable[[], Figure]) -> bytes:
    """The same as `as_svg` gives, which would draw the whole figure once more only to lay it out."""
    with _style():
        figure = FigureCanvasSVG(draw()).figure
        if layout := figure.get_layout_engine():
            figure.set_dpi(FigureCanvasSVG.fixed_dpi)
            layout.execute(figure)
            figure.set_layout_engine(None)
    return as_svg(figure)


def saved_figures(folder: Path, names: Sequence[str]) -> list[str]:
    """The files whose name fits a pattern and that `as_svg` wrote, as their lack of metadata shows."""
    named = [file for file in folder.glob("*.svg") if re.fullmatch("|".join(names), file.stem)]
    contents = {file.name: file.read_bytes() for file in named if file.is_file()}
    return [name for name, svg in contents.items() if b'<g id="figure_1">' in svg and b"<metadata" not in svg]


def load_fonts() -> None:
    """The first figure of a process takes far longer than the others."""
    draw_svg(lambda: single_plot("x", "y")[0])
