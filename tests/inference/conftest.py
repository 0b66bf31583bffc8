import numpy as np
import pytest


@pytest.fixture
def every_draw(monkeypatch):
    """No set stops early, so that large p-values can be checked as closely as small ones."""
    monkeypatch.setattr("shrinkomics.inference.sets.null_draws._EARLY_STOP", np.inf)
