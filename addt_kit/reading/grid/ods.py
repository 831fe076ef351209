"""OpenDocument spreadsheets. No library shows their errors and fonts, so their XML is read."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from addt_kit.data.text import text_of
from addt_kit.reading.grid.excel import Tabs
from addt_kit.reading.grid.sheet import MAX_COLUMNS, MAX_ROWS, PLAIN, Sheet, Style, check_size

_DURATION = re.compile(r"(-?)PT(\d+)H(\d+)M([\d.]+)S")


def open_ods(content: bytes) -> Tabs:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise ValueError("The workbook is encrypted.")
    styles, hidden, names = _Styles(), set(), []
    for part in ("styles.xml", "content.xml"):
        for element in _stream(archive, part) if part in archive.namelist() else ():
            own, tag = _attributes(element), _local(element.tag)
            if tag == "table":
                names.append((own["name"], own.get("style-name")))
            elif tag in ("style", "number-style"):
                styles.add(element)
                if _attributes(element.find("{*}table-properties")).get("display") == "false":
                    hidden.add(own["name"])
    for number, (name, style) in enumerate(names):
        yield name, style in hidden, partial(_fill, archive, number, styles)


def _stream(archive: zipfile.ZipFile, part: str) -> Iterator[Any]:
    """The styles, columns, rows and tables, each as it ends. Rows are then forgotten."""
    from lxml import etree

    tags = ["{*}" + name for name in "style number-style table-column table-row table".split()]
    for _, element in etree.iterparse(archive.open(part), tag=tags, resolve_entities=False):
        yield element
        element.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Any) -> dict[str, str]:
    return {} if element is None else {_local(name): value for name, value in element.items()}


class _Styles(dict[str, Style]):
    """By name. A cell's style builds on its number format, which the file defines first."""

    def add(self, element: Any) -> None:
        own = _attributes(element)
        if _local(element.tag) == "number-style":
            ends_in_text = len(element) > 1 and _local(element[-1].tag) == "text"
            unit = (element[-1].text or "") if ends_in_text else ""
            factor = _attributes(element.find("{*}number")).get("display-factor", 1)
            self[own["name"]] = Style(unit.strip(), 1 / float(factor))
            return
        font = _attributes(element.find("{*}text-properties"))
        fill = _attributes(element.find("{*}table-cell-properties")).get("background-color")
        ink = font.get("color")
        parent = self.get(own.get("parent-style-name", ""), PLAIN)
        number = self.get(own.get("data-style-name", ""), parent)
        struck = parent.struck or font.get("text-line-through-style", "none") != "none"
        plain = ink in (None, "#000000") and fill in (None, "transparent", "#ffffff")
        colour = parent.colour if plain else f"{ink} on {fill}"
        self[own.get("name", "")] = Style(number.unit, number.scale, struck, colour)


def _fill(archive: zipfile.ZipFile, wanted: int, styles: _Styles, sheet: Sheet) -> None:
    table, row = 0, 0
    column_styles: list[str] = []
    for element in _stream(archive, "content.xml"):
        tag = _local(element.tag)
        table += tag == "table"
        if table > wanted:
            return
        if table < wanted or tag not in ("table-column", "table-row"):
            continue
        own = _attributes(element)
        visibility = own.get("visibility", "visible")
        if tag == "table-column":
            first, count = len(column_styles), int(own.get("number-columns-repeated", 1))
            count = min(count, MAX_COLUMNS - first)
            column_styles += [own.get("default-cell-style-name", "")] * count
            sheet.hidden_columns.update(range(first, first + count * (visibility != "visible")))
            continue
        rows = range(row, row + int(own.get("number-rows-repeated", 1)))
        row = rows.stop
        if _fill_rows(sheet, rows, element, styles, column_styles) and visibility != "visible":
            (sheet.filtered_rows if visibility == "filter" else sheet.hidden_rows).update(rows)


def _fill_rows(
    sheet: Sheet, rows: range, cells: Any, styles: _Styles, column_styles: list[str]
) -> bool:
    """Return whether the row, which may be repeated, holds anything."""
    left, filled = 0, False
    for cell in cells:
        own = _attributes(cell)
        columns = range(left, left + int(own.get("number-columns-repeated", 1)))
        left = columns.stop
        for note in cell.iterfind("{*}annotation"):
            sheet.comments[rows[0], columns[0]] = text_of(_text(note))
        if (value := _value(cell, own)) == "":
            continue
        filled = True
        if rows.stop > MAX_ROWS or len(rows) * len(columns) > 1:
            check_size(sheet.place, rows.stop, left, len(rows) * left)
        for column in columns:
            default = column_styles[column] if column < len(column_styles) else ""
            style = styles.get(own.get("style-name", default), PLAIN)
            if own.get("value-type") == "percentage":
                style = style._replace(unit="%", scale=100)
            for row in rows:
                sheet.put(row, column, value, style)
    return filled


def _text(element: Any) -> str:
    for space in element.iterfind(".//{*}s"):
        space.text = " "
    return "\n".join("".join(line.itertext()) for line in element.iterfind("{*}p"))


def _value(cell: Any, own: dict[str, str]) -> object:
    kind = own.get("value-type")
    if kind in ("float", "percentage", "currency"):
        shown = cell.findtext("{*}p") or "" if "formula" in own else ""
        return shown if shown.startswith(("#", "Err:")) else float(own["value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(own["date-value"])
    if kind == "boolean":
        return own["boolean-value"] == "true"
    if kind == "time" and (parts := _DURATION.fullmatch(own["time-value"])):
        hours, minutes, seconds = map(float, parts.groups()[1:])
        span = datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return -span if parts[1] else span
    if kind is None and "formula" in own and not len(cell):
        return f"=({own['formula'].partition('=')[2]})"
    return _text(cell) or ("#N/A" if kind == "error" else "")
