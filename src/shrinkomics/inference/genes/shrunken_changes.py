"""Adaptive shrinkage of log fold changes, for ranking genes (Stephens 2017)."""

import numpy as np

from shrinkomics._utils.arrays import Array, Data

_MAX_GENES = 4000
_ITERATIONS = 300
# Pseudo-genes that the EM algorithm counts towards no change.
_NULL_GENES = 10


def shrink_fold_changes(changes: Data, standard_errors: Data) -> Array:
    """Estimate each gene's true log fold change, by empirical Bayes.

    The prior of the true changes is a mixture of normal distributions around 0, whose weights are fitted to
    all the genes. The result is each gene's posterior mean: a precise or very large change stays, and one
    that noise could explain nearly vanishes.

    Parameters
    ----------
    changes : array-like of shape (n_genes,)
        The estimated log fold changes.
    standard_errors : array-like of shape (n_genes,)
        Their standard errors.

    Returns
    -------
    ndarray of shape (n_genes,)
        The shrunken changes; NaN where a change or its standard error is missing, or the error is 0.

    References
    ----------
    Stephens 2017.

    Examples
    --------
    >>> changes = np.random.default_rng(0).normal(0, 0.5, 1000)
    >>> changes[:2] = 1, 6
    >>> shrink_fold_changes(changes, np.full(1000, 0.5))[:2].round(1).tolist()
    [0.0, 5.9]
    """
    estimates, errors = np.asarray(changes, dtype=np.float64), np.asarray(standard_errors, dtype=np.float64)
    if estimates.ndim != 1 or estimates.shape != errors.shape:
        raise ValueError("changes and standard_errors must each have one value for every gene.")
    shrunken = np.full(len(estimates), np.nan)
    usable = np.isfinite(estimates) & np.isfinite(errors) & (errors > 0)
    if not usable.any():
        return shrunken
    estimates, noise = estimates[usable], np.square(errors[usable])
    priors = _prior_variances(estimates, noise)
    totals = noise[:, None] + priors
    logs = -0.5 * (np.log(totals) + np.square(estimates)[:, None] / totals)
    likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
    posterior = likelihoods * _mixture_weights(likelihoods, np.square(estimates) / noise)
    shrunken[usable] = estimates * (posterior * priors / totals).sum(axis=1) / posterior.sum(axis=1)
    return shrunken


def _prior_variances(estimates: Array, noise: Array) -> Array:
    """The mixture's variances: 0, and a roughly doubling series of at most 40."""
    # In standard deviations: from a fifth of the smallest errors to twice the largest change beyond noise.
    smallest = np.quantile(noise, 0.01) / 25
    largest = max(4 * (np.square(estimates) - noise).max(), 8 * smallest)
    return np.append(0, np.geomspace(smallest, largest, min(40, 1 + int(np.log2(largest / smallest)))))


def _mixture_weights(likelihoods: Array, z_squared: Array) -> Array:
    """By the EM algorithm, on genes evenly spaced in the order of their squared z-scores."""
    step = 1 + len(likelihoods) // _MAX_GENES
    likelihoods = likelihoods[np.argsort(-z_squared, kind="stable")[::step]]
    weights = np.full(likelihoods.shape[1], 1 / likelihoods.shape[1])
    for _ in range(_ITERATIONS):
        genes = weights * (1 / (likelihoods @ weights) @ likelihoods) + 1e-12
        genes[0] += _NULL_GENES / step
        weights = genes / genes.sum()
    return weights
