"""The reader's first stage: a file or a DataFrame becomes sheets of cells."""

import datetime
import io
import os
import re
import warnings
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading.files import read_bytes
from addt_kit.reading.grid.excel import Tabs, open_xls, open_xlsb, open_xlsx
from addt_kit.reading.grid.ods import open_ods
from addt_kit.reading.grid.sheet import (
    MAX_CELLS,
    SPACES,
    Cell,
    Measured,
    Sheet,
    check_size,
    error_name,
    is_error,
    to_cell,
)
from addt_kit.reading.grid.text import decode, read_text
from addt_kit.reading.grid.web import read_html

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "SPACES",
    "Cell",
    "Measured",
    "Sheet",
    "Source",
    "Workbook",
    "error_name",
    "is_error",
    "load",
]

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

MAX_UNPACKED_BYTES = 400_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF-": "a PDF",
    rb"\{\\rtf": "a Rich Text document",
    b"MIME-Version:": "a web archive",
    rb".{0,3}<\?xml.{0,400}Excel\.Sheet": "an XML Spreadsheet 2003",
}


class Workbook(NamedTuple):
    sheets: list[Sheet]
    unloaded: tuple[str, ...] = ()  # the names of the other sheets
    path: Path | None = None


def load(source: Source, sheet: str | int | None = None, encoding: str | None = None) -> Workbook:
    """The sheet of that name or number, or else every one, hidden or not."""
    if not isinstance(source, str | os.PathLike):
        return Workbook([_read_frame(source)])
    return _read_file(Path(source), sheet, encoding)._replace(path=Path(source))


def _read_file(path: Path, sheet: str | int | None, encoding: str | None) -> Workbook:
    content, file = read_bytes(path), text_of(path.name)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _read_workbook(content, file, sheet)
    for start, kind in _OTHER_FORMATS.items():
        if re.match(start, content, re.DOTALL):
            raise InputError(f"{file} is {kind}. Save its table as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{file} is a text file and has no sheets. Leave out --sheet.")
    text, encoding = decode(content, file, encoding)
    if re.match(r"\s*<[!?a-zA-Z]", text) and re.search("(?i)<table", text):
        return Workbook([read_html(text, file)])
    return Workbook([read_text(text, file, encoding)])


def _read_workbook(content: bytes, file: str, wanted: str | int | None) -> Workbook:
    try:
        with warnings.catch_warnings(action="ignore"):  # of features that saving would lose
            return _fill_sheets(_open_workbook(content, file), file, wanted)
    except InputError:
        raise
    except Exception as error:  # each library fails on a damaged file in ways of its own
        locked = "EncryptedPackage".encode("utf-16-le") in content
        if locked or "encrypted" in str(error):
            raise InputError(
                f"{file} is protected by a password. Save a copy without one."
            ) from None
        raise InputError(
            f"{file} cannot be read as a workbook: it is damaged, or has a stray cell far from the "
            "data. Open it in a spreadsheet program and save the data as a new xlsx or CSV file."
        ) from error


def _open_workbook(content: bytes, file: str) -> Tabs:
    if content.startswith(_OLD_EXCEL):
        return open_xls(content)
    parts = {
        part.filename: part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).filelist
    }
    if sum(parts.values()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 10**6
        raise InputError(f"{file} unpacks to more than the limit of {limit} MB. Split it.")
    if "xl/workbook.bin" in parts:
        return open_xlsb(content)
    return open_ods(content) if "content.xml" in parts else open_xlsx(content)


def _fill_sheets(tabs: Tabs, file: str, wanted: str | int | None) -> Workbook:
    fillers = {Sheet(file, text_of(name), hidden=hidden): fill for name, hidden, fill in tabs}
    sheets = list(fillers)
    if wanted is not None:
        key = text_of(str(wanted)).casefold()
        named = [sheet for sheet in sheets if sheet.name.casefold() == key]
        sheets = named[:1] or [sheet for n, sheet in enumerate(sheets, 1) if str(n) == key]
    if not sheets:
        names = listed(quoted(sheet.name) for sheet in fillers) or "charts"
        raise InputError(f"{file} has no sheet {quoted(str(wanted))}. Its sheets are {names}.")
    room = MAX_CELLS
    for sheet in sheets:
        sheet.room = room
        try:
            fillers[sheet](sheet)
        except InputError as error:
            choice = " If the data are on another sheet, name it with --sheet."
            raise InputError(f"{error}{choice if len(sheets) > 1 else ''}") from None
        room = sheet.room
    return Workbook(sheets, tuple(sheet.name for sheet in fillers if sheet not in sheets))


def _read_frame(frame: "pd.DataFrame") -> Sheet:
    import pandas as pd

    def convert(value: object) -> Cell:
        if isinstance(value, datetime.timedelta):
            return Measured(value.total_seconds() / 3600, "h")
        return " ".join(map(str, value)).strip() if isinstance(value, tuple) else to_cell(value)

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Give a file's path or a DataFrame; got a {type(frame).__name__}.")
    check_size("The DataFrame", *frame.shape, frame.size)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = [list(frame.columns), *frame.astype(object).to_numpy(na_value="").tolist()]
    return Sheet("The DataFrame", rows=[list(map(convert, row)) for row in values], first_number=0)
