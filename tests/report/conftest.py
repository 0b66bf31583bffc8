import html
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from shrinkomics.analysis.prepare import prepare
from shrinkomics.io.store.data import write_data
from shrinkomics.io.store.provenance import provenance
from shrinkomics.pipeline import classification, gene_sets, genes
from shrinkomics.pipeline.folder import analysis_files
from shrinkomics.pipeline.plan import DatasetPlan
from shrinkomics.pipeline.step import Step
from shrinkomics.records.data import PrepareSummary, Shape
from shrinkomics.report.page.main_page import render_report
from shrinkomics.report.page.templating import _environment
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.text.findings import Findings
from shrinkomics.report.text.methods import methods_paragraph
from shrinkomics.settings import Config

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SETS = {f"set {k}": np.arange(20 * k, 20 * k + 12) for k in range(3)}
STAGES = vars(genes) | vars(gene_sets) | vars(classification)


@dataclass
class Report:
    results: DatasetResults
    config: Config

    @property
    def findings(self):
        return " ".join(Findings.of(self.results).sentences)

    @property
    def methods(self):
        return methods_paragraph(self.results, self.config.datasets["d"], 1)[0]

    @property
    def page(self):
        found, record = {"d": Findings.of(self.results)}, provenance({"seed": 1}, {}, "code", {})
        return render_report([self.results], found, [], self.config, record, Path())

    @property
    def text(self):
        """The words of the page, less its settings."""
        page = re.sub(r"<(script|style|pre)\b.*?</\1>", "", self.page, flags=re.DOTALL)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Runs the pipeline's stages in this process, and draws no figure."""
    monkeypatch.setattr("shrinkomics.report.page.templating._embedded", lambda path: "data:,")
    # Compiled templates keep the filters that they first met.
    monkeypatch.setattr("shrinkomics.report.page.templating._environment", _environment.__wrapped__)

    def run(data, sets=SETS, **settings):
        if "classify" in settings:
            settings["classify"] = {"methods": ["dlda"], "n_genes": [5], "splits": 3} | settings["classify"]
        if "gene_sets" in settings:
            lines = ("\t".join([name, "-", *data.var_names[members]]) for name, members in sets.items())
            (tmp_path / "sets.gmt").write_text("\n".join(lines))
            defaults = {"collections": [str(tmp_path / "sets.gmt")], "min_size": 3}
            settings["gene_sets"] = defaults | settings["gene_sets"]
        block = {"assay": data.uns["assay"], "matrix": "m.tsv", "samples": "s.tsv", "group": "condition"}
        config = Config(datasets={"d": block | settings})
        plan, step = DatasetPlan(config, "d"), Step(tmp_path, "d", {})
        # Not the stage `prepare`, whose reader would replace the scale and gene names that a test has set.
        write_data(prepare(data, plan.dataset, plan.dataset.named_contrasts.values()), step.path("data.h5ad"))
        shape = Shape(assay=data.uns["assay"], samples=data.n_obs, features=data.n_vars, classes=2)
        step.write({"prepare.json": PrepareSummary(shape=shape, inputs={})})
        for stage in plan.stages(tmp_path):
            if stage != "prepare":
                STAGES[stage](Step(tmp_path, "d", plan.task(stage).settings | {"seed": 1}))
        return Report(DatasetResults.read("d", analysis_files(plan.analyses, tmp_path, "d").values()), config)

    return run


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None and not os.environ.get("SHRINKOMICS_SKIP_NOTHING"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


class Reader:
    """A page in the browser, as its reader sees it."""

    def __init__(self, page):
        self.page = page

    def table(self, selector):
        """The visible cells, under their headings."""
        head, *rows = self.page.locator(f"{selector} table").first.evaluate(
            "table => [...table.rows].map(row => [...row.cells].filter(cell => !cell.hidden)"
            ".map(cell => cell.textContent))"
        )
        return pd.DataFrame([row + [""] * (len(head) - len(row)) for row in rows], columns=head)

    def search(self, what, text):
        self.page.get_by_role("searchbox", name=f"Search {what}", exact=True).fill(text)
        return self.table(f"[data-what='{what}']")

    def marks(self, plot, layer):
        """The values from which each mark was drawn."""
        marks = self.page.locator(f"[data-plot={plot}] .{layer} > *")
        return marks.evaluate_all("marks => JSON.parse(JSON.stringify(marks.map(mark => mark.__data__)))")

    def texts(self, plot, selector):
        return self.page.locator(f"[data-plot={plot}] {selector} text").all_text_contents()

    def point_at(self, plot, dot):
        """Moves the mouse onto a dot, and returns the lines that then appear."""
        node = self.page.locator(f"[data-plot={plot}]")
        node.scroll_into_view_if_needed()
        box = node.locator(".dots path").nth(dot).bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        return node.locator(".tooltip:visible div").all_text_contents()

    @staticmethod
    def numbers(cells):
        return [float(cell.replace("−", "-")) if cell else np.nan for cell in cells]


@pytest.fixture
def read(browser):
    """Opens a page, and in the end requires that it logged nothing and asked for nothing."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(20_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on(
        "request",
        lambda request: (
            request.is_navigation_request() or request.url[:5] == "data:" or faults.append(request.url)
        ),
    )

    def open_page(path):
        page.goto(path.as_uri())
        page.wait_for_selector("[aria-busy=true]", state="detached")
        return Reader(page)

    yield open_page
    page.close()
    assert faults == []


@pytest.fixture
def explore(report, read, tmp_path):
    """As `report`, but returns a reader of the page too."""

    def run(*arguments, **settings):
        found = report(*arguments, **settings)
        (tmp_path / "report.html").write_text(found.page)
        return read(tmp_path / "report.html"), found.results

    return run
