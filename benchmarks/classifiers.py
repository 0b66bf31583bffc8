"""Measure the classifiers on public studies: errors beside scikit-learn's, probabilities, and new cohorts.

docs/classification.md says what the folder must hold, and gives the results.
"""

import argparse
import time
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import log_expit
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.analysis.classification.performance import summarize_classification
from shrinkomics.analysis.classification.signature import fit_model
from shrinkomics.analysis.prepare import prepare
from shrinkomics.classify import Model, TrainingProfile
from shrinkomics.evaluate import Outcomes, TrainingSide, k_fold_splits
from shrinkomics.evaluate.splits import permute_labels
from shrinkomics.io import load_dataset, read_data
from shrinkomics.io.store.data import write_data
from shrinkomics.records.classification import SURE, Choice
from shrinkomics.settings import Classify, Dataset

SEED = 1
PEER_GENES = 500
SARCOMAS = [
    "synovial sarcoma",
    "myxoid liposarcoma",
    "dedifferentiated liposarcoma",
    "myxofibrosarcoma",
    "malignant fibrous histiocytoma",
]
# Each study's file, and its keys of the config other than `group: group`.
STUDIES = {
    "golub": ("data/golub.expression.tsv.gz", {}),
    "nakayama": ("data/nakayama.expression.tsv.gz", {"levels": SARCOMAS}),
    "cervical": ("data/cervical.counts.tsv.gz", {"subject": "patient"}),
    "hapmap": ("data/hapmap.counts.tsv.gz", {"group": "sex"}),
}
PAIRED = ("GSE3467", "GSE3678", "GSE6956C", "TCGA_LUAD")
DISEASES = ("GSE14762", "GSE14924_CD4", "GSE14924_CD8", "GSE20153", "GSE3467", "GSE4107", "GSE6956C")
POOLED = (*STUDIES, *DISEASES)
OTHERS = ("GSE33223", "GSE42140", "GSE781", "bladderbatch", "TCGA_LUAD")
COHORTS = (("GSE3467", "GSE3678"), ("GSE14762", "GSE781"), ("GSE33223", "GSE42140"))
PEERS = {
    "linear SVM": make_pipeline(StandardScaler(), SVC(kernel="linear")),
    "logistic": make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000)),
    "forest": RandomForestClassifier(random_state=SEED),
}


def load(folder: Path, name: str, **overrides: object) -> AnnData:
    """A study as a run's classifiers get it."""
    file, keys = STUDIES.get(
        name, (f"studies/{name}.tsv.gz", {"subject": "subject"} if name in PAIRED else {})
    )
    matrix = folder / file
    sheet = matrix.with_name(f"{name}.samples.tsv")
    dataset = Dataset(matrix=str(matrix), samples=str(sheet), **{"group": "group"} | keys | overrides)
    with TemporaryDirectory() as scratch:
        stored = Path(scratch, "data.h5ad")
        write_data(prepare(load_dataset(dataset), dataset), stored)
        return read_data(stored, "raw")


def analysis_of(data: AnnData, splits: int, **settings: object) -> Classification:
    return Classification(data, Classify(splits=splits, **settings), SEED)


def errors(analysis: Classification, outcomes: Outcomes) -> dict[str, float]:
    """Of auto, the best row in hindsight, the rows' mean probabilities, and the peers."""
    codes = analysis.codes
    truth = codes[outcomes.sample]
    *rows, auto = (outcomes.margins.argmax(axis=2) != truth[:, None]).mean(axis=0)
    averaged = outcomes.probabilities[:, : len(rows)].mean(axis=1).argmax(axis=1)
    calls = {name: [] for name in PEERS}
    for train, test in analysis.splits:
        values = TrainingSide(analysis.samples, train, codes[train], PEER_GENES).values("bss_wss", PEER_GENES)
        for name, peer in PEERS.items():
            calls[name].extend(peer.fit(values[train], codes[train]).predict(values[test]))
    ours = {"auto": auto, "best row": min(rows), "averaged": (averaged != truth).mean()}
    return ours | {name: (called != truth).mean() for name, called in calls.items()}


