"""The clustered heat map of the samples' correlations."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from shrinkomics.records.data import Checks
from shrinkomics.report.style import ShownFigure, add_legend, looks, shortened

_MOST_NAMED = 36


def correlation_heat_map(checks: Checks) -> Figure:
    own, heat = checks.of_samples, checks.of_samples.heat_map
    size, cells = len(heat.order), np.array(heat.cells)
    colours = [look["color"] for look in looks(len(checks.classes))]
    # Placed by hand, since a constrained layout takes longer than all the checks together.
    figure = ShownFigure(figsize=(4.8, 4.8))
    axes = figure.add_axes((0.02, 0.13, 0.66, 0.62), xticks=[], yticks=[], frame_on=False)
    bar = figure.add_axes((0.02, 0.755, 0.66, 0.025))
    tree = figure.add_axes((0.02, 0.785, 0.66, 0.08), xlim=(0, size))

    # The diagonal would stretch the scale to 1, and a cell that it is part of says little.
    np.fill_diagonal(cells, np.nan)
    image = axes.imshow(cells, extent=(0, size, size, 0), aspect="auto", interpolation="none")
    key = figure.add_axes((0.08, 0.085, 0.54, 0.025))
    figure.colorbar(image, key, orientation="horizontal", label="Correlation").ax.locator_params(nbins=4)
    strip = [[to_rgb(colours[checks.codes[sample]]) for sample in heat.order]]
    bar.imshow(strip, aspect="auto", interpolation="none")
    tree.add_collection(LineCollection(list(np.array(heat.branches)), colors="black", linewidths=0.6))
    tree.autoscale(axis="y")
    tree.set_ylim(bottom=0)
    for part in (bar, tree):
        part.axis("off")

    suspects, last = own.suspects, -np.inf
    for place, sample in enumerate(heat.order):
        # In a large study only suspects are named, as far as their names do not overlap.
        if size <= _MOST_NAMED or (suspects[sample] and place - last >= size / _MOST_NAMED):
            name, last = shortened(checks.samples[sample], 22), place
            label = axes.text(size * 1.015, place + 0.5, name, va="center", fontsize=6 if size > 24 else 8)
            label.set(color=colours[checks.codes[sample]], weight="bold" if suspects[sample] else "normal")
    add_legend(figure, [Patch(color=colour) for colour in colours], checks.classes)
    return figure
