"""Time and peak memory of summing 200,000 simulated cells × 20,000 genes, 5% of them not 0, from h5ad."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

CELLS, GENES, BLOCK = 200_000, 20_000, 1000
RUN = """
import sys, shrinkomics
results = shrinkomics.analyze(sys.argv[1], pseudobulk="donor", group="state", progress=False)
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(results.data.raw.X.sum(), peak.split()[1])
"""


def main() -> None:
    rng = np.random.default_rng(1)
    block = sparse.csr_matrix((rng.random((BLOCK, GENES)) < 0.05) * rng.geometric(0.6, (BLOCK, GENES)))
    x = sparse.vstack([block.astype(np.float32)] * (CELLS // BLOCK), format="csr")
    donors = rng.integers(20, size=CELLS)
    obs = pd.DataFrame({"donor": donors.astype(str), "state": np.where(donors < 10, "a", "b")}).rename(str)
    var = pd.DataFrame(index=[f"Gx{k}" for k in range(GENES)])
    print("| Stored | Time (s) | Memory (GB) |\n|---|---|---|")
    for form in ("csr", "csc"):
        with tempfile.TemporaryDirectory() as folder:
            anndata.AnnData(x.asformat(form), obs, var).write_h5ad(path := Path(folder, "cells.h5ad"))
            start = time.perf_counter()
            total, kilobytes = map(float, subprocess.check_output([sys.executable, "-c", RUN, path]).split())
            assert total == block.sum() * (CELLS // BLOCK)
            print(f"| {form} | {time.perf_counter() - start:.0f} | {kilobytes / 1e6:.2f} |")


if __name__ == "__main__":
    main()
