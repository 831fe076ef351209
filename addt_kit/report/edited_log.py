"""A laboratory's file with some cells changed, and all else as it was."""

import copy
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from typing import Any

from lxml import etree

from addt_kit.data.text import cell_name, guard, text_of
from addt_kit.reading.grid import SPACES, Sheet
from addt_kit.reading.retiming import Entry, NotInPlaceError
from addt_kit.reading.tokens import Kind, tokenise

Edits = Mapping[tuple[int, int], Entry]  # by row and column, from 0

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_WORKBOOK = "xl/workbook.xml"


def edit_text(sheet: Sheet, edits: Edits, encoding: str | None) -> bytes:
    """With the same separator, and with no cell that a spreadsheet would run as a formula."""
    rows = [list(map(str, row)) for row in sheet.rows]
    for (row, column), entry in edits.items():
        rows += ([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (sheet.width - len(rows[row]))
        rows[row][column] = entry.text
    text = io.StringIO()
    writer = csv.writer(text, delimiter=sheet.delimiter.replace(SPACES, ","))
    writer.writerows(map(_guard_text, row) for row in rows)
    return text.getvalue().encode(encoding or "utf-8-sig")


def _guard_text(cell: str) -> str:
    """A negative number and a dash stay as they are."""
    guarded = guard(cell)
    return guarded if guarded != cell and tokenise(cell).kind in (Kind.TEXT, Kind.ERROR) else cell


def edit_xlsx(content: bytes, edits: Mapping[str, Edits]) -> bytes:
    """Change the sheets' XML. openpyxl would save it without charts and the formulas' values."""
    import openpyxl

    if not zipfile.is_zipfile(io.BytesIO(content)):
        raise NotInPlaceError
    source, edited = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    if _WORKBOOK not in source.namelist() or _MAIN.encode() not in source.read(_WORKBOOK):
        raise NotInPlaceError
    with warnings.catch_warnings(action="ignore"):  # of features that its saving would lose
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
        tabs = {tab._worksheet_path: tab for tab in book.worksheets}
        parts = {
            path: _edit_sheet(source.read(path), tab, own)
            for path, tab in tabs.items()
            if (own := edits.get(text_of(tab.title)))
        }
    parts[_WORKBOOK] = _ask_to_recalculate(source.read(_WORKBOOK))
    with zipfile.ZipFile(edited, "w") as archive:
        for part in source.infolist():
            archive.writestr(copy.copy(part), parts.get(part.filename) or source.read(part))
    return edited.getvalue()


def _parse(xml: bytes) -> Any:
    return etree.fromstring(xml, etree.XMLParser(resolve_entities=False))


def _serialise(root: Any) -> bytes:
    return bytes(etree.tostring(root, encoding="UTF-8", standalone=True))


def _ask_to_recalculate(xml: bytes) -> bytes:
    """Other formulas may follow from the times."""
    root = _parse(xml)
    for settings in root.iterfind("{*}calcPr"):
        settings.set("fullCalcOnLoad", "1")
    return _serialise(root)


def _edit_sheet(xml: bytes, tab: Any, edits: Edits) -> bytes:
    from openpyxl.utils import coordinate_to_tuple, range_boundaries
    from openpyxl.utils.datetime import to_excel

    tab.reset_dimensions()
    formulas = {c.coordinate: str(c.value) for row in tab.rows for c in row if c.data_type == "f"}
    root = _parse(xml)
    data = root.find("{*}sheetData")
    if any(element.get("r") is None for element in data.iter("{*}row", "{*}c")):
        raise NotInPlaceError
    for area in root.iter("{*}mergeCell"):  # which would hide an entry
        left, top, right, bottom = range_boundaries(area.get("ref"))
        if any(top <= row < bottom and left <= column + 1 <= right for row, column in edits):
            raise NotInPlaceError
    rows = {int(row.get("r")): row for row in data}
    cells = {cell.get("r"): cell for cell in data.iter("{*}c")}
    typed = {cell_name(row + 1, column) for row, column in edits} - set(formulas)
    for (row, column), entry in edits.items():
        name, model = cell_name(row + 1, column), cells.get(cell_name(entry.like + 1, column))
        cell = etree.Element(f"{{{_MAIN}}}c", r=name)
        if (styled := model if entry.text else cells.get(name)) is not None:
            cell.set("s", styled.get("s", "0"))
        if name in formulas:
            # It stays, which is right only if it follows from a cell that changes with it.
            if typed.isdisjoint(re.findall(r"[A-Z]+\d+", formulas[name].replace("$", ""))):
                raise NotInPlaceError
            cell.append(copy.deepcopy(cells[name].find("{*}f")))
        value = entry.value
        number = to_excel(value, tab.parent.epoch) if isinstance(value, datetime.date) else value
        _fill(cell, entry.text, number, model)
        if row + 1 not in rows:
            rows[row + 1] = etree.Element(f"{{{_MAIN}}}row", r=str(row + 1))
        line = rows[row + 1]
        line.attrib.pop("spans", None)
        others = (other for other in line if other.get("r") != name)
        line[:] = sorted([cell, *others], key=lambda own: coordinate_to_tuple(own.get("r")))
    data[:] = [rows[number] for number in sorted(rows)]
    etree.strip_elements(root, "{*}dimension")  # it is optional, and rows may have been added
    return _serialise(root)


def _fill(cell: Any, text: str, number: float | None, model: Any) -> None:
    """As a number if the model is one, and otherwise as text, which is never a formula."""
    stored = None if model is None or model.get("t", "n") != "n" else model.findtext("{*}v")
    if text and stored:
        etree.SubElement(cell, f"{{{_MAIN}}}v").text = stored if number is None else str(number)
    elif len(cell):  # a formula's result
        cell.set("t", "str")
        etree.SubElement(cell, f"{{{_MAIN}}}v").text = text
    elif text:
        cell.set("t", "inlineStr")
        etree.SubElement(etree.SubElement(cell, f"{{{_MAIN}}}is"), f"{{{_MAIN}}}t").text = text
