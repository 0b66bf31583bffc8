import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shrinkomics.analysis.design.contrasts import plan_contrasts
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.config import parse_config
from shrinkomics.errors import InputError
from shrinkomics.inference import moderated_t_test
from shrinkomics.settings import Adjustment, Contrast, Preparation

KIND, DAY, AGE = (
    ["basal", "luminal"] * 6,
    ["3", "3", "14", "14", "0", "0"] * 2,
    np.linspace(20, 64, 12) ** 1.1,
)
SHEET = {"sizes": (6, 6), "kind": KIND, "day": DAY, "age": AGE}
DAYS = {"column": "day", "levels": ["0", "14"]}
SIDES = {"between": {"kind": ["basal", "luminal"]}}
LUMINAL, LATE, MIDDLE = np.array(KIND) == "luminal", np.array(DAY) == "14", np.array(DAY) == "3"
CROSSED = [LUMINAL, MIDDLE, LUMINAL * MIDDLE]


def one(data, contrast, **settings):
    table, _ = gene_table(data, Adjustment(contrasts={"mine": contrast}, **settings))
    return table.set_index("gene").loc[data.var_names]


@pytest.mark.parametrize(
    ("contrast", "others", "tested", "words"),
    [
        (
            DAYS,
            [MIDDLE],
            [LATE],
            "day 14 with 0, not adjusted for condition. A positive value means higher in 14.",
        ),
        (
            DAYS | {"within": {"kind": "luminal"}},
            [*CROSSED, LATE * ~LUMINAL],
            [LATE * LUMINAL],
            "where kind is luminal",
        ),
        (
            DAYS | SIDES,
            [*CROSSED, LATE],
            [LATE * LUMINAL],
            "more of a rise, or less of a fall, in luminal than",
        ),
        (
            {"column": "day"},
            [],
            [MIDDLE, LATE],
            "whether any of day 0, 3 and 14 differ, not adjusted for condition. It has no one",
        ),
        (
            {"column": "day"} | SIDES,
            [LUMINAL, MIDDLE, LATE],
            [LUMINAL * MIDDLE, LUMINAL * LATE],
            "the pattern over",
        ),
        ({"column": "age", "slope": True}, [], [AGE], "A positive value means rising with age"),
        (
            {"column": "age", "slope": True} | SIDES,
            [LUMINAL, AGE],
            [AGE * LUMINAL],
            "each unit of age differs",
        ),
        (
            {"column": "age", "slope": True, "within": {"kind": "basal"}},
            [LUMINAL, AGE * LUMINAL],
            [AGE * ~LUMINAL],
            "basal",
        ),
    ],
)
def test_each_kind_is_the_model_that_its_sentence_states(contrast, others, tested, words, prepared):
    data = prepared(**SHEET)
    design = np.column_stack([np.ones(12), *others, *tested])
    expected = moderated_t_test(data, design=design, contrast=np.eye(design.shape[1])[:, -len(tested) :])
    columns = ["log2_fold_change", "standard_error", "p_value"]
    assert_allclose(one(data, contrast)[columns], expected[columns])
    assert words in plan_contrasts(data, Adjustment(contrasts={"mine": contrast}))[0].sentence


