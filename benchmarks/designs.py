"""Named contrasts beside limma and edgeR on the same model, and their cost beside a plain comparison.

Needs Rscript with edgeR and limma (Debian: r-bioc-edger and r-cran-statmod).
"""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics.analysis.differential.gene_sets import GeneSetAnalysis
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.identity.set_matching import MatchedSets
from shrinkomics.io import load_dataset
from shrinkomics.settings import Dataset, GeneSets


@dataclass(frozen=True)
class Case:
    """The first of `contrasts` is compared with the coefficients of `formula` that match `tested`."""

    study: str
    job: str
    formula: str
    tested: str
    contrasts: dict[str, Any]
    settings: dict[str, Any]


HOURS = {"hours": {"column": "hours"}}
LACTATION = {"column": "group", "levels": ["pregnant", "lactate"]}
BATCH, SUBJECT = {"batch": "batch"}, {"subject": "subject"}
CASES = [
    Case(
        "bladderbatch", "limma", "~ relevel(group, 'Normal') + batch", "Cancer",
        {"cancer": {"column": "group", "levels": ["Normal", "Cancer"]}}, BATCH,
    ),
    Case("bladderbatch", "limma", "~ group + batch", "group", {"any": {"column": "group"}}, BATCH),
    Case(
        "GSE60450", "edger", "~ relevel(group, 'pregnant') * cell_type", "lactate:",
        {"interaction": LACTATION | {"between": {"cell_type": ["basal", "luminal"]}}}, {},
    ),
    Case(
        "fission", "edger", "~ group * minute", ":",
        {"course": {"column": "minute", "between": {"group": ["wt", "mut"]}}}, {},
    ),
    Case("flu", "related", "~ group", "group", {"symptoms": {"column": "group"}}, SUBJECT),
    Case("flu", "related", "~ group + hours", "group", {"given hours": {"column": "group"}} | HOURS, SUBJECT),
    Case(
        "flu", "related", "~ group * hours", ":",
        {"course": {"column": "hours", "between": {"group": ["asx", "sx"]}}}, SUBJECT,
    ),
]  # fmt: skip


def run_r(case: Case, data: AnnData) -> tuple[np.ndarray, str]:
    with tempfile.TemporaryDirectory() as scratch:
        np.ascontiguousarray(data.X).tofile(Path(scratch, "x.bin"))
        data.obs.to_csv(Path(scratch, "samples.tsv"), sep="\t", index=False)
        script = str(Path(__file__).with_suffix(".R"))
        printed = subprocess.check_output(["Rscript", script, case.job, scratch, case.formula, case.tested])
        return np.loadtxt(Path(scratch, "pvalues.txt")), printed.decode()


def agreement(case: Case, folder: Path) -> tuple[str, bool]:
    files = {
        "matrix": str(folder / f"{case.study}.tsv.gz"),
        "samples": str(folder / f"{case.study}.samples.tsv"),
    }
    dataset = Dataset(**files, group="group", contrasts=case.contrasts, **case.settings)
    data = prepare(load_dataset(dataset), dataset, dataset.named_contrasts.values())
    table = gene_table(data, dataset)[0]
    ours = table[table["contrast"] == next(iter(case.contrasts))].set_index("gene")["p_value"]
    theirs, correlation = run_r(case, data)
    peer = pd.Series(theirs, data.var_names)
    if case.job == "limma":
        gap = (ours / peer - 1).abs().max()
        return f"p-values within {gap:.0e} of their size", gap < 1e-6
    common = len(set(ours.index[:100]) & set(peer.nsmallest(100).index))
    if not correlation:
        return f"{common} of the top 100", common >= 95
    own = quality_control(data, dataset).contrasts[0].correlation
    # limma pools a gene's variation within and between subjects, so its order is not ours.
    words = f"{common} of the top 100; correlation {own:.4f} against {float(correlation):.4f}"
    return words, abs(own - float(correlation)) <= 0.02


def simulated(assay: str) -> tuple[AnnData, dict[str, np.ndarray]]:
    rng, samples = np.random.default_rng(1), np.arange(200)
    x = rng.normal(7, 1.5, 20_000) + rng.normal(0, 0.4, (200, 20_000))
    sheet = {
        "group": samples % 2,
        "kind": samples // 2 % 2,
        "time": samples // 4 % 5,
        "age": rng.normal(50, 9, 200).round(1),
        "subject": np.where(samples < 100, samples // 2, samples),
    }
    names = [f"G{gene}" for gene in range(20_000)]
    data = AnnData(
        rng.poisson(2**x).astype(float) if assay == "counts" else x,
        obs=pd.DataFrame(sheet, samples.astype(str)).astype(str),
        var=pd.DataFrame({"symbol": names}, names),
        uns={"assay": assay, "notes": [], "warnings": [], "matrix_name": "x", "samples_name": "sheet"},
    )
    return data, {str(k): np.sort(rng.choice(20_000, rng.integers(15, 201), False)) for k in range(5000)}


COSTS: dict[str, tuple[int, dict[str, Any]]] = {
    "plain": (1, {}),
    "interaction": (1, {"contrasts": {"c": {"column": "group", "between": {"kind": ["0", "1"]}}}}),
    "slope": (1, {"contrasts": {"c": {"column": "age", "slope": True}}}),
    "paired in part": (1, {"subject": "subject"}),
    "course": (4, {"contrasts": {"c": {"column": "time", "between": {"group": ["0", "1"]}}}}),
}


def seconds_of(data: AnnData, sets: dict[str, np.ndarray], settings: dict[str, Any]) -> float:
    """Processor time of the tests of genes and sets; the better of two runs, as the first may compile."""
    dataset = Dataset(matrix="x", group="group", **settings)
    prepared = prepare(data, dataset)
    logs = prepared.copy()
    logs.X = prepared.layers.get("log_cpm", prepared.X)
    within = {name: genes[genes < prepared.n_vars] for name, genes in sets.items()}
    times = []
    for _ in range(2):
        start = time.process_time()
        gene_table(prepared, dataset)
        GeneSetAnalysis(
            logs, {"sets": MatchedSets(within, {}, [])}, dataset, GeneSets(max_rotations=0), 1
        ).results()
        times.append(time.process_time() - start)
    return min(times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=Path, help="the folder with each study's matrix and sample sheet")
    parser.add_argument("--only", choices=["agreement", "cost"])
    arguments, passed = parser.parse_args(), True
    for case in CASES if arguments.only != "cost" else []:
        words, agrees = agreement(case, arguments.studies)
        passed &= agrees
        print(
            f"{case.study}, {next(iter(case.contrasts))}: {words}{'' if agrees else ' (DISAGREES)'}",
            flush=True,
        )
    for assay in ("microarray", "counts") if arguments.only != "agreement" else []:
        data, sets = simulated(assay)
        seconds = {name: seconds_of(data, sets, settings) for name, (_, settings) in COSTS.items()}
        for name, (dimensions, _) in COSTS.items():
            ratio = seconds[name] / seconds["plain"] / dimensions
            passed &= ratio <= 2
            print(
                f"{assay}, {name}: {seconds[name]:.1f} s, {ratio:.2f} of plain for each dimension", flush=True
            )
    return not passed


if __name__ == "__main__":
    sys.exit(main())
