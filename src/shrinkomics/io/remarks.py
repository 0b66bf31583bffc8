"""What the readers tell the user, and how they quote text that came from a file."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Remarks:
    """Sentences for the report: notes say what was done, warnings what needs checking."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if (sentence := printable(sentence)) not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if (sentence := printable(sentence)) not in self.warnings:
            self.warnings.append(sentence)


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
