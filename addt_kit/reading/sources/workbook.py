"""A workbook's sheets, through the program in workbook_cells.py."""

import io
import json
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.options import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, TOO_LARGE
from addt_kit.reading.sheet import Measured, Sheet

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNSEEN = (
    "In this format, hidden rows, struck-through text and number formats are not seen, and an "
    "error looks like a blank. They are seen in xlsx and ods."
)


@dataclass(frozen=True)
class Workbook:
    sheets: list[Sheet]
    unloaded: Sequence[str] = ()  # the names of the other sheets


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, file: str, wanted: str | int | None) -> Workbook:
    found = _run(content, file, "" if wanted is None else text_of(str(wanted)) or " ")
    if found == "locked":
        raise InputError(f"{file} is protected by a password. Save a copy without one.")
    names = [text_of(name) for name in found["names"]]
    loaded = [text_of(each["name"]) for each in found["sheets"]]
    if large := [text_of(name) for name in found["large"]]:
        choice = f" If the data are on {listed(map(quoted, loaded), 'or')}, name it with --sheet."
        raise InputError(f"{file}, sheet {quoted(large[0])} {TOO_LARGE}{choice if loaded else ''}")
    if not loaded and wanted is None:
        raise InputError("The workbook has no visible sheet. Name a hidden one with --sheet.")
    if not loaded:
        have = listed(map(quoted, names))
        raise InputError(f"{file} has no sheet {quoted(str(wanted))}. Its sheets are {have}.")
    sheets = [_sheet(each, file) for each in found["sheets"]]
    return Workbook(sheets, [name for name in names if name not in loaded])


def _run(content: bytes, file: str, wanted: str) -> Any:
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
    # -P keeps this folder, whose html.py and encodings.py have namesakes, off the import path.
    program = [sys.executable, "-P", str(Path(__file__).with_name("workbook_cells.py"))]
    request = json.dumps([wanted, MAX_ROWS + 1000, MAX_COLUMNS, MAX_CELLS])
    try:
        run = subprocess.run(
            [*program, request], input=content, capture_output=True, check=True, timeout=120
        )
    except subprocess.SubprocessError:
        raise damaged from None
    return json.loads(run.stdout)


def _sheet(found: dict[str, Any], file: str) -> Sheet:
    rows, marks = found["rows"], found["marks"]
    for row, column, unit in found["units"]:
        value = rows[row][column]
        if unit == "%":
            rows[row][column] = Measured(100 * value, unit)
        elif words.is_unit(unit := unit.strip()):
            rows[row][column] = Measured(value, unit)
    return Sheet(
        file,
        text_of(found["name"]),
        rows,
        range(1, len(rows) + 1),
        "" if marks["seen"] else _UNSEEN,
        merged=found["merged"],
        hidden_rows=frozenset(marks["hidden_rows"]),
        hidden_columns=frozenset(marks["hidden_columns"]),
        struck=frozenset((row, column) for row, column in marks["struck"]),
        comments={(row, column): text_of(text) for row, column, text in marks["comments"]},
        shows_errors=marks["seen"],
    )
