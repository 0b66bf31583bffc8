"""Where the workflow and the examples are: inside the installed package, or at the top of a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle" / "Snakefile").is_file() else _PACKAGE.parents[1]

# Below the output folder.
WORK = Path(".work")
STATES = WORK / "states"
