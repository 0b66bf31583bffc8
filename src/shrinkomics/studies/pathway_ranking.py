"""How high each test of gene sets ranks a pathway that is known to matter, on data that the user names."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.random_streams import as_seed
from shrinkomics._utils.wording import counted, listed, quoted, suggestion
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.inference.multivariate.difference import MIN_DF_FOR_MOMENTS
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.inference.sets.competitive import CompetitiveTest, choose_background
from shrinkomics.inference.sets.enrichment import enrichment_table
from shrinkomics.inference.sets.gene_coordinates import GeneCoordinates
from shrinkomics.inference.sets.mean_change import set_table
from shrinkomics.inference.sets.null_draws import MAX_ROTATIONS, NullDraws
from shrinkomics.inference.sets.published_tests import shrinkage_hotelling_pvalues
from shrinkomics.inference.sets.rotation import RotationTest
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.registry import NO_RANKING_DATA, PATHWAY_RANKING
from shrinkomics.studies.declaration import Cell, Claim, Draw, Part, Plot, Row, Study, StudySet, mean_of

MIN_SIZE, MAX_SIZE = 5, 500
ROTATIONS = 9999
RANK, SIGNIFICANT = "rank_percent", "significant_share"


class Tested(NamedTuple):
    """The results that a run writes to `enrichment.tsv` and `gene_sets.tsv`, and the target's row in both."""

    enrichment: pd.DataFrame
    changes: pd.DataFrame
    target: int
    chi2_deviates: Array


def _within_limits(pathways: Mapping[str, Array], target: str) -> dict[str, Array]:
    if target not in pathways:
        raise ValueError(
            f"the target {quoted(target)} is not in the collection, whose sets have names such as "
            f"{listed(list(pathways)[:3])}.{suggestion(target, pathways)} Correct `target`, or name "
            "another collection in `studies.pathways`."
        )
    kept = {name: genes for name, genes in pathways.items() if MIN_SIZE <= len(genes) <= MAX_SIZE}
    if target not in kept:
        raise ValueError(
            f"the target {quoted(target)} has {counted(len(pathways[target]), 'gene')} in these data, and "
            f"only sets of {MIN_SIZE} to {MAX_SIZE} are ranked. Choose another `target`."
        )
    return kept


def _test_all_sets(cell: Cell, data: StudySet) -> Draw:
    """The data are fixed, so runs differ only in their rotations."""
    if (classes := len(np.unique(data.codes))) != 2:
        raise ValueError(f"a ranking compares 2 classes, and there are {classes}. Name two under `levels`.")
    pathways = _within_limits(data.pathways, cell["target"])
    sets, target = list(pathways.values()), list(pathways).index(cell["target"])
    (hypothesis,) = DesignArguments(data.codes, subjects=data.subjects).hypotheses(data.x)
    genes, columns = GeneCoordinates.of(hypothesis, data.x), np.arange(data.x.shape[1])
    covered = np.concatenate(list(data.pathways.values()))
    universe = choose_background(genes, covered, columns if data.background is None else data.background)
    labels, one_family = columns.astype(str), [np.arange(len(sets))]

    def draw(rng: np.random.Generator) -> Tested:
        draws = NullDraws(genes.hypothesis, ROTATIONS, as_seed(rng), "rotation")
        competitive = CompetitiveTest(genes, sets, universe, draws)
        rotation = RotationTest(genes, sets, draws)
        rotation_sums = list(map(rotation.blocks.tally, draws.blocks))
        return Tested(
            enrichment_table(competitive, list(map(competitive.blocks.tally, draws.blocks)), MAX_ROTATIONS),
            set_table(rotation, rotation_sums, labels, one_family, MAX_ROTATIONS),
            target,
            shrinkage_hotelling_pvalues(rotation, threads=1).chi2_deviates,
        )

    return draw


