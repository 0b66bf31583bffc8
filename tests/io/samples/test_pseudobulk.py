import shutil
import tracemalloc

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from shrinkomics import analyze
from shrinkomics._utils import lazy_matrix
from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset
from shrinkomics.source import DataSource


@pytest.fixture(scope="module")
def cells():
    """Six donors with 60 T cells and 40 B cells, but one with 4 B cells. G0 to G9 rise in sick T cells."""
    rng = np.random.default_rng(0)
    donors = np.repeat([f"d{k}" for k in range(6)], 100)
    obs = pd.DataFrame({"donor": donors, "type": (["T"] * 60 + ["B"] * 40) * 6}).iloc[:-36]
    obs = obs.assign(state=np.where(obs.donor > "d2", "sick", "well"), depth=rng.uniform(size=len(obs)))
    obs = obs.sample(frac=1, random_state=0).rename("c{}".format)
    means = np.tile(np.linspace(0.5, 0.2, 300), (len(obs), 1))
    means[((obs.state == "sick") & (obs.type == "T")).to_numpy(), :10] *= 4
    genes = pd.DataFrame(index=[f"G{k}" for k in range(300)])
    return anndata.AnnData(sparse.csr_matrix(rng.poisson(means), dtype=np.float32), obs, genes)


def group_by(data, columns):
    sums = data.to_df().astype(float).groupby([data.obs[name].astype(str) for name in columns]).sum()
    return sums.set_axis(sums.index.to_frame().agg("_".join, axis=1))


def load(data, folder, **keys):
    data.write_h5ad(folder / "cells.h5ad")
    return load_dataset(DataSource(matrix=str(folder / "cells.h5ad"), **keys))


@pytest.mark.parametrize("block", [5000, 10**9])
@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_matrix, sparse.csr_matrix.toarray])
def test_sums_equal_a_group_by_and_small_samples_are_listed(cells, tmp_path, monkeypatch, form, block):
    monkeypatch.setattr(lazy_matrix, "_BLOCK_CELLS", block)
    stored = anndata.AnnData(form(cells.X), cells.obs, cells.var)
    data = load(stored, tmp_path, pseudobulk=["donor", "type"], ignore_columns=["c7"])
    expected = group_by(cells[cells.obs_names != "c7"], ["donor", "type"]).drop("d5_B")
    assert data.to_df().to_dict() == expected.to_dict()
    assert data.obs.loc["d4_B"].to_dict() == {"donor": "d4", "type": "B", "state": "sick"}
    assert "fewer than 10 cells (`min_cells`): 'd5_B'. [few-cells]" in data.uns["warnings"][0]


