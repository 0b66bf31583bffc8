"""How often the checks of samples name a planted fault, and how often they warn without one.

Each draw takes some samples of a real study, and prepares them as a run does.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.remarks import Remarks
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.correlations import correlation_matrix, originals_of, outliers_of
from shrinkomics.analysis.quality.sample_identity import check_samples
from shrinkomics.io import load_dataset
from shrinkomics.records.data import SampleChecks
from shrinkomics.settings import Preparation
from shrinkomics.source import DataSource

CODES = {"Swap": "mislabelled", "Copy": "duplicate-sample", "Outlier": "outlier", "Sex": "sex-mismatch"}
# The others are studies/NAME.tsv.gz and studies/NAME.samples.tsv.
FILES = {
    "GSE42872": {"geo": "mirror/GSE42872_series_matrix.txt.gz"},
    "GSE52778": {
        "matrix": "mirror/GSE52778_raw_counts_GRCh38.p13_NCBI.tsv.gz",
        "samples": "mirror/GSE52778_series_matrix.txt.gz",
    },
    "Golub": {"matrix": "data/golub.expression.tsv.gz", "samples": "data/golub.samples.tsv"},
    "HapMap": {"matrix": "data/hapmap.counts.tsv.gz", "samples": "data/hapmap.samples.tsv"},
    **{
        name: {"matrix": f"cohorts/{name}.tsv.gz", "samples": f"cohorts/{name}.samples.tsv"}
        for name in ("TCGA_KIRP", "TCGA_PRAD", "TCGA_THCA")
    },
}


@dataclass(frozen=True)
class Design:
    """`size` samples of each class, or else all. Without a `group` the classes are made up.

    With a `subject`, `size` counts subjects, which bring their samples, or `repeats` of them.
    """

    study: str
    title: str
    group: str | None
    size: int | None = None
    among: str = "index == index"
    subject: str | None = None
    repeats: int | None = None


DESIGNS = [
    Design("GSE42872", "cell line, arrays, 3 + 3", "treatment"),
    Design("GSE60450", "cell types across stages, 6 + 6", "cell_type"),
    Design("fission", "0 and 30 minutes across strains, 6 + 6", "minute", among="minute in ['0', '30']"),
    Design("fission", "0, 30 and 60 minutes, 3 + 3 + 3", "minute", 3, "minute in ['0', '30', '60']"),
    Design(
        "GSE52778",
        "dexamethasone, 4 pairs",
        "treatment",
        among="treatment in ['Untreated', 'Dexamethasone']",
        subject="cell line",
    ),
    Design("TCGA_LUAD", "tumours and normals, 10 + 10", "group", 10),
    Design("TCGA_LUAD", "the same, 4 + 4", "group", 4),
    Design("TCGA_KIRP", "the same, 5 pairs", "group", 5, subject="subject"),
    Design("TCGA_THCA", "the same, 10 + 10", "group", 10),
    Design("GSE14762", "the same, arrays, 5 + 5", "group", 5),
    Design("Golub", "leukaemias, arrays, 10 + 10", "group", 10),
    Design("bladderbatch", "three classes in batches, 5 + 5 + 5", "group", 5),
    Design("flu", "8 people, 4 times each", "group", 8, subject="subject", repeats=4),
    Design("fission", "time 0, 3 + 3", None, 3, "minute == '0'"),
    Design("GSE60450", "basal cells, 3 + 3", None, 3, "cell_type == 'basal'"),
    Design("HapMap", "one study, 3 + 3", None, 3, "study == 'Pickrell'"),
    Design("HapMap", "both studies, 10 + 10", None, 10),
    Design("TCGA_LUAD", "tumours, 3 + 3", None, 3, "group == 'tumor'"),
    Design("TCGA_LUAD", "normals, 10 + 10", None, 10, "group == 'normal'"),
    Design("TCGA_PRAD", "normals, 3 + 3", None, 3, "group == 'normal'"),
    Design("Golub", "ALL, 5 + 5", None, 5, "group == 'ALL'"),
    Design("bladderbatch", "cancers in batches, 5 + 5", None, 5, "group == 'Cancer'"),
    Design("flu", "no symptoms, 4 pairs", None, 4, "group == 'asx'", "subject", 2),
]


@cache
def read_study(folder: Path, name: str) -> AnnData:
    files = FILES.get(name, {"matrix": f"studies/{name}.tsv.gz", "samples": f"studies/{name}.samples.tsv"})
    data = load_dataset(DataSource(**{role: str(folder / file) for role, file in files.items()}))
    if name == "GSE42872":
        data.obs["treatment"] = data.obs["title"].str.split().str[3]
    data.varm.clear()
    return data


def draw(study: AnnData, design: Design, rng: np.random.Generator) -> AnnData:
    sheet = study.obs.query(design.among).sample(frac=1, random_state=rng)
    if design.subject:
        subjects = sheet[design.subject]
        sheet = sheet[subjects.isin(rng.permutation(subjects.unique())[: design.size])]
        sheet = sheet.groupby(design.subject).head(design.repeats or len(sheet)).sort_values(design.subject)
    classes = sheet[design.group] if design.group else np.arange(len(sheet)) % 2
    sheet = sheet.assign(drawn=classes).drop(columns=design.group or []).astype(str)
    if design.size and not design.subject:
        sheet = sheet.groupby("drawn").head(design.size)
    if design.subject and (sheet.groupby("drawn")[design.subject].nunique() > 1).sum() < 2:
        return draw(study, design, rng)
    values = study.X[study.obs_names.get_indexer(sheet.index)]
    settings = Preparation(group="drawn", subject=design.subject)
    data = prepare(AnnData(values, obs=sheet, var=study.var, uns=study.uns), settings)
    data.X = data.layers.pop("log_cpm", data.X)
    return data


def faults_named(data: AnnData, before: SampleChecks, rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    """Plants each fault in turn. A hit names the wrong samples, and no other that was not named `before`."""
    classes, values = data.obs["group"].copy(), data.X.copy()
    one = rng.integers(data.n_obs)
    other = rng.choice(np.flatnonzero(classes != classes.iloc[one]))
    same, exchanged, single = np.tile(np.arange(data.n_obs), (3, 1))
    exchanged[[one, other]], single[one] = (other, one), other
    faults = {
        "Labels exchanged": (exchanged, same),
        "Tubes exchanged": (same, exchanged),
        "One label": (single, same),
    }
    blamed = False
    for fault, (labels, tubes) in faults.items():
        data.obs["group"] = data.obs["drawn"] = classes.array[labels]
        data.X = values[tubes]
        named, wrong = np.array(check_samples(data, Remarks()).resembles) != "", labels != tubes
        others = named & ~wrong & (np.array(before.resembles) == "")
        blamed |= others.any()
        yield fault, named[wrong].all() and not others.any()
    yield "Others blamed", blamed
    data.X[one] = values[other] + rng.normal(0, 0.03, data.n_vars)
    originals = originals_of(data, correlation_matrix(data.X))
    yield "Near copy", originals[one] == originals[other]
    spoilt = rng.choice(data.n_vars, data.n_vars // 4, replace=False)
    data.X[one] = values[one]
    data.X[one, spoilt] = values[one, rng.permutation(spoilt)]
    outlying = outliers_of(correlation_matrix(data.X), data.X.std(axis=1), classes.cat.codes.to_numpy())
    yield "Spoilt sample", outlying[one]


def measure(folder: Path, design: Design, draws: int, seed: int = 1) -> pd.Series:
    """Shares of the draws: with each kind of warning under the true labels, and with each fault named."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(draws):
        data = draw(read_study(folder, design.study), design, rng)
        checks = check_samples(data, remarks := Remarks())
        row = {kind: f"[{code}]" in " ".join(remarks.warnings) for kind, code in CODES.items()}
        row["Any"] = bool(remarks.warnings)
        rows.append(row | (dict(faults_named(data, checks, rng)) if design.group else {}))
    return pd.DataFrame(rows).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds studies/, cohorts/, data/ and mirror/")
    parser.add_argument("--draws", type=int, default=100)
    arguments, columns = parser.parse_args(), []
    for design in DESIGNS:
        shares = measure(arguments.folder, design, arguments.draws)
        if list(shares.index) != columns:
            columns = list(shares.index)
            print(f"\n| Study | {' | '.join(columns)} |\n" + "|---" * (1 + len(columns)) + "|")
        cells = " | ".join(f"{100 * share:.0f}" for share in shares)
        print(f"| {design.study}: {design.title} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
