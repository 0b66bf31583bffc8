from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from shrinkomics.io.store.files import write_bytes
from shrinkomics.records.studies import StudySummary
from shrinkomics.registry import PATHWAY_RANKING, SIMULATED, STUDIES
from shrinkomics.report.page.study_page import render_study, study_figures
from shrinkomics.studies import (
    Claim,
    Part,
    Study,
    StudySet,
    compare,
    grid,
    load_study,
    mean_of,
    run_study,
    summarize,
)
from shrinkomics.studies.comparison import is_best
from shrinkomics.studies.covariance_lrt import sample_covariance_root
from shrinkomics.studies.designs import NOISE
from shrinkomics.studies.runner import as_table, cells_of, run_cells

COUNT_DATA = {"cervical", "kasowski", "marioni", "yeast", "hapmap", "lymphoblastoid"}
LARGE_CELLS = {
    "precision": "p == 1000 and n == 100",
    "covariance_lrt": "p > 100 or (p == 80 and n == 800)",
    "hotelling_simulation": "n == 50",
}


def stand_in(name, simulate):
    """Simulated data of the right kind, to exercise the code. No result of it is kept."""
    data = simulate("counts", (20, 12), 120) if name in COUNT_DATA else simulate(sizes=(102, 102), genes=1000)
    x = 2 ** (data.X + 2) if name == "golub" else data.X
    pathways = {k: np.arange(20 + 10 * k, 30 + 10 * k) for k in range(3)}
    return StudySet(x, (data.obs.condition == "b").to_numpy(int), data.uns["assay"], pathways)


@pytest.mark.parametrize("name", [name for name in STUDIES if name != PATHWAY_RANKING])
def test_one_run_on_stand_in_data_gives_every_row_plot_and_claim(name, published, simulate, tmp_path):
    """A smoke test: values and verdicts mean nothing here. See test_published and test_claims for those."""
    study = load_study(name)
    sources = {placed.cell.get("dataset", SIMULATED) for placed in cells_of(study, quick=False)}
    assert sources == set(STUDIES[name])
    brief = replace(study, parts={key: replace(part, quick_runs=1) for key, part in study.parts.items()})
    data = {source: stand_in(source, simulate) for source in STUDIES[name] if source != SIMULATED}
    printed = published.get(name)
    table = compare(study, run_study(brief, data, quick=True), printed)
    assert set(table.dropna(subset="value")[["part", "method"]].itertuples(index=False)) == {
        (key, method) for key, part in study.parts.items() for method in part.methods
    }
    assert not table.note.str.startswith("Not run").any()
    assert {plot.measure for plot in study.plots} == set(table.measure) - {""}
    if printed is not None:
        dropped = LARGE_CELLS.get(name)
        assert table.published.count() == len(printed.query(f"not ({dropped})") if dropped else printed)
    summary = summarize(study, table)
    judged = [claim["text"] for claim in summary["claims"] if claim["verdict"] != "not run"]
    assert judged == [claim.text for claim in study.claims]
    if name in ("nblda_real", "covariance_lrt"):
        for file, svg in study_figures(study, table).items():
            write_bytes(svg, tmp_path / "studies/figures" / name / file)
        page = render_study(study, table, StudySummary(**summary, inputs={}), tmp_path, True)
        assert page.count("<img") == len(study.plots)


def toy_study():
    def fails(x):
        raise ValueError("it needs more.")

    part = Part(
        grid(n=[4, 25]) + grid(dataset=["real"], n=[4]),
        lambda cell, data: lambda rng: rng.normal(size=cell["n"]),
        {"mean": lambda x: x.mean() ** 2, "other": fails},
        mean_of("risk"),
        runs=2000,
        quick_runs=5,
    )
    claims = [
        Claim("Small.", "n == 25", lambda rows: (rows.value.max() < 0.1, "")),
        Claim("Real.", "dataset == 'real'", lambda rows: (True, "")),
    ]
    return Study("toy", "", {"all": part}, claims=claims)


def test_results_do_not_depend_on_shards_or_published_values():
    study = toy_study()
    data = {"real": "absent."}
    whole = run_study(study, data)
    shards = [run_cells(study, [cell], data, seed=1, quick=False) for cell in cells_of(study, quick=False)]
    assert_frame_equal(as_table([row for shard in reversed(shards) for row in shard]), whole)
    assert whole.standard_error[0] == pytest.approx(0.25 * np.sqrt(2 / 2000), rel=0.1)

    table = compare(study, whole, pd.DataFrame({"n": [4, 25], "method": "mean", "published": [0.25, 0.08]}))
    assert table.value.equals(whole.value)
    assert table.status.tolist() == ["reproduced", "not run", "different", "not run", "not run"]
    assert table.note[1] == "Failed in 2000 of 2000 runs: it needs more."
    summary = summarize(study, table)
    assert [claim["verdict"] for claim in summary["claims"]] == ["holds", "not run"]
    assert summary["not_run"] == ["real: Not run: absent."]


def test_a_cell_is_reproduced_within_three_standard_errors_plus_a_tenth():
    designs = {"part": "all", "measure": "risk", "n": [1, 2, 3, 4], "method": "mean"}
    table = pd.DataFrame(designs | {"value": [7.4, 7.6, 12.4, 12.6], "standard_error": 0.5, "runs": 9})
    printed = pd.DataFrame({"n": designs["n"], "published": 10})
    study = Study("toy", "", {}, exempt={"n == 4": "Misprinted."})
    table = compare(study, table.assign(note=""), printed)
    assert table.status.tolist() == ["different", "reproduced", "reproduced", "different"]
    summary = summarize(study, table)
    assert (summary["verdict"], summary["exempt"]) == ("4 values; 2 of 3 published cells reproduced.", 1)


@pytest.mark.parametrize("highest", [False, True])
@pytest.mark.parametrize(("wins", "holds"), [(8, False), (9, True)])
def test_best_means_in_nine_cells_of_ten(wins, holds, highest):
    lead = np.where(np.arange(10) < wins, 1, -1) * (1 if highest else -1)
    rows = pd.concat(
        pd.DataFrame({"part": "all", "measure": "risk", "n": range(10), "method": method, "value": value})
        for method, value in (("ours", 5 + lead), ("rival", 5))
    )
    evidence = f"Best in {wins} of 10 cells. Elsewhere: rival ({10 - wins})."
    assert is_best(rows, ["ours"], highest=highest) == (holds, evidence)


@pytest.mark.parametrize("noise", NOISE)
def test_noise_is_standardised(noise, rng):
    values = NOISE[noise](rng, (1000, 1000))
    assert (values.mean(), values.var()) == pytest.approx((0, 1), abs=0.02)


def test_bartlett_roots_have_the_moments_of_a_sample_covariance(rng):
    matrices = np.array(
        [root @ root.T for root in (sample_covariance_root(rng, 3, 9) for _ in range(20_000))]
    )
    assert matrices.mean(axis=0) == pytest.approx(np.eye(3), abs=0.015)
    assert matrices.var(axis=0) == pytest.approx((1 + np.eye(3)) / 8, rel=0.05)


def test_a_single_run_can_reproduce_a_published_value():
    table = pd.DataFrame({"n": [5, 10], "value": 0.21, "standard_error": np.nan, "runs": 1, "note": ""})
    printed = pd.DataFrame({"n": [5, 10], "published": [0.2, 0.1]})
    assert compare(toy_study(), table, printed).status.tolist() == ["reproduced", "different"]
