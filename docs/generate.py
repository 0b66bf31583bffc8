"""Write the config schema and the reference pages from the code: `make docs`."""

import dataclasses
import inspect
import json
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from shrinkomics.config import blocks_in
from shrinkomics.registry import CLASSIFIERS
from shrinkomics.settings import Combined, Config, Dataset, RankingData, StudyData
from shrinkomics.source import DataSource

ROOT = Path(__file__).resolve().parents[1]
MARKER = "<!-- `make docs` writes the rest of this page. -->\n"
PACKAGES = ("estimate", "inference", "classify", "select", "preprocess", "evaluate", "io")


def choices_in(schema: Any) -> list[str]:
    if isinstance(schema, dict):
        return schema.get("enum") or choices_in([schema.get("items"), *schema.get("anyOf", [])])
    return [choice for part in schema or [] for choice in choices_in(part)]


def key_tables(block: type[BaseModel], path: str) -> Iterator[str]:
    schema = block.model_json_schema()["properties"]
    yield f"\n## {f'`{path}`' if path else 'Top level'}\n\n| Key | Default | Meaning |\n|---|---|---|\n"
    # A data set's reading keys are many and rarely needed, so they come last.
    rare = (
        set(DataSource.model_fields) - {"assay", "matrix", "samples", "geo", "annotation"}
        if block is Dataset
        else set()
    )
    for name, field in sorted(block.model_fields.items(), key=lambda item: item[0] in rare):
        choices = choices_in(schema[name])
        default = "required" if field.is_required() else ""
        if (
            not default
            and field.default not in (None, [], {}, choices)
            and not isinstance(field.default, BaseModel)
        ):
            default = "`" + json.dumps(field.default).replace('"', "") + "`"
        listed = (
            f" Choices: {', '.join(f'`{choice}`' for choice in choices)}."
            if choices and name != "methods"
            else ""
        )
        yield f"| `{name}` | {default} | {field.description}{listed} |\n"
    for name, field in block.model_fields.items():
        for inner in set(blocks_in(field.annotation)) - {StudyData, RankingData}:
            yield from key_tables(inner, f"{name}.NAME" if inner in (Dataset, Combined) else name)


def config_reference() -> Iterator[str]:
    yield from key_tables(Config, "")
    yield "\n## Names for `classify.methods`\n\n| Name | Method | Class |\n|---|---|---|\n"
    for name, method in CLASSIFIERS.items():
        arguments = ", ".join(f"{key}={json.dumps(value)}" for key, value in method.parameters.items())
        yield f"| `{name}` | {method.description} | `{method.target}({arguments})` |\n"


def call_of(name: str, member: Any) -> str:
    """How to call it. A record that we return is named alone, since users do not build one."""
    if dataclasses.is_dataclass(member) or name == "Results":
        return name
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(member).parameters.values()]
    return f"{name}{inspect.Signature(parameters)}"


def api_reference() -> Iterator[str]:
    for module in map(import_module, ["shrinkomics", *(f"shrinkomics.{name}" for name in PACKAGES)]):
        yield f"\n## `{module.__name__}`\n\n| Name | Purpose |\n|---|---|\n"
        for name in sorted(module.__all__):
            member = getattr(module, name)
            summary = " ".join(inspect.getdoc(member).split("\n\n")[0].split()).replace("|", r"\|")
            yield f"| `{call_of(name, member)}` | {summary} |\n"


def generated() -> dict[Path, str]:
    files = {
        ROOT / "workflow/schemas/config.schema.json": json.dumps(
            Config.model_json_schema(), indent=1, ensure_ascii=False
        )
        + "\n"
    }
    for name, lines in (("config.md", config_reference()), ("api.md", api_reference())):
        path = ROOT / "docs" / name
        files[path] = path.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + "".join(lines)
    return files


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
