"""How far an estimated matrix is from the true covariance."""

import numpy as np

from shrinkomics._arrays import Array, Data, as_matrix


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
    """tr(Σ̂Σ⁻¹) − ln det(Σ̂Σ⁻¹) − p (James and Stein 1961); infinite if the determinant is not positive.

    >>> round(stein_loss([[2.0]], [[1.0]]), 4)
    0.3069
    """
    estimated, true = _square_pair(estimate, covariance)
    ratio = np.linalg.solve(true, estimated)
    sign, log_determinant = np.linalg.slogdet(ratio)
    return float(np.trace(ratio) - log_determinant - len(ratio)) if sign > 0 else np.inf


def squared_loss(estimate: Data, covariance: Data) -> float:
    """tr((Σ̂Σ⁻¹ − I)²) (Dong 2015, chapter 2).

    >>> squared_loss([[3.0]], [[1.0]])
    4.0
    """
    estimated, true = _square_pair(estimate, covariance)
    return _trace_of_squared_error(np.linalg.solve(true, estimated))


def precision_loss(precision: Data, covariance: Data) -> float:
    """tr((ΩΣ − I)²)/p, a matrix square and not a Frobenius norm (Wang, Pan, Tong and Zhu 2015).

    >>> precision_loss([[0.5]], [[4.0]])
    1.0
    """
    estimated, true = _square_pair(precision, covariance)
    return _trace_of_squared_error(estimated @ true) / len(true)


def frobenius_loss(estimate: Data, covariance: Data) -> float:
    """‖Σ̂ − Σ‖², the sum of squared entries, which linear shrinkage and thresholding minimise.

    >>> frobenius_loss([[3.0]], [[1.0]])
    4.0
    """
    estimated, true = _square_pair(estimate, covariance)
    return float(np.square(estimated - true).sum())
