"""Following a message's advice ends the error or the warning.

Each case gives a faulty study, words that its message must have, and the keys that those words ask for.
A key that is set to None is removed.
"""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from shrinkomics import analyze
from shrinkomics.errors import InputError

RNG = np.random.default_rng(0)
IDS, GENES = [f"s{k}" for k in range(12)], [f"Gx{k}" for k in range(300)]
SHEET = pd.DataFrame({"group": ["a"] * 6 + ["b"] * 6}, IDS)
LOGS = pd.DataFrame(RNG.normal(7, 2.5, (300, 1)) + RNG.normal(0, 0.2, (300, 12)), GENES, IDS).round(4)
ARRAYS = (30 + 2**LOGS).round(2)
COUNTS = pd.DataFrame(RNG.poisson(2 ** (LOGS - 2)), GENES, IDS)
TPM = (1e6 * COUNTS / COUNTS.sum()).round(3)
ESTIMATES = COUNTS + RNG.uniform(size=COUNTS.shape).round(2) * (COUNTS > 30)
WORDY = COUNTS.astype(object).assign(s3=["lost", *COUNTS["s3"][1:]])
SETS = "first\t-\t" + "\t".join(GENES[:5]) + "\n"


def as_gct(table):
    return "#1.2\n300\t12\n" + table.assign(Description="-")[["Description", *IDS]].to_csv(
        sep="\t", index_label="Name"
    )


def as_series(table):
    header = "\t".join(["!Series_title\tx\n!Sample_geo_accession", *IDS])
    body = table.to_csv(sep="\t", index_label="ID_REF")
    return f"{header}\n!series_matrix_table_begin\n{body}!series_matrix_table_end\n"


def with_cells(column, *cells):
    """The sheet, with these in the first rows of a column."""
    rest = SHEET.get(column, pd.Series(list("uv" * 6), IDS))[len(cells) :]
    return SHEET.assign(**{column: [*cells, *rest]})


def case(matrix, words, remedy, sheet=SHEET, **keys):
    return pytest.param(SimpleNamespace(**locals()), id=words)


NO_LOG, QUANTILE = {"preprocess": {"log": False}}, {"preprocess": {"normalize": "quantile"}}
WITHOUT_S0, UNFILTERED = {"exclude": ["s0"]}, {"preprocess": {"filter": False}}
AS_COUNTS, AS_ARRAYS = {"assay": "counts"}, {"assay": "microarray"}
TWICE = COUNTS.rename({"Gx1": "Gx0"})
SLOPE = {"column": "dose", "slope": True}

ERRORS = [
    case(ARRAYS.assign(s0=0), "set `preprocess: {log: false}`", NO_LOG, **AS_ARRAYS),
    case(
        ARRAYS.assign(s0=0),
        "'s0' has no value above 0, and so no logarithm. Leave it out with `exclude`",
        WITHOUT_S0,
        **AS_ARRAYS,
    ),
    case(
        TPM.assign(s0=0),
        "no gene is detected in 's0'. Leave it out with `exclude`",
        WITHOUT_S0,
        assay="abundance",
    ),
    case(COUNTS.assign(s0=0), "'s0' has no reads in the genes kept. Leave it out with `exclude`", WITHOUT_S0),
    case(COUNTS.clip(upper=3), "Set `preprocess: {filter: false}`", UNFILTERED, **AS_COUNTS),
    case(
        TPM / 1e7,
        "pass the expression filter. Set `preprocess: {filter: false}`",
        UNFILTERED,
        scale="abundance",
    ),
    case(ESTIMATES, "set `round_counts: true`", {"round_counts": True}, **AS_COUNTS),
    case(
        ESTIMATES, "Salmon, kallisto, RSEM), set `round_counts: true`", {"round_counts": True}, scale="counts"
    ),
    case(ESTIMATES, "set `scale: abundance`", {"scale": "abundance"}, **AS_COUNTS),
    case(TPM, "remove `assay`, `scale` and `round_counts`", {"assay": None}, **AS_COUNTS),
    case(LOGS - 5, "set `scale` to what they are", {"scale": "log_intensities"}, **AS_COUNTS),
    case(
        ARRAYS - 40, "Set `assay: microarray`, and no `scale`", AS_ARRAYS | {"scale": None}, scale="abundance"
    ),
    case(LOGS[:20], "Set `assay` to", AS_ARRAYS),
    case(ARRAYS, "Correct or remove `scale`", {"scale": None}, scale="ct"),
    case(
        LOGS, "for logged values remove `normalize`", {"preprocess": None}, preprocess={"normalize": "dudoit"}
    ),
    case(COUNTS, "`log` and `normalize` are for arrays", {"preprocess": None}, **QUANTILE),
    case(ARRAYS, "Remove `log`", {"preprocess": None}, genes={"min_fold_change": 2}, **NO_LOG),
    case(LOGS, "remove `genes.test`", {"genes": None}, genes={"test": "nb_ql"}),
    case(TWICE, "set `duplicates: auto`", {"duplicates": "auto"}, duplicates="error"),
    case(TWICE, "Set `duplicates` to `sum` or `first`", {"duplicates": "first"}, duplicates="mean"),
    case(COUNTS, "Choose `id_column` from 'gene'", {"id_column": "gene"}, id_column="Gene"),
    case(COUNTS, "Choose `sample_columns` from 's0'", {"sample_columns": IDS}, sample_columns="S*"),
    case(COUNTS, "Choose `pseudobulk` from 'group'", {"pseudobulk": None}, pseudobulk="donor"),
    case(
        LOGS.assign(s0=np.nan),
        "no values for 's0'. Fill them in, or list it under `ignore_columns`",
        {"ignore_columns": "s0"},
    ),
    case(
        LOGS.assign(s0=np.nan).rename(columns=str.upper),
        "'s0'. Fill them in, or list",
        {"ignore_columns": "s0"},
    ),
    case(WORDY, "list the column under `ignore_columns`", {"ignore_columns": "s3"}),
    case(as_gct(WORDY), "line 4, column 's3'", {"ignore_columns": "s3"}),
    case(as_series(WORDY), "line 5, column 's3'", {"ignore_columns": "s3"}),
    case(
        COUNTS.rename(columns={"s0": "x"}),
        "list unwanted columns of the matrix under",
        {"ignore_columns": "x"},
    ),
    case(COUNTS.map("{:,}".format), 'state it as `decimal: "."`', {"decimal": "."}),
    case(
        COUNTS, "Set `group` to one of its columns: 'arm'", {"group": "arm"}, SHEET.set_axis(["arm"], axis=1)
    ),
    case(
        COUNTS,
        "by listing the other classes under `levels`",
        {"levels": ["a", "b"]},
        with_cells("group", "c"),
    ),
    case(
        COUNTS,
        "list them under `levels` if they are really",
        {"levels": ["a", "A"]},
        with_cells("group", "A", "A"),
    ),
    case(
        COUNTS,
        "list it with the others under `levels`",
        {"levels": ["NA", "b"]},
        with_cells("group", *["NA"] * 6),
    ),
    case(
        COUNTS,
        "`batch` needs it. Fill it in, or leave those samples out with `exclude`",
        WITHOUT_S0,
        with_cells("run", ""),
        batch="run",
    ),
    case(
        COUNTS,
        "`covariates` needs it. Fill it in, leave those samples out with `exclude` or `keep`",
        {"keep": {"run": ["u", "v"]}},
        with_cells("run", ""),
        covariates="run",
    ),
    case(
        COUNTS,
        "list it with all the others under `keep`",
        {"keep": {"run": ["u", "v", "NA"]}},
        with_cells("run", "NA", "NA"),
        covariates="run",
    ),
    case(
        COUNTS,
        "set it to `category` under `covariate_types`",
        {"covariate_types": {"run": "category"}},
        with_cells("run"),
        covariates="run",
        covariate_types={"run": "number"},
    ),
    case(
        COUNTS,
        "remove `slope`",
        {"contrasts": {"x": {"column": "dose"}}},
        with_cells("dose"),
        contrasts={"x": SLOPE},
    ),
    case(
        COUNTS,
        "add `slope: true`",
        {"contrasts": {"x": SLOPE}},
        SHEET.assign(dose=range(12)),
        contrasts={"x": {"column": "dose"}},
    ),
    case(COUNTS, "Lower it, or set it to `auto`", {"hidden_factors": "auto"}, hidden_factors=20),
    case(
        COUNTS,
        "Change `min_size`",
        {"gene_sets": {"collections": "sets.gmt", "min_size": 2}},
        gene_sets={"collections": "sets.gmt"},
    ),
]

