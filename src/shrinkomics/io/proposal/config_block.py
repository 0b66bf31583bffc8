"""Write proposed settings as YAML, a key on each line."""

from typing import Any

from shrinkomics.wording import as_yaml

_COMMENTS = {"levels": "the first is the reference"}
_STAGES = {
    "gene_sets": "{collections: [go]}  # human and mouse; or hallmark, reactome or a GMT file",
    "classify": "true",
}


def config_lines(name: str, settings: dict[str, Any]) -> list[str]:
    """The `datasets` block. A stage that is left out stands as a comment."""
    lines = ["datasets:", f"  {as_yaml(name)}:"]
    for key, value in settings.items():
        comment = f"  # {_COMMENTS[key]}" if key in _COMMENTS else ""
        lines.append(f"    {key}: {as_yaml(value)}{comment}")
    return lines + [f"    # {key}: {example}" for key, example in _STAGES.items() if key not in settings]
