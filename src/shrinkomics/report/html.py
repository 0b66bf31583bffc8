"""The template engine, and the formats that pages share."""

import base64
import math
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from shrinkomics import __version__


def _number(value: Any, spec: str = ".3g") -> str:
    return "" if pd.isna(value) else format(value, spec).replace("-", "−")


def _embedded(path: Path) -> str:
    """As an image, a figure can run no script and share no id with another."""
    return "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()


def render(template: str, **context: Any) -> str:
    environment = Environment(
        loader=PackageLoader("shrinkomics.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "embedded": _embedded}
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    return environment.get_template(template).render(version=__version__, **context)


def _cell(value: Any) -> str | float | None:
    if isinstance(value, str):
        return value
    if pd.isna(value) or math.isinf(value):
        return None
    return int(value) if isinstance(value, int) else float(f"{value:.4g}")


def searchable(table: pd.DataFrame, titles: dict[str, str], limit: int) -> dict[str, Any]:
    """The first `limit` rows as data for the page's script; a column that never varies is left out."""
    repeated = [name for name in ("contrast", "collection") if name in table and table[name].nunique() < 2]
    columns = [
        name
        for name in titles
        if name in table and name not in repeated and (table[name].dropna() != "").any()
    ]
    numeric = [pd.api.types.is_numeric_dtype(table[name]) for name in columns]
    rows = [list(map(_cell, row)) for row in table[columns].head(limit).itertuples(index=False)]
    return {
        "columns": list(zip((titles[name] for name in columns), numeric, strict=True)),
        "rows": rows,
        "total": len(table),
    }
