"""Time whole runs on large simulated studies, and measure the memory of all their processes together."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import psutil
import yaml


@dataclass(frozen=True)
class Size:
    assay: str = "microarray"
    genes: int = 54_675
    samples: int = 560
    sets: int = 5000
    splits: int = 100


SMALL = Size(samples=56)
RUNS = {
    "arrays": Size(),
    "counts": Size("counts", 60_000, 1000, splits=20),
    "base": SMALL,
    "sets": replace(SMALL, sets=50_000),
    "splits": replace(SMALL, splits=1000),
}


def write_study(folder: Path, size: Size) -> Path:
    rng, codes = np.random.default_rng(1), np.arange(size.samples) % 2
    depths = rng.uniform(0.5, 2, size.samples)
    with (folder / "matrix.tsv").open("w") as matrix:
        matrix.write("gene\t" + "\t".join(f"s{k}" for k in range(size.samples)) + "\n")
        for gene in range(size.genes):
            logs = rng.normal(rng.normal(6, 2.5) + 0.2 * codes * (gene < 200), 0.6)
            row = rng.poisson(2**logs * depths) if size.assay == "counts" else logs.round(4)
            matrix.write(f"G{gene}\t" + "\t".join(map(str, row.tolist())) + "\n")
    (folder / "samples.tsv").write_text(
        "sample\tgroup\n" + "".join(f"s{k}\tc{code}\n" for k, code in enumerate(codes))
    )
    members = (rng.choice(20_000, rng.integers(15, 201), replace=False) for _ in range(size.sets))
    (folder / "sets.gmt").write_text(
        "".join(f"set {k}\t-\tG" + "\tG".join(map(str, genes)) + "\n" for k, genes in enumerate(members))
    )
    dataset = {"assay": size.assay, "matrix": "matrix.tsv", "samples": "samples.tsv", "group": "group"}
    stages = {"gene_sets": {"collections": ["sets.gmt"]}, "classify": {"splits": size.splits}}
    (folder / "config.yaml").write_text(yaml.safe_dump({"datasets": {"study": dataset | stages}}))
    return folder / "config.yaml"


def measure(config: Path) -> tuple[float, float]:
    """Seconds, and the peak of the summed resident memory in GB, in which a shared page counts once."""
    start, peak = time.perf_counter(), 0
    run = psutil.Popen(
        [sys.executable, "-m", "shrinkomics", "run", config, "--cores", "2"], stdout=subprocess.DEVNULL
    )
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            processes = [run, *run.children(recursive=True)]
            peak = max(peak, sum(process.memory_full_info().pss for process in processes))
        time.sleep(0.25)
    if run.returncode:
        sys.exit("The run failed.")
    return time.perf_counter() - start, peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=RUNS, default=list(RUNS))
    print("| Run | Genes × samples | Sets | Splits | Seconds | Peak GB | Report MB |\n" + "|---" * 7 + "|")
    for name in parser.parse_args().only:
        size = RUNS[name]
        with tempfile.TemporaryDirectory() as scratch:
            seconds, memory = measure(write_study(Path(scratch), size))
            report = Path(scratch, "results", "report.html").stat().st_size / 1e6
        print(
            f"| {name} | {size.genes:,} × {size.samples:,} | {size.sets:,} | {size.splits:,} | "
            f"{seconds:.0f} | {memory:.2f} | {report:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
