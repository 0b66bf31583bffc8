"""Shrinkage estimators of variances, means, dispersions, covariances and their determinants."""

from shrinkomics.estimate.base import MatrixEstimator, make_matrix_estimator
from shrinkomics.estimate.determinant import log_determinant
from shrinkomics.estimate.dispersion import moment_dispersions, shrink_dispersions
from shrinkomics.estimate.linear import FisherSunPrecision, LinearShrinkage
from shrinkomics.estimate.losses import frobenius_loss, precision_loss, squared_loss, stein_loss
from shrinkomics.estimate.means import shrink_mean
from shrinkomics.estimate.pooled import shrink_covariances
from shrinkomics.estimate.precision import (
    EfronMorrisPrecision,
    KubokawaSrivastavaPrecision,
    RidgePrecision,
    SamplePrecision,
    ScaledPrecision,
)
from shrinkomics.estimate.result import Shrinkage
from shrinkomics.estimate.threshold import POET, AdaptiveThreshold, HardThreshold
from shrinkomics.estimate.variances import shrink_variances

__all__ = [
    "POET",
    "AdaptiveThreshold",
    "EfronMorrisPrecision",
    "FisherSunPrecision",
    "HardThreshold",
    "KubokawaSrivastavaPrecision",
    "LinearShrinkage",
    "MatrixEstimator",
    "RidgePrecision",
    "SamplePrecision",
    "ScaledPrecision",
    "Shrinkage",
    "frobenius_loss",
    "log_determinant",
    "make_matrix_estimator",
    "moment_dispersions",
    "precision_loss",
    "shrink_covariances",
    "shrink_dispersions",
    "shrink_mean",
    "shrink_variances",
    "squared_loss",
    "stein_loss",
]
