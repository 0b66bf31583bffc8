import numpy as np
import pytest

from shrinkomics.select import BSSWSS, NBLRT, NBExact


@pytest.mark.parametrize("selector", [BSSWSS, NBLRT, NBExact])
@pytest.mark.parametrize("sizes", [(8, 8), (6, 6, 6)])
def test_the_changed_genes_are_selected(selector, sizes, simulate):
    data = simulate("microarray" if selector is BSSWSS else "counts", sizes, effect=2.5)
    fitted = selector(k=20).fit(data, "condition")
    assert fitted.get_feature_names_out().tolist() == [f"G{k}" for k in range(20)]
    assert np.array_equal(fitted.transform(data), data.X[:, :20])
