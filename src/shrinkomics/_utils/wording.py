"""Helpers for messages: plurals, lists and safe quoting of text from users' files."""

import json
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

_PLAIN_YAML = re.compile(r"[A-Za-z_/][\w./ -]*(?<! )|0|[1-9]\d*", re.ASCII)
_YAML_WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(text: str, width: int = 60) -> str:
    return "'" + printable(text if len(text) <= width else text[: width - 3] + "...") + "'"


def listed(names: Iterable[str], limit: int = 5) -> str:
    """The first few names, quoted, and how many more there are."""
    names = list(names)
    shown = ", ".join(quoted(str(name)) for name in names[:limit])
    return f"{shown} and {len(names) - limit:,} more" if len(names) > limit else shown


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """A list as in a sentence.

    >>> in_words(["a", "b", "c"])
    'a, b and c'
    """
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def suggestion(word: str, choices: Iterable[str]) -> str:
    by_folded = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean `{by_folded[near[0]]}`?" if near else ""


def as_yaml(value: Any) -> str:
    """A value on one line. Text is quoted wherever a YAML reader could take it for something else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if not isinstance(value, str):
        return json.dumps(value)
    if _PLAIN_YAML.fullmatch(value) and value.lower() not in _YAML_WORDS:
        return value
    return json.dumps(value, ensure_ascii=not value.isprintable())
