"""Columns that drive expression, and hidden factors."""

import re
import runpy

import numpy as np
import pytest
import yaml

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.hidden_factors import add_hidden_factors
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.errors import InputError
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.settings import Dataset

CROSSED = np.arange(40) % 2
# 70:30 in one class, and 30:70 in the other.
UNBALANCED = np.repeat([0, 1, 0, 1], [14, 6, 6, 14])
TRUE = {f"G{gene}" for gene in range(20)}


@pytest.fixture
def study(simulate, rng):
    """20 + 20 samples in which `factor` moves every gene, and the class 20 of the 1,000."""

    def make(factor, size=10, effect=1.2, **columns):
        # With the stream of `rng`, the factor's effects would be the genes' means.
        data = simulate(sizes=(20, 20), genes=1000, effect=effect, seed=1, **columns)
        data.X += np.outer(factor, rng.normal(0, size, 1000))
        return data

    return make


def analysed(data, **keys):
    """The genes found, the checks and the prepared data."""
    settings = Dataset(matrix="x", group="condition", preprocess={"normalize": "none"}, **keys)
    data = prepare(data, settings)
    add_hidden_factors(data, settings)
    genes = set(gene_table(data, settings)[0].query("q_value <= 0.05")["gene"])
    return genes, quality_control(data, settings), data


def remedies(checks):
    codes = ("[confounded]", "[unadjusted-factor]", "[hidden-confounder]", "[hidden-factor]")
    return [warning for warning in checks.warnings if warning.endswith(codes)]


def pasted(warning):
    return yaml.safe_load(re.search("set `(.*?)`", warning)[1])


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (CROSSED, "The model omits 'cell: type'"),
        (UNBALANCED, "'b vs a' is confounded with 'cell: type'"),
        (np.arange(40) % 20 / 10 + np.arange(40) / 45, "'b vs a' is confounded with 'cell: type'"),
    ],
)
def test_the_line_of_a_warning_recovers_the_true_genes(study, factor, words):
    columns = {"cell: type": factor, "alias": factor, "sex": list("ffmm") * 10}
    data = study(factor, **columns)
    genes, checks, _ = analysed(data, covariates=["sex"])
    [warning] = remedies(checks)
    assert words in warning and "`--covariates 'sex,cell: type'`" in warning
    assert len(genes ^ TRUE) > 10
    genes, checks, _ = analysed(data, **pasted(warning))
    assert TRUE <= genes == analysed(study(factor, size=0, **columns), **pasted(warning))[0]
    assert not remedies(checks) and "hidden_factors" not in " ".join(checks.notes)


def test_a_column_that_only_follows_the_classes_drives_nothing(study):
    checks = analysed(study(CROSSED, size=0, effect=5, lab=UNBALANCED))[1]
    assert not checks.warnings and "hidden" not in " ".join(checks.notes)


def test_a_remedy_that_would_be_refused_says_why(study):
    [warning] = remedies(analysed(study(UNBALANCED, lab=["NA", *UNBALANCED[1:]]))[1])
    assert "has no 'lab' for 's0'" in warning


@pytest.mark.parametrize("cells", [["WT", "null"] * 20, ["", *CROSSED[1:]]], ids=["null", "a blank"])
def test_a_crossed_column_with_missing_words_is_named_as_crossed(study, cells):
    [warning] = analysed(study(CROSSED, kind=cells))[1].warnings
    assert "[unadjusted-factor]" in warning and "'kind'" in warning


@pytest.mark.parametrize("asked", [1, 2])
def test_more_factors_than_stand_out_bring_a_warning(study, asked):
    warnings = analysed(study(CROSSED), hidden_factors=asked)[1].warnings
    assert any("[too-many-factors]" in warning for warning in warnings) == (asked == 2)


def test_pairs_are_offered_as_subjects(study):
    donor = np.arange(40) % 20
    [warning] = analysed(study(np.sin(donor), 1, donor=[f"p{number}" for number in donor]))[1].warnings
    assert "`subject: donor`" in warning


@pytest.mark.parametrize(("heading", "warnings"), [("source_name", 0), ("tissue", 1)])
def test_a_description_of_the_classes_is_no_confounder(prepared, heading, warnings):
    data = prepared(**{heading: np.repeat(["healthy donor", "patient", "patient, relapsed"], [8, 4, 4])})
    assert len(quality_control(data, Dataset(matrix="x", group="condition")).warnings) == warnings


