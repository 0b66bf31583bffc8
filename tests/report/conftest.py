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

from shrinkomics.analysis.classification.by_batch import batch_errors
from shrinkomics.analysis.classification.clinical import summarize_holdout
from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.analysis.classification.performance import summarize_classification
from shrinkomics.analysis.classification.signature import fit_model
from shrinkomics.analysis.differential.gene_profiles import gene_profiles, names_of_genes
from shrinkomics.analysis.differential.gene_sets import GeneSetAnalysis
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.analysis.quality.sample_identity import sample_table
from shrinkomics.identity.set_matching import MatchedSets
from shrinkomics.io.store.arrays import write_arrays
from shrinkomics.io.store.data import read_data, read_features, write_data
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.provenance import provenance
from shrinkomics.io.store.tsv import write_table
from shrinkomics.records.data import PrepareSummary, Shape
from shrinkomics.records.differences import CollectionMatch, Matching
from shrinkomics.report.page.main_page import render_report
from shrinkomics.report.page.templating import _environment
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.text.findings import findings
from shrinkomics.report.text.methods import methods_paragraph
from shrinkomics.settings import Config

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SETS = {f"set {k}": np.arange(20 * k, 20 * k + 12) for k in range(3)}
MATCH = CollectionMatch(
    id_type="symbol", case_folded=False, genes_in_sets=0, genes_matched=0, sets_total=0, sets_tested=0
)
MATCHING = Matching(
    titles={"sets": {"HALLMARK_RISEN": "Risen"}}, collections={"sets": MATCH}, warnings=[], inputs={}
)


@dataclass
class Report:
    results: DatasetResults
    config: Config

    @property
    def findings(self):
        return " ".join(findings(self.results))

    @property
    def methods(self):
        return methods_paragraph(self.results, self.config.datasets["d"], 1)[0]

    @property
    def page(self):
        return render_report([self.results], [], self.config, provenance({"seed": 1}, {}, "code", {}), Path())

    @property
    def text(self):
        """The words of the page, less its settings."""
        page = re.sub(r"<(script|style|pre)\b.*?</\1>", "", self.page, flags=re.DOTALL)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def classify(data, dataset, tables, summaries):
    settings = dataset.classify
    analysis = Classification(data, settings, 1)
    shards = [analysis.resample()]
    table = tables["classification"] = analysis.tables(shards)[0]
    summary = summaries["classify"] = summarize_classification(analysis, shards, table)
    if settings.holdout:
        tables["holdout"], predictions = analysis.holdout_tables(summary.choice)
        summaries["holdout"] = summarize_holdout(analysis, summary.choice, predictions)
    if dataset.batch:
        tables["by_batch"], summaries["by_batch"] = batch_errors(analysis, dataset.batch, summary.performance)
    if summary.choice:
        _, tables["signature"], summaries["model"] = fit_model(analysis, summary.choice)


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Runs the stages in this process, through the files that they write, and draws no figure."""
    monkeypatch.setattr("shrinkomics.report.page.templating._embedded", lambda path: "data:,")
    # Compiled templates keep the filters that they first met.
    monkeypatch.setattr("shrinkomics.report.page.templating._environment", _environment.__wrapped__)

    def run(data, sets=SETS, **settings):
        if "classify" in settings:
            settings["classify"] = {"methods": ["dlda"], "n_genes": [5], "splits": 3} | settings["classify"]
        block = {"assay": data.uns["assay"], "matrix": "m.tsv", "samples": "s.tsv", "group": "condition"}
        config = Config(datasets={"d": block | settings})
        dataset, stored = config.datasets["d"], tmp_path / "data.h5ad"
        write_data(prepare(data, dataset, dataset.named_contrasts.values()), stored)
        logs = read_data(stored, "expression")
        summaries = {"checks": quality_control(logs, dataset)}
        tables = {"samples": sample_table(logs, summaries["checks"])}
        shape = Shape(assay=dataset.assay, samples=data.n_obs, features=data.n_vars, classes=2)
        summaries["prepare"] = PrepareSummary(shape=shape, inputs={})
        tables["genes"], summaries["genes"] = gene_table(
            read_data(stored), dataset, dataset.genes.test, 1, dataset.genes.min_fold_change
        )
        arrays = {"gene_profiles": gene_profiles(logs, tables["genes"])}
        tested = logs.var_names[arrays["gene_profiles"].order]
        summaries["gene_names"] = names_of_genes(read_features(stored), tested)
        if dataset.gene_sets:
            analysis = GeneSetAnalysis(
                logs,
                {"sets": MatchedSets(sets, {}, [])},
                dataset,
                dataset.gene_sets,
                1,
            )
            found = analysis.results()
            tables["gene_sets"], tables["enrichment"] = found.table, found.enrichment
            summaries["gene_sets"], arrays["set_members"] = found.summary(MATCHING), found.members
            if dataset.gene_sets.covariance:
                tables["gene_set_covariance"], summaries["gene_set_covariance"] = analysis.covariance_table()
        if dataset.classify:
            classify(read_data(stored, "raw"), dataset, tables, summaries)
        for name, table in tables.items():
            write_table(table, tmp_path / f"{name}.tsv")
        for name, summary in summaries.items():
            write_json(summary.as_dict(), tmp_path / f"{name}.json")
        for name, own in arrays.items():
            write_arrays(own._asdict(), tmp_path / f"{name}.npz")
        kinds = {"tsv": tables, "json": summaries, "npz": arrays}
        files = [f"{name}.{suffix}" for suffix, names in kinds.items() for name in names]
        return Report(DatasetResults.read("d", [tmp_path / file for file in files]), config)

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
