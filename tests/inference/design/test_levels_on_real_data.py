"""Real samples are given made-up factors and real main effects; the effect that is tested is absent."""

import numpy as np
import pandas as pd
import pytest

from shrinkomics.inference import enrichment_test, gene_set_test, moderated_t_test, nb_ql_test
from shrinkomics.io.gmt import read_gene_sets
from shrinkomics.preprocess import effective_library_sizes, log_cpm

DRAWS, GENES = 150, 600


def dummies(codes):
    return np.eye(codes.max() + 1)[codes][:, 1:]


def crossed(first, second):
    return np.einsum("ni,nj->nij", dummies(first), dummies(second)).reshape(len(first), -1)


def independent_design(kind, rng):
    """The columns with real effects, and those that are tested."""
    a, two, three = np.arange(24) % 2, np.arange(24) // 2 % 2, np.arange(24) // 2 % 3
    if kind == "within a level":
        return np.column_stack([a, a * two]), (1 - a) * two
    if kind == "interaction":
        return np.column_stack([a, two]), a * two
    if kind == "any level":
        return dummies(a), dummies(three)
    if kind == "course":
        return np.column_stack([a, dummies(three)]), crossed(a, three)
    if kind == "one of all pairs":
        return (three == 2)[:, None], three == 1
    return dummies(a), rng.uniform(size=24) + 0.3 * a


def read(shared, name):
    x = pd.read_csv(shared / f"studies/{name}.tsv.gz", sep="\t", index_col=0).T
    return x, pd.read_csv(shared / f"studies/{name}.samples.tsv", sep="\t", index_col=0).loc[x.index]


def some_pathways(x, sets):
    """The first pathways of a middling size until they hold enough genes, as positions among those."""
    genes, chosen = {}, {}
    for name, members in sets.items():
        present = [gene for gene in members if gene in x]
        if 10 <= len(present) <= 60 and len(genes) < GENES:
            chosen[name] = [genes.setdefault(gene, len(genes)) for gene in present]
    return x[list(genes)].to_numpy(), chosen


@pytest.fixture(scope="module")
def lung(shared):
    x, samples = read(shared, "TCGA_LUAD")
    x.columns = x.columns.astype(str)
    sizes = effective_library_sizes(x)
    counts, sets = some_pathways(x, read_gene_sets(shared / "studies/kegg.entrez.gmt"))
    logs, is_tumour = log_cpm(counts, sizes), (samples.group == "tumor").to_numpy()
    return counts, sizes, sets, samples, logs[is_tumour].mean(axis=0) - logs[~is_tumour].mean(axis=0)


@pytest.fixture(scope="module")
def flu(shared):
    x, samples = read(shared, "flu")
    values, sets = some_pathways(x, read_gene_sets(shared / "data/ReactomePathways.gmt"))
    late = (samples.hours >= 45) & (samples.group == "sx")
    return values, sets, samples, values[late].mean(axis=0) - values[~late].mean(axis=0)


def shifts(mains, effects, rng):
    """The real effect for the first column, and the same values dealt to other genes for the rest."""
    return mains @ np.array([effects, *(rng.permutation(effects) for _ in mains.T[1:])])


def rejected(logs, sets, mains, tested, rng, subjects=None, counts=None, sizes=None):
    design = np.column_stack([np.ones(len(logs)), mains, tested])
    contrast = np.eye(design.shape[1])[:, 1 + mains.shape[1] :]
    model = {"design": design, "contrast": contrast, "subjects": subjects}
    draws = {"sets": sets, "rotations": 99, "rng": rng, "max_rotations": 0}
    enrichment = enrichment_test(logs, **draws, **model)
    pvalues = {
        "moderated": moderated_t_test(logs, **model).p_value,
        "sets": gene_set_test(logs, **draws, **model).p_value,
        "enrichment": enrichment.p_value,
    }
    if contrast.shape[1] == 1:
        pvalues["direction"] = enrichment.p_direction
    if counts is not None:
        pvalues["nb_ql"] = nb_ql_test(counts, library_sizes=sizes, **model).p_value
    return {test: (p <= 0.05).mean() for test, p in pvalues.items()}


def rejected_in_counts(lung, rows, mains, tested, rng, subjects=None):
    counts, sizes, sets, _, effects = lung
    # Thinning the reads gives counts an effect and leaves them counts.
    change = shifts(mains, effects.clip(-3, 3), rng)
    thinned = rng.binomial(counts[rows].astype(int), np.exp2(change - change.max(axis=0)))
    return rejected(log_cpm(thinned, sizes[rows]), sets, mains, tested, rng, subjects, thinned, sizes[rows])


def assert_level(draws):
    rates = pd.DataFrame(draws).mean()
    print(rates.round(3).to_dict())
    assert rates.between(0.03, 0.07).all(), rates


@pytest.mark.parametrize(
    "kind", ["within a level", "interaction", "any level", "course", "slope", "one of all pairs"]
)
def test_each_kind_of_contrast_holds_its_level(kind, lung, rng):
    normal = np.flatnonzero(lung[3].group != "tumor")
    assert_level(
        rejected_in_counts(lung, rng.choice(normal, 24, replace=False), *independent_design(kind, rng), rng)
        for _ in range(DRAWS)
    )


def test_counts_paired_in_part_hold_their_level(lung, rng):
    samples, draws = lung[3].reset_index(drop=True), []
    pairs = np.array([rows.index for _, rows in samples.groupby("subject")])
    for _ in range(DRAWS):
        # Eight whole pairs, with either tissue given the made-up treatment, and eight single samples.
        chosen = rng.permuted(rng.choice(pairs, 16, replace=False), axis=1)
        rows, treated = np.append(chosen[:8], chosen[8:, 0]), np.arange(24) % 2
        tissue = (samples.group[rows] == "tumor").to_numpy()[:, None]
        draws.append(rejected_in_counts(lung, rows, tissue, treated, rng, samples.subject[rows].to_numpy()))
    assert_level(draws)


def test_arrays_paired_in_part_hold_their_level(flu, rng):
    values, sets, samples, effects = flu
    visits, draws = list(samples.reset_index().groupby("subject").indices.values()), []
    for _ in range(DRAWS):
        chosen = np.array([rng.choice(visits[person], 2, replace=False) for person in rng.permutation(17)])
        rows, treated, batch = np.append(chosen[:7], chosen[7:, 0]), np.arange(24) % 2, np.arange(24) // 2 % 2
        x = values[rows] + shifts(batch[:, None], effects, rng)
        draws.append(rejected(x, sets, batch[:, None], treated, rng, samples.subject.iloc[rows].to_numpy()))
    assert_level(draws)


@pytest.mark.parametrize("kind", ["between subjects", "course"])
def test_subjects_sampled_repeatedly_hold_their_level(kind, flu, rng):
    values, sets, samples, effects = flu
    early = samples.hours.isin(np.unique(samples.hours)[:6]).to_numpy()
    draws = []
    for _ in range(DRAWS):
        rows = np.flatnonzero(early & (rng.random(len(early)) < 0.9))
        subjects, time = (pd.factorize(samples[column].iloc[rows])[0] for column in ("subject", "hours"))
        arm = rng.permutation(np.arange(17) % 2)[subjects]
        mains, tested = dummies(time), arm
        if kind == "course":
            mains, tested = np.column_stack([arm, mains]), crossed(arm, time)
        draws.append(rejected(values[rows] + shifts(mains, effects, rng), sets, mains, tested, rng, subjects))
    assert_level(draws)
