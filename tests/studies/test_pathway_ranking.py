import numpy as np
import pandas as pd
import pytest

from shrinkomics.analysis.differential.gene_sets import GeneSetAnalysis
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.study_data import ranking_set
from shrinkomics.config import parse_config
from shrinkomics.errors import InputError
from shrinkomics.io import match_gene_sets, read_data
from shrinkomics.io.store.data import write_data
from shrinkomics.io.store.files import write_json
from shrinkomics.pipeline.plan import StudyPlan
from shrinkomics.records.studies import StudyShard, StudySummary
from shrinkomics.report.page.study_page import render_study
from shrinkomics.settings import Adjustment, GeneSets, Preparation
from shrinkomics.studies import compare, load_study, run_study, summarize
from shrinkomics.studies.pathway_ranking import rank_and_share
from shrinkomics.studies.runner import cells_of, run_cells, study_table

NAME = "pathway_ranking"


def genes(start, count):
    return [f"G{k}" for k in range(start, start + count)]


SETS = {"risen": genes(0, 15), "tiny": genes(0, 4), "huge": genes(0, 501), "absent": ["none"]} | {
    f"flat {k}": genes(20 + 5 * k, 5) for k in range(19)
}


def ranked(data, targets, **settings):
    """The table of a quick study of one data set under each name."""
    prepared = ranking_set(data, Preparation(group="condition", **settings), SETS)
    return run_study(load_study(NAME, targets), dict.fromkeys(targets, prepared), quick=True)


def test_ties_share_their_places_and_untested_sets_do_not_count():
    evidence, qvalues = pd.Series([9, 9, 9, 1, np.nan]), np.array([0.01, 0.05, 0.06, 1, np.nan])
    ranks, shares = zip(*(rank_and_share(evidence, qvalues, target) for target in range(4)), strict=True)
    assert ranks == (50, 50, 50, 100) and set(shares) == {0.5}
    with pytest.raises(ValueError, match="could not be tested"):
        rank_and_share(evidence, qvalues, 4)


@pytest.mark.parametrize("levels", [["a", "b"], ["b", "a"]])
def test_the_changed_set_is_first_of_twenty_whether_it_rose_or_fell(levels, simulate):
    targets = {"one": "risen", "two": "risen", "three": "flat 0"}
    table = ranked(simulate(genes=600), targets, levels=levels)
    ranks = table.query("measure == 'rank_percent'").pivot_table("value", "method", "dataset")
    assert len(ranks) == 4 and (ranks[["one", "two"]] == 5).all(axis=None) and (ranks["three"] > 5).all()
    overall = table.query("part == 'overall'").pivot_table("value", "method", "measure")
    assert (overall["median_rank_percent"] == 5).all()
    assert overall["mean_rank_percent"].tolist() == pytest.approx(((10 + ranks["three"]) / 3).tolist())


@pytest.mark.parametrize("assay", ["microarray", "counts"])
def test_the_tests_are_those_of_a_paired_run_with_repeated_genes(assay, simulate, tmp_path):
    data = simulate(assay, genes=700, person=[*range(8)] * 2)
    data.var["symbol"] = genes(0, 600) + genes(0, 100)
    data.var_names = [f"probe{k}" for k in range(700)]
    settings = Preparation(group="condition", subject="person")
    write_data(prepare(data, settings), tmp_path / "data.h5ad")
    stored = read_data(tmp_path / "data.h5ad", "expression")
    matched = match_gene_sets(
        SETS, stored.var, priority=stored.X.mean(axis=0), min_size=5, max_size=500, collection="sets"
    )
    few = GeneSets(rotations=19, max_rotations=0)
    run = GeneSetAnalysis(stored, {"sets": matched}, Adjustment(), few, seed=1).results()

    draw = load_study(NAME).parts["targets"].generator({"target": "risen"}, ranking_set(data, settings, SETS))
    tested = draw(np.random.default_rng(0))
    names = list(matched.members)
    changes, enrichment = (table.set_index("gene_set").loc[names] for table in (run.table, run.enrichment))
    assert tested.changes["p_chi2"].tolist() == pytest.approx(changes["p_chi2"].tolist())
    assert tested.enrichment["z_direction"].tolist() == pytest.approx(enrichment["z_direction"].tolist())


@pytest.mark.parametrize(
    ("target", "sizes", "reason"),
    [
        ("Risen", (4, 4), "'Risen' is not in the collection.*Did you mean `risen`.*`studies.pathways`"),
        ("tiny", (4, 4), "'tiny' has 4 genes in these data, and only sets of 5 to 500"),
        ("huge", (4, 4), "'huge' has 501 genes"),
        ("absent", (4, 4), "'absent' has 0 genes"),
        ("risen", (4, 4, 4), "there are 3. Name two under `levels`"),
    ],
)
def test_what_cannot_be_ranked_is_not_run_and_says_why(target, sizes, reason, simulate):
    table = ranked(simulate(sizes=sizes, genes=600), {"mine": target})
    assert table["note"].str.contains(f"^Not run: .*{reason}").tolist() == [True]


