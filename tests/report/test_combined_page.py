"""The forest plots of combined cohorts, in a browser."""

import numpy as np
import pytest

from shrinkomics import analyze, combine

CLASSES = "<b>well</b>", "=1 $x^$ </script>"


def test_any_gene_or_set_opens_its_forest_plot(read, simulate, write_dataset, tmp_path):
    cohorts = []
    for seed, genes in enumerate((200, 200, 150)):
        data = simulate(classes=CLASSES, seed=seed)[:, :genes].copy()
        data.var_names = data.var["symbol"] = ["<i>G0</i>", *data.var_names[1:]]
        keys = {"gene_sets": write_dataset(data, tmp_path)["gene_sets"], "levels": CLASSES}
        cohorts.append(analyze(data, name=f"lab {seed}", group="condition", progress=False, **keys))
    results = combine(cohorts, progress=False)
    reader, genes = read(results.save(tmp_path / "results")), results.genes.set_index("gene")
    assert results.findings[0] in reader.page.inner_text("#findings .card >> nth=0")

    for gene, suffixes in (
        ("<i>G0</i>", [":lab 0", ":lab 1", ":lab 2", ""]),
        ("G180", [":lab 0", ":lab 1", ""]),
    ):
        reader.search("pooled genes", gene)
        reader.page.click("[data-what='pooled genes'] tbody button >> nth=0")
        effects, errors = (
            genes.loc[gene, [name + end for end in suffixes]].to_numpy(float)
            for name in ("effect_size", "standard_error")
        )
        ends = np.array(reader.marks("effects", "intervals"))[:, :, 0]
        assert ends == pytest.approx(effects[:, None] + np.outer(errors, [-1.96, 1.96]), abs=0.016)
    assert reader.texts("effects", ".y") == ["lab 0", "lab 1", "lab 2", "Pooled"]

    reader.search("pooled sets", "flat 3")
    reader.page.keyboard.press("Enter")
    row = results.enrichment.set_index("gene_set").loc["flat 3"]
    expected = row[["z_direction:lab 0", "z_direction:lab 1", "z_direction:lab 2", "z_direction"]].tolist()
    assert [dot["x"] for dot in reader.marks("direction", "dots")] == pytest.approx(expected, abs=0.006)
    assert reader.table("#c1-classification")["Left out"].tolist() == ["lab 0", "lab 1", "lab 2", "Mean"]
    reader.page.set_viewport_size({"width": 360, "height": 740})
    reader.page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
