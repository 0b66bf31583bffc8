"""Parse TCGA sample barcodes, which files cut at different lengths."""

import re

# Project, site and patient; then sample type, vial, portion, analyte, plate and centre. R writes dots.
_BARCODE = re.compile(
    r"([A-Z]{3,})[-._]([A-Z\d]{2})[-._]([A-Z\d]{4,6})"
    r"(?:[-._](\d\d)(?:([A-Z])(?:[-._](\d\d)(?:([A-Z])(?:[-._]([A-Z\d]{4})(?:[-._](\d\d))?)?)?)?)?)?"
)
_PATIENT_FIELDS = 3
_NORMAL_TYPES = range(10, 20)

Barcode = tuple[str, ...]


def barcode_fields(name: str) -> Barcode:
    """The fields that a barcode gives; none if `name` is no barcode.

    >>> barcode_fields("TCGA.A1.A0SB.01A")
    ('TCGA', 'A1', 'A0SB', '01', 'A')
    """
    match = _BARCODE.fullmatch(name.upper())
    return tuple(filter(None, match.groups())) if match else ()


def patient_of(name: str) -> str:
    """The patient's part of a barcode; empty if `name` is no barcode."""
    return "-".join(barcode_fields(name)[:_PATIENT_FIELDS])


def gives_sample_type(name: str) -> bool:
    return len(barcode_fields(name)) > _PATIENT_FIELDS


def is_normal_tissue(name: str) -> bool:
    return gives_sample_type(name) and int(barcode_fields(name)[_PATIENT_FIELDS]) in _NORMAL_TYPES


def one_extends_other(first: Barcode, second: Barcode) -> bool:
    return all(a == b for a, b in zip(first, second, strict=False))
