"""Multivariate tests of mean vectors and covariance matrices, from the published papers."""
