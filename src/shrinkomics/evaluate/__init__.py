"""Cross-validation of classifiers: training and test splits, error rates and their intervals."""

from shrinkomics.evaluate.error_tables import error_table, prediction_table
from shrinkomics.evaluate.metrics import auc, corrected_interval
from shrinkomics.evaluate.outcomes import Outcomes
from shrinkomics.evaluate.resampling import Evaluation
from shrinkomics.evaluate.splits import Split, k_fold_splits, leave_one_out_splits, random_splits
from shrinkomics.evaluate.training import TrainingSide

__all__ = [
    "Evaluation",
    "Outcomes",
    "Split",
    "TrainingSide",
    "auc",
    "corrected_interval",
    "error_table",
    "k_fold_splits",
    "leave_one_out_splits",
    "prediction_table",
    "random_splits",
]
