"""Time genes and gene sets on the shipped counts, from file to report, beside the R script everyday.R.

Needs Rscript with edgeR and limma. The two take turns, each in a fresh folder, after one run of each that
compiles our kernels and warms the disk's cache.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

RESOURCES = Path(__file__).resolve().parents[1] / "resources"
TURNS = 5


def ours(folder: Path) -> list[str | Path]:
    dataset = {
        "matrix": str(RESOURCES / "lymphoblastoid.counts.tsv.gz"),
        "samples": str(RESOURCES / "lymphoblastoid.samples.tsv"),
        "annotation": str(RESOURCES / "lymphoblastoid.symbols.tsv"),
        "group": "sex",
        "gene_sets": {"collections": ["go"]},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump({"datasets": {"study": dataset}}))
    return [sys.executable, "-m", "shrinkomics", "run", folder / "config.yaml", "--cores", "2"]


def theirs(folder: Path) -> list[str | Path]:
    return ["Rscript", Path(__file__).with_suffix(".R"), RESOURCES, folder]


def main() -> None:
    seconds: dict[str, list[float]] = {"shrinkomics": [], "R": []}
    for _ in range(1 + TURNS):
        for times, command_in in zip(seconds.values(), (ours, theirs), strict=True):
            with tempfile.TemporaryDirectory() as scratch:
                command, start = command_in(Path(scratch)), time.perf_counter()
                subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
                times.append(time.perf_counter() - start)
    print("| Whole run | Median (s) | Range (s) |\n|---|---|---|")
    for name, (_, *times) in seconds.items():
        print(f"| {name} | {statistics.median(times):.1f} | {min(times):.1f} to {max(times):.1f} |")
    our_median, their_median = (statistics.median(times[1:]) for times in seconds.values())
    print(f"\nOurs takes {our_median / their_median:.2f} of R's time.\n")


if __name__ == "__main__":
    main()
