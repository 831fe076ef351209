"""Turning a file or a DataFrame into sheets of cells."""

import datetime
import io
import json
import numbers
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading.delimited import read_text
from addt_kit.reading.files import read_bytes
from addt_kit.reading.options import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
)
from addt_kit.reading.sheet import Cell, Sheet, quoted, text_of

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TOO_LARGE = (
    f"exceeds the limits of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. "
    "Copy the data alone into a new file."
)


def load_sheets(source: Source, wanted: str | int | None) -> list[Sheet]:
    """The wanted sheet, or else every visible one."""
    if not isinstance(source, str | os.PathLike):
        return [_from_frame(source)]
    path = Path(source)
    content, file = read_bytes(path), text_of(path.name)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _from_workbook(content, file, wanted)
    if wanted is not None:
        raise InputError(f"{file} is a text file and has no sheets. Leave out --sheet.")
    return [read_text(content, file)]


def _from_workbook(content: bytes, file: str, wanted: str | int | None) -> list[Sheet]:
    damaged = InputError(
        f"{file} cannot be read as a workbook: it is damaged, or has a stray cell far from the "
        "data. Open it in a spreadsheet program and save the data as a new xlsx or CSV file."
    )
    if content.startswith(_ZIP):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                unpacked = sum(entry.file_size for entry in archive.infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            raise damaged from None
        if unpacked > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 10**6
            raise InputError(f"{file} unpacks to more than the limit of {limit} MB. Split it.")
    program = [sys.executable, "-P", str(Path(__file__).with_name("workbook_cells.py"))]
    limits = map(str, (MAX_ROWS + 1000, MAX_COLUMNS, MAX_CELLS))
    try:
        output = subprocess.run(
            [*program, *limits], input=content, capture_output=True, check=True, timeout=120
        ).stdout
    except subprocess.SubprocessError:
        raise damaged from None
    found = json.loads(output)
    if found == "large":
        raise InputError(f"{file} {_TOO_LARGE}")
    if found == "locked":
        raise InputError(f"{file} is protected by a password. Save a copy without one.")
    if wanted is not None:
        found = [found[_sheet_number([each["name"] for each in found], wanted, file)]]
    return [
        Sheet(file, text_of(each["name"]), rows, range(1, len(rows) + 1), merged=each["merged"])
        for each in found
        if each["visible"] or wanted is not None
        for rows in [each["rows"]]
    ]


def _sheet_number(names: list[str], wanted: str | int, file: str) -> int:
    keys = [text_of(name).casefold() for name in names], [str(n + 1) for n in range(len(names))]
    for known in keys:
        if (key := text_of(str(wanted)).casefold()) in known:
            return known.index(key)
    have = listed(map(quoted, names))
    raise InputError(f"{file} has no sheet {quoted(str(wanted))}. Its sheets are {have}.")


def _from_frame(frame: "pd.DataFrame") -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Give a file's path or a DataFrame; got a {type(frame).__name__}.")
    if len(frame) > MAX_ROWS or frame.size > MAX_CELLS or frame.shape[1] > MAX_COLUMNS:
        raise InputError(f"The DataFrame {_TOO_LARGE}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def plain(value: object) -> Cell:
        if isinstance(value, datetime.timedelta):
            return f"{value.total_seconds() / 3600:.6f} h"
        if isinstance(value, tuple):
            return " ".join(map(str, value)).strip()
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return float(value)
        return "" if value is None else str(value).strip()

    cells = frame.astype(object).to_numpy(na_value="").tolist()
    rows = [list(map(plain, row)) for row in [list(frame.columns), *cells]]
    return Sheet("The DataFrame", "", rows, range(len(rows)))
