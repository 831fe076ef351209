"""What calamine does not show of an xlsx or ods sheet: errors, formulas without a value, units in
number formats, hidden rows, struck-through text and comments.

openpyxl sees them in xlsx, but takes two slow passes. This takes one, and none where a search of
the sheet's XML shows that there is nothing to find.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

Marks = dict[str, Any]

_MOST_REPEATS = 2_000  # a hidden or styled range may run to the sheet's end
_TRUE = ("1", "true")


def find_marks(content: bytes, sheet: str) -> Marks:
    """Lists of rows, of columns, or of (row, column) with any text, counted from 0."""
    kinds = ("errors", "units", "hidden_rows", "hidden_columns", "struck", "comments")
    marks: Marks = {"seen": False} | {kind: [] for kind in kinds}
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for part, find in (("xl/workbook.xml", _from_xlsx), ("content.xml", _from_ods)):
                if part in archive.namelist():
                    find(archive, sheet, marks)
                    marks["seen"] = True
    return marks


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _unit_of(number_format: str) -> str:
    """'%' where the value is shown times 100, or else the text that follows the digits."""
    positive = re.sub(r"\[[^\]]*\]|[_*].", "", number_format).split(";")[0]
    if "%" in re.sub(r'"[^"]*"|\\.', "", positive):
        return "%"
    found = re.fullmatch(r"(?:General|[#0?,. ]+)(.+)", positive)
    return " " + re.sub(r'["\\]', "", found[1]) if found else ""


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that one part refers to, by identifier and by kind."""
    folder, name = posixpath.split(part)
    if (index := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    return {
        key: posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        for link in fromstring(archive.read(index))
        for key in (link.get("Id", ""), posixpath.basename(link.get("Type", "")))
    }


def _xlsx_styles(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, bool]]:
    """The styles that matter, by number: each one's unit, and whether it is struck through."""
    if part not in archive.namelist():
        return {}
    root = fromstring(archive.read(part))
    codes = {"9": "0%", "10": "0.00%"}
    for each in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[each.get("numFmtId", "")] = each.get("formatCode", "")
    struck = {
        str(number)
        for number, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if any(strike.get("val", "1") in _TRUE for strike in font.iterfind("{*}strike"))
    }
    styles = {
        str(number): (_unit_of(codes.get(xf.get("numFmtId", ""), "")), xf.get("fontId") in struck)
        for number, xf in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }
    return {number: style for number, style in styles.items() if any(style)}


def _position(reference: str) -> tuple[int, int]:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter.upper()) - 64
    return int(reference[len(letters) :]) - 1, column - 1


def _from_xlsx(archive: zipfile.ZipFile, sheet: str, marks: Marks) -> None:
    book, parts = archive.read("xl/workbook.xml"), _related(archive, "xl/workbook.xml")
    entries = map(_attributes, fromstring(book).iterfind("{*}sheets/{*}sheet"))
    part = parts[next(entry["id"] for entry in entries if entry["name"] == sheet)]
    if (comments := _related(archive, part).get("comments", "")) in archive.namelist():
        for comment in fromstring(archive.read(comments)).iterfind(".//{*}comment"):
            marks["comments"].append(
                (*_position(comment.attrib["ref"]), "".join(comment.itertext()))
            )
    styles, xml = _xlsx_styles(archive, parts.get("styles", "")), archive.read(part)
    if not styles and not re.search(rb"""t=["']e["']|hidden=["'][1t]|[<:]f[ >/]""", xml):
        return
    formulas: list[tuple[int, int, str, str | None]] = []
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        tag = _local(element.tag)
        if tag == "col" and element.get("hidden") in _TRUE:
            columns = range(int(element.attrib["min"]) - 1, int(element.attrib["max"]))
            marks["hidden_columns"] += columns[:_MOST_REPEATS]
        elif tag == "row":
            row = int(element.get("r", row + 2)) - 1
            if element.get("hidden") in _TRUE:
                marks["hidden_rows"].append(row)
            formulas += _xlsx_row(element, row, styles, marks)
            element.clear()
    # Programs that cannot calculate write no value, or 0 and a request to calculate on opening.
    unset = b"fullCalcOnLoad" in book and all(value == "0" for *_, value in formulas)
    marks["errors"] += [formula[:3] for formula in formulas if unset or not formula[3]]


