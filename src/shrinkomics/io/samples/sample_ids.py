"""Pair the samples of a matrix with the ids of a sample sheet."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from shrinkomics.io.text.barcodes import Barcode, barcode_fields, one_extends_other, patient_of
from shrinkomics.io.text.file_names import path_aliases
from shrinkomics.io.text.quantities import label_of

_FASTQ = re.compile(r"(?:.*[/\\])?(.+?)(?:[._]R?[12](?:_001)?)?\.f(?:ast)?q(?:\.gz)?", re.IGNORECASE)


def repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _as_r_writes(name: str) -> str:
    """The name after R's make.names, which read.table applies to a header."""
    name = re.sub(r"[^\w.]", ".", name)
    return name if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X" + name


def _without_quantity(name: str) -> str:
    label = label_of(name)
    return label.sample if label else name


def fastq_stem(cell: str) -> str:
    """What is left of a FASTQ file's path without folder, mate and ending; empty for anything else."""
    match = _FASTQ.fullmatch(cell)
    return match[1] if match else ""


def name_forms(name: str) -> set[str]:
    """The case-folded spellings under which a sheet's id may stand in a matrix."""
    return {form.casefold() for form in (name, _as_r_writes(name), patient_of(name)) if name and form}


def _new_pairs(aliases: Sequence[Sequence[str]], ids: Sequence[str], pairs: dict[int, int]) -> dict[int, int]:
    """Pair each unpaired sample by its first alias among the unpaired ids, but only one to one."""
    taken = set(pairs.values())
    free = {row: name for row, name in enumerate(ids) if name and row not in taken}
    uses = Counter(free.values())
    rows = {name: row for row, name in free.items() if uses[name] == 1}
    found = {}
    for position, names in enumerate(aliases):
        matches = [rows[name] for name in names if name in rows]
        if matches and position not in pairs:
            found[position] = matches[0]
    claims = Counter(found.values())
    return {position: row for position, row in found.items() if claims[row] == 1}


def barcode_matches(names: Sequence[str], ids: Sequence[str]) -> dict[int, list[int]]:
    """For each of `names` that has any, the ids that are the same barcode, cut shorter or longer."""
    patients = set(map(patient_of, names)) - {""}
    if not patients:
        return {}
    by_patient: dict[str, dict[int, Barcode]] = defaultdict(dict)
    for row, name in enumerate(ids):
        if (patient := patient_of(name)) in patients:
            by_patient[patient][row] = barcode_fields(name)
    matches = {}
    for position, name in enumerate(names):
        barcode, candidates = barcode_fields(name), by_patient[patient_of(name)]
        if rows := [row for row, other in candidates.items() if one_extends_other(barcode, other)]:
            matches[position] = rows
    return matches


def _barcode_pairs(names: Sequence[str], ids: Sequence[str], pairs: dict[int, int]) -> dict[int, int]:
    """Pair barcodes of two lengths, where neither could stand for any other."""
    matches = barcode_matches(names, ids)
    claims = Counter(row for rows in matches.values() for row in rows)
    taken = set(pairs.values())
    return {
        position: rows[0]
        for position, rows in matches.items()
        if len(rows) == 1 and claims[rows[0]] == 1 and position not in pairs and rows[0] not in taken
    }


def pair_samples(names: Sequence[str], paths: Sequence[str] | None, ids: Sequence[str]) -> dict[int, int]:
    """Map positions in `names` to positions in `ids`.

    Equal names pair first. Each looser rule sees only what is left, and pairs only one to one.
    """
    folded_ids = [name.casefold() for name in ids]
    ids_in_r = [_as_r_writes(name) if name else "" for name in ids]
    pairs: dict[int, int] = {}
    for spellings in (names, list(map(_without_quantity, names))):
        as_given = [[name] for name in spellings]
        pairs |= _new_pairs(as_given, ids, pairs)
        pairs |= _new_pairs([[name.casefold()] for name in spellings], folded_ids, pairs)
        pairs |= _new_pairs(as_given, ids_in_r, pairs)
    if paths:
        pairs |= _new_pairs([path_aliases(path) for path in paths], ids, pairs)
    return pairs | _barcode_pairs(names, ids, pairs)