def auto_predictions(analysis: Classification, outcomes: Outcomes) -> pd.DataFrame:
    """What each of auto's predictions claimed, and what it cost in log loss."""
    row, truth = analysis.evaluation.auto_row, analysis.codes[outcomes.sample]
    margins, probabilities = outcomes.margins[:, row], outcomes.probabilities[:, row]
    each, called = np.arange(len(truth)), margins.argmax(axis=1)
    proportions = np.bincount(analysis.codes) / len(analysis.codes)
    return pd.DataFrame(
        {
            "right": called == truth,
            "probability": probabilities[each, called],
            "raw probability": np.exp(log_expit(margins[each, called])),
            "loss": -np.log(probabilities[each, truth]),
            "raw loss": -log_expit(margins[each, truth]),
            "proportions' loss": -np.log(proportions[truth]),
            "from proportions": np.abs(probabilities - proportions).max(axis=1),
            "disagrees": probabilities.argmax(axis=1) != called,
        }
    )


def shuffled_predictions(data: AnnData, shuffles: int) -> pd.DataFrame:
    """One split of each shuffle of the labels."""
    real, tables = analysis_of(data, splits=2), []
    for shuffle in range(shuffles):
        codes = permute_labels(real.codes, real.subjects, np.random.default_rng(shuffle))
        shuffled = data.copy()
        shuffled.obs["group"] = pd.Categorical.from_codes(codes, real.classes)
        analysis = analysis_of(shuffled, splits=2)
        tables.append(auto_predictions(analysis, analysis.evaluation.run(analysis.splits, only=[0])))
    return pd.concat(tables)


def saved_model(data: AnnData, splits: int) -> Model:
    analysis = analysis_of(data, splits, auto=False, calibrate=False)
    shards = [analysis.resample()]
    table, _ = analysis.tables(shards)
    model, *_ = fit_model(analysis, summarize_classification(analysis, shards, table).choice)
    return model


def verdicts(model: Model, samples: pd.DataFrame) -> list[str]:
    """For each sample "accepted", "marked" or "refused"."""
    found = []
    for name in samples.index:
        try:
            is_unlike = model.predict(samples.loc[[name]]).table["unlike_training"].item()
        except ValueError:
            found.append("refused")
        else:
            found.append("marked" if is_unlike else "accepted")
    return found


def own_verdicts(data: AnnData, folds: list[int]) -> pd.DataFrame:
    """On the samples that some of five folds leave out: as they are, and on wrong scales."""
    whole, tables = analysis_of(data, splits=2), []
    splits = k_fold_splits(whole.codes, subjects=whole.subjects, seed=SEED)
    # The marks do not depend on the classifier.
    choice = Choice(method="dlda", n_genes=20, selector="bss_wss", selected=[], selection_frequency=[])
    for train, test in (splits[fold] for fold in folds):
        model, *_ = fit_model(analysis_of(data[train].copy(), splits=2), choice)
        samples = data[test].to_df()
        is_logged = model.assay == "microarray" and not model.log
        versions = {
            "as they are": samples,
            "natural logs": samples * np.log(2) if is_logged else np.log(samples.clip(lower=1)),
        }
        # Quantile normalisation and size factors undo a factor.
        if model.assay == "microarray" and model.normalize == "none":
            versions["times 4"] = 4 * samples
            versions["intensities times 4"] = samples + 2 if is_logged else 4 * samples
        tables.append(pd.DataFrame({name: verdicts(model, version) for name, version in versions.items()}))
    return pd.concat(tables)


