"""Fit the final classifier, and tabulate its gene signature."""

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, gene_blocks
from shrinkomics._utils.threads import map_units
from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.analysis.prepare import gene_labels
from shrinkomics.classify import Model
from shrinkomics.classify.model import describe_scale
from shrinkomics.classify.profile import TrainingProfile, learn_profile
from shrinkomics.classify.rules import CountRule, LinearRule, Rule, on_deciding_genes
from shrinkomics.errors import blaming
from shrinkomics.estimate.scatter import Scatter, class_means
from shrinkomics.evaluate import TrainingSide
from shrinkomics.evaluate.resampling import Candidate
from shrinkomics.records.classification import Choice, HeatMap, ModelSummary

_HEAT_MAP_GENES = 30


def fit_model(
    analysis: Classification, choice: Choice, threads: int = 1
) -> tuple[Model, pd.DataFrame, ModelSummary]:
    """The chosen pipeline on all samples that are not held out, its signature, and a heat map's values."""
    data, rows, record = analysis.data, analysis.rows, analysis.record
    codes = analysis.codes[rows]
    with blaming(record.matrix_name):
        training = TrainingSide(analysis.samples, rows, codes, choice.n_genes, for_new_samples=True)
        rule = training.learn(analysis.evaluation.classifiers[choice.method], choice.selector, choice.n_genes)
    genes = training.signature(rule, choice.selector, choice.n_genes)
    rule = on_deciding_genes(rule)
    values = training.normalized(genes)[rows]
    candidate, kept = Candidate(choice.method, choice.n_genes, choice.selector), training.reference.keep
    model = Model(
        method=choice.method,
        classes=np.array(analysis.classes, dtype=str),
        features=data.var_names.to_numpy(dtype=str),
        symbols=data.var["symbol"].to_numpy(dtype=str),
        signature=genes,
        log=record.log,
        normalize=record.normalize,
        reference=training.reference,
        rule=rule,
        scales=np.array(map_units(lambda row: describe_scale(analysis.values[row][kept]), rows, threads)),
        shares=_mean_shares(data.X, rows) if analysis.assay == "counts" else np.empty(0),
        file_scale=record.scale,
        log_offset=record.log_offset,
        calibration=analysis.evaluation.calibration(candidate, rows),
        profile=_profile(analysis, training, threads),
        beats_chance=choice.beats_chance,
        class_shares=analysis.evaluation.class_shares(rows),
    )
    frequencies = np.zeros(data.n_vars)
    frequencies[choice.selected] = choice.selection_frequency
    means = class_means(values, codes)
    weights = _weights(rule, training, (len(analysis.classes), len(genes)))
    reference, *levels = analysis.classes
    tables = [
        pd.DataFrame(
            {
                "contrast": f"{level} vs {reference}",
                "rank": np.arange(1, len(genes) + 1),
                "gene": model.features[genes],
                "symbol": model.symbols[genes],
                "weight": weights[code] - weights[0],
                "log2_fold_change": (means[code] - means[0]) * record.log2_per_unit,
                "selection_frequency": frequencies[genes],
            }
        )
        for code, level in enumerate(levels, 1)
    ]
    top = slice(_HEAT_MAP_GENES)
    heat_map = _heat_map(values[:, top], gene_labels(data.var)[genes[top]], codes, means[:, top])
    return model, pd.concat(tables, ignore_index=True), ModelSummary(heat_map=heat_map)


def _profile(analysis: Classification, training: TrainingSide, threads: int) -> TrainingProfile:
    rows, kept = training.rows, np.flatnonzero(training.reference.keep)
    values, gaps = np.empty((len(rows), len(kept))), np.empty((len(rows), len(kept)), dtype=bool)
    # By blocks, so that normalising makes no further copy of the matrix.
    for block in gene_blocks(*values.shape):
        values[:, block] = training.normalized(kept[block])[rows]
        gaps[:, block] = np.isnan(analysis.data.X[:, kept[block]])[rows]
    return learn_profile(values, gaps, training.codes, analysis.subject_numbers[rows], threads)


def _mean_shares(counts: Array, rows: Array) -> Array:
    """Each gene's mean share of a library. Adding one sample at a time spares a copy of the matrix."""
    total = np.zeros(counts.shape[1])
    for row in rows:
        total += counts[row] / counts[row].sum()
    return total / len(rows)


def _weights(rule: Rule, training: TrainingSide, shape: tuple[int, int]) -> Array:
    """What one unit more of each gene adds to each class's score; NaN where the rule is not linear."""
    if isinstance(rule, CountRule):
        return rule.slopes(float(np.median(training.size_factors[training.rows]) ** rule.power))
    return rule.weights if isinstance(rule, LinearRule) else np.full(shape, np.nan)


def _heat_map(values: Array, labels: Array, codes: Array, means: Array) -> HeatMap:
    """Samples go by class, and genes by the class in which they are highest."""
    scatter = Scatter.around_mean(values)
    standardized = scatter.residuals / np.sqrt(np.where(scatter.varying, scatter.variances, 1))
    samples = np.argsort(codes, kind="stable")
    genes = np.argsort(means.argmax(axis=0), kind="stable")
    return HeatMap(
        values=standardized[np.ix_(samples, genes)].T.round(2).tolist(),
        genes=labels[genes].tolist(),
        codes=codes[samples].tolist(),
    )
