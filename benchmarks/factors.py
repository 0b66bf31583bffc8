"""Hits and false alarms of the checks for other factors, and what `hidden_factors: auto` does to genes.

Every draw takes real samples, and is prepared, checked and tested as in a run. The comparison on
bladderbatch needs Rscript with sva (Debian: r-bioc-sva).
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.random_streams import stream
from shrinkomics._utils.remarks import Remarks
from shrinkomics.analysis.design.contrasts import plan_contrasts
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.hidden_factors import add_hidden_factors, remark_on_hidden_factors
from shrinkomics.analysis.quality.unadjusted_factors import warn_of_unadjusted_factors
from shrinkomics.io import load_dataset
from shrinkomics.io.proposal.choices import ConfigBlock
from shrinkomics.io.proposal.factors import propose_factors
from shrinkomics.settings import Dataset
from shrinkomics.source import DataSource

SEED = 1
AUTO = {"hidden_factors": "auto"}
OF_A_COLUMN, OF_A_HIDDEN_FACTOR = {"confounded", "unadjusted-factor"}, {"hidden-confounder", "hidden-factor"}
# A study, and the column and value of samples that are alike.
NULLS = [
    ("hapmap", "study", "Pickrell"),
    ("hapmap", "study", "Montgomery"),
    ("TCGA_LUAD", "group", "normal"),
    ("TCGA_LUAD", "group", "tumor"),
    ("GSE42140", "group", "disease"),
    ("GSE33223", "group", "disease"),
]
# A study, and a column of two values that marks its expression.
FACTORS = [("hapmap", "study"), ("TCGA_LUAD", "group"), ("GSE14762", "group"), ("GSE60450", "cell_type")]
DISEASES = [
    "GSE1297", "GSE14762", "GSE14924_CD4", "GSE14924_CD8", "GSE19728", "GSE3467", "GSE3585", "GSE3678",
    "GSE4107", "GSE781", "GSE33223", "GSE42140", "TCGA_LUAD",
]  # fmt: skip


@cache
def study(folder: Path, name: str) -> AnnData:
    [sheet] = folder.glob(f"*/{name}.samples.tsv")
    [matrix] = sheet.parent.glob(f"{name}.*tsv.gz")
    return load_dataset(DataSource(matrix=str(matrix), samples=str(sheet)))


def with_sheet(data: AnnData, rows: np.ndarray, **columns: Any) -> AnnData:
    """These samples, the first half as one arm and the rest as the other, with no columns but those given."""
    sheet = pd.DataFrame({"group": np.repeat(["a", "b"], len(rows) // 2)} | columns, data.obs_names[rows])
    return AnnData(data.X[rows], obs=sheet.astype(str), var=data.var, uns=data.uns)


def arms(data: AnnData, column: str, size: int, share: float, rng: np.random.Generator) -> AnnData:
    """One arm has `share` of its samples from the column's first value, and the other from its second."""
    first, second = (rng.permutation(rows) for rows in data.obs.groupby(column).indices.values())
    most = round(share * size)
    rows = np.concatenate([first[:most], second[:size], first[most:size]])
    return with_sheet(data, rows, batch=data.obs[column].to_numpy()[rows])


def null_split(data: AnnData, column: str, value: str, size: int, rng: np.random.Generator) -> AnnData:
    """With three columns that mean nothing."""
    rows = rng.choice(np.flatnonzero(data.obs[column] == value), 2 * size, replace=False)
    order = np.arange(len(rows))
    return with_sheet(
        data, rows, kind=order % 2, day=rng.permutation(order % 3), age=rng.normal(50, 9, len(rows))
    )


