"""Recognise the quantity in a column or layer name, as in `S1_FPKM`, `AVG_Signal-S1` or `counts`."""

import re
from dataclasses import dataclass
from enum import Enum
from functools import cache


class Kind(Enum):
    """Those that can be analysed come first, in the order of preference."""

    SIGNAL = "signal"
    COUNTS = "counts"
    ABUNDANCE = "abundance"
    QUALITY = "quality"  # Says how good a measurement is.


@dataclass(frozen=True)
class Quantity:
    name: str
    kind: Kind
    spellings: str  # A regular expression, in which a space stands for any separator or none.

    @property
    def assay(self) -> str | None:
        """The assay that the name suggests; a signal may come from any instrument."""
        return self.kind.value if self.kind in (Kind.COUNTS, Kind.ABUNDANCE) else None


# Within a kind, the preferred come first.
QUANTITIES = (
    Quantity("LFQ intensity", Kind.SIGNAL, "(max )?lfq( intensity)?"),
    Quantity("reporter intensity", Kind.SIGNAL, "reporter intensity corrected"),
    Quantity("signal", Kind.SIGNAL, "(avg )?signal|(reporter )?intensity"),
    Quantity("iBAQ", Kind.SIGNAL, "ibaq"),
    Quantity("counts", Kind.COUNTS, "(raw )?(read )?counts?|(raw|num) reads"),
    Quantity("expected counts", Kind.COUNTS, "(expected|est|estimated) counts?"),
    Quantity("TPM", Kind.ABUNDANCE, "tpm"),
    Quantity("FPKM", Kind.ABUNDANCE, "fpkm"),
    Quantity("RPKM", Kind.ABUNDANCE, "rpkm"),
    Quantity("FPKM-UQ", Kind.ABUNDANCE, "fpkm uq"),
    Quantity("CPM", Kind.ABUNDANCE, "cpm|rpm"),
    Quantity("normalised counts", Kind.ABUNDANCE, "norm(ali[sz]ed)? (read )?counts?"),
    Quantity("scaled estimate", Kind.ABUNDANCE, "scaled estimate"),
    Quantity("log abundance", Kind.ABUNDANCE, "log2? (tpm|fpkm|rpkm|cpm)"),
    Quantity("log counts", Kind.SIGNAL, "log2? (norm(ali[sz]ed)? )?counts?"),
    Quantity("detection p-value", Kind.QUALITY, "detection( p( val(ue)?s?)?| score)?|p val(ue)?s?"),
    Quantity("peptides", Kind.QUALITY, r"(razor \+ )?(unique )?peptides|reporter intensity count"),
    Quantity("bead count", Kind.QUALITY, "(avg )?n beads|bead count"),
    Quantity("error", Kind.QUALITY, "(bead |array )?(std err(or)?|std? dev)"),
    Quantity("array summary", Kind.QUALITY, "n arrays|(min|max) signal"),
    Quantity("coverage", Kind.QUALITY, "cov|coverage|median length normalized|fpkm conf (lo|hi)"),
)
_SEPARATOR = r"[\s._:|()\[\]-]"


@dataclass(frozen=True)
class Label:
    sample: str  # empty if the heading names only the quantity
    quantity: Quantity


def _pattern(quantity: Quantity) -> str:
    return "(?:" + quantity.spellings.replace(" ", f"{_SEPARATOR}?") + ")"


def _forms(words: str) -> list[re.Pattern[str]]:
    alone = rf"(?P<sample>){words}"
    after = rf"(?P<sample>.+?){_SEPARATOR}+{words}[)\]]?"
    before = rf"{words}{_SEPARATOR}+(?P<sample>.+?)[)\]]?"
    return [re.compile(form, re.IGNORECASE) for form in (alone, after, before)]


@cache
def _all_forms() -> list[tuple[Quantity, re.Pattern[str]]]:
    return [(quantity, form) for quantity in QUANTITIES for form in _forms(_pattern(quantity))]


@cache
def _any_quantity() -> re.Pattern[str]:
    return re.compile("|".join(map(_pattern, QUANTITIES)), re.IGNORECASE)


def label_of(heading: str) -> Label | None:
    """The sample and the quantity that a heading names, taking as much as possible for the quantity.

    >>> label = label_of("S1.MIN_Signal")
    >>> label.sample, label.quantity.name
    ('S1', 'array summary')
    """
    if not _any_quantity().search(heading):
        return None
    matches = ((quantity, form.fullmatch(heading)) for quantity, form in _all_forms())
    labels = [Label(match["sample"], quantity) for quantity, match in matches if match]
    return min(labels, key=lambda label: len(label.sample), default=None)


def quantity_named(name: str) -> Quantity | None:
    """The quantity, if `name` says that and nothing else."""
    label = label_of(name)
    return label.quantity if label and not label.sample else None


def preference(quantity: Quantity, assay: str | None) -> tuple[bool, int, int]:
    """A key that sorts first what `assay` asks for."""
    is_wanted = assay is not None and quantity.assay == assay
    return not is_wanted, list(Kind).index(quantity.kind), QUANTITIES.index(quantity)