def test_p_values_that_round_to_zero_keep_their_order(simulate):
    data = simulate(sizes=(30, 30), genes=600, effect=6)
    data.X[30:, 20:25] += 7
    table = ranked(data, {"one": "risen", "two": "flat 0"}).query("method == 'sd_chi2'")
    assert table.query("measure == 'rank_percent'")["value"].tolist() == [5, 10]
    assert table["standard_error"].isna().all()


def test_a_ranking_keeps_the_warnings_of_a_run(simulate):
    data = simulate(genes=600)
    data.uns["warnings"] = ["Read with doubt."]
    lower_case = {name: [gene.lower() for gene in genes] for name, genes in SETS.items()}
    first, second = ranking_set(data, Preparation(group="condition"), lower_case).warnings
    assert first == "Read with doubt." and "[set-matching]" in second and "letter case" in second


@pytest.mark.parametrize(
    ("organism", "download", "fetches"), [("mouse", 1, 1), ("mouse", 0, 0), ("human", 1, 0)]
)
def test_local_data_may_fetch_their_species_genes(organism, download, fetches, entry, tmp_path):
    studies = {"ranking": {"mine": entry("a") | {"organism": organism}}, "download": download}
    plan = StudyPlan(parse_config({"studies": studies}, tmp_path))
    assert bool(plan.downloads(NAME, *plan.sources(NAME))) == fetches


def test_without_data_the_page_says_how_to_name_some(tmp_path):
    plan, study = StudyPlan(parse_config({"studies": "all"}, tmp_path)), load_study(NAME)
    (source,) = plan.sources(NAME)
    job = plan.cells(NAME, source).settings
    cells = cells_of(study, False, job["source"])
    rows = run_cells(study, cells, {job["source"]: job["absent"]}, seed=1, quick=False)
    write_json(StudyShard(rows=rows, inputs={}).as_dict(), tmp_path / "shard.json")
    table = compare(study, study_table(study, StudyShard.read(tmp_path / "shard.json").rows), None)
    summary = StudySummary(**summarize(study, table), inputs={})
    assert summary.verdict == "0 values; not run: data under `studies.ranking`."
    assert "and the <code>target</code> set" in render_study(study, table, summary, tmp_path, quick=False)


@pytest.fixture
def entry(simulate, write_dataset, tmp_path):
    """Writes a data set, and returns its block under `ranking`."""

    def write(folder, target="risen", subject=None, **design):
        block = write_dataset(simulate(**design), tmp_path / folder)
        files = {"matrix": f"{folder}/matrix.tsv", "samples": f"{folder}/samples.tsv"}
        return files | {"assay": block["assay"], "group": "condition", "subject": subject, "target": target}

    return write


def test_a_job_depends_on_its_own_data_and_the_comparison_on_all(entry, tmp_path):
    def config(**ranking):
        return parse_config(
            {"shards": 3, "studies": {"pathways": "a/sets.gmt", "ranking": ranking}}, tmp_path
        )

    first, second = entry("a"), entry("b")
    alone, both = StudyPlan(config(golub=first)), StudyPlan(config(other=second, golub=first))
    (source,) = alone.sources(NAME)
    assert alone.cells(NAME, source) == both.cells(NAME, source) and both.shard_count(NAME, source) == 1
    assert both.cells("precision", "golub").settings["data"]["matrix"].endswith("golub.RData")
    for file in ("b/matrix.tsv", "a/sets.gmt"):
        before = both.comparison(NAME).digest()
        (tmp_path / file).write_text("changed")
        assert both.comparison(NAME).digest() != before
    with pytest.raises(InputError, match=r"studies\.ranking\.mine\.target is missing"):
        config(mine={"matrix": "a/matrix.tsv", "group": "condition"})
    with pytest.raises(InputError, match=r"lost\.tsv does not exist"):
        config(mine=first | {"matrix": "lost.tsv"})
    with pytest.raises(InputError, match="takes no `covariates`"):
        config(mine=first | {"covariates": ["age"]})


@pytest.mark.slow
def test_reproduce_takes_any_text_as_a_name(entry, cli, write_config, tmp_path):
    ranking = {
        "../<b>it's</b> {a} $HOME": entry("a", assay="counts"),
        "simulated": entry("b", subject="person", sizes=(4, 4), person=[*range(4)] * 2),
        "007": entry("c", target="lost"),
    }
    config = write_config(tmp_path, studies={"pathways": "a/sets.gmt", "ranking": ranking})
    output = tmp_path / "results"
    result = cli("reproduce", NAME, "--quick", "--offline", "--config", config, "--output", output)
    assert "not run: 007" in result.stdout + result.stderr
    table = pd.read_csv(output / f"studies/{NAME}.tsv", sep="\t", dtype={"dataset": str})
    assert table["dataset"].dropna().unique().tolist() == list(ranking)
    overall = table.query("measure == 'mean_rank_percent'").set_index("method")
    assert overall["value"].tolist() == pytest.approx([100 / 30] * 4)
    # Four pairs leave 3 degrees of freedom, too few for the chi-squared null; unpaired there would be 6.
    assert overall["runs"].to_dict() == {"enrichment": 2, "direction": 2, "rotation": 2, "sd_chi2": 1}
    page = (output / f"studies/{NAME}.html").read_text()
    assert page.count("<img") == 2 and "is not in the collection" in page and "<b>it" not in page
    assert len(list(output.glob(f".work/studies/{NAME}/*/*/*.json"))) == len(ranking)
