"""Quality control of the samples and the sample sheet."""
