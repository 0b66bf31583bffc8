"""Read a worksheet as rows of text."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.text import limits
from shrinkomics.io.text.decompression import DAMAGE, first_bytes, open_bytes
from shrinkomics.io.text.encodings import normalised
from shrinkomics.io.text.rows import Row

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    return first_bytes(path).startswith(_WORKBOOK_SIGNATURES)


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return normalised(str(value)).strip().replace("\n", " ")


def _check_workbook_size(content: bytes, name: str) -> None:
    if not content.startswith(b"PK"):
        return
    size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    limits.check_unpacked(name, size, len(content))
    if size > limits.MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to more than {limits.MAX_WORKBOOK_BYTES / 1e9:g} GB, which is the limit "
            "for a workbook. Save the sheet as tab-separated text."
        )


def workbook_rows(path: Path, sheet: str | None, sheet_key: str | None, remarks: Remarks) -> Iterator[Row]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    with open_bytes(path) as stream:
        content = stream.read()
    try:
        _check_workbook_size(content, path.name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is None:
            visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            tables = (name for name in visible if book.get_sheet_by_name(name).width > 1)
            sheet = next(tables, book.sheet_names[0])
            if len(visible) > 1:
                remedy = f"Set `{sheet_key}` to read another." if sheet_key else "The others were not read."
                remarks.warn(
                    "worksheet",
                    f"{path.name} has the sheets {listed(visible)}; {quoted(sheet)} was read. {remedy}",
                )
        elif sheet not in book.sheet_names:
            raise InputError(
                f"{path.name} has no sheet {quoted(sheet)}. "
                f"Set `{sheet_key}` to one of {listed(book.sheet_names, 20)}."
            )
        worksheet = book.get_sheet_by_name(sheet)
        for number, values in enumerate(worksheet.iter_rows() if worksheet.height else [], 1):
            if any(cells := [_cell_text(value) for value in values]):
                yield Row(number, cells)
    except (CalamineError, *DAMAGE) as error:
        raise InputError(
            f"{path.name} cannot be read as a workbook ({error}). Save it again as .xlsx or as text."
        ) from None
