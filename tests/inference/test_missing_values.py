import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from shrinkomics.inference import gene_set_test, moderated_t_test
from shrinkomics.inference.design import comparisons
from shrinkomics.inference.missing_values import fit_observed
from shrinkomics.io import read_gene_sets


@pytest.mark.parametrize(("column", "subjects"), [("p_value", None), ("paired_p_value", [*range(4)] * 2)])
def test_gaps_and_tiny_variances_are_handled_as_in_limma(column, subjects, leukemia, reference):
    x, groups = (part.iloc[[0, 1, 2, 3, 27, 28, 29, 30]].to_numpy() for part in leukemia)
    x, (samples, genes) = x[:, :1000].copy(), np.indices((8, 1000)) + 1
    x[:, :20] *= 1e-9
    x[(genes * (samples + 3) % 17 < 3) & (genes % 17 > 0)] = np.nan
    assert_allclose(
        moderated_t_test(x, groups, subjects=subjects).p_value,
        reference("limma_gaps.tsv.gz")[column],
        rtol=1e-4,
    )


def test_each_gene_is_least_squares_on_its_observed_samples(rng):
    groups, subjects, age = np.arange(12) % 2, np.arange(12) // 2, rng.normal(size=12)
    x = np.where(rng.random((12, 200)) < 0.2, np.nan, rng.normal(9, 1, (12, 200)))
    x[groups == 1, 0] = x[:, 1] = np.nan
    fit = fit_observed(comparisons(groups, None, age, subjects)[0], x)
    design = np.column_stack([groups, np.eye(6)[subjects], age])
    for gene, seen in enumerate(~np.isnan(x.T)):
        if not seen.any():
            assert np.isnan(fit.changes[gene]) and fit.df[gene] == 0
            continue
        coefficients, _, rank, _ = np.linalg.lstsq(design[seen], x[seen, gene])
        residuals = x[seen, gene] - design[seen] @ coefficients
        estimable = rank > np.linalg.matrix_rank(design[seen, 1:])
        assert fit.df[gene] == seen.sum() - rank
        assert fit.within[gene] == pytest.approx(residuals @ residuals, abs=1e-9)
        assert fit.changes[gene] == pytest.approx(coefficients[0] if estimable else np.nan, nan_ok=True)


def test_a_subjects_replicates_are_averaged_where_observed(rng):
    x, groups = rng.normal(size=(8, 50)), np.repeat([0, 1], 4)
    doubled = np.repeat(x, 2, axis=0)
    doubled[::4, :25] = np.nan
    table = moderated_t_test(doubled, np.repeat(groups, 2), subjects=np.repeat(range(8), 2))
    assert_allclose(table.p_value, moderated_t_test(x, groups).p_value)


@pytest.mark.usefixtures("every_draw")
def test_a_set_of_one_gene_gets_the_t_test_of_its_observed_values(rng):
    x = np.where(rng.random((12, 30)) < 0.2, np.nan, rng.normal(size=(12, 30)))
    x[6:, 29] = np.nan
    table = gene_set_test(x, np.repeat([0, 1], 6), {gene: [gene] for gene in range(30)}, 99_999)
    expected = stats.ttest_ind(x[6:, :29], x[:6, :29], nan_policy="omit").pvalue
    assert_allclose(table.p_value[:29], expected, atol=0.006)
    assert table["size"][29] == 0 and np.isnan(table.p_value[29])


def test_infinite_values_are_refused():
    with pytest.raises(ValueError, match="infinite"):
        moderated_t_test([[1.0], [2.0], [np.inf], [3.0]], [0, 0, 1, 1])


@pytest.mark.slow
@pytest.mark.parametrize("resampling", ["rotation", "permutation"])
@pytest.mark.parametrize(
    ("sizes", "where"),
    [((5, 5), "anywhere"), ((8, 8), "second"), ((4, 16), "second"), ((8, 8), "same samples")],
)
def test_real_pathways_hold_their_level_with_gaps(sizes, where, resampling, leukemia, root, rng):
    x, diagnosis = leukemia
    symbols = np.loadtxt(
        root / "resources/leukemia.symbols.tsv", str, delimiter="\t", skiprows=1, usecols=(0, 1)
    )
    column = {symbol: x.columns.get_loc(probe) for probe, symbol in symbols}
    pathways = read_gene_sets(root / "resources/go_bp.gmt.gz").values()
    sets = [rows for genes in pathways if 10 <= len(rows := [column[g] for g in genes if g in column]) <= 200]
    one_class, groups, rates = x[diagnosis == "ALL"].to_numpy(), np.repeat([0, 1], sizes), []
    for _ in range(150):
        drawn = rng.choice(one_class, len(groups), replace=False)
        chance = {
            "anywhere": np.full(len(groups), 0.15),
            "second": 0.2 * groups / groups.mean(),
            "same samples": np.arange(len(groups)) >= len(groups) - 3,
        }[where]
        drawn[(rng.random(drawn.shape) < chance[:, None]) & (rng.random(drawn.shape[1]) < 0.8)] = np.nan
        chosen = {k: sets[k] for k in rng.choice(len(sets), 50, replace=False)}
        table = gene_set_test(drawn, groups, chosen, 199, rng, resampling=resampling, max_rotations=0)
        rates.append((table.p_value <= 0.05).mean())
    print(sizes, where, resampling, np.mean(rates))
    assert 0.02 <= np.mean(rates) <= 0.07
