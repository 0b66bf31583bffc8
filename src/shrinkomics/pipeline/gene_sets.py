"""The stages that download, match and test gene sets."""

from typing import Any

import numpy as np

from shrinkomics import inference, io
from shrinkomics.analysis.differential.gene_sets import GeneSetAnalysis
from shrinkomics.identity.set_matching import MatchedSets
from shrinkomics.io.collections import load_collections, set_titles
from shrinkomics.io.named_collections import credit_for, depends_on_organism
from shrinkomics.io.store.arrays import read_arrays, write_arrays
from shrinkomics.io.store.checksums import checksums
from shrinkomics.io.store.data import read_data
from shrinkomics.io.store.files import write_json
from shrinkomics.pipeline.step import Step, read_manifest
from shrinkomics.records.data import PrepareSummary
from shrinkomics.records.differences import CollectionMatch, MatchedNames, Matching
from shrinkomics.settings import Adjustment, GeneSets
from shrinkomics.shipped import collection_file
from shrinkomics.source import is_remote_collection

_MATCHED_ARRAYS = "positions", "ends", "covered", "everyone"


def _download(step: Step) -> dict[str, Any]:
    specs, organism = list(filter(is_remote_collection, step.settings["gene_sets"]["collections"])), None
    if any(map(depends_on_organism, specs)):
        organism = PrepareSummary.read(step.path("prepare.json")).organism
    return {"files": {spec: str(io.fetch_collection(spec, step.downloader, organism)) for spec in specs}}


def fetch_collections(step: Step) -> None:
    write_json(_download(step), step.path("collections.json"))


def match_sets(step: Step) -> None:
    data, settings = read_data(step.path("data.h5ad"), "expression"), GeneSets(**step.settings["gene_sets"])
    downloaded = {}
    if step.settings["download"]:
        downloaded = read_manifest(step.path("collections.json"), lambda: _download(step))["files"]
    files = {spec: collection_file(downloaded.get(spec, spec)) for spec in settings.collections}
    matched = load_collections(data, settings, files)
    matching = Matching(
        collections={
            name: CollectionMatch(
                **sets.summary,
                orthologues_of=sets.orthologues_of,
                genes_translated=sets.genes_translated,
                credit=credit_for(spec),
            )
            for (name, sets), spec in zip(matched.items(), files, strict=True)
        },
        warnings=[warning for sets in matched.values() for warning in sets.warnings],
        inputs=checksums(files),
        titles={name: set_titles(file) for name, file in zip(matched, files.values(), strict=True)},
    )
    arrays: dict[str, Any] = {}
    for number, sets in enumerate(matched.values()):
        members = list(sets.members.values())
        parts = np.concatenate(members), np.cumsum(list(map(len, members))), sets.covered, sets.everyone
        arrays |= {f"{number}.{name}": part for name, part in zip(_MATCHED_ARRAYS, parts, strict=True)}
    write_arrays(arrays, step.path("matched_sets.npz"), compress=False)
    names = {name: list(sets.members) for name, sets in matched.items()}
    step.write({"matched_sets.json": MatchedNames(matching=matching, names=names)})


def _analysis(step: Step) -> tuple[GeneSetAnalysis, Matching]:
    """The analysis, and how its collections matched."""
    record = MatchedNames.read(step.path("matched_sets.json"))
    arrays, matched = read_arrays(step.path("matched_sets.npz")), {}
    for number, (collection, names) in enumerate(record.names.items()):
        positions, ends, covered, everyone = (arrays[f"{number}.{name}"] for name in _MATCHED_ARRAYS)
        members = dict(zip(names, np.split(positions, ends[:-1]), strict=True))
        matched[collection] = MatchedSets(members, {}, [], covered, everyone)
    data, settings = read_data(step.path("data.h5ad"), "expression"), GeneSets(**step.settings["gene_sets"])
    adjustment = Adjustment(**step.settings["adjustment"])
    return GeneSetAnalysis(data, matched, adjustment, settings, step.settings["seed"]), record.matching


def rotation_shard(step: Step) -> None:
    analysis, _ = _analysis(step)
    tallies = analysis.tallies(step.settings["shard"], step.settings["shards"], step.threads, step.progress)
    write_arrays(tallies, step.shards[0])


def gene_sets(step: Step) -> None:
    analysis, matching = _analysis(step)
    tallies = {name: tally for shard in step.shards for name, tally in read_arrays(shard).items()}
    results = analysis.results(tallies, step.threads, step.progress)
    step.write(
        {
            "gene_sets.tsv": results.table,
            "enrichment.tsv": results.enrichment,
            "set_members.npz": results.members,
            "gene_sets.json": results.summary(matching),
        }
    )


def gene_set_covariance(step: Step) -> None:
    table, summary = _analysis(step)[0].covariance_table(step.threads, step.progress)
    step.write({"gene_set_covariance.tsv": table, "gene_set_covariance.json": summary})


def warm_up() -> None:
    """A kernel is loaded, or after an installation compiled, by its first call."""
    x = np.random.default_rng(0).normal(size=(4, 6))
    for test in (inference.gene_set_test, inference.enrichment_test):
        test(x, [0, 0, 1, 1], {"set": [0, 1]}, rotations=2, max_rotations=0)
