import io
import os
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

CLASSES = ("<script>", "=1+1 $x^$ </script><b>", "001")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def results(tmp_path_factory, cli, simulate, write_dataset, write_config):
    """Every optional stage, with names that a page, a figure or a spreadsheet might run."""
    folder = tmp_path_factory.mktemp("report")
    data = simulate("counts", (10, 10, 10), classes=CLASSES, cohort=(["new"] * 2 + ["old"] * 8) * 3)
    dataset = write_dataset(data, folder, levels=list(CLASSES))
    dataset["gene_sets"] |= {"tests": ["hotelling", "skk", "regularized_hotelling"], "covariance": True}
    dataset["classify"] |= {
        "methods": ["nblda", "efron_morris_lda"],
        "permutations": 4,
        "splits": 4,
        "holdout": {"column": "cohort", "level": "new"},
    }
    cli("run", write_config(folder, datasets={"d": dataset}))
    return folder / "results"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None and not os.environ.get("SHRINKOMICS_SKIP_NOTHING"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser, results):
    page, faults = browser.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url)
    )
    page.goto((results / "report.html").as_uri())
    yield page
    page.close()
    assert faults == []


def test_names_are_shown_as_text(page):
    assert f"{CLASSES[1]} vs <script>" in page.inner_text("#findings")
    assert f"{CLASSES[1]} vs <script>" in page.inner_text("#d1-genes tbody") + page.inner_text(
        "#d1-sets tbody"
    )
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 13


def test_the_gene_set_table_sorts_searches_and_pages(page, results):
    box = page.locator("[data-what='gene sets']")

    def column(number):
        return box.locator(f"tbody td:nth-child({number})").all_inner_texts()

    expected = pd.read_csv(results / "d/gene_sets.tsv", sep="\t").sort_values("z").gene_set.tolist()
    box.get_by_role("button", name="z", exact=False).first.click()
    assert column(1) == expected[:12]
    box.get_by_role("button", name="Next").click()
    assert column(1) == expected[12:24]
    box.get_by_role("button", name="z", exact=False).first.click()
    assert column(1) == expected[::-1][:12]
    box.get_by_role("searchbox").fill("RISEN 001")
    assert (column(1), column(2)) == (["risen"], ["001 vs <script>"])
    box.get_by_role("searchbox").fill("no such set")
    assert "Nothing matches" in box.inner_text()


def test_nothing_overflows_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_tells_what_was_done_and_what_failed(page):
    assert "needs fewer genes than samples" in page.inner_text("#d1-classification")
    assert "efron_morris_lda" in page.inner_text("#warnings")
    methods = page.inner_text("#d1-methods")
    assert all(
        words in methods
        for words in ("1,999 rotations", "4 stratified random splits", "Schott JR", "cohort new")
    )
    assert "Bolstad" not in methods


def test_tables_and_predictions_hold_no_formula(results, cli):
    output = cli("predict", results / "d/model.npz", results.parent / "matrix.tsv").stdout
    assert set(pd.read_csv(io.StringIO(output), sep="\t", dtype=str).predicted) == {
        CLASSES[0],
        f"'{CLASSES[1]}",
        "001",
    }
    paths = list(results.glob("d/*.tsv*"))
    assert len(paths) >= 5
    for path in paths:
        cells = pd.read_csv(path, sep="\t", dtype=str, header=None).stack()
        assert not cells.str.startswith("=").any(), path
