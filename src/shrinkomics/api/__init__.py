"""The Python entry points: `analyze`, `load_results` and the `Results` that they return."""
