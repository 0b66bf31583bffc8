import numpy as np
import pandas as pd
import pytest

from shrinkomics.analysis.differential.gene_profiles import gene_profiles, names_of_genes
from shrinkomics.io import load_dataset
from shrinkomics.source import DataSource


@pytest.mark.parametrize("unit", [1e-9, 1, 1e7])
def test_values_in_any_unit_keep_their_shape_and_every_contrasts_leaders_come_first(unit, prepared):
    data = prepared(genes=60)
    data.X = data.X * unit
    data.X[:, 5] = -3 * unit
    table = pd.DataFrame(
        {"contrast": np.repeat(["a", "b"], 60), "gene": [*data.var_names, *data.var_names[::-1]]}
    )
    order, origins, exponents, values, _ = gene_profiles(data, table)
    assert order[:4].tolist() == [0, 59, 1, 58]
    decoded, x = (origins[:, None] + values) * 10.0 ** exponents[:, None], data.X[:, order].T
    assert (np.abs(decoded - x) <= 0.5001 * 10.0 ** exponents[:, None]).all()
    assert (np.ptp(values[order != 5], axis=1) >= 29).all()


def test_a_gene_keeps_its_former_symbols_and_other_ids(tmp_path):
    rows = ["SEPT9", "TP53", "MYC", "ACTB", "GAPDH", "XIST"]
    pd.DataFrame(np.arange(12).reshape(6, 2), rows, ["a", "b"]).to_csv(tmp_path / "m.csv", index_label="gene")
    (tmp_path / "s.csv").write_text("sample,group\na,x\nb,y\n")
    files = {"matrix": str(tmp_path / "m.csv"), "samples": str(tmp_path / "s.csv")}
    data = load_dataset(DataSource(assay="counts", organism="human", **files))
    names = names_of_genes(data.var.join(data.varm["other_names"]), pd.Index(["TP53"]))
    assert (names.ids[:3], names.symbols[:2]) == (["TP53", "SEPT9", "MYC"], ["TP53", "SEPTIN9"])
    assert {"P53", "7157", "ENSG00000141510"} <= set(names.other_names[0].split())
    assert "MSF" in names.other_names[1].split()
