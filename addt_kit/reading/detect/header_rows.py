"""Recognising a table's header, which may take several rows."""

import re
from dataclasses import dataclass, replace

from addt_kit.data.text import text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.axes import SEARCHED_ROWS, Axes, FirstRows, find_axes
from addt_kit.reading.detect.headings import Headings, is_named_value
from addt_kit.reading.footnotes import footnoted
from addt_kit.reading.headers import ColumnKind, Header, Rank
from addt_kit.reading.labels import is_unaged, read_label
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import Cell, Sheet, carried, is_error


@dataclass(frozen=True, eq=False)
class HeaderRows:
    """A header, and what it says about the columns below it."""

    sheet: Sheet
    headers: list[Header]
    top: int  # the header's first row
    start: int  # the first row below it
    axes: Axes


def header_at(
    sheet: Sheet, row: int, headings: Headings, options: ReadOptions
) -> HeaderRows | None:
    filled = [cell for cell in sheet.rows[row] if cell != ""]
    needs_no_axis = headings.label.unaged or (headings.label.temperature and headings.label.time)
    if not filled or (len(filled) == 1 and (numeral(filled[0]) or not needs_no_axis)):
        return None
    if is_named_value(filled):
        return None
    headers = headers_of(sheet, row, headings)
    given = list(filter(None, [options.temperature, options.time]))
    named = [
        h for h in headers if h.temperature_rank or h.time_rank or any(map(h.is_called, given))
    ]
    first = min((header.column for header in named), default=None)
    headers += [Header(column, "") for column in range(len(headers), sheet.width)]
    banners = _banners(sheet, row - 1, first)
    headers = [
        replace(h, banner=h.banner or text) for h, text in zip(headers, banners, strict=False)
    ]
    start = row + 1
    while start < min(row + 4, len(sheet.rows)):
        cells = [sheet.cell(start, header.column) for header in headers]
        if not _continues_header(cells, headers, named, headings):
            break
        spans = carried([header.text for header in headers])
        headers = [_joined(h, text_of(cells[h.column]), spans[h.column]) for h in headers]
        start += 1
    if not named and not _is_followed_by_numbers(sheet, start):
        return None
    axes = find_axes(FirstRows(sheet, start), headers, headings, options)
    if axes is None or not _has_values(sheet, start, axes, headings):
        return None
    numbers = [header.bare_number.rough for header in headers if header.bare_number]
    if not (axes.heads or named) and numbers != list(range(1, len(numbers) + 1)):
        return None
    top = row - 1 if any(banners) and axes.heads else row
    return HeaderRows(sheet, headers, top, start, axes)


def headers_of(sheet: Sheet, row: int, headings: Headings) -> list[Header]:
    texts = [text_of(cell)[:300] for cell in sheet.rows[row]]
    below = sheet.rows[row + 1 : row + 6]
    # R leaves the header of its row names out, so the rest must move one column right.
    names = [text_of(cells[0]) for cells in below if len(cells) == len(texts) + 1 and cells[-1]]
    if len(set(names)) == 5 and all(texts) and names[0] == "1":
        texts.insert(0, "")
    if texts and texts[0].startswith("#") and len(texts[0]) > 1 and not is_error(texts[0]):
        texts[0] = texts[0].lstrip("# ")
    # A corner cell such as 'Time (h) \ Temperature (°C)' also heads the columns to its right.
    for column, text in enumerate(texts):
        parts = [Header(column, part) for part in re.split(r"\s*\\\s*|\s/\s", text, maxsplit=1)]
        if len(parts) == 2 and all(p.names_axis for p in parts):
            right = [Header(c, t, parts[1].text) for c, t in enumerate(texts) if c > column]
            if any(numeral(header.text) for header in right):
                return [*map(Header, range(column), texts), parts[0], *right]
    lettered = {"a", "b", "c"} <= set(map(str.lower, texts))
    headers = [
        Header(column, text, is_lettered=lettered and text.lower() in list("abcdefghijkl"))
        for column, text in enumerate(texts)
    ]
    corner, *rest = [header for header in headers if header.text] or [Header(0, "")]
    times = [header.bare_number.rough for header in rest if header.bare_number]
    has_oven = headings.label.temperature or _temperature_row(sheet, row - 1)
    if corner.time_rank >= Rank.NAMED and len(times) > 1 and (0 in times or has_oven):
        # 'Time (h), 0, 168, 336': the corner names its row, and not its column.
        unit = words.unit_word(corner.hours_per_unit)
        headers[corner.column] = Header(corner.column, "Specimen")
        for header in (header for header in rest if header.bare_number):
            headers[header.column] = Header(header.column, f"{header.text} {unit}".strip())
    return headers


