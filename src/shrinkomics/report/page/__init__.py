"""The HTML report: its templates, scripts and embedded data."""