def rank_and_share(evidence: pd.Series, qvalues: Array, target: int) -> list[float]:
    """The target's place among the tested sets, in percent, and the share of them that are significant.

    The set with the most evidence is first. Sets that tie share the mean of their places.
    """
    if np.isnan(evidence[target]):
        raise ValueError("the target could not be tested: none of its genes varies, or it holds them all.")
    tested = evidence.count()
    return [100 * evidence.rank(ascending=False)[target] / tested, np.sum(qvalues <= FDR) / tested]


def _enrichment(tested: Tested) -> list[float]:
    return rank_and_share(tested.enrichment["z"], tested.enrichment["q_value"], tested.target)


def _direction(tested: Tested) -> list[float]:
    table = tested.enrichment
    return rank_and_share(table["z_direction"].abs(), table["q_direction"], tested.target)


def _rotation(tested: Tested) -> list[float]:
    return rank_and_share(tested.changes["z"], tested.changes["q_value"], tested.target)


def _chi_squared(tested: Tested) -> list[float]:
    pvalues = tested.changes["p_chi2"]
    if pvalues.isna().all():
        raise ValueError(f"the chi-squared null needs {MIN_DF_FOR_MOMENTS} residual degrees of freedom.")
    # Strong changes round many p-values to 0; their deviates then keep them in order.
    evidence = -pvalues.where(pvalues > 0, -tested.chi2_deviates)
    return rank_and_share(evidence, benjamini_hochberg(pvalues), tested.target)


def _over_data_sets(table: pd.DataFrame) -> list[Row]:
    groups = table.dropna(subset="value").groupby(["measure", "method"], sort=False)["value"]
    return [
        {
            "measure": f"{statistic}_{measure}",
            "method": method,
            "value": values.agg(statistic),
            "runs": len(values),
            "note": f"Over {counted(len(values), 'data set')}.",
        }
        for (measure, method), values in groups
        for statistic in ("median", "mean")
    ]


def _enrichment_is_lower(text: str, measure: str, shown: Callable[[float], str]) -> Claim:
    median, mean = f"median_{measure}", f"mean_{measure}"

    def check(rows: pd.DataFrame) -> tuple[bool, str]:
        values = rows.pivot_table(index="method", columns="measure", values="value", sort=False)
        figures = [f"{test} {shown(row[median])} and {shown(row[mean])}" for test, row in values.iterrows()]
        is_lower = values[median].get("enrichment", np.nan) < values[median].get("rotation", np.nan)
        return bool(is_lower), f"Median and mean: {'; '.join(figures)}."

    return Claim(text, f"measure in {[median, mean]}", check)


def study_of(targets: Mapping[str, str]) -> Study:
    """The study of the data sets that `targets` names, each with its target pathway."""
    cells = [{"dataset": name, "target": target} for name, target in targets.items()]
    return Study(
        PATHWAY_RANKING,
        f"Where each test ranks a data set's target pathway among those of {MIN_SIZE} to {MAX_SIZE} genes, "
        "in percent: lower is better, and 50 is chance. The tests are enrichment either way, enrichment in "
        "one direction, and the shrinkage Hotelling test with the rotation null and with the published "
        "chi-squared null (sd_chi2). Runs differ only in their rotations.",
        parts={
            "targets": Part(
                cells or [{"dataset": NO_RANKING_DATA}],
                _test_all_sets,
                {
                    "enrichment": _enrichment,
                    "direction": _direction,
                    "rotation": _rotation,
                    "sd_chi2": _chi_squared,
                },
                mean_of(RANK, SIGNIFICANT),
                runs=5,
                quick_runs=1,
            )
        },
        plots=[
            Plot(RANK, "dataset", "Rank of the target (%)", level=50, follows_x=["target"]),
            Plot(SIGNIFICANT, "dataset", "Share of pathways with q ≤ 0.05", follows_x=["target"]),
        ],
        claims=[
            _enrichment_is_lower(
                "Enrichment gives the target a better median rank than the rotation test does.",
                RANK,
                "{:.1f}%".format,
            ),
            _enrichment_is_lower("It finds fewer pathways significant.", SIGNIFICANT, "{:.1%}".format),
        ],
        overall=_over_data_sets,
    )


STUDY = study_of({})
