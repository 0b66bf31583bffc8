"""Loss functions of covariance and precision estimates: Stein, squared and Frobenius."""

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_matrix


def _square_pair(estimate: Data, covariance: Data) -> tuple[Array, Array]:
    first, second = as_matrix(estimate, "The estimate"), as_matrix(covariance, "covariance")
    if first.shape != second.shape or first.shape[0] != first.shape[1]:
        raise ValueError(
            f"A loss needs two square matrices of one size; got {first.shape} and {second.shape}."
        )
    return first, second


def _trace_of_squared_error(ratio: Array) -> float:
    error = ratio - np.eye(len(ratio))
    return float((error * error.T).sum())


def stein_loss(estimate: Data, covariance: Data) -> float:
    """Compute Stein's loss tr(Σ̂Σ⁻¹) − ln det(Σ̂Σ⁻¹) − p (James and Stein 1961).

    Parameters
    ----------
    estimate : array-like of shape (n_genes, n_genes)
        The estimated covariance Σ̂.
    covariance : array-like of shape (n_genes, n_genes)
        The true covariance Σ, invertible.

    Returns
    -------
    float
        The loss; infinite if the determinant is not positive.

    References
    ----------
    .. [1] James and Stein (1961).

    Examples
    --------
    >>> round(stein_loss([[2.0]], [[1.0]]), 4)
    0.3069
    """
    estimated, true = _square_pair(estimate, covariance)
    ratio = np.linalg.solve(true, estimated)
    sign, log_determinant = np.linalg.slogdet(ratio)
    return float(np.trace(ratio) - log_determinant - len(ratio)) if sign > 0 else np.inf


def squared_loss(estimate: Data, covariance: Data) -> float:
    """Compute the squared loss tr((Σ̂Σ⁻¹ − I)²) (Dong 2015, chapter 2).

    Parameters
    ----------
    estimate : array-like of shape (n_genes, n_genes)
        The estimated covariance Σ̂.
    covariance : array-like of shape (n_genes, n_genes)
        The true covariance Σ, invertible.

    Returns
    -------
    float
        The loss, summed over genes.

    References
    ----------
    .. [1] Dong K. High-dimensional covariance matrix estimation with application to Hotelling's tests.
       PhD thesis, Hong Kong Baptist University (2015), chapter 2.

    Examples
    --------
    >>> squared_loss([[3.0]], [[1.0]])
    4.0
    """
    estimated, true = _square_pair(estimate, covariance)
    return _trace_of_squared_error(np.linalg.solve(true, estimated))


def precision_loss(precision: Data, covariance: Data) -> float:
    """Compute the loss tr((ΩΣ − I)²)/p of a precision matrix (Wang, Pan, Tong and Zhu 2015).

    The square is a matrix square, not a Frobenius norm.

    Parameters
    ----------
    precision : array-like of shape (n_genes, n_genes)
        The estimated precision Ω.
    covariance : array-like of shape (n_genes, n_genes)
        The true covariance Σ.

    Returns
    -------
    float
        The loss per gene.

    References
    ----------
    .. [1] Wang C, Pan G, Tong T, Zhu L. Statistica Sinica 25:993–1008 (2015), doi:10.5705/ss.2012.328.

    Examples
    --------
    >>> precision_loss([[0.5]], [[4.0]])
    1.0
    """
    estimated, true = _square_pair(precision, covariance)
    return _trace_of_squared_error(estimated @ true) / len(true)


def frobenius_loss(estimate: Data, covariance: Data) -> float:
    """Compute the loss ‖Σ̂ − Σ‖², which linear shrinkage and thresholding minimise.

    Parameters
    ----------
    estimate : array-like of shape (n_genes, n_genes)
        The estimated covariance Σ̂.
    covariance : array-like of shape (n_genes, n_genes)
        The true covariance Σ.

    Returns
    -------
    float
        The sum of the squared differences of all entries.

    Examples
    --------
    >>> frobenius_loss([[3.0]], [[1.0]])
    4.0
    """
    estimated, true = _square_pair(estimate, covariance)
    return float(np.square(estimated - true).sum())
