"""What a page does when it has no room for everything."""

import numpy as np
import pandas as pd
import pytest

from shrinkomics.io import read_data
from shrinkomics.report.page.size_budget import SizeBudget


@pytest.fixture
def cramped(explore, simulate, monkeypatch, tmp_path):
    """A page of 200 genes × 40 samples, and the data behind it."""

    def open_page(**limits):
        monkeypatch.setattr("shrinkomics.report.page.main_page.SizeBudget", lambda: SizeBudget(**limits))
        data = simulate(sizes=(20, 20))
        data.X[:3, 100:] = np.nan
        data.X[:, 199] = 1
        others = ["OLD150///12345" if name == "G150" else "" for name in data.var_names]
        data.varm["other_names"] = pd.DataFrame({"other_names": others}, data.var_names)
        reader, results = explore(data, gene_sets={"rotations": 199}, preprocess={"normalize": "none"})
        return reader, results.genes.table, read_data(tmp_path / "d/data.h5ad")

    return open_page


def choose(reader, gene):
    reader.search("genes", gene)
    reader.page.keyboard.press("Enter")


def test_genes_without_room_for_their_values_show_quartiles_of_those_observed(cramped):
    reader, genes, data = cramped(values=4000)
    text = reader.page.inner_text(".gene-panel")
    assert "only for the leading 67 of 199 genes. For the other 132 it has each class's range" in text
    observed = data.to_df().mask(data.layers["gaps"])
    for gene in genes.gene[[67, 198]]:
        choose(reader, gene)
        parts = (reader.marks("gene", layer) for layer in ("ranges", "quartiles", "medians"))
        boxes = [
            [ends[0][1], box["y"][0], median[0][1], box["y"][1], ends[1][1]]
            for ends, box, median in zip(*parts, strict=True)
        ]
        expected = observed[gene].groupby(data.obs.group, observed=True).quantile([0, 0.25, 0.5, 0.75, 1])
        assert np.ravel(boxes) == pytest.approx(expected.to_numpy(), abs=0.0101)
    with_gaps = next(gene for gene in genes.gene[:67] if observed[gene].isna().any())
    for gene in (genes.gene[66], with_gaps):
        choose(reader, gene)
        drawn = [dot["y"] for dot in reader.marks("gene", "dots")]
        assert drawn == pytest.approx(observed[gene].dropna().tolist(), abs=0.0051)

    assert reader.search("genes", "old150")["Symbol"].tolist() == ["G150 also OLD150"]
    assert reader.search("genes", "12345")["Id"].tolist() == ["G150"]
    assert reader.search("genes", "G199").iloc[0, 2].startswith("Not tested")
    assert reader.page.locator("[data-what=genes] tbody button").count() == 0


def test_all_else_that_is_left_out_is_said(cramped):
    reader, genes, _ = cramped(
        values=1000, gene_rows=30, untested_genes=0, set_rows=4, set_members=24, histograms=0
    )
    text = reader.page.inner_text("article")
    for words in (
        "the leading 30 of 199 rows",
        "leading 12 of 199 genes. For the next 52",
        "but not 1 of the features",
        "the leading 2 sets only; 1 others",
        "the histogram of p-values is d/figures",
    ):
        assert words in text
    last = genes.gene.iloc[-1]
    assert reader.search("genes", last).iloc[0, 2].startswith("Not among the leading rows")
    choose(reader, last)
    assert "Not among the leading rows" in reader.page.inner_text(".gene-panel .results")
    assert reader.page.inner_text("[data-plot=gene]") == "Its values are only in data.h5ad."

    reader.page.locator("[data-what='enrichment tests'] tbody button").nth(1).click()
    ticks = reader.marks("places", "genes")
    assert f"{12 - len(ticks)} of its genes rank below the 30" in reader.page.inner_text(".set-panel")
    assert "This page lacks the values of G" in reader.page.inner_text(".set-panel")
