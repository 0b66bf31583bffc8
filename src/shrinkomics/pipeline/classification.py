"""The stages that estimate error rates and fit the model."""

from shrinkomics.analysis.classification.by_batch import batch_errors
from shrinkomics.analysis.classification.clinical import summarize_holdout
from shrinkomics.analysis.classification.error_rates import Classification, Shard
from shrinkomics.analysis.classification.performance import summarize_classification
from shrinkomics.analysis.classification.signature import fit_model
from shrinkomics.io.store.arrays import read_arrays, write_arrays
from shrinkomics.io.store.data import read_data
from shrinkomics.io.store.model import save_model
from shrinkomics.pipeline.step import Step
from shrinkomics.records.classification import ClassifySummary
from shrinkomics.settings import Classify


def _analysis(step: Step) -> Classification:
    data, settings = read_data(step.path("data.h5ad"), "raw"), Classify(**step.settings["classify"])
    return Classification(data, settings, step.settings["seed"], step.threads)


def _comparison(step: Step) -> ClassifySummary:
    return ClassifySummary.read(step.path("classify.json"))


def split_shard(step: Step) -> None:
    part = step.settings["shard"], step.settings["shards"]
    write_arrays(_analysis(step).resample(*part, step.threads, step.progress).as_arrays(), step.shards[0])


def classify(step: Step) -> None:
    analysis = _analysis(step)
    shards = [Shard.from_arrays(read_arrays(path)) for path in step.shards]
    shards = shards or [analysis.resample(threads=step.threads, progress=step.progress)]
    table, predictions = analysis.tables(shards)
    summary = summarize_classification(analysis, shards, table)
    step.write({"classification.tsv": table, "predictions.tsv.gz": predictions, "classify.json": summary})


def holdout(step: Step) -> None:
    analysis, choice = _analysis(step), _comparison(step).choice
    table, predictions = analysis.holdout_tables(choice)
    summary = summarize_holdout(analysis, choice, predictions)
    step.write({"holdout.tsv": table, "holdout_predictions.tsv": predictions, "holdout.json": summary})


def by_batch(step: Step) -> None:
    table, summary = batch_errors(
        _analysis(step), step.settings["batch"], _comparison(step).performance, step.threads, step.progress
    )
    step.write({"by_batch.tsv": table, "by_batch.json": summary})


def model(step: Step) -> None:
    choice = _comparison(step).choice
    assert choice, "a model is asked for only if a row was chosen"
    fitted, signature, summary = fit_model(_analysis(step), choice, step.threads)
    save_model(fitted, step.path("model.npz"))
    step.write({"signature.tsv": signature, "model.json": summary})
