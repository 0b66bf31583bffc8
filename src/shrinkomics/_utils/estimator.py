"""The base class of our scikit-learn estimators, which validates their input."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from shrinkomics._utils.arrays import Array, Data, densify, is_anndata, require_finite, require_non_negative


class ExpressionEstimator(BaseEstimator):
    """Takes arrays, DataFrames, AnnData and sparse matrices, and hands its subclass a dense array."""

    takes_counts = False

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = self.takes_counts
        return tags

    def _checked(self, x: Array) -> Array:
        require_finite(x, "X")
        if self.takes_counts:
            require_non_negative(x)
        return x

    def _validate(self, x: Data, **options: Any) -> Any:
        return validate_data(self, densify(x), dtype=np.float64, ensure_all_finite=False, **options)

    def _training_data(self, x: Data) -> Array:
        return self._checked(self._validate(x, ensure_min_samples=2))

    def _labelled_data(self, x: Data, y: Any) -> tuple[Array, Array]:
        """The data and class codes; sets `classes_`. With AnnData, `y` may name a column of `obs`."""
        labels = x.obs[y] if is_anndata(x) and isinstance(y, str) else y
        values, labels = self._validate(x, y=labels, ensure_min_samples=2)
        self._checked(values)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y holds only one class; at least two are needed.")
        return values, codes

    def _new_data(self, x: Data) -> Array:
        check_is_fitted(self)
        return self._checked(self._validate(x, reset=False))
