"""Find the column of a sample sheet that names the matrix's samples, and each sample's rows."""

from collections import defaultdict
from dataclasses import dataclass
from difflib import SequenceMatcher

from shrinkomics.io.expression import Expression
from shrinkomics.io.samples.sample_ids import fastq_stem, pair_samples
from shrinkomics.io.samples.sheet import SampleSheet
from shrinkomics.io.text.barcodes import gives_sample_type, patient_of


@dataclass(frozen=True)
class Pairing:
    sheet: SampleSheet
    heading: str  # the sheet's column of ids
    rows: dict[str, list[int]]  # the rows of each id in that column
    ids: dict[int, str]  # the sheet's id, by position in the matrix
    by_file: bool = False  # whether the ids are the stems of the column's FASTQ files

    def keeps_pairs_of(self, other: "Pairing") -> bool:
        return all(
            position in self.ids and not set(self.rows[self.ids[position]]).isdisjoint(other.rows[name])
            for position, name in other.ids.items()
        )


def _pairing(sheet: SampleSheet, heading: str, expression: Expression, by_file: bool = False) -> Pairing:
    rows = defaultdict(list)
    for row, cell in enumerate(sheet.columns[heading]):
        if name := fastq_stem(cell) if by_file else cell:
            rows[name].append(row)
    ids = list(rows)
    pairs = pair_samples(expression.samples, expression.sample_paths, ids) if ids else {}
    paired_ids = {position: ids[index] for position, index in pairs.items()}
    return Pairing(sheet, heading, dict(rows), paired_ids, by_file)


def _names_patients(pairing: Pairing) -> bool:
    return any(map(patient_of, pairing.rows)) and not any(map(gives_sample_type, pairing.rows))


def _without_patient_columns(pairings: list[Pairing], expression: Expression) -> list[Pairing]:
    """Where both files give the sample type, it must agree: a normal tissue is not its patient's tumour."""
    in_matrix = any(map(gives_sample_type, expression.samples))
    if in_matrix and any(gives_sample_type(name) for pairing in pairings for name in pairing.rows):
        return [pairing for pairing in pairings if not _names_patients(pairing)]
    return pairings


def _best_column(sheet: SampleSheet, expression: Expression) -> Pairing:
    """The first column, unless another names more samples and does not contradict it."""
    first_heading, *others = sheet.columns
    first = _pairing(sheet, first_heading, expression)
    if len(first.ids) == len(expression.samples) and not _names_patients(first):
        return first
    pairings = [first, *(_pairing(sheet, heading, expression) for heading in others)]
    pairings += [_pairing(sheet, heading, expression, by_file=True) for heading in sheet.columns]
    pairings = _without_patient_columns(pairings, expression)
    consistent = [pairing for pairing in pairings if pairing.keeps_pairs_of(pairings[0])]
    return max(consistent, key=lambda pairing: (len(pairing.ids), _likeness(pairing, expression)))


def _likeness(pairing: Pairing, expression: Expression) -> float:
    """Among columns that pair no sample, the one most like the matrix's ids explains best why not."""
    ours, theirs = (" ".join(sorted(ids)[:20]).casefold() for ids in (expression.samples, pairing.rows))
    return 0 if pairing.ids else SequenceMatcher(None, ours, theirs, autojunk=False).ratio()


def best_pairing(sheet: SampleSheet, expression: Expression) -> Pairing:
    """With the sheet as it stands or, if that names more samples, with its samples in columns."""
    as_written = _best_column(sheet.without_comments(expression.samples), expression)
    if len(as_written.ids) == len(expression.samples) or sheet.transposed is None:
        return as_written
    transposed = _best_column(sheet.transposed, expression)
    # With samples in rows, any row holds one id, so one match proves nothing.
    return transposed if len(transposed.ids) > max(len(as_written.ids), 1) else as_written