@pytest.mark.parametrize(
    ("factor", "code"), [(UNBALANCED, "[hidden-confounder]"), (CROSSED, "[hidden-factor]")]
)
def test_a_hidden_factor_is_named_and_adjusted_for(study, factor, code):
    data = study(factor)
    [warning] = remedies(analysed(data)[1])
    assert code in warning
    genes, checks, prepared = analysed(data, **pasted(warning))
    known = analysed(study(factor, size=0, lab=factor), batch="lab")[0]
    assert len(genes ^ known) <= 1 and checks.preparation.hidden_factors == 1
    assert abs(np.corrcoef(prepared.obsm["hidden_factors"]["factor_1"], factor)[0, 1]) > 0.99


@pytest.mark.parametrize(("size", "hidden"), [(0, 0), (0.4, 1)])
def test_an_exchanged_pair_is_no_hidden_factor_and_hides_none(study, rng, size, hidden):
    data = study(CROSSED, size=size, effect=0)
    data.X[20:] += rng.normal(0, 1, 1000)
    data.X[[0, 20]] = data.X[[20, 0]]
    checks = analysed(data)[1]
    assert len(checks.warnings) == 1 and "[mislabelled]" in checks.warnings[0]
    assert " ".join(checks.notes).count("(1 hidden factor)") == hidden


def test_a_factor_of_few_genes_stands_out_from_plain_noise(study):
    data = study(UNBALANCED, size=0)
    data.X[:, -50:] += UNBALANCED[:, None] * 3
    ((_, factor),) = analysed(data, hidden_factors="auto")[2].obsm["hidden_factors"].items()
    assert abs(np.corrcoef(factor, UNBALANCED)[0, 1]) > 0.95


def test_the_effects_of_named_contrasts_are_no_hidden_factors(study):
    data = study(CROSSED + np.arange(40) % 5 * CROSSED, size=0.3, kind=CROSSED, dose=np.arange(40) % 5)
    assert analysed(data, hidden_factors="auto")[1].preparation.hidden_factors == 1
    contrasts = {"c": {"column": "dose", "slope": True, "between": {"kind": ["0", "1"]}}}
    genes, checks, _ = analysed(data, hidden_factors="auto", contrasts=contrasts)
    assert checks.preparation.hidden_factors == 0 and len(genes) > 300


def test_neither_are_pairs_or_a_known_batch(study, rng):
    donor = np.arange(40) % 20
    data = study(np.sin(donor), 1, donor=donor)
    data.X += np.outer(UNBALANCED, rng.normal(0, 1, 1000))
    data.obs["lab"] = UNBALANCED.astype(str)
    assert analysed(data, hidden_factors="auto")[1].preparation.hidden_factors == 2
    assert (
        analysed(data, hidden_factors="auto", subject="donor", batch="lab")[1].preparation.hidden_factors == 0
    )


@pytest.mark.parametrize(("asked", "names"), [("auto", []), (2, ["factor_1", "factor_2"])])
def test_factors_are_stored_beside_the_sheet(study, tmp_path, asked, names):
    data = analysed(study(CROSSED, size=0), hidden_factors=asked)[2]
    write_data(data, tmp_path / "data.h5ad")
    stored = read_data(tmp_path / "data.h5ad")
    assert list(stored.obsm["hidden_factors"]) == names and list(stored.obs) == ["condition", "group"]
    assert len(gene_table(stored, Dataset(matrix="x", group="condition", hidden_factors=asked))[0]) == 1000


def test_too_many_factors_are_refused(simulate):
    with pytest.raises(InputError, match=r"`hidden_factors` is 3, but .* at most 2"):
        analysed(simulate(sizes=(3, 3)), hidden_factors=3)


def test_excluded_samples_must_exist(simulate):
    assert not {"s1", "s9"} & set(analysed(simulate(), exclude=["s1", "s9"])[1].samples)
    with pytest.raises(InputError, match=r"no sample 'S9'. Did you mean `s9`"):
        analysed(simulate(), exclude=["s1", "S9"])


@pytest.mark.slow
def test_hidden_factors_on_real_samples(root, shared):
    benchmark = runpy.run_path(str(root / "benchmarks/factors.py"))
    arms = benchmark["confounded"](shared, 50, 20)
    assert arms["column named"].all() and arms["genes"].median() > 5 >= arms["with auto"].median()
    nulls = benchmark["nulls"](shared, ("GSE42140", "group", "disease"), 5, 60).mean()
    assert nulls["factors"] > 0 and nulls[["with auto", "column named", "hidden named"]].max() <= 0.1
    planted = benchmark["planted"](shared, 30, 0.7, 20).mean()
    assert planted["found, auto"] >= planted["found, column"] and planted["false, auto"] <= 0.1
