"""Gaussian and count classifiers as scikit-learn estimators, and saved models."""

from shrinkomics.classify.base import Classifier, make_classifier
from shrinkomics.classify.calibration import Calibration
from shrinkomics.classify.cohort_model import CohortModel
from shrinkomics.classify.counts import NBLDA, PLDA
from shrinkomics.classify.gaussian import DLDA, DQDA, ShrinkageLDA, ShrinkageQDA
from shrinkomics.classify.generic import KNN, SVM
from shrinkomics.classify.model import Model, Prediction
from shrinkomics.classify.profile import TrainingProfile
from shrinkomics.classify.sparse import HigherCriticism, NearestShrunkenCentroids

__all__ = [
    "DLDA",
    "DQDA",
    "KNN",
    "NBLDA",
    "PLDA",
    "SVM",
    "Calibration",
    "Classifier",
    "CohortModel",
    "HigherCriticism",
    "Model",
    "NearestShrunkenCentroids",
    "Prediction",
    "ShrinkageLDA",
    "ShrinkageQDA",
    "TrainingProfile",
    "make_classifier",
]
