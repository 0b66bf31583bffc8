"""Describe what programs may rely on. At each release: python tests/released/surface.py > FILE.json."""

import inspect
import json
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from pydantic import BaseModel

from shrinkomics import registry
from shrinkomics.cli import app
from shrinkomics.config import blocks_in
from shrinkomics.settings import Config

MODULES = (
    "estimate", "preprocess", "inference", "select", "classify", "evaluate", "studies", "io", "config",
    "classify.rules", "errors", "registry", "settings", "source",
)  # fmt: skip
STUDY = """
datasets:
  d:
    assay: counts
    matrix: matrix.tsv
    samples: samples.tsv
    group: kind
    gene_sets: {collections: [sets.gmt], rotations: 99, tests: [pct], covariance: true}
    classify: {n_genes: [5], splits: 2, permutations: 1, holdout: {column: cohort, level: new}}
"""


def arguments(function):
    """Each as "name" or "name=default", in order; those that only a keyword can give start with "*"."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        mark = "" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "*"
        # A function's name and address are no part of the promise.
        value = "<function>" if inspect.isfunction(parameter.default) else repr(parameter.default)
        default = "" if parameter.default is parameter.empty else f"={value}"
        found.append(f"{mark}{parameter.name}{default}")
    return found


def public_names(module, with_imported):
    if hasattr(module, "__all__"):
        return module.__all__
    home = "shrinkomics" if with_imported else module.__name__
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and (name.isupper() or getattr(value, "__module__", "").startswith(home))
    ]


def python_names(with_imported=False):
    """Every function, class, method and constant, with its arguments if it takes any."""
    found = {}
    for module in map(import_module, ["shrinkomics", *(f"shrinkomics.{name}" for name in MODULES)]):
        for name in public_names(module, with_imported):
            path, member = f"{module.__name__}.{name}", getattr(module, name)
            is_class = inspect.isclass(member)
            has_signature = inspect.isfunction(member) or (
                is_class and not issubclass(member, BaseModel | Exception)
            )
            found[path] = arguments(member) if has_signature else []
            for base in member.__mro__[::-1] if is_class else ():
                for key in vars(base) if base.__module__.startswith("shrinkomics") else ():
                    value = getattr(member, key, None)
                    if not key.startswith(("_", "model_", "set_")):
                        found[f"{path}.{key}"] = (
                            arguments(value) if inspect.isroutine(value) and callable(value) else []
                        )
    return found


def flags():
    group = typer.main.get_command(app)
    commands = {"": group, **group.commands}
    return {name: [flag for p in command.params for flag in p.opts] for name, command in commands.items()}


def config_keys(block=Config, prefix=""):
    keys = []
    for name, field in block.model_fields.items():
        keys.append(prefix + name)
        for inner in dict.fromkeys(blocks_in(field.annotation)):
            keys += config_keys(inner, f"{prefix}{name}.")
    return keys


def method_names():
    return {
        name: list(value)
        for name, value in vars(registry).items()
        if name.isupper() and isinstance(value, dict | tuple | list) and name[0] != "_"
    }


def columns(folder):
    """The columns of every table, from a small run with every stage."""
    samples, genes = [f"s{k}" for k in range(20)], [f"G{k}" for k in range(60)]
    counts = np.random.default_rng(0).poisson(100, (60, 20))
    counts[:10, 10:] *= 3
    pd.DataFrame(counts, genes, samples).to_csv(folder / "matrix.tsv", sep="\t")
    sheet = pd.DataFrame({"kind": ["a"] * 10 + ["b"] * 10, "cohort": (["new"] + ["old"] * 4) * 4}, samples)
    sheet.to_csv(folder / "samples.tsv", sep="\t", index_label="sample")
    (folder / "sets.gmt").write_text("\t".join(["set", "-", *genes[:12]]) + "\n")
    (folder / "config.yaml").write_text(STUDY)
    command = [sys.executable, "-m", "shrinkomics"]
    subprocess.run([*command, "run", "config.yaml"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    found = {path.name: list(pd.read_csv(path, sep="\t")) for path in sorted(folder.glob("results/d/*.tsv*"))}
    predicted = subprocess.check_output(
        [*command, "predict", "results/d/model.npz", "matrix.tsv"], cwd=folder, text=True
    )
    return found | {"predict": predicted.splitlines()[0].split("\t")}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {
            "python": python_names(),
            "flags": flags(),
            "config": {"keys": config_keys()},
            "methods": method_names(),
            "columns": columns(Path(scratch)),
        }
    lines = (
        ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in parts.values()
    )
    print(
        "{\n"
        + ",\n".join(f' "{name}": {{\n{text}\n }}' for name, text in zip(parts, lines, strict=True))
        + "\n}"
    )
