"""Label points of a scatter plot, such as a volcano plot's top genes, without overlaps."""

from collections.abc import Sequence

import numpy as np
from adjustText import adjust_text
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from scipy.spatial.distance import cdist

from shrinkomics.report.figures.palette import GREY

_FONT_SIZE = 7
_NEIGHBOURS = 15
_LEADER = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0}


def label_points(axes: Axes, points: np.ndarray, labels: Sequence[str]) -> None:
    """Call it last. A label that would still overlap an earlier one is left out."""
    axes.autoscale_view()
    # Labels avoid only the dots near their own, since adjustText's time is quadratic in the dots.
    dots = np.concatenate([line.get_xydata() for line in axes.lines])
    distances = cdist(axes.transData.transform(points), axes.transData.transform(dots))
    x, y = dots[np.unique(distances.argsort(kind="stable")[:, :_NEIGHBOURS])].T
    # Drafts in a larger font keep the real labels clear of the frame and of each other.
    drafts = [
        axes.text(point[0], point[1], label, size=_FONT_SIZE + 1, ha="center", va="center", in_layout=False)
        for point, label in zip(points, labels, strict=True)
    ]
    forces = dict.fromkeys(["force_text", "force_static"], (0.4, 0.8))
    # Without `iter_lim` it stops by the clock, and the figure would differ between runs.
    adjust_text(drafts, x, y, ax=axes, expand=(1.15, 1.5), prevent_crossings=False, iter_lim=50, **forces)
    taken: list[Bbox] = []
    for point, draft in zip(points, drafts, strict=True):
        draft.set_fontsize(_FONT_SIZE)
        if not (box := draft.get_window_extent().padded(1)).count_overlaps(taken):
            taken.append(box)
            label = axes.annotate(draft.get_text(), point, draft.get_position(), arrowprops=_LEADER)
            label.set(fontsize=_FONT_SIZE, ha="center", va="center", in_layout=False)
            label.set_bbox({"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0})
        draft.remove()