def _xlsx_row(
    cells: Element, row: int, styles: dict[str, tuple[str, bool]], marks: Marks
) -> Iterator[tuple[int, int, str, str | None]]:
    """Adds to `marks`, and yields each formula that should give a number, with its value."""
    column = -1
    for cell in cells:
        column = _position(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        children = {_local(child.tag): child.text for child in cell}
        unit, struck = styles.get(cell.get("s", "0"), ("", False))
        if unit and children:
            marks["units"].append((row, column, unit))
        if struck and children:
            marks["struck"].append((row, column))
        if cell.get("t") == "e":
            marks["errors"].append((row, column, children.get("v") or "#N/A"))
        elif "f" in children and cell.get("t") not in ("str", "inlineStr"):
            yield row, column, f"=({children['f'] or '…'})", children.get("v")


def _ods_styles(roots: list[Element]) -> dict[str, tuple[str, bool]]:
    units, styles = {}, {}
    for root in roots:
        for each in root.iterfind(".//{*}number-style"):
            if len(each) and _local(each[-1].tag) == "text":
                units[_attributes(each)["name"]] = f" {each[-1].text or ''}"
    for root in roots:
        for each in root.iterfind(".//{*}style"):
            texts = map(_attributes, each.iterfind("{*}text-properties"))
            struck = any(text.get("text-line-through-style", "none") != "none" for text in texts)
            own = _attributes(each)
            styles[own.get("name", "")] = (units.get(own.get("data-style-name", ""), ""), struck)
    return styles


def _repeated(elements: Iterator[Element], key: str) -> Iterator[tuple[int, Element]]:
    position = 0
    for element in elements:
        count = int(_attributes(element).get(key, 1))
        if count <= _MOST_REPEATS:
            yield from ((position + step, element) for step in range(count))
        position += count


def _from_ods(archive: zipfile.ZipFile, sheet: str, marks: Marks) -> None:
    parts = [part for part in ("styles.xml", "content.xml") if part in archive.namelist()]
    roots = [fromstring(archive.read(part)) for part in parts]
    styles, tables = _ods_styles(roots), roots[-1].iterfind(".//{*}table")
    table = next(each for each in tables if _attributes(each).get("name") == sheet)
    defaults = {}
    for column, each in _repeated(table.iterfind(".//{*}table-column"), "number-columns-repeated"):
        defaults[column] = _attributes(each).get("default-cell-style-name", "")
        if _attributes(each).get("visibility", "visible") != "visible":
            marks["hidden_columns"].append(column)
    for row, cells in _repeated(table.iterfind(".//{*}table-row"), "number-rows-repeated"):
        if not any(len(cell) or "formula" in _attributes(cell) for cell in cells):
            continue
        if _attributes(cells).get("visibility", "visible") != "visible":
            marks["hidden_rows"].append(row)
        for column, cell in _repeated(iter(cells), "number-columns-repeated"):
            own, text = _attributes(cell), "".join(cell.findtext("{*}p") or "")
            unit, struck = styles.get(own.get("style-name", defaults.get(column, "")), ("", False))
            if unit := "%" if own.get("value-type") == "percentage" else unit:
                marks["units"].append((row, column, unit))
            if struck and text:
                marks["struck"].append((row, column))
            if "formula" in own and (own.get("value-type") == "error" or text.startswith("#")):
                marks["errors"].append((row, column, text or "#N/A"))
            elif "formula" in own and "value-type" not in own and not len(cell):
                marks["errors"].append((row, column, f"=({own['formula'].partition('=')[2]})"))
            for note in cell.iterfind("{*}annotation"):
                lines = ("".join(line.itertext()) for line in note.iterfind("{*}p"))
                marks["comments"].append((row, column, " ".join(lines)))
