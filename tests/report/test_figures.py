import pickle
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from shrinkomics.records.differences import GeneSetSummary, Matching, Theme
from shrinkomics.report.figures.data_figures import volcano
from shrinkomics.report.figures.style import as_svg, draw_figure, draw_svg
from shrinkomics.report.set_tables import leading_themes


def crowded_genes(spread, rng):
    changes = np.append(rng.normal(4, spread, 10), rng.normal(size=500))
    pvalues = np.append(np.sort(10 ** rng.normal(-20, spread, 10)), np.sort(rng.random(500)))
    names = [f"{'W' * (number % 14)}{number}" for number in range(510)]
    genes = pd.DataFrame({"gene": names, "symbol": "", "log2_fold_change": changes, "p_value": pvalues})
    return genes.assign(q_value=pvalues)


@pytest.mark.parametrize("spread", [0, 0.05, 2])
def test_volcano_labels_overlap_neither_each_other_nor_the_frame(spread, rng):
    figure = volcano("b vs a", crowded_genes(spread, rng))
    FigureCanvasAgg(figure).draw()
    (axes,) = figure.axes
    boxes = [Text.get_window_extent(label) for label in axes.texts]
    assert len(boxes) >= 5 and axes.texts[0].get_text() == "0"
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(axes.bbox.contains(*box.p0) and axes.bbox.contains(*box.p1) for box in boxes)


@pytest.mark.filterwarnings("error")
def test_labels_are_placed_silently_and_alike_on_every_run(rng, capfd, caplog):
    genes = crowded_genes(0, rng).assign(symbol="基因")  # Coinciding labels get random shifts.
    state = pickle.dumps(np.random.get_state())  # noqa: NPY002
    draw = partial(volcano, "b vs a", genes)
    first, second = as_svg(draw_figure(draw)), draw_svg(draw)
    assert first == second and pickle.dumps(np.random.get_state()) == state  # noqa: NPY002
    assert capfd.readouterr() == ("", "") and not caplog.records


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