def test_other_contrasts_columns_covariates_and_the_batch_are_adjusted_for(prepared):
    data = prepared(**SHEET)
    contrasts = {"z": DAYS, "a": {"column": "age", "slope": True}}
    settings = Adjustment(contrasts=contrasts, batch="kind", covariates=["condition", "day"])
    table = gene_table(data, settings)[0]
    assert table.contrast.unique().tolist() == ["z", "a"]
    design = np.column_stack([np.ones(12), MIDDLE, LUMINAL, np.arange(12) // 6, LATE, AGE])
    for name, coefficient in (("z", 4), ("a", 5)):
        expected = moderated_t_test(data, design=design, contrast=np.eye(6)[coefficient])
        assert_allclose(table[table.contrast == name].p_value, expected.p_value.sort_values())
    assert "adjusted for age, condition and kind" in plan_contrasts(data, settings)[0].sentence


def test_all_pairs_share_one_model(prepared):
    data = prepared({"levels": ["c", "a", "b"]}, sizes=(2, 2, 2))
    table = gene_table(data, Adjustment(contrasts="all_pairs"))[0]
    assert table.contrast.unique().tolist() == ["a vs c", "b vs c", "b vs a"]
    expected = moderated_t_test(data, design=np.repeat(np.eye(3), 2, axis=0), contrast=[-1, 1, 0])
    assert_allclose(table[table.contrast == "b vs a"].p_value, expected.p_value.sort_values())


@pytest.mark.parametrize("assay", ["microarray", "counts", "abundance"])
@pytest.mark.parametrize("who", [[*range(8)] * 2, [*range(8), *range(4, 12)]])
def test_naming_the_default_contrast_changes_nothing(assay, who, prepared):
    data = prepared({"subject": "who", "levels": ["b", "a"]}, assay=assay, who=who)
    default = gene_table(data, Adjustment())[0].set_index("gene").loc[data.var_names]
    named = one(data, {"column": "condition"})
    assert_frame_equal(named.drop(columns="contrast"), default.drop(columns="contrast"), rtol=1e-3, atol=1e-4)


def test_a_sample_without_a_value_is_left_out_with_a_warning(prepared):
    data, settings = prepared(**SHEET | {"age": ["NA", *AGE[1:]]}), {"column": "age", "slope": True}
    assert_frame_equal(one(data, settings), one(data[1:].copy(), settings))
    checks = quality_control(data, Adjustment(contrasts={"mine": settings}, batch="kind"))
    assert checks.contrasts[0].samples == 11 and "1 sample with no 'age' left out: 's0'" in checks.warnings[0]


@pytest.mark.parametrize(
    ("sheet", "settings", "words", "row"),
    [
        (
            {"day": ["0", "14", "0", "3"] * 3},
            {"contrasts": {"c": DAYS | SIDES}},
            "day '0' and kind 'luminal', and there",
            "0 6 0",
        ),
        (
            {"run": [1] * 6 + [2] * 6},
            {"batch": "run"},
            "'condition' cannot be told apart from that of 'run'.*`batch`",
            "b 0 6",
        ),
        (
            {"run": DAY},
            {"contrasts": {"c": DAYS}, "covariates": ["age", "run"]},
            "that of 'run', .*`covariates`",
            "14 0 4 0",
        ),
        (
            {"site": KIND},
            {"contrasts": {"c": {"column": "kind"}, "d": {"column": "site"}}},
            "of their own",
            "basal 6 0",
        ),
        (
            {"age": [30] * 6 + [*range(6)]},
            {"contrasts": {"c": {"column": "age", "slope": True, "within": {"condition": "a"}}}},
            "no slope",
            "a 0 0 0 0 0 0 6",
        ),
        (
            {},
            {"contrasts": {"c": {"column": "day", "within": {"kind": "basal", "condition": "a"}}}},
            "leaves 0 residual",
            "3 basal 1 1",
        ),
    ],
)
def test_a_faulty_design_gets_plain_words_and_its_table(sheet, settings, words, row, prepared):
    with pytest.raises(InputError, match=words) as raised:
        plan_contrasts(prepared(**SHEET | sheet), Adjustment(**settings))
    _, table = str(raised.value).split("Numbers of samples:")
    assert row in [" ".join(line.split()) for line in table.splitlines()]


@pytest.mark.parametrize(
    ("contrast", "words"),
    [
        ({"column": "days"}, "no column 'days'. Did you mean `day`"),
        (DAYS | {"levels": ["0", "41"]}, "no sample whose 'day' is '41'"),
        ({"column": "age"}, "add `slope: true`"),
        ({"column": "kind", "slope": True}, "a slope needs numbers"),
        ({"column": "same"}, "nothing to compare"),
    ],
)
def test_a_mistaken_column_is_named(contrast, words, prepared):
    with pytest.raises(InputError, match=words):
        one(prepared(**SHEET, same=["x"] * 12), contrast)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"contrasts": "all pairs"}, "'all_pairs'"),
        ({"contrasts": {"c": "~ day * kind"}}, r"contrasts\.c cannot be"),
        (
            {"contrasts": {"c": {"colum": "day"}}},
            r"unknown key `colum` in datasets\.d\.contrasts\.c. Did you mean `column`",
        ),
        ({"contrasts": {"c": {"slope": True}}}, r"contrasts\.c\.column is missing"),
        ({"contrasts": {"c": DAYS | {"slope": True}}}, "remove `levels` or `slope`"),
        ({"contrasts": {"c": DAYS | {"within": {"day": "0"}}}}, "`day` is listed twice"),
        ({"contrasts": {"a\tb": DAYS}}, "cannot name a contrast"),
        ({"contrasts": {"c": DAYS}, "subject": "day"}, "names the `subject` column"),
        ({"batch": "who", "subject": "who"}, "same column"),
        ({"genes": {"min_fold_change": 0.58}}, "not its log"),
    ],
)
def test_a_mistaken_config_is_named(settings, words, tmp_path):
    with pytest.raises(InputError, match=words):
        parse_config({"datasets": {"d": {"geo": "GSE1", "group": "g"} | settings}}, tmp_path)