UNEVEN = LOGS + np.arange(12) / 4
WARNINGS = [
    case(UNEVEN[:100], "set `preprocess: {normalize: quantile}`", QUANTILE),
    case(UNEVEN, "remove `normalize`", {"preprocess": None}, preprocess={"normalize": "none"}),
    case(TPM, "Remove `assay` to confirm it", {"assay": None}, **AS_ARRAYS),
    case(TPM, "add `keep_assay: true`", {"keep_assay": True}, **AS_ARRAYS),
    case(COUNTS // 8, "If these are counts, remove `assay`", {"assay": None}, assay="abundance"),
    case(TPM, "Remove the setting", {"preprocess": None}, **NO_LOG),
    case(
        COUNTS, "add `levels: [7, 14]`", {"levels": ["7", "14"]}, SHEET.assign(group=["7"] * 6 + ["14"] * 6)
    ),
    case(COUNTS, "Use only its ranking, or remove `genes.test`", {"genes": None}, genes={"test": "edger"}),
    case(COUNTS, "Set `hidden_factors: auto`", {"hidden_factors": "auto"}, hidden_factors=2),
    case(
        COUNTS.assign(mean=1.5),
        "set `sample_columns`",
        {"sample_columns": "s*"},
        None,
        group={"column": "sample", "match": {"a": "s[0-5]$", "b": "s([6-9]|1.)$"}},
    ),
]


@pytest.fixture
def attempt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sets.gmt").write_text(SETS)

    def attempt(study, **changes):
        matrix = study.matrix
        text = matrix if isinstance(matrix, str) else matrix.to_csv(sep="\t", index_label="gene")
        (tmp_path / "m.tsv").write_text(text)
        keys = {"group": "group"} | study.keys | changes
        keys = {key: value for key, value in keys.items() if value is not None}
        return analyze("m.tsv", samples=study.sheet, progress=False, cores=1, **keys)

    return attempt


@pytest.mark.parametrize("study", ERRORS)
def test_following_an_errors_remedy_succeeds(attempt, study):
    with pytest.raises(InputError) as error:
        attempt(study)
    assert study.words in str(error.value)
    results = attempt(study, **study.remedy)
    assert results.genes.p_value.notna().any()
    assert not [warning for warning in results.warnings if warning.endswith("[ignored-setting]")]


@pytest.mark.parametrize("study", WARNINGS)
def test_following_a_warnings_remedy_ends_it(attempt, study):
    (warning,) = (warning for warning in attempt(study).warnings if study.words in warning)
    assert warning not in attempt(study, **study.remedy).warnings
