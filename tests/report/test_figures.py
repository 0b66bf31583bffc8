from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from shrinkomics.records.differences import GeneSetSummary, Matching, Theme
from shrinkomics.report.figures.data_figures import volcano
from shrinkomics.report.set_tables import leading_themes


@pytest.mark.parametrize("spread", [0, 0.05, 2])
def test_volcano_labels_overlap_neither_each_other_nor_the_frame(spread, rng):
    changes = np.append(rng.normal(4, spread, 10), rng.normal(size=500))
    pvalues = np.append(np.sort(10 ** rng.normal(-20, spread, 10)), np.sort(rng.random(500)))
    names = [f"{'W' * (number % 14)}{number}" for number in range(510)]
    genes = pd.DataFrame({"gene": names, "symbol": "", "log2_fold_change": changes, "p_value": pvalues})
    figure = volcano("b vs a", genes.assign(q_value=pvalues))
    FigureCanvasAgg(figure).draw()
    (axes,) = figure.axes
    boxes = [Text.get_window_extent(label) for label in axes.texts]
    assert len(boxes) >= 5 and axes.texts[0].get_text() == "0"
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(axes.bbox.contains(*box.p0) and axes.bbox.contains(*box.p1) for box in boxes)


def test_the_figure_of_themes_misses_no_direction():
    def theme(movement, strength):
        name = f"{movement} {strength}"
        return Theme(
            collection="c",
            gene_set=name,
            movement=movement,
            sets=1,
            strength=strength,
            leading_genes=["A", "B"],
        )

    themes = [*(theme("up", 50 - k) for k in range(30)), theme("down", 3)]
    matching = Matching(collections={}, warnings=[], inputs={}, titles={})
    summary = GeneSetSummary.model_construct(matching=matching, themes={"b vs a": themes})
    titles = [title for _, title in leading_themes(summary, "b vs a")]
    assert titles == [*(f"up {50 - k}" for k in range(14)), "down 3"]
