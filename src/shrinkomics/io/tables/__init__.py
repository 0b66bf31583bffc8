"""Read an expression matrix from a table's rows, or from one table per sample."""
