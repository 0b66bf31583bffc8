"""The Broad Institute's CLS files of class labels."""

import re
from dataclasses import dataclass
from pathlib import Path

from shrinkomics._utils.wording import listed
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text.decompression import first_bytes
from shrinkomics.io.text.encodings import opening_text
from shrinkomics.io.text.lines import read_lines

_CLS_START = re.compile(r"\d+[ \t]+\d+[ \t]+1\s*[\r\n]\s*#|#numeric", re.IGNORECASE)


@dataclass(frozen=True)
class ClsFile:
    """Labels without ids, which can be read only beside their matrix."""

    path: Path


def is_cls(path: Path) -> bool:
    return bool(_CLS_START.match(opening_text(first_bytes(path))))


def read_cls(path: Path, expression: Expression, context: ReadContext) -> list[str]:
    """The class of each sample; a CLS file has no ids and follows the matrix's column order."""
    name = path.name
    lines = [
        line.strip() for line in read_lines(path, context.remarks, context.source.encoding) if line.strip()
    ]
    if lines[0].startswith("#"):
        raise InputError(f"{name} holds a continuous variable, not classes. Give a categorical CLS file.")
    sizes, class_line, *label_lines = lines
    n_samples, n_classes = map(int, sizes.split()[:2])
    classes, labels = class_line.removeprefix("#").split(), " ".join(label_lines).split()
    if not len(labels) == n_samples == len(expression.samples):
        raise InputError(
            f"{name} declares {n_samples} samples and has {len(labels)} labels, and {expression.name} has "
            f"{len(expression.samples)} samples. Give one label for each sample, in column order."
        )
    codes = list(dict.fromkeys(labels))
    if not len(codes) == len(set(classes)) == len(classes) == n_classes:
        raise InputError(
            f"{name} declares {n_classes} classes, names {len(classes)} ({listed(classes)}) and uses "
            f"{len(codes)} ({listed(codes)}). Make them agree; a class name cannot contain a space."
        )
    if set(codes) == set(classes):
        return labels
    if all(code.isdecimal() for code in codes) and codes != sorted(codes, key=int):
        context.remarks.warn(
            "class-order",
            f"{name}: as in GSEA, the first class name went to the first label that appears, so "
            f"{codes[0]} is {classes[0]}. Tools that read labels as positions name the classes differently; "
            "to be sure, write the names as labels.",
        )
    names = dict(zip(codes, classes, strict=True))
    return [names[label] for label in labels]
