"""Write the tutorial's input files from the shipped leukaemia data."""

from pathlib import Path

import numpy as np
import pandas as pd

from shrinkomics.errors import InputError
from shrinkomics.io.store.files import write_text
from shrinkomics.shipped import RESOURCES

# The last two of each diagnosis.
_NEW_SAMPLES = ["G26", "G27", "G37", "G38"]


def write_example(folder: Path) -> list[Path]:
    """The files written. If another file has one of their names, none is."""
    contents = {folder / name: text for name, text in _contents().items()}
    for path, text in contents.items():
        if path.is_symlink() or (path.exists() and path.read_bytes() != text.encode()):
            raise InputError(f"{path} already exists and was left as it is. Name another folder.")
    for path, text in contents.items():
        write_text(text, path)
    return list(contents)


def _contents() -> dict[str, str]:
    matrix = pd.read_csv(RESOURCES / "leukemia.expression.tsv.gz", sep="\t", index_col=0, dtype=str)
    samples = pd.read_csv(RESOURCES / "leukemia.samples.tsv", sep="\t", index_col=0).drop(_NEW_SAMPLES)
    # Made up, to show a contrast in which nothing differs.
    samples["turn"] = np.resize(["odd", "even"], len(samples))
    tables = {
        "matrix.tsv": matrix[samples.index],
        "samples.tsv": samples,
        "new_samples.tsv": matrix[_NEW_SAMPLES],
    }
    texts = {name: table.to_csv(sep="\t", lineterminator="\n") for name, table in tables.items()}
    return texts | {"symbols.tsv": (RESOURCES / "leukemia.symbols.tsv").read_text(encoding="utf-8")}
