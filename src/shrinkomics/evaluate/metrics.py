"""AUC, balanced error, log loss and Brier score, and confidence intervals for cross-validated rates."""

import numpy as np
from scipy.special import ndtri, stdtrit
from scipy.stats import rankdata

from shrinkomics._utils.arrays import Array

# The upper end of a two-sided 95% interval.
_UPPER_QUANTILE = 0.975
_Z = ndtri(_UPPER_QUANTILE)


def auc(truth: Array, margins: Array) -> Array:
    """Compute the area under the ROC curve, averaged over each class against the rest.

    A class's area is the share of pairs, of one of its samples and one other, in which its own sample has
    the higher margin for it. Ties count a half, and classes absent from `truth` are passed over.

    Parameters
    ----------
    truth : ndarray of shape (n_samples,)
        The class of each sample, as a position on the last axis of `margins`.
    margins : ndarray of shape (n_samples, ..., n_classes)
        Each class's score. Axes in between, such as one of methods, are kept.

    Returns
    -------
    float or ndarray of shape (...)
        The mean area; NaN if `truth` holds one class.

    Examples
    --------
    >>> float(auc(np.array([0, 0, 1, 1]), np.array([[2, -2], [-1, 1], [0, 0], [-3, 3]])))
    0.75
    """
    ranks = rankdata(margins, axis=0)
    areas = []
    for code in np.unique(truth):
        inside = truth == code
        positives, negatives = inside.sum(), (~inside).sum()
        if not negatives:
            return np.full(margins.shape[1:-1], np.nan)
        areas.append((ranks[inside, ..., code].mean(axis=0) - (positives + 1) / 2) / negatives)
    return np.mean(areas, axis=0)


def balanced_error(truth: Array, wrong: Array) -> Array:
    """The mean of the classes' error rates, for each column of `wrong` (samples × rows)."""
    return np.mean([wrong[truth == code].mean(axis=0) for code in np.unique(truth)], axis=0)


def log_loss(truth: Array, probabilities: Array) -> Array:
    """The mean of −ln(the true class's probability), for each row of samples × rows × classes."""
    return -np.log(probabilities[np.arange(len(truth)), :, truth]).mean(axis=0)


def brier_score(truth: Array, probabilities: Array) -> Array:
    """The mean squared error of the probabilities, summed over the classes; halved for two, as is usual."""
    n_classes = probabilities.shape[2]
    squares = np.square(probabilities - np.eye(n_classes)[truth, None]).sum(axis=2).mean(axis=0)
    return squares / 2 if n_classes == 2 else squares


def corrected_interval(values: Array, test_to_train: float) -> tuple[float, float]:
    """Compute a 95% interval for the mean of a rate over overlapping splits.

    For J splits it is mean ± t_(J−1)·s·√(1/J + n_test/n_train). More splits cannot shrink it to 0, since
    they reuse the same samples.

    Parameters
    ----------
    values : ndarray of shape (n_splits,)
        The rate in each of at least 2 splits.
    test_to_train : float
        The size of a test set over that of a training set.

    Returns
    -------
    low : float
        The lower limit, at least 0.
    high : float
        The upper limit, at most 1.

    References
    ----------
    Nadeau and Bengio (2003). Machine Learning 52, 239–281.

    Examples
    --------
    >>> np.round(corrected_interval(np.tile([0.1, 0.3], 50), 1 / 3), 3).tolist()
    [0.083, 0.317]
    """
    count = len(values)
    half = stdtrit(count - 1, _UPPER_QUANTILE) * values.std(ddof=1) * np.sqrt(1 / count + test_to_train)
    return max(0.0, float(values.mean() - half)), min(1.0, float(values.mean() + half))


def combined_interval(
    score_interval: tuple[float, float], values: Array, test_to_train: float
) -> tuple[float, float]:
    """The smallest interval that holds a score interval and the corrected one of the splits' `values`."""
    if len(values) == 1:
        return score_interval
    score_low, score_high = score_interval
    low, high = corrected_interval(values, test_to_train)
    return min(low, score_low), max(high, score_high)


def wilson_interval(rate: float, n: float) -> tuple[float, float]:
    """Wilson's (1927) 95% interval for a proportion of n."""
    centre = (rate + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    half = _Z * np.sqrt(rate * (1 - rate) / n + _Z**2 / (4 * n**2)) / (1 + _Z**2 / n)
    return float(np.clip(centre - half, 0, rate)), float(np.clip(centre + half, rate, 1))


def auc_interval(area: float, positives: int, negatives: int) -> tuple[float, float]:
    """Newcombe's (2006) score interval, with Hanley and McNeil's variance; it is not empty at 1."""
    grid = np.linspace(0, 1, 2001)
    mean_class_size = (positives + negatives) / 2
    # Pairs that share a sample are correlated, which inflates the binomial variance.
    inflation = 1 + (mean_class_size - 1) * ((1 - grid) / (2 - grid) + grid / (1 + grid))
    variances = grid * (1 - grid) * inflation / (positives * negatives)
    plausible = np.append(grid[np.square(grid - area) <= _Z**2 * variances], area)
    return float(plausible.min()), float(plausible.max())


def roc_curve(positive: Array, scores: Array, false_positive_rates: Array) -> Array:
    """The true positive rate at each of the false positive rates; tied scores join by a straight line."""
    order = np.argsort(-scores, kind="stable")
    last_of_ties = np.append(np.diff(scores[order]) != 0, True)

    def cumulative_share(members: Array) -> Array:
        return np.append(0, members[order].cumsum()[last_of_ties] / members.sum())

    # At a vertical step interpolation takes the last point, which is the top.
    return np.interp(false_positive_rates, cumulative_share(~positive), cumulative_share(positive))
