"""How often each kind of contrast rejects at the 5% level when its effect is absent.

Real samples are given made-up factors, and real effects are added for the factors that are not tested.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from shrinkomics.inference import enrichment_test, gene_set_test, moderated_t_test, nb_ql_test
from shrinkomics.io import read_gene_sets
from shrinkomics.preprocess import effective_library_sizes, log_cpm

GENES = 600
SAMPLES = np.arange(24)
KINDS = ["within a level", "interaction", "any level", "course", "slope", "one of all pairs"]


@dataclass(frozen=True)
class Study:
    """The genes of some pathways, with a real effect for each. Only counts have library `sizes`."""

    values: np.ndarray
    sets: dict[str, list[int]]
    samples: pd.DataFrame
    effects: np.ndarray
    sizes: np.ndarray | None = None


@dataclass(frozen=True)
class Experiment:
    """Some `rows` of a study. The `mains` columns get real effects, and the `tested` ones none."""

    study: Study
    rows: np.ndarray
    mains: np.ndarray
    tested: np.ndarray
    is_related: bool = False


def read_study(
    folder: Path, name: str, collection: Path, is_changed: Callable[[pd.DataFrame], pd.Series]
) -> Study:
    x = pd.read_csv(folder / f"{name}.tsv.gz", sep="\t", index_col=0).T.rename(columns=str)
    samples = pd.read_csv(folder / f"{name}.samples.tsv", sep="\t", index_col=0).loc[x.index]
    genes, sets = {}, {}
    for title, members in read_gene_sets(collection).items():
        present = [gene for gene in members if gene in x]
        if 10 <= len(present) <= 60 and len(genes) < GENES:
            sets[title] = [genes.setdefault(gene, len(genes)) for gene in present]
    values, changed = x[list(genes)].to_numpy(), is_changed(samples).to_numpy()
    sizes = effective_library_sizes(x.to_numpy()) if (values % 1 == 0).all() else None
    logs = values if sizes is None else log_cpm(values, sizes)
    effects = logs[changed].mean(axis=0) - logs[~changed].mean(axis=0)
    return Study(values, sets, samples.reset_index(), effects.clip(-3, 3), sizes)


def dummies(codes: np.ndarray) -> np.ndarray:
    return np.eye(codes.max() + 1)[codes][:, 1:]


def crossed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ni,nj->nij", dummies(first), dummies(second)).reshape(len(first), -1)


def independent(study: Study, kind: str, rng: np.random.Generator) -> Experiment:
    a, two, three = SAMPLES % 2, SAMPLES // 2 % 2, SAMPLES // 2 % 3
    mains, tested = {
        "within a level": ([a, a * two], (1 - a) * two),
        "interaction": ([a, two], a * two),
        "any level": ([a], dummies(three)),
        "course": ([a, dummies(three)], crossed(a, three)),
        "slope": ([a], rng.uniform(size=len(a)) + 0.3 * a),
        "one of all pairs": ([three == 2], three == 1),
    }[kind]
    rows = rng.choice(np.flatnonzero(study.samples["group"] != "tumor"), len(SAMPLES), replace=False)
    return Experiment(study, rows, np.column_stack(mains), tested)


def paired_in_part(study: Study, rng: np.random.Generator) -> Experiment:
    """Eight pairs, either sample of which is treated, and eight single samples."""
    visits = list(study.samples.groupby("subject").indices.values())
    chosen = np.array(
        [rng.choice(visits[person], 2, replace=False) for person in rng.permutation(len(visits))[:16]]
    )
    rows = np.append(chosen[:8], chosen[8:, 0])
    groups = pd.factorize(study.samples["group"])[0][rows]
    return Experiment(study, rows, groups[:, None], SAMPLES % 2, is_related=True)


def repeated(study: Study, kind: str, rng: np.random.Generator) -> Experiment:
    """Two arms of subjects at six times, less a tenth of the samples."""
    hours = study.samples["hours"]
    rows = np.flatnonzero(hours.isin(np.unique(hours)[:6]) & (rng.random(len(hours)) < 0.9))
    subjects, times = (pd.factorize(study.samples[column][rows])[0] for column in ("subject", "hours"))
    arms = rng.permutation(np.arange(subjects.max() + 1) % 2)[subjects]
    if kind == "course":
        return Experiment(study, rows, np.column_stack([arms, dummies(times)]), crossed(arms, times), True)
    return Experiment(study, rows, dummies(times), arms, is_related=True)


def designs(folder: Path, pathways: Path) -> dict[str, Callable[[np.random.Generator], Experiment]]:
    lung = read_study(folder, "TCGA_LUAD", folder / "kegg.entrez.gmt", lambda s: s["group"] == "tumor")
    flu = read_study(folder, "flu", pathways, lambda s: (s["hours"] >= 45) & (s["group"] == "sx"))
    return {kind: partial(independent, lung, kind) for kind in KINDS} | {
        "paired in part, counts": partial(paired_in_part, lung),
        "paired in part, arrays": partial(paired_in_part, flu),
        "repeated, between subjects": partial(repeated, flu, "between"),
        "repeated, course": partial(repeated, flu, "course"),
    }


def rejected(experiment: Experiment, rng: np.random.Generator) -> dict[str, float]:
    """The share of genes or sets with p ≤ 0.05, by test."""
    study, rows, mains = experiment.study, experiment.rows, experiment.mains
    change = mains @ np.array([study.effects, *(rng.permutation(study.effects) for _ in mains.T[1:])])
    design = np.column_stack([np.ones(len(rows)), mains, experiment.tested])
    contrast = np.eye(design.shape[1])[:, 1 + mains.shape[1] :]
    subjects = study.samples["subject"][rows].to_numpy() if experiment.is_related else None
    model, pvalues = {"design": design, "contrast": contrast, "subjects": subjects}, {}
    logs = study.values[rows] + change
    if study.sizes is not None:
        # Thinning the reads gives counts an effect and leaves them counts.
        counts = rng.binomial(study.values[rows].astype(int), np.exp2(change - change.max(axis=0)))
        logs = log_cpm(counts, study.sizes[rows])
        pvalues["nb_ql"] = nb_ql_test(counts, library_sizes=study.sizes[rows], **model)["p_value"]
    draws = {"sets": study.sets, "rotations": 99, "rng": rng, "max_rotations": 0}
    enrichment = enrichment_test(logs, **draws, **model)
    pvalues["moderated"] = moderated_t_test(logs, **model)["p_value"]
    pvalues["sets"] = gene_set_test(logs, **draws, **model)["p_value"]
    pvalues["enrichment"] = enrichment["p_value"]
    if contrast.shape[1] == 1:
        pvalues["direction"] = enrichment["p_direction"]
    return {test: (p <= 0.05).mean() for test, p in pvalues.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=Path, help="the folder with TCGA_LUAD.*, flu.* and kegg.entrez.gmt")
    parser.add_argument("pathways", type=Path, help="a GMT file of symbols, for flu")
    parser.add_argument("--draws", type=int, default=600)
    arguments, rng, holds = parser.parse_args(), np.random.default_rng(1), True
    for name, draw in designs(arguments.studies, arguments.pathways).items():
        shares = pd.DataFrame(rejected(draw(rng), rng) for _ in range(arguments.draws))
        holds &= shares.mean().between(0.03, 0.07).all()
        rates = (f"{test} {own.mean():.1%} ± {own.sem():.1%}" for test, own in shares.items())
        print(f"{name}: {', '.join(rates)}", flush=True)
    return not holds


if __name__ == "__main__":
    sys.exit(main())