def test_a_contrast_that_follows_a_column_outside_its_model_is_warned_of(prepared):
    def warnings(contrast, **settings):
        data = prepared(**SHEET, lane=DAY, effect=0)
        return " ".join(quality_control(data, Adjustment(contrasts={"c": contrast}, **settings)).warnings)

    assert "Contrast 'c' is confounded with 'lane'" in warnings(DAYS)
    assert "Contrast 'c' is confounded with 'condition'" in warnings({"column": "age", "slope": True})
    assert "'condition'" not in warnings({"column": "age", "slope": True}, covariates="condition")
    assert not warnings({"column": "kind"})


@pytest.mark.parametrize("assay", ["counts", "abundance"])
def test_the_filter_keeps_a_gene_of_one_cell(assay, simulate):
    data = simulate(assay, **SHEET)
    data.X[~(LUMINAL * LATE), 0] = 0
    settings = Preparation(group="condition")
    assert "G0" not in prepare(data, settings).var_names
    assert "G0" in prepare(data, settings, [Contrast(**DAYS | SIDES)]).var_names


def test_the_threshold_and_the_errors_are_in_log2_units(prepared):
    plain, scaled = (
        prepared({"preprocess": {"normalize": method}}, genes=2000) for method in ("none", "standardize")
    )
    tables = [
        gene_table(data, Adjustment(), min_fold_change=1.5)[0].set_index("gene") for data in (plain, scaled)
    ]
    assert_allclose(tables[1].standard_error.loc[tables[0].index], tables[0].standard_error, rtol=0.1)
    assert_allclose(*(np.log10(table.p_value[:20]).mean() for table in tables), rtol=0.1)
    assert (gene_table(plain, Adjustment(), min_fold_change=4)[0].q_value > 0.05).all()
    assert_allclose(tables[0].mean_expression.loc[plain.var_names], plain.X.mean(axis=0))


def test_a_test_that_cannot_apply_leaves_a_note(prepared):
    data, settings = (
        prepared(**SHEET, assay="counts"),
        Adjustment(contrasts={"any": {"column": "day"}, "c": DAYS}),
    )
    _, summary = gene_table(data, settings, "edger")
    assert summary.test == "nb_ql" and "cannot test any" in summary.warnings[0]
    _, summary = gene_table(data, settings, min_fold_change=2)
    assert summary.thresholds == {"c": 2} and "any: `genes.min_fold_change`" in summary.warnings[0]
    assert gene_table(data, Adjustment(contrasts={"c": DAYS}), "edger")[1].test == "edger"