def _temperature_row(sheet: Sheet, row: int) -> Header | None:
    """The first cell of a row such as 'Oven (°C), 170, 170, 180'."""
    filled = [cell for cell in sheet.rows[row] if cell != ""] if row >= 0 else []
    corner = Header(0, text_of(filled[0]) if filled else "")
    if corner.temperature_rank < Rank.HINTED or sum(map(bool, map(numeral, filled))) < 2:
        return None
    # 'Oven, 1, Temperature, 170' names one oven.
    return None if any(words.TEMPERATURE.within(text_of(cell)) for cell in filled[1:]) else corner


def _banners(sheet: Sheet, row: int, first_axis: int | None) -> list[str]:
    """The headings of the row above the header, each spanning the columns to its right."""
    texts = [text_of(sheet.cell(row, c))[:300] if row >= 0 else "" for c in range(sheet.width + 1)]
    if corner := _temperature_row(sheet, row):
        texts = [f"{text} {corner.scale or '°C'}" if numeral(text) else text for text in texts]
        return carried(["" if text == corner.text else text for text in texts])
    if first_axis is None:
        return carried(texts) if sum(map(bool, texts)) > 1 or not texts[0] else [""] * len(texts)
    return [""] * len(texts) if any(texts[: first_axis + 1]) else carried(texts)


def _is_unit(cell: Cell) -> bool:
    return words.is_unit(text_of(cell).removeprefix("in ").strip("()[]"))


def _continues_header(
    cells: list[Cell], headers: list[Header], named: list[Header], headings: Headings
) -> bool:
    """Whether a row holds units or sub-headings."""
    filled = [cell for cell in cells if cell != ""]
    numbers = list(filter(None, map(numeral, filled)))
    if any(map(is_error, filled)) or any(is_unaged(cells[h.column]) for h in named if not numbers):
        return False
    if not named:
        parts = [words.statistic(text_of(cell)) or _is_unit(cell) for cell in filled]
        spanning = any(h.label.time and cells[h.column] != "" for h in headers)
        counting = [n.rough for n in numbers[:3]] == [1, 2, 3] and len(numbers) == len(filled)
        return (bool(filled) and all(parts) and not numbers) or (spanning and counting)
    first = named[0].column
    if len(filled) == 1 and any(cell != "" for cell in cells[: first + 1]):
        return _is_unit(filled[0])
    if not numbers:
        dashed = any(map(_is_unit, filled)) and words.is_missing(text_of(cells[first]))
        return cells[first] == "" or _is_unit(cells[first]) or dashed
    if len(numbers) < 2 or not (cells[first] == "" or _is_unit(cells[first])):
        return False
    values = [number.rough for number in numbers]
    spanned = any(
        numeral(cells[h.column]) and not headers[h.column + 1].text
        for h in named[1:]
        if h.column + 1 < len(headers)
    )
    plain = all(value.is_integer() for value in values) and not any(cells[:first])
    names_ovens = len(named) == 1 and not headings.label.temperature
    names_ovens &= plain or all(number.unit for number in numbers)
    return values == list(range(1, len(values) + 1)) or spanned or names_ovens


def _joined(header: Header, below: str, span: str) -> Header:
    if not below or words.is_missing(below):
        return header
    if _is_unit(below) and not (below in ("n", "s") and header.text != span):
        text = f"{header.text} ({below.removeprefix('in ').strip('()[]')})".strip()
        return replace(header, text=text, first_line=header.text)
    sub = Header(header.column, below, span)
    alone = re.search("[0-9]", below) or sub.kind is not ColumnKind.OTHER or sub.label.unaged
    if alone or not header.text or header.label.has_conditions:
        return sub
    return replace(header, text=f"{header.text} {below}", first_line=header.text)


def _is_followed_by_numbers(sheet: Sheet, start: int) -> bool:
    def says_something(cell: Cell) -> bool:
        text = text_of(cell)
        return not (is_error(cell) or words.is_missing(text) or words.PENDING.matches(text))

    rows = (cells for cells in sheet.rows[start : start + 5] if any(map(says_something, cells)))
    return any(numeral(cell) or footnoted(cell) for cell in next(rows, []))


def _has_values(sheet: Sheet, start: int, axes: Axes, headings: Headings) -> bool:
    """Whether data follow, which tells a header from a title block's 'Test temperature: 23 °C'."""
    columns = [header.column for header in axes.columns] or list(axes.heads)
    for row in range(start, min(start + SEARCHED_ROWS, len(sheet.rows))):
        if not columns:
            return True
        if sum(cell != "" for cell in sheet.rows[row]) < 2:
            continue
        texts = (text_of(sheet.cell(row, column)) for column in columns)
        headers = [Header(0, text_of(cell)[:300]) for cell in sheet.rows[row]]
        if any(t[:1].isdigit() or numeral(t) or read_label(t).temperature for t in texts):
            # Under a row of ovens, a row of times is the header itself.
            return not (axes.temperature and axes.heads and headers[0].time_rank >= Rank.NAMED)
        if any(h.names_axis for h in headers) and not any(h.bare_number for h in headers):
            return False
    # Text where numbers belong is for the caller to report, with its row.
    return len(sheet.rows) > start + 5 or headings.label.unaged
