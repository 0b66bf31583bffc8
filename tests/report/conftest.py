import html
import re
from dataclasses import dataclass

import numpy as np
import pytest

from shrinkomics.analysis.by_batch import batch_errors
from shrinkomics.analysis.checks import check_data
from shrinkomics.analysis.classification import Classification
from shrinkomics.analysis.clinical import summarize_holdout
from shrinkomics.analysis.gene_sets import GeneSetAnalysis
from shrinkomics.analysis.genes import gene_table
from shrinkomics.analysis.performance import summarize_classification
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.signature import fit_model
from shrinkomics.identity.set_matching import MatchedSets
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.io.store.files import write_json
from shrinkomics.io.store.provenance import provenance
from shrinkomics.io.store.tables import write_table
from shrinkomics.records.data import PrepareSummary, Shape
from shrinkomics.records.differences import CollectionMatch, Matching
from shrinkomics.report.findings import findings
from shrinkomics.report.methods_text import methods_paragraph
from shrinkomics.report.page import render_report
from shrinkomics.report.results import Results
from shrinkomics.settings import Config

SETS = {f"set {k}": np.arange(20 * k, 20 * k + 12) for k in range(3)}
MATCH = CollectionMatch(
    id_type="symbol", case_folded=False, genes_in_sets=0, genes_matched=0, sets_total=0, sets_tested=0
)
MATCHING = Matching(
    titles={"sets": {"HALLMARK_RISEN": "Risen"}}, collections={"sets": MATCH}, warnings=[], inputs={}
)


@dataclass
class Report:
    results: Results
    config: Config

    @property
    def findings(self):
        return " ".join(findings(self.results))

    @property
    def methods(self):
        return methods_paragraph(self.results, self.config.datasets["d"], 1)[0]

    @property
    def text(self):
        """The words of the page, less its settings."""
        page = render_report([self.results], [], self.config, provenance({"seed": 1}, {}, "code", {}))
        page = re.sub(r"<(script|style|pre)\b.*?</\1>", "", page, flags=re.DOTALL)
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
    monkeypatch.setattr("shrinkomics.report.html._embedded", str)

    def run(data, sets=SETS, **settings):
        if "classify" in settings:
            settings["classify"] = {"methods": ["dlda"], "n_genes": [5], "splits": 3} | settings["classify"]
        block = {"assay": data.uns["assay"], "matrix": "m.tsv", "samples": "s.tsv", "group": "condition"}
        config = Config(datasets={"d": block | settings})
        dataset, stored = config.datasets["d"], tmp_path / "data.h5ad"
        write_data(prepare(data, dataset, dataset.named_contrasts.values()), stored)
        tables, summaries = {}, {"checks": check_data(read_data(stored, "expression"), dataset)}
        shape = Shape(assay=dataset.assay, samples=data.n_obs, features=data.n_vars, classes=2)
        summaries["prepare"] = PrepareSummary(shape=shape, inputs={})
        tables["genes"], summaries["genes"] = gene_table(
            read_data(stored), dataset, dataset.genes.test, 1, dataset.genes.min_fold_change
        )
        if dataset.gene_sets:
            analysis = GeneSetAnalysis(
                read_data(stored, "expression"),
                {"sets": MatchedSets(sets, {}, [])},
                dataset,
                dataset.gene_sets,
                1,
            )
            found = analysis.results()
            tables["gene_sets"], tables["enrichment"] = found.table, found.enrichment
            summaries["gene_sets"] = found.summary(MATCHING)
            if dataset.gene_sets.covariance:
                tables["gene_set_covariance"], summaries["gene_set_covariance"] = analysis.covariance_table()
        if dataset.classify:
            classify(read_data(stored, "raw"), dataset, tables, summaries)
        for name, table in tables.items():
            write_table(table, tmp_path / f"{name}.tsv")
        for name, summary in summaries.items():
            write_json(summary.as_dict(), tmp_path / f"{name}.json")
        files = [f"{name}.tsv" for name in tables] + [f"{name}.json" for name in summaries]
        return Report(Results.read("d", [tmp_path / file for file in files]), config)

    return run
