"""Name the points of a figure so that no two names overlap."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from shrinkomics.report.figures.palette import GREY

# All in points.
_FONT_SIZE = 7
_HEIGHT = 9.5
_PADDING = 3
_DISTANCES = (8, 18, 29, 41, 55)
_DIRECTIONS = ((0, 1), (1, 0), (-1, 0), (0.7, 0.7), (-0.7, 0.7), (0, -1), (0.7, -0.7), (-0.7, -0.7))


def label_points(figure: Figure, axes: Axes, points: np.ndarray, labels: Sequence[str]) -> None:
    """The first label gets the first choice, and one that finds no room is left out. Call it last."""
    layout = figure.get_layout_engine()
    assert layout
    axes.autoscale_view()
    layout.execute(figure)
    scale = 72 / figure.dpi
    frame, spots = Bbox(axes.bbox.get_points() * scale), axes.transData.transform(points) * scale
    taken = [_box(spot, 4, 4) for spot in spots]
    others = axes.transData.transform(np.concatenate([line.get_xydata() for line in axes.lines])) * scale
    for point, spot, label in zip(points, spots, labels, strict=True):
        free = [
            box
            for box in _places(spot, label)
            if frame.contains(*box.p0) and frame.contains(*box.p1) and not box.count_overlaps(taken)
        ]
        if not free:
            continue
        # A near place, unless it hides many points.
        box = free[np.argmin([own.count_contains(others) + turn / 6 for turn, own in enumerate(free)])]
        taken.append(box)
        axes.annotate(
            label,
            point,
            (box.p0 + box.p1) / 2 - spot,
            textcoords="offset points",
            fontsize=_FONT_SIZE,
            ha="center",
            va="center",
            in_layout=False,
            bbox={"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0},
            arrowprops={"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0},
        )


def _box(centre: np.ndarray, width: float, height: float) -> Bbox:
    half = np.array([width, height]) / 2
    return Bbox([centre - half, centre + half])


def _places(spot: np.ndarray, label: str) -> Iterator[Bbox]:
    """Around a point, the nearest first."""
    font = FontProperties(size=_FONT_SIZE)
    width = text_to_path.get_text_width_height_descent(label, font, ismath=False)[0] + _PADDING
    for distance in _DISTANCES:
        for across, up in _DIRECTIONS:
            offset = (across * distance + np.sign(across) * (width - _HEIGHT) / 2, up * distance)
            yield _box(spot + offset, width, _HEIGHT)