def test_a_batch_is_shown_before_and_after(prepared, rng):
    data = prepared(
        sizes=(9, 9),
        run=[1, 1, 2] * 3 + [1, 2, 2] * 3,
        noise=np.arange(18) * 7 % 18,
        name=list("abcdefghijklmnopqr"),
    )
    data.X += np.outer(data.obs["run"] == "2", rng.normal(0, 2, 200))
    checks = quality_control(data, Adjustment(batch="run"))
    before, after = (pd.DataFrame(each.explained_by) for each in (checks.components, checks.batches.removed))
    assert before.columns.tolist() == ["condition", "run", "noise"]
    assert (
        before.run[0] > 0.99
        and after.condition[0] > 0.9
        and after.run.max() < 0.15
        and before.noise.max() < 0.3
    )


@pytest.mark.parametrize("adjustment", [{"batch": "lane"}, {"covariates": ["rin"]}])
def test_replicates_count_once_whatever_their_batch(adjustment, prepared, rng):
    sheet = {"who": np.arange(36) // 3 % 6, "lane": np.arange(36) % 3, "rin": rng.uniform(6, 9, 36)}
    data = prepared({"subject": "who"}, sizes=(18, 18), **sheet)
    default, named = (
        gene_table(data, Adjustment(contrasts=each, **adjustment))[0] for each in (None, "all_pairs")
    )
    assert_frame_equal(named, default)


def test_two_visits_do_not_hide_an_effect_between_subjects(prepared):
    age = np.tile(np.linspace(20, 80, 20), 2) + np.repeat([0, 1], 20)
    data = prepared({"subject": "who"}, sizes=(20, 20), effect=0, who=[*range(20)] * 2, age=age)
    data.X[:, :20] += 0.04 * age[:, None]
    assert (one(data, {"column": "age", "slope": True}).q_value[:20] <= 0.05).all()


def test_a_column_of_the_cases_alone_leaves_the_controls_in(prepared):
    data = prepared(years=["NA"] * 8 + [1, 9, 4, 2, 7, 3, 8, 5])
    contrasts = {"disease": {"column": "condition"}, "duration": {"column": "years", "slope": True}}
    checks = quality_control(data, Adjustment(contrasts=contrasts))
    assert [contrast.samples for contrast in checks.contrasts] == [16, 8]
    [warning] = [warning for warning in checks.warnings if "[missing-covariate]" in warning]
    assert warning.startswith("disease: not adjusted for 'years',")


def test_a_mild_association_with_the_group_is_warned_of(prepared):
    data = prepared(sizes=(40, 40), sex=["F"] * 28 + ["M"] * 12 + ["F"] * 12 + ["M"] * 28)
    checks = quality_control(data, Adjustment(contrasts={"sex": {"column": "sex"}}))
    assert "Contrast 'sex' is confounded with 'condition'" in checks.warnings[0]


def test_classes_that_share_no_batch_are_compared_through_a_third(prepared):
    data, settings = prepared(sizes=(4, 4, 4), run=[1] * 4 + [2] * 4 + [1, 2] * 2), Adjustment(batch="run")
    checks = quality_control(data, settings)
    assert [contrast.samples for contrast in checks.contrasts] == [12, 8]
    assert checks.warnings[0].startswith("b vs a:") and "[indirect-comparison]" in checks.warnings[0]


def test_levels_may_be_numbers_or_the_classes_of_patterns(prepared):
    data = prepared(
        {"group": {"column": "title", "match": {"lo": "^l", "hi": "^h"}}},
        title=["l1"] * 8 + ["h1"] * 8,
        dose=[0.0, 10.0] * 8,
    )
    assert_frame_equal(
        *(one(data, {"column": "dose", "levels": levels}) for levels in ([0, 10], ["0.0", "10.0"]))
    )
    assert "compares group hi with lo" in plan_contrasts(data, Adjustment(contrasts="all_pairs"))[0].sentence
    with pytest.raises(InputError, match="write `column: group`"):
        one(data, {"column": "title", "levels": ["lo", "hi"]})
