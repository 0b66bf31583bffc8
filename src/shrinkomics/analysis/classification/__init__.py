"""Cross-validated error rates of classifiers, and the final model."""