def with_effects(data: AnnData, rng: np.random.Generator) -> pd.Index:
    """Halve a tenth of the genes, each in one arm or the other, by thinning their reads. Returns them."""
    genes = rng.choice(data.n_vars, data.n_vars // 10, replace=False)
    halved = (data.obs["group"] == "a").to_numpy()[:, None] == (rng.random(len(genes)) < 0.5)
    data.X[:, genes] = rng.binomial(data.X[:, genes].astype(np.int64), np.where(halved, 0.5, 1))
    return data.var_names[genes]


class Run:
    def __init__(self, data: AnnData, **settings: Any) -> None:
        self.settings = {"matrix": "x", "group": "group"} | settings
        self.data = prepare(data, Dataset(**self.settings))

    def table(self, **more: Any) -> pd.DataFrame:
        settings = Dataset(**self.settings | more)
        add_hidden_factors(self.data, settings)
        return gene_table(self.data, settings)[0].set_index("gene")

    def genes(self, **more: Any) -> pd.Index:
        return self.table(**more).query("q_value <= 0.05").index

    def warnings(self, columns: bool = True) -> set[str]:
        """Their codes. Without `columns`, as if the sheet had only the group."""
        data, settings, remarks = self.data, Dataset(**self.settings), Remarks()
        logs = AnnData(data.layers.get("log_cpm", data.X), obs=data.obs, uns=data.uns)
        contrasts = plan_contrasts(logs, settings)
        drivers = warn_of_unadjusted_factors(logs, settings, contrasts, remarks) if columns else []
        remark_on_hidden_factors(logs, settings, drivers, np.zeros(logs.n_obs, dtype=bool), remarks)
        return {warning.rpartition("[")[2].removesuffix("]") for warning in remarks.warnings}


def is_adjusted(data: AnnData) -> bool:
    """Whether the one command adjusts for a column."""
    block = ConfigBlock({"group": "group"})
    propose_factors(data, data.obs["group"].reset_index(drop=True).astype("category"), None, None, block)
    return "covariates" in block.settings


def streams(draws: int, *identity: object) -> Iterator[np.random.Generator]:
    return (stream(SEED, *identity, draw) for draw in range(draws))


def confounded(folder: Path, size: int, draws: int) -> pd.DataFrame:
    rows = []
    for rng in streams(draws, "confounded", size):
        run = Run(arms(study(folder, "hapmap"), "study", size, 0.7, rng))
        rows.append(
            {
                "column named": "confounded" in run.warnings(),
                "hidden named": "hidden-confounder" in run.warnings(columns=False),
                "genes": len(run.genes()),
                "with the column": len(run.genes(batch="batch")),
                "with auto": len(run.genes(**AUTO)),
            }
        )
    return pd.DataFrame(rows)


def nulls(folder: Path, null: tuple[str, str, str], size: int, draws: int) -> pd.DataFrame:
    rows = []
    for rng in streams(draws, *null, size):
        data = null_split(study(folder, null[0]), *null[1:], size, rng)
        run = Run(data)
        warnings, auto = run.warnings(), run.genes(**AUTO)
        factors = run.data.obsm["hidden_factors"].shape[1]
        rows.append(
            {
                "any gene": len(run.genes() if factors else auto) > 0,
                "with auto": len(auto) > 0,
                "factors": factors,
                "adjusted": is_adjusted(data),
                "column named": bool(warnings & OF_A_COLUMN),
                "hidden named": bool(warnings & OF_A_HIDDEN_FACTOR),
            }
        )
    return pd.DataFrame(rows)


def planted(folder: Path, size: int, share: float, draws: int) -> pd.DataFrame:
    """The share of true genes that are found, and of those found that are false."""
    rows = []
    for rng in streams(draws, "planted", size, share):
        data = arms(study(folder, "hapmap"), "study", size, share, rng)
        true, run, row = with_effects(data, rng), Run(data), {}
        for name, settings in {"plain": {}, "column": {"batch": "batch"}, "auto": AUTO}.items():
            is_true = run.genes(**settings).isin(true)
            row[f"found, {name}"] = is_true.sum() / run.data.var_names.isin(true).sum()
            row[f"false, {name}"] = (~is_true).sum() / max(len(is_true), 1)
        rows.append(row | {"said to follow": "hidden-confounder" in run.warnings(columns=False)})
    return pd.DataFrame(rows)


def crossed(folder: Path, name: str, column: str, size: int, draws: int) -> pd.DataFrame:
    sheets = (arms(study(folder, name), column, size, 0.5, rng) for rng in streams(draws, name, size))
    return pd.DataFrame(
        {"adjusted": is_adjusted(data), "warned": bool(Run(data).warnings() & OF_A_COLUMN)} for data in sheets
    )


def diseases(folder: Path) -> pd.DataFrame:
    rows = {}
    for name in DISEASES:
        data = study(folder, name)
        run = Run(data, subject="subject" if "subject" in data.obs else None)
        plain, auto, warnings = run.genes(), run.genes(**AUTO), run.warnings()
        rows[name] = {
            "factors": run.data.obsm["hidden_factors"].shape[1],
            "genes": len(plain),
            "with auto": len(auto),
            "in both": len(plain.intersection(auto)),
            "follows": "hidden-confounder" in warnings,
            "hides": "hidden-factor" in warnings,
        }
    return pd.DataFrame(rows).T


def sva(data: AnnData) -> np.ndarray:
    with tempfile.TemporaryDirectory() as scratch:
        np.ascontiguousarray(data.X).tofile(Path(scratch, "x.bin"))
        data.obs["group"].to_csv(Path(scratch, "group.txt"), index=False, header=False)
        subprocess.run(
            ["Rscript", Path(__file__).with_suffix(".R"), scratch], check=True, capture_output=True
        )
        return np.loadtxt(Path(scratch, "factors.txt"), ndmin=2)


def bladder(folder: Path) -> pd.DataFrame:
    """Cancer against normal tissue, by our own test with each way of adjusting."""
    contrasts = {"cancer": {"column": "group", "levels": ["Normal", "Cancer"]}}
    run = Run(study(folder, "bladderbatch"), contrasts=contrasts)
    theirs = pd.DataFrame(sva(run.data), run.data.obs_names).add_prefix("sv")
    run.data.obs = run.data.obs.join(theirs.astype(str))
    tables = {
        "nothing": run.table(),
        "batch": run.table(batch="batch"),
        "sva": run.table(covariates=list(theirs)),
        "auto": run.table(**AUTO),
    }
    factors = {"sva": theirs, "auto": run.data.obsm["hidden_factors"]}
    changes = pd.DataFrame({name: table["log2_fold_change"] for name, table in tables.items()})
    return pd.DataFrame(
        {
            "factors": {name: values.shape[1] for name, values in factors.items()},
            "genes": {name: (table["q_value"] <= 0.05).sum() for name, table in tables.items()},
            "changes like batch's": changes.corr()["batch"],
            "changes like sva's": changes.corr()["sva"],
        }
    )


def seconds(folder: Path) -> float:
    """Of the checks on HapMap by sex, which has more samples than the everyday run."""
    run = Run(study(folder, "hapmap"), group="sex")
    run.warnings()
    start = time.process_time()
    run.warnings()
    return time.process_time() - start


def show(title: str, rows: dict[Any, pd.DataFrame]) -> None:
    means = pd.DataFrame({key: draws.mean() for key, draws in rows.items()}).T
    print(f"\n{title}\n{means.round(3).to_string()}", flush=True)


def main() -> None:
    parts = ["crossed", "confounded", "nulls", "planted", "diseases", "bladder", "cost"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="its subfolders hold each study's matrix and sample sheet")
    parser.add_argument("--only", choices=parts, nargs="+", default=parts)
    parser.add_argument("--draws", type=int, default=100, help="of each null; the other parts take fewer")
    arguments = parser.parse_args()
    folder, draws, only = arguments.data, arguments.draws, arguments.only
    if "crossed" in only:
        cells = [(*factor, size) for factor in FACTORS for size in (4, 6)] + [(*FACTORS[0], 12)]
        show("A crossed factor", {cell: crossed(folder, *cell, draws // 4) for cell in cells})
    for size in (10, 30, 50) if "confounded" in only else []:
        table = confounded(folder, size, draws // 2)
        counts = table[["genes", "with the column", "with auto"]]
        print(
            f"\nArms of {size}, split 70:30\n{counts.agg(['median', 'max'])}\nOver 5:\n{(counts > 5).mean()}"
        )
        show("Warnings", {"all": table.iloc[:, :2], "over 5 genes": table.query("genes > 5").iloc[:, :2]})
    if "nulls" in only:
        show("Nulls", {(*null, size): nulls(folder, null, size, draws) for size in (5, 10) for null in NULLS})
    if "planted" in only:
        cells = [(6, 0.5), (10, 0.7), (30, 0.7)]
        show("Planted effects", {cell: planted(folder, *cell, draws // 5) for cell in cells})
    for part in (diseases, bladder):
        if part.__name__ in only:
            print(f"\n{part(folder).round(2).to_string()}", flush=True)
    if "cost" in only:
        print(f"\nThe checks take {seconds(folder):.2f} s.")


if __name__ == "__main__":
    main()
