"""Finding the table in a sheet: its header, its two axes and the rows that hold data."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.headers import Header, Role
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import Cell, Sheet, carried, quoted, text_of

_SEARCHED_ROWS = 500


@dataclass(frozen=True, eq=False)
class Table:
    """One of `temperature` and `time` is None where its values head the `across` columns."""

    sheet: Sheet
    headers: list[Header]
    top: int  # the header's first row
    start: int  # the first row below the header
    temperature: Header | None
    time: Header | None
    across: list[Header]

    @cached_property
    def axes(self) -> list[Header]:
        return [header for header in (self.temperature, self.time) if header]

    @property
    def title(self) -> list[str]:
        lines = (line_of(cells) for cells in self.sheet.rows[: self.top])
        return [line for line in lines if line]

    def named(self, name: str, option: str) -> Header:
        found = _called(self.headers, name)
        if len(found) != 1:
            problem = "more than one column" if found else "no column"
            have = listed(str(header) for header in self.headers if header.text)
            raise self.sheet.fault(f"{option} {quoted(name)} names {problem}. The file has {have}.")
        return found[0]


def line_of(cells: list[Cell]) -> str:
    return " ".join(text_of(cell) for cell in cells if cell != "").lstrip("# ")


def find_table(sheet: Sheet, options: ReadOptions) -> Table | None:
    for row in range(min(len(sheet.rows), _SEARCHED_ROWS)):
        if sum(cell != "" for cell in sheet.rows[row]) < 2:
            continue
        headers = _headers(sheet, row)
        temperatures = _best(headers, options.temperature, lambda h: h.temperature_rank)
        times = _best(headers, options.time, lambda h: h.time_rank)
        if not (temperatures or times):
            continue
        table = _with_header_rows(sheet, row, headers, temperatures + times)
        if found := _with_axes(table, options):
            return found
    return None


def missing_table(sheet: Sheet, options: ReadOptions) -> InputError:
    """Why `find_table` found none, judged from the row that looks most like a header."""

    def likeness(headers: list[Header]) -> tuple[int, int]:
        axes = any(h.temperature_rank for h in headers) + any(h.time_rank for h in headers)
        return axes, sum(bool(h.text) and not numeral(h.text) for h in headers)

    rows = range(min(len(sheet.rows), _SEARCHED_ROWS))
    headers = max((_headers(sheet, row) for row in rows), key=likeness, default=[])
    if likeness(headers)[1] < 2:
        return sheet.fault(
            "no header row was found. Add one that names the temperature, time and response "
            "columns, such as: Temperature (°C), Time (h), Strength (MPa)."
        )
    have = listed(str(header) for header in headers if header.text)
    axes = {
        "temperature": (options.temperature, any(h.temperature_rank for h in headers)),
        "time": (options.time, any(h.time_rank for h in headers)),
    }
    for axis, (name, recognised) in axes.items():
        if name is not None and not any(header.is_called(name) for header in headers):
            return sheet.fault(f"--{axis} {quoted(name)} names no column. The file has {have}.")
        if name is None and not recognised:
            return sheet.fault(
                f"no {axis} column was found among {have}. A thermal index needs each specimen's "
                f"ageing {axis}: add the column, or name it with --{axis}."
            )
    return sheet.fault(f"there are no rows of numbers below the header {have}. Fill them in.")


def _headers(sheet: Sheet, row: int) -> list[Header]:
    texts = [text_of(cell)[:300] for cell in sheet.rows[row]]
    below = sheet.rows[row + 1 : row + 6]
    # R leaves the header of its row names out, so the rest must move one column right.
    names = [text_of(cells[0]) for cells in below if len(cells) == len(texts) + 1 and cells[-1]]
    if len(set(names)) == 5 and all(texts) and names[0] == "1":
        texts.insert(0, "")
    if texts and texts[0].startswith("#") and len(texts[0]) > 1:
        texts[0] = texts[0].lstrip("# ")
    # A corner cell such as 'Time (h) \ Temperature (°C)' also heads the columns to its right.
    for column, text in enumerate(texts):
        parts = [Header(column, part) for part in re.split(r"\s*\\\s*|\s/\s", text, maxsplit=1)]
        if len(parts) == 2 and all(max(p.time_rank, p.temperature_rank) > 2 for p in parts):
            right = [Header(c, t, parts[1].text) for c, t in enumerate(texts) if c > column]
            return [*map(Header, range(column), texts), parts[0], *right]
    return [Header(column, text) for column, text in enumerate(texts)]


def _called(headers: list[Header], name: str) -> list[Header]:
    """An exact match comes before a loose one."""
    found = [header for header in headers if header.is_called(name)]
    return [header for header in found if header.text == name] or found


def _best(headers: list[Header], name: str | None, rank: Callable[[Header], int]) -> list[Header]:
    if name is not None:
        return _called(headers, name)
    top = max(map(rank, headers), default=0)
    return [header for header in headers if top and rank(header) == top]


def _is_unit(cell: Cell) -> bool:
    text = text_of(cell).removeprefix("in ")
    return bool(words.hours_per(text) or words.temperature_scale(text))


def _with_header_rows(sheet: Sheet, row: int, headers: list[Header], axes: list[Header]) -> Table:
    """Take in a spanning row above the header, and rows of units or sub-headings below it."""
    top, start = row, row + 1
    width = max(map(len, sheet.rows[row:]))
    headers = headers + [Header(column, "") for column in range(len(headers), width)]
    first = min(header.column for header in axes)
    if row and all(sheet.cell(row - 1, column) == "" for column in range(first + 1)):
        banners = carried([text_of(sheet.cell(row - 1, column)) for column in range(width)])
        headers = [replace(h, banner=h.banner or banners[h.column]) for h in headers]
    while start < min(row + 4, len(sheet.rows)):
        cells = [sheet.cell(start, column) for column in range(width)]
        values = [number.rough for number in map(numeral, cells) if number]
        names_values = len(values) > 1 and (
            values == list(range(1, len(values) + 1))
            or any(
                numeral(cells[h.column]) and h.column > first and h.text
                for h in axes
                if h.column + 1 < width and not headers[h.column + 1].text
            )
            or len({header.column for header in axes}) == 1
        )
        lead = cells[first]
        if not values and any(map(_is_unit, cells)) and words.is_missing(text_of(lead)):
            lead = ""  # a row of units, with a dash for none
        if not (lead == "" or _is_unit(lead)) or (values and not names_values):
            break
        if not values and any(words.UNAGED.matches(text_of(cells[h.column])) for h in axes):
            break
        spans = carried([header.text for header in headers])
        headers = [_joined(h, text_of(cells[h.column]), spans[h.column]) for h in headers]
        start += 1
    return Table(sheet, headers, top, start, None, None, [])


def _joined(header: Header, below: str, span: str) -> Header:
    if not below or words.is_missing(below):
        return header
    if _is_unit(below) or words.PROPERTY_UNIT.fullmatch(words.fold(below).strip("()[]")):
        text = f"{header.text} ({below.strip('()[]')})".strip()
        return replace(header, text=text, first_line=header.text)
    sub = Header(header.column, below, span)
    if sub.quantity or sub.role is not Role.OTHER or not header.text or words.UNAGED.matches(below):
        return sub
    return replace(header, text=f"{header.text} {below}", first_line=header.text)


def _with_axes(table: Table, options: ReadOptions) -> Table | None:
    times = _best(table.headers, options.time, lambda header: header.time_rank)
    others = [header for header in table.headers if header not in times or options.temperature]
    temperatures = _best(others, options.temperature, lambda header: header.temperature_rank)
    times = [header for header in times if header not in temperatures]
    if not _has_values(table, times or temperatures):
        return None
    if temperatures and times:
        temperature, time = _one(table, temperatures, "temperature"), _one(table, times, "time")
        return replace(table, temperature=temperature, time=time)
    if options.temperature if times else options.time:
        return None
    across = _across(table.headers, ovens=bool(times))
    if not across:
        return None
    if times:
        return replace(table, time=_one(table, times, "time"), across=across)
    return replace(table, temperature=_one(table, temperatures, "temperature"), across=across)


def _has_values(table: Table, axis: list[Header]) -> bool:
    """Whether data follow, which tells a header from a title block's 'Test temperature: 23 °C'."""
    for row in range(table.start, min(table.start + _SEARCHED_ROWS, len(table.sheet.rows))):
        cells = table.sheet.rows[row]
        if sum(cell != "" for cell in cells) > 1:
            headers = _headers(table.sheet, row)
            if any(numeral(table.sheet.cell(row, header.column)) for header in axis):
                return True
            if any(header.time_rank > 2 or header.temperature_rank > 2 for header in headers):
                return False
    # Text where numbers belong is for the caller to report, with its row.
    return len(table.sheet.rows) > table.start + 5 and bool(axis)


