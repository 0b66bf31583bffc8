"""Calibrate class probabilities by a penalised logistic regression on cross-validated scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from shrinkomics._utils.arrays import Array

# The priors. With few samples and no mistakes they keep the slope, and so the confidence, finite.
_SLOPE_PENALTY = 0.25
_SLOPE_BARRIER = 0.5
_INTERCEPT_PENALTY = 1.0
_MAX_STEPS = 100
# Newton's method converges quadratically, so after a step this small the error is negligible.
_CONVERGED = 1e-5


@dataclass(frozen=True)
class Calibration:
    """Turns a classifier's log-odds into calibrated probabilities.

    With m_k the log-odds of class k against the rest, its probability is proportional to
    exp(slope·tanh(m_k/unit) + intercepts[k]). The tanh keeps an extreme score from claiming more than the
    training samples could show. The names of the fields are part of the model's file format.

    Parameters
    ----------
    unit : float
        The root mean square of the left-out samples' log-odds.
    slope : float
        How far the scores are to be trusted; near 0 they are ignored.
    intercepts : ndarray of shape (n_classes,)
        The log-probabilities at scores of 0, up to a constant.

    References
    ----------
    Platt (1999), for calibrating scores by a logistic regression on left-out samples.

    Examples
    --------
    >>> calibration = Calibration(unit=100.0, slope=1.5, intercepts=np.zeros(2))
    >>> calibration.probabilities(np.array([[-20.0, 20.0], [-900.0, 900.0]])).round(2).tolist()
    [[0.36, 0.64], [0.05, 0.95]]
    """

    unit: float
    slope: float
    intercepts: Array

    def probabilities(self, margins: Array) -> Array:
        """Compute each class's probability.

        Parameters
        ----------
        margins : ndarray of shape (n_samples, n_classes)
            Each class's log-odds against the rest.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            Probabilities that sum to 1 for each sample.
        """
        return softmax(self.slope * np.tanh(margins / self.unit) + self.intercepts, axis=1)


def slope_penalty(slope: float) -> float:
    """Minus the log of the slope's prior."""
    return _SLOPE_PENALTY * slope**2 / 2 - _SLOPE_BARRIER * np.log(slope)


def _weights(codes: Array, subjects: Array | None) -> Array:
    """A subject's samples of one class are together worth one."""
    if subjects is None:
        return np.ones(len(codes))
    _, subject_numbers = np.unique(subjects, return_inverse=True)
    cells = subject_numbers * (codes.max() + 1) + codes
    return 1 / np.bincount(cells)[cells]


def class_shares(codes: Array, subjects: Array | None = None) -> Array:
    """The class proportions, in which a subject's samples of one class count once."""
    sizes = np.bincount(codes, _weights(codes, subjects))
    return sizes / sizes.sum()


def balanced_calls(probabilities: Array, shares: Array) -> Array:
    """The class that would be likeliest if all were equally common: Bayes' rule for the balanced error."""
    return (probabilities / shares).argmax(axis=-1)


def fit_calibrations(margins: Array, codes: Array, subjects: Array | None = None) -> list[Calibration | None]:
    """A calibration for each row of left-out `margins` (samples × rows × classes); None if any is missing.

    It is the posterior mode of a logistic regression. The intercepts' prior is centred on the class
    proportions, and the slope's keeps it above 0, so that a higher score never lowers a probability.
    """
    calibrations: list[Calibration | None] = [None] * margins.shape[1]
    complete = np.flatnonzero(np.isfinite(margins).all(axis=(0, 2)))
    if not len(complete):
        return calibrations
    by_row = margins[:, complete].swapaxes(0, 1)
    units = np.sqrt(np.square(by_row).mean(axis=(1, 2)))
    # A rule without genes may score 0 throughout.
    units[units == 0] = 1
    squashed = np.tanh(by_row / units[:, None, None])
    slopes, intercepts = _posterior_modes(squashed, codes, _weights(codes, subjects))
    for row, unit, slope, row_intercepts in zip(complete, units, slopes, intercepts, strict=True):
        calibrations[row] = Calibration(float(unit), float(slope), row_intercepts)
    return calibrations


def _posterior_modes(scores: Array, codes: Array, weights: Array) -> tuple[Array, Array]:
    """Each row's slope and intercepts, by Newton's method on all rows × samples × classes at once."""
    n_rows, n_samples, n_classes = scores.shape
    identity = np.eye(n_classes)
    truth = identity[codes]
    log_proportions = np.log(np.average(truth, axis=0, weights=weights))
    # Rows × samples × classes × coefficients; the slope is the first, and the intercepts follow.
    design = np.concatenate([scores[..., None], np.broadcast_to(identity, (*scores.shape, n_classes))], 3)
    stacked = design.reshape(n_rows, n_samples * n_classes, -1)
    penalties = np.append(_SLOPE_PENALTY, np.full(n_classes, _INTERCEPT_PENALTY))
    coefficients = np.zeros((n_rows, 1 + n_classes))
    slopes, offsets = coefficients[:, 0], coefficients[:, 1:]
    slopes += 1
    for _ in range(_MAX_STEPS):
        fitted = softmax(slopes[:, None, None] * scores + offsets[:, None] + log_proportions, axis=2)
        gradient = np.einsum("s,rsk,rskc->rc", weights, fitted - truth, design) + penalties * coefficients
        gradient[:, 0] -= _SLOPE_BARRIER / slopes
        centred = design - (fitted[..., None] * design).sum(axis=2, keepdims=True)
        weighted = (weights[:, None] * fitted)[..., None] * centred
        hessian = stacked.mT @ weighted.reshape(stacked.shape) + np.diag(penalties)
        hessian[:, 0, 0] += _SLOPE_BARRIER / slopes**2
        steps = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        # No step moves a coefficient by more than 1, or takes more than half of the slope.
        excess = np.maximum(np.abs(steps).max(axis=1), 2 * steps[:, 0] / slopes)
        coefficients -= steps / np.maximum(excess, 1)[:, None]
        if excess.max() < _CONVERGED:
            break
    return slopes, offsets + log_proportions
