"""Classes, covariates, design matrices and contrasts, from the sample sheet and the settings."""