def _across(headers: list[Header], *, ovens: bool) -> list[Header]:
    """The columns that are headed by an oven's temperature, or else by a pull time."""
    unit_of = words.temperature_scale if ovens else words.hours_per
    found = []
    for header in headers:
        number = header.quantity
        bare = number is not None and not number.unit
        bare &= bool(numeral(header.text) or re.match(r"(?i)(t|x|temp\w*|oven)\W?\d", header.text))
        if bare or (number and unit_of(number.unit)):
            found.append(header)
    values = [header.quantity.rough for header in found if header.quantity]
    if len(set(values)) < 2 or values == list(range(1, len(values) + 1)):
        return []
    return sorted(
        found + [header for header in headers if words.UNAGED.matches(header.name)],
        key=lambda header: header.column,
    )


def _one(table: Table, rivals: list[Header], axis: str) -> Header:
    """Of equally likely columns, the one in the finest unit, provided that they agree."""

    def converted(header: Header) -> list[float] | None:
        rows = range(table.start, len(table.sheet.rows))
        cells = [table.sheet.cell(row, header.column) for row in rows]
        known = {cell: number.rough for cell in set(cells) if (number := numeral(cell))}
        values = [known.get(cell, 0.0) for cell in cells]
        if axis == "time":
            return [v * header.hours_per_unit for v in values] if header.hours_per_unit else None
        return [v and words.in_celsius(v, header.scale) for v in values] if header.scale else None

    if len(rivals) == 1:
        return rivals[0]
    rivals = sorted(rivals, key=lambda h: (h.scale != "°C", h.hours_per_unit or 0))
    first = converted(rivals[0])
    for rival in rivals[1:]:
        second, slack = converted(rival), rival.hours_per_unit or 1.0
        if not (first and second) or any(
            abs(a - b) > slack for a, b in zip(first, second, strict=True)
        ):
            raise table.sheet.fault(
                f"{listed(map(str, rivals))} could each be the ageing {axis}. Name the right "
                f"one with --{axis}."
            )
    return rivals[0]
