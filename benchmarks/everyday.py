"""Time genes and gene sets on the shipped counts, from file to report, beside the R script everyday.R.

Needs Rscript with edgeR and limma. All take turns, each in a fresh folder, after one run of each that
compiles our kernels and warms the disk's cache.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

import shrinkomics

ROOT = Path(__file__).resolve().parents[1]
RESOURCES = ROOT / "resources"
TURNS = 15  # On a shared host, single runs differ by up to a factor of two.
MATRIX = str(RESOURCES / "lymphoblastoid.counts.tsv.gz")
SETTINGS = {
    "samples": str(RESOURCES / "lymphoblastoid.samples.tsv"),
    "annotation": str(RESOURCES / "lymphoblastoid.symbols.tsv"),
    "group": "sex",
    "gene_sets": {"collections": ["go"]},
}


def call(*command: str | Path) -> None:
    subprocess.run(command, check=True, capture_output=True, cwd=ROOT)


def config_in(folder: Path) -> Path:
    (folder / "config.yaml").write_text(
        yaml.safe_dump({"datasets": {"study": {"matrix": MATRIX} | SETTINGS}})
    )
    return folder / "config.yaml"


RUNS = {
    "`shrinkomics run`": lambda folder: call(
        sys.executable, "-m", "shrinkomics", "run", config_in(folder), "-c2"
    ),
    "Plain `snakemake`": lambda folder: call(
        sys.executable, "-m", "snakemake", "-c2", "--configfile", config_in(folder)
    ),
    "`analyze`": lambda folder: shrinkomics.analyze(
        MATRIX, name="study", cores=2, progress=False, **SETTINGS
    ),
    "R": lambda folder: call("Rscript", Path(__file__).with_suffix(".R").absolute(), RESOURCES, folder),
}


def main() -> None:
    seconds: dict[str, list[float]] = {name: [] for name in RUNS}
    for _ in range(1 + TURNS):
        for name, run in RUNS.items():
            with tempfile.TemporaryDirectory() as scratch:
                start = time.perf_counter()
                run(Path(scratch))
                seconds[name].append(time.perf_counter() - start)
    print("| Whole run | Median (s) | Range (s) | Of R's time |\n|---|---|---|---|")
    for name, (_, *times) in seconds.items():
        median, of_r = statistics.median(times), statistics.median(seconds["R"][1:])
        print(f"| {name} | {median:.1f} | {min(times):.1f} to {max(times):.1f} | {median / of_r:.2f} |")


if __name__ == "__main__":
    main()
