"""What a stage has to tell the user."""

from dataclasses import dataclass, field

from shrinkomics._utils.wording import printable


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