@dataclass(frozen=True)
class SameMix(TrainingProfile):
    """Plain centring, which takes a cohort to have the training data's mix of classes."""

    mix: np.ndarray

    def cohort_shift(self, cohort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return cohort.mean(axis=0) - self.mix @ self.means, self.mix


def transfer(training: AnnData, new: AnnData, splits: int) -> dict[str, float]:
    """The errors in another laboratory's cohort, whole and a class at a time, on the genes of both."""
    genes = training.var_names.intersection(new.var_names)
    model = saved_model(training[:, genes].copy(), splits)
    mix = training.obs["group"].value_counts(normalize=True, sort=False).to_numpy()
    plain = replace(model, profile=SameMix(**vars(model.profile), mix=mix))
    samples, truth = new.to_df(), new.obs["group"].to_numpy(str)

    def wrong(model: Model, rows: np.ndarray, center: bool) -> np.ndarray:
        return model.predict(samples[rows], center=center).table["predicted"].to_numpy() != truth[rows]

    everyone = np.ones(len(truth), dtype=bool)
    found = {
        "marked": model.predict(samples).table["unlike_training"].mean(),
        "as given": wrong(model, everyone, center=False).mean(),
    }
    for name, centring in (("--center", model), ("plain centring", plain)):
        found[name] = wrong(centring, everyone, center=True).mean()
        apart = [wrong(centring, truth == own, center=True) for own in model.classes]
        found[f"{name}, one class"] = np.concatenate(apart).mean()
    return found


def transfers(studies: dict[str, AnnData], splits: int) -> pd.DataFrame:
    rows = {
        f"{training} to {new}": transfer(studies[training], studies[new], splits)
        for pair in COHORTS
        for training, new in (pair, pair[::-1])
    }
    return pd.DataFrame(rows).T


def time_added(data: AnnData, splits: int) -> float:
    """The share by which calibration lengthens the splits. Taking turns evens out a busy machine."""
    analyses = {calibrate: analysis_of(data, splits, calibrate=calibrate) for calibrate in (True, False)}
    seconds = dict.fromkeys(analyses, 0.0)
    for index in range(splits):
        for calibrate, analysis in analyses.items():
            start = time.process_time()
            analysis.evaluation.run(analysis.splits, only=[index])
            seconds[calibrate] += time.process_time() - start
    return seconds[True] / seconds[False] - 1


def show(title: str, table: pd.DataFrame | pd.Series) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


def with_mean(table: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table, table.mean().to_frame("mean").T])


def claims(predictions: pd.DataFrame) -> pd.Series:
    summary = predictions.mean()
    for column in ("probability", "raw probability"):
        is_sure = predictions[column] >= SURE
        summary[f"{column} of 90% or more"] = is_sure.mean()
        summary[f"right with {column} of 90% or more"] = predictions["right"][is_sure].mean()
    return summary


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--splits", type=int, default=20)
    arguments = parser.parse_args()
    splits = arguments.splits
    names = dict.fromkeys([*POOLED, *OTHERS, *(name for pair in COHORTS for name in pair)])
    studies = {name: load(arguments.folder, name) for name in names}

    rates, predictions = {}, {}
    for name in (*POOLED, *OTHERS):
        analysis = analysis_of(studies[name], splits)
        outcomes = analysis.resample().outcomes
        predictions[name] = auto_predictions(analysis, outcomes)
        losses = predictions[name][["loss", "raw loss", "proportions' loss"]].mean()
        rates[name] = errors(analysis, outcomes) | losses.to_dict()
    show("Errors, and auto's log loss", with_mean(pd.DataFrame(rates).T))
    real = pd.concat(predictions[name] for name in POOLED)
    shuffled = pd.concat(shuffled_predictions(studies[name], shuffles=5) for name in POOLED)
    show("Auto's probabilities, pooled", pd.DataFrame({"real": claims(real), "shuffled": claims(shuffled)}))

    own = pd.concat({name: own_verdicts(studies[name], list(range(5))) for name in POOLED})
    show("A study's own left-out samples", own.apply(pd.Series.value_counts).fillna(0).astype(int))
    show("Not accepted as they are", (own["as they are"] != "accepted").groupby(level=0, sort=False).mean())
    show("Across cohorts", with_mean(transfers(studies, splits)))
    timed = {name: time_added(studies[name], 100) for name in ("GSE33223", "GSE4107", "cervical")}
    show("Time added by calibration", pd.Series(timed))


if __name__ == "__main__":
    main()
