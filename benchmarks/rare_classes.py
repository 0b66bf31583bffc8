"""Measure what `optimize: balanced_error` does to rare classes, to usual studies and to shuffled labels.

docs/classification.md says what the folder must hold, and gives the results.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from classifiers import OTHERS, POOLED, SARCOMAS, SEED, analysis_of, load, show, with_mean

from shrinkomics.evaluate.metrics import balanced_error
from shrinkomics.evaluate.splits import permute_labels

SMALL_SARCOMAS = ["fibrosarcoma", "leiomyosarcoma"]
THINNED_TO = 6
SHUFFLES = 40
SETTINGS = {
    "default": {},
    "equal priors": {"options": {name: {"priors": "equal"} for name in ("dlda", "ridge_lda")}},
    "balanced": {"optimize": "balanced_error"},
}


def relabelled(data: AnnData, classes: np.ndarray) -> AnnData:
    data = data.copy()
    data.obs["group"] = pd.Categorical(classes)
    return data


def thinned(data: AnnData) -> AnnData:
    """With only a few random samples of the smallest class."""
    classes = data.obs["group"]
    members = np.random.default_rng(SEED).permutation(
        classes.index[classes == classes.value_counts().idxmin()]
    )
    return data[~classes.index.isin(members[THINNED_TO:])].copy()


def rare_cases(sarcomas: AnnData, studies: dict[str, AnnData]) -> dict[str, AnnData]:
    classes = sarcomas.obs["group"].to_numpy(str)
    cases = {
        name: relabelled(sarcomas, np.where(classes == name, name, "rest"))
        for name in (*SMALL_SARCOMAS, "myxofibrosarcoma")
    }
    kept = np.isin(classes, SARCOMAS + SMALL_SARCOMAS)
    cases["seven sarcomas"] = relabelled(sarcomas[kept], classes[kept])
    return cases | {name: thinned(studies[name]) for name in ("golub", "cervical", "hapmap")}


def rates(data: AnnData, splits: int, settings: list[str]) -> pd.Series:
    """Under each of the settings: auto's rates, and the smallest class's sensitivity under auto and DLDA."""
    found = {}
    for name in settings:
        analysis = analysis_of(data, splits, **SETTINGS[name])
        table, predictions = analysis.tables([analysis.resample()])
        rare = predictions[predictions["truth"] == data.obs["group"].value_counts().idxmin()]
        sensitivity = (rare["predicted"] == rare["truth"]).groupby(rare["method"]).mean()
        auto = table.set_index("method").loc["auto"]
        found["DLDA's sensitivity", name] = sensitivity["dlda"]
        found["sensitivity", name] = sensitivity["auto"]
        found["balanced error", name] = auto["balanced_error"]
        found["error", name] = auto["error"]
    return pd.Series(found).sort_index()


def shuffled_errors(data: AnnData) -> pd.Series:
    """Auto's balanced error, on one split of each shuffle of the labels."""
    real, errors = analysis_of(data, splits=2), []
    for shuffle in range(SHUFFLES):
        codes = permute_labels(real.codes, real.subjects, np.random.default_rng([SEED, shuffle]))
        analysis = analysis_of(relabelled(data, codes.astype(str)), SHUFFLES, **SETTINGS["balanced"])
        # The same split would always test, say, a class's first sample, and files are often sorted.
        outcomes = analysis.evaluation.run(analysis.splits, only=[shuffle])
        truth = analysis.codes[outcomes.sample]
        errors.append(balanced_error(truth, outcomes.calls()[:, analysis.evaluation.auto_row] != truth))
    return pd.concat(
        [pd.Series(errors).agg(["mean", "sem"]), pd.Series({"chance": 1 - 1 / len(real.classes)})]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--splits", type=int, default=20)
    arguments = parser.parse_args()
    folder, splits = arguments.folder, arguments.splits
    studies = {name: load(folder, name) for name in (*POOLED, *OTHERS)}
    cases = rare_cases(load(folder, "nakayama", levels=None), studies)
    rare = {name: rates(data, splits, list(SETTINGS)) for name, data in cases.items()}
    show("Rare classes", with_mean(pd.DataFrame(rare).T))
    show("Shuffled labels", pd.DataFrame({name: shuffled_errors(data) for name, data in cases.items()}).T)
    usual = {name: rates(data, splits, ["default", "balanced"]) for name, data in studies.items()}
    show("The studies as they are", with_mean(pd.DataFrame(usual).T[["balanced error", "error"]]))


if __name__ == "__main__":
    main()