@pytest.mark.parametrize("form", ["csr", "csc"])
def test_a_large_file_is_neither_made_dense_nor_loaded_whole(tmp_path, monkeypatch, form):
    monkeypatch.setattr(lazy_matrix, "_BLOCK_CELLS", 10**6)
    x = sparse.csr_matrix(np.tile(np.arange(20_000) % 10 == 0, (10, 1)), dtype=np.float32)
    x = sparse.vstack([x] * 2000, format=form)
    obs = pd.DataFrame({"donor": list("abcd") * 5000}).rename(str)
    anndata.AnnData(x, obs).write_h5ad(tmp_path / "cells.h5ad")
    tracemalloc.start()
    data = load_dataset(DataSource(matrix=str(tmp_path / "cells.h5ad"), pseudobulk="donor"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.X[:, :2].tolist() == [[5000, 0]] * 4
    assert peak < 0.75 * (x.data.nbytes + x.indices.nbytes)


def test_cells_in_a_table_with_a_sheet_are_summed_too(cells, tmp_path):
    cells.to_df().T.to_csv(tmp_path / "cells.csv")
    cells.obs.iloc[::-1].to_csv(tmp_path / "sheet.csv")
    files = {"matrix": str(tmp_path / "cells.csv"), "samples": str(tmp_path / "sheet.csv")}
    with pytest.raises(InputError, match=r"`pseudobulk: \[donor\]`"):
        load_dataset(DataSource(**files))
    summed = load_dataset(DataSource(**files, pseudobulk="donor"))
    assert summed.to_df().to_dict() == group_by(cells, ["donor"]).to_dict()


def test_an_archive_stays_unpacked_until_its_cells_are_summed(cells, tmp_path, monkeypatch):
    monkeypatch.setattr(lazy_matrix, "_BLOCK_CELLS", 5000)
    (tmp_path / "in").mkdir()
    cells.write_h5ad(tmp_path / "in/cells.h5ad")
    archive = shutil.make_archive(tmp_path / "cells", "gztar", tmp_path / "in")
    assert load_dataset(DataSource(matrix=archive, pseudobulk="donor")).X.sum() == cells.X.sum()


def log_normalised(cells):
    values = cells.X.toarray()
    return anndata.AnnData(np.log1p(1e4 * values / values.sum(axis=1, keepdims=True)), cells.obs, cells.var)


def test_logged_cells_are_recognised_and_only_their_counts_are_summed(cells, tmp_path):
    logged = log_normalised(cells)
    with pytest.raises(InputError, match="564 single cells"):
        load(logged, tmp_path)
    with pytest.raises(InputError, match=r"look logged or scaled.*`layer`"):
        load(logged, tmp_path, pseudobulk="donor")
    logged.layers["umi"] = cells.X
    assert load(logged, tmp_path, pseudobulk="donor", layer="umi").X.sum() == cells.X.sum()


@pytest.mark.parametrize("word", [False, "false", ["false"]])
def test_rows_can_be_declared_samples(cells, tmp_path, word):
    assert load(cells, tmp_path, pseudobulk=word).n_obs == 564


def run(cells, **keys):
    return analyze(cells, group="state", levels=["well", "sick"], progress=False, **keys)


def found(results, contrast="sick vs well"):
    genes = results.genes
    return set(genes.gene[(genes.contrast == contrast) & (genes.q_value <= 0.01)])


def is_doubted(results):
    return any(warning.endswith("[pseudoreplication]") for warning in results.warnings)


RISEN = {f"G{k}" for k in range(10)}


@pytest.mark.parametrize("columns", [["donor"], ["donor", "type"]])
def test_keep_serves_one_cell_type(cells, columns):
    results = run(cells, pseudobulk=columns, keep={"type": "T"})
    assert results.data.raw.X.sum() == cells[cells.obs.type == "T"].X.sum()
    assert found(results) == RISEN and not is_doubted(results)


def test_within_serves_each_cell_type(cells):
    each = {kind: {"column": "state", "levels": ["well", "sick"], "within": {"type": kind}} for kind in "TB"}
    results = run(cells, pseudobulk=["donor", "type"], contrasts=each)
    assert found(results, "T") == RISEN and found(results, "B").isdisjoint(RISEN)
    assert not is_doubted(results)


def test_several_samples_of_a_donor_are_not_taken_for_replicates_in_silence(cells):
    assert is_doubted(run(cells, pseudobulk=["donor", "type"]))
    assert not is_doubted(run(cells, pseudobulk=["donor", "type"], subject="donor"))


def test_a_column_that_summing_would_lose_is_named_with_its_remedy(cells):
    with pytest.raises(InputError, match=r"differ in 'state'.*`pseudobulk: \[type, state\]`"):
        run(cells, pseudobulk="type")


@pytest.mark.parametrize(
    ("file", "columns"),
    [
        ("pig_airway", ["orig.ident"]),
        ("pig_airway", ["orig.ident", "celltype"]),
        ("kang", ["sample_id"]),
        ("kang", ["donor", "group_id", "cluster_id"]),
    ],
)
def test_real_cells_are_refused_and_then_summed(shared, file, columns):
    path = shared / f"cells/{file}.h5ad"
    with pytest.raises(InputError, match=r"single cells.*`pseudobulk: \[(orig.ident|sample_id)\]`"):
        load_dataset(DataSource(matrix=str(path)))
    data = load_dataset(DataSource(matrix=str(path), pseudobulk=columns, min_cells=1))
    assert data.to_df().to_dict() == group_by(anndata.read_h5ad(path), columns).to_dict()


def test_the_pig_study_runs_as_seven_samples(shared, cli, tmp_path):
    command = "run", shared / "cells/pig_airway.h5ad"
    assert "as --read key=value" in cli(*command, cwd=tmp_path, status=1).stderr
    printed = cli(*command, "--read", "pseudobulk=orig.ident", cwd=tmp_path).stdout
    assert "7 samples (WT: 4, CFTRKO: 3)" in printed


def test_sums_over_donors_and_sums_within_them_are_doubted(cells):
    assert is_doubted(run(cells, pseudobulk=["state", "type"]))
    joined = cells.copy()
    joined.obs["unit"] = joined.obs.donor.astype(str) + joined.obs.type.astype(str)
    assert is_doubted(run(joined, pseudobulk="unit"))


def test_scaled_cells_are_cells_and_deep_libraries_are_not(cells, tmp_path):
    values = cells.X.toarray()
    scaled = anndata.AnnData(
        (values - values.mean(axis=0)) / values.std(axis=0), cells.obs.assign(nCount_RNA=1)
    )
    with pytest.raises(InputError, match="single cells"):
        load(scaled, tmp_path)
    indexes = ["".join(bases) for bases in np.random.default_rng(0).choice(list("ACGT"), (120, 16))]
    libraries = anndata.AnnData(values[:120] + 50, cells.obs[:120].set_axis(indexes))
    assert load(libraries, tmp_path).n_obs == 120


@pytest.mark.filterwarnings("ignore:Observation names are not unique")
def test_barcodes_may_repeat_and_a_sheet_may_describe_the_sums(cells, tmp_path):
    repeated = anndata.AnnData(
        cells.X, cells.obs.set_axis([f"c{k % 100}" for k in range(cells.n_obs)]), cells.var
    )
    sheet = pd.DataFrame({"age": list("987654")}, [f"d{k}" for k in range(6)])
    sheet.to_csv(tmp_path / "donors.csv", index_label="donor")
    data = load(repeated, tmp_path, pseudobulk="donor", samples=str(tmp_path / "donors.csv"))
    assert data.to_df().to_dict() == group_by(cells, ["donor"]).to_dict()
    assert data.obs["age"].to_dict() == sheet["age"].to_dict()
