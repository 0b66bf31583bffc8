import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shrinkomics.inference import moderated_t_test

GROUPS = [0] * 4 + [1] * 4


@pytest.mark.parametrize("column", ["p_value", "gaps_p_value"])
def test_the_trend_matches_limma(column, lymphoblastoid, reference):
    counts = lymphoblastoid[0].to_numpy()[[0, 1, 2, 3, 41, 42, 43, 44]]
    x = np.log2(1e6 * counts[:, :2000] / counts.sum(axis=1, keepdims=True) + 1)
    if column == "gaps_p_value":
        samples, genes = np.indices(x.shape) + 1
        x[(genes + 3 * samples) % 19 == 0] = np.nan
    expected = reference("limma_trend.tsv.gz")[column]
    assert_allclose(moderated_t_test(x, GROUPS, trend=True).p_value, expected, rtol=1e-6)
    assert not np.allclose(moderated_t_test(x, GROUPS).p_value, expected, rtol=0.01)


def test_few_genes_get_no_trend(rng):
    x = rng.normal(size=(8, 30))
    assert_frame_equal(moderated_t_test(x, GROUPS, trend=True), moderated_t_test(x, GROUPS))
