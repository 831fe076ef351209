"""Where a table gives the temperature and the time: in columns, in its header, or above it."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import islice

from addt_kit.data.text import text_of
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.dates import read_clock, read_date
from addt_kit.reading.detect.across import Head, find_heads
from addt_kit.reading.detect.headings import Headings
from addt_kit.reading.headers import ColumnKind, Header, Rank
from addt_kit.reading.labels import Label, is_unaged, read_label, spelt_out
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import Cell, Sheet, line_of

OVEN_NUMBERS = 20  # values up to this number the ovens, and are not their temperatures
SEARCHED_ROWS = 500


@dataclass(frozen=True)
class Axes:
    temperature: Header | None = None
    set_point: Header | None = None
    time: Header | None = None
    planned_time: Header | None = None
    date_in: Header | None = None
    date_out: Header | None = None
    clock_in: Header | None = None
    clock_out: Header | None = None
    downtime: Header | None = None
    is_dated: bool = False  # whether the dates give the time
    heads: dict[int, Head] = field(default_factory=dict)  # conditions in the header, by column
    rivals: tuple[tuple[str, Header], ...] = ()  # unused columns that nearly repeat an axis

    @cached_property
    def columns(self) -> list[Header]:
        values = (getattr(self, each.name) for each in fields(self))
        return list(dict.fromkeys(value for value in values if isinstance(value, Header)))

    @property
    def oven(self) -> Header | None:
        """The column that tells the ovens apart."""
        return self.set_point or self.temperature

    @property
    def pull(self) -> Header | None:
        """The column that tells an oven's pulls apart."""
        return self.time or (self.date_out if self.is_dated else None)

    @cached_property
    def main(self) -> list[Header]:
        """The columns that say which batch a row is, the time first."""
        return list(dict.fromkeys(filter(None, [self.pull, self.oven])))


@dataclass(frozen=True, eq=False)
class FirstRows:
    """The first rows below a header, by which a column's name is put to the test."""

    sheet: Sheet
    start: int

    def cells(self, header: Header) -> list[Cell]:
        rows = range(self.start, min(self.start + SEARCHED_ROWS, len(self.sheet.rows)))
        return [self.sheet.cell(row, header.column) for row in rows]

    def mostly(self, header: Header, holds: Callable[[Cell], object]) -> bool:
        cells = (
            c for c in self.cells(header) if not (words.is_missing(text_of(c)) or is_unaged(c))
        )
        first = list(islice(cells, 30))
        return sum(bool(holds(cell)) for cell in first) > len(first) / 2

    def values(self, header: Header, axis: str) -> list[float | None]:
        """In °C or hours, roughly."""
        cells, unit, scale = self.cells(header), header.hours_per_unit or 1, header.scale or "°C"
        known = {cell: number.rough for cell in set(cells) if (number := numeral(cell))}
        for cell, value in known.items():
            known[cell] = value * unit if axis == "time" else words.in_celsius(value, scale)
        return [known.get(cell) for cell in cells]

    def differences(self, one: Header, other: Header, axis: str) -> list[tuple[float, float]]:
        """Each row's difference, with the first value."""
        pairs = zip(self.values(one, axis), self.values(other, axis), strict=True)
        return [(abs(a - b), a) for a, b in pairs if a is not None and b is not None]

    def follows(self, one: Header, other: Header, axis: str, *, closely: bool) -> bool:
        """Whether one column could hold what became of the other's plan."""
        gaps = self.differences(other, one, axis)
        relative = [gap / (0.3 * value + 24 if axis == "time" else 15) for gap, value in gaps]
        return bool(gaps) and statistics.median(relative) < (1 / 3 if closely else 1)

    def heads_an_oven(self, time: Header) -> bool:
        """Whether a heading names an oven before the first aged row."""
        for row, hours in enumerate(self.values(time, "time"), self.start):
            cells = self.sheet.rows[row]
            alone = sum(cell != "" for cell in cells) == 1
            if (alone or hours is None) and read_label(line_of(cells)).temperature:
                return True
            if hours or _is_written_date(self.sheet.cell(row, time.column)):
                break
        return False


def find_axes(
    first_rows: FirstRows, headers: list[Header], headings: Headings, options: ReadOptions
) -> Axes | None:
    """None unless every result can be given both a temperature and a time."""
    others = [*options.ignore, *filter(None, [options.response, options.status, options.humidity])]
    free = [header for header in headers if not any(map(header.is_called, others))] or headers
    dates = _dates(first_rows, free, headings)
    free = [header for header in free if header not in dates.values()]
    ovens = [h for h in free if h.temperature_rank and not h.is_called(options.time)]
    times = [h for h in free if h.time_rank and not h.is_called(options.temperature)]
    times = [header for header in times if not first_rows.mostly(header, _is_written_date)]
    hot = [
        h
        for h in ovens
        if any((v or 0) > OVEN_NUMBERS for v in first_rows.values(h, "temperature"))
    ]
    temperature, set_point = _choose(first_rows, headers, hot, "temperature", options.temperature)
    times = [header for header in times if header not in (temperature, set_point)]
    time, planned = _choose(first_rows, headers, times, "time", options.time)
    if (options.temperature and not temperature) or (options.time and not time):
        return None
    dated = "date_out" in dates and ("date_in" in dates or bool(headings.started))
    if dated and time and not options.time and (time.is_planned or _is_clock(first_rows, time)):
        planned, time = time if time.is_planned else None, None

    timed = bool(time or dated)
    labels = [h for h in headers if h not in dates.values() and not h.is_called(options.response)]
    spare = [h for h in headers if h not in (temperature, set_point, time, *dates.values())]
    heads, above = find_heads(spare, bool(temperature), timed, headings), headings.label
    when = None if temperature else time or dates.get("date_out")
    has_oven = bool(above.temperature or (when and first_rows.heads_an_oven(when)))
    if not temperature and not any(head.temperature for head in heads.values()):
        temperature = _labelled(first_rows, labels, lambda label: label.temperature)
        if not (temperature or has_oven or (above.unaged and not ovens)):
            rest = [header for header in ovens if header not in (time, planned)]
            temperature = _best(first_rows, rest, "temperature") or _coded(first_rows, labels)
            if not temperature:
                return None
    if not timed and not any(head.time for head in heads.values()):
        time = _labelled(first_rows, labels, lambda label: label.time)
        if not (time or above.time or (above.unaged and not temperature and not heads)):
            time = _best(first_rows, times, "time") if temperature or above.temperature else None
            if not time:
                return None
    if above.unaged and not (temperature or has_oven or heads) and (time or dated):
        aged = any(first_rows.values(time, "time")) if time else True
        if aged:  # a sheet called 'Control' that lacks its temperatures
            return None
    is_lone = sum(bool(header.text) for header in headers) == 1  # and so holds the results
    downtime = next((header for header in free if header.is_downtime and not is_lone), None)
    found = Axes(
        temperature, set_point, time, planned, downtime=downtime, is_dated=dated, heads=heads
    )
    unused = [header for header in free if header not in found.columns]
    rivals = tuple(
        (axis, header)
        for axis, used in (("temperature", temperature), ("time", time))
        for header in unused
        if used and not getattr(options, axis) and _rivals(first_rows, header, used, axis)
    )
    return replace(found, rivals=rivals, **dates)  # type: ignore[arg-type]


def _rivals(first_rows: FirstRows, header: Header, used: Header, axis: str) -> bool:
    """Whether a column may hold the actual values, under a header that does not say so."""
    unit = header.hours_per_unit
    has_unit = unit and unit <= (used.hours_per_unit or 1) if axis == "time" else header.scale
    if used.is_actual or header.is_planned or not has_unit:
        return False
    differs = any(gap > 0.3 for gap, _ in first_rows.differences(used, header, axis))
    return differs and first_rows.follows(header, used, axis, closely=True)


def called(headers: list[Header], name: str) -> list[Header]:
    """An exact match comes before a loose one."""
    found = [header for header in headers if header.is_called(name)]
    return [header for header in found if header.text == name] or found


def _rank(header: Header, axis: str) -> Rank:
    return header.time_rank if axis == "time" else header.temperature_rank


def _choose(
    first_rows: FirstRows, headers: list[Header], rivals: list[Header], axis: str, name: str | None
) -> tuple[Header | None, Header | None]:
    """The column to use, and the one that holds what was set or planned, if there are both."""
    rivals = [header for header in rivals if _rank(header, axis) >= Rank.HINTED]
    nominal = [header for header in rivals if header.is_planned and not header.is_actual]
    if name is not None:
        found = called(headers, name)
        if len(found) > 1:
            raise first_rows.sheet.fault(
                f"--{axis} {found[0]} names more than one column. Rename one of them."
            )
        actual = found
    else:
        actual = [header for header in rivals if header.is_actual]
        actual += [header for header in headers if words.ACTUAL.matches(header.text)]
        if actual:
            nominal = nominal or [header for header in rivals if header not in actual]
        else:
            actual = sorted((h for h in rivals if h not in nominal), key=lambda h: -_rank(h, axis))
    for measured in actual:
        is_vague = name is None and not measured.is_actual and _rank(measured, axis) < Rank.NAMED
        for planned in (header for header in nominal if header != measured):
            if first_rows.follows(measured, planned, axis, closely=is_vague):
                return measured, planned
    if name is not None:
        return next(iter(actual), None), None
    filled = [header for header in rivals if any(cell != "" for cell in first_rows.cells(header))]
    usual = [header for header in filled if not header.is_actual]
    return _best(first_rows, usual or filled or rivals, axis), None


def _best(first_rows: FirstRows, rivals: list[Header], axis: str) -> Header | None:
    """Of the likeliest columns, the one in the finest unit, provided that they agree."""
    top = max((_rank(header, axis) for header in rivals), default=0)
    rivals = [header for header in rivals if _rank(header, axis) == top]
    rivals.sort(key=lambda header: (header.scale != "°C", header.hours_per_unit or 0))
    for rival in rivals[1:]:
        units = [each.unit_as(axis) for each in rivals]
        gaps = first_rows.differences(rivals[0], rival, axis)
        if axis == "time" and sorted(each.date_side for each in rivals) == ["in", "out"]:
            raise first_rows.sheet.fault(
                f"{listed(map(str, rivals))} seem to be readings at the start and at the end. Add "
                "a column “Ageing time (h)” with the time in the oven."
            )
        if not all(units) or any(gap > (rival.hours_per_unit or 1) for gap, _ in gaps):
            raise first_rows.sheet.fault(
                f"{listed(map(str, rivals))} could each be the ageing {axis}. Name the right "
                f"one with --{axis}."
            )
    return rivals[0] if rivals else None


def _is_written_date(cell: Cell) -> bool:
    return numeral(cell) is None and bool(read_date(cell))


def _is_clock(first_rows: FirstRows, header: Header) -> bool:
    return not header.hours_per_unit and first_rows.mostly(
        header, lambda c: read_clock(c) is not None
    )


def _dates(first_rows: FirstRows, headers: list[Header], headings: Headings) -> dict[str, Header]:
    found: dict[str, Header] = {}
    sided = [header for header in headers if header.date_side and not header.hours_per_unit]
    for header in sorted(sided, key=lambda each: (each.is_planned, not each.is_actual)):
        is_empty = all(cell == "" for cell in first_rows.cells(header))
        if first_rows.mostly(header, read_date) or (is_empty and header.kind is ColumnKind.RECORD):
            found.setdefault(f"date_{header.date_side}", header)
        elif _is_clock(first_rows, header):
            found.setdefault(f"clock_{header.date_side}", header)
    return found if "date_in" in found or ("date_out" in found and headings.started) else {}


def _labelled(
    first_rows: FirstRows, headers: list[Header], part: Callable[[Label], object]
) -> Header | None:
    """A column of labels, such as 'air 170C', that hold a temperature or a time."""

    def holds(cell: Cell) -> bool:
        return isinstance(cell, str) and bool(part(read_label(cell)))

    named = (
        h
        for h in headers
        if h.kind not in (ColumnKind.REMARK, ColumnKind.RECORD, ColumnKind.SUMMARY)
    )
    named = (h for h in named if not words.NOT_AGEING.within(h.text) or "cond" in h.text.lower())
    return next((h for h in named if not h.is_downtime and first_rows.mostly(h, holds)), None)


def _coded(first_rows: FirstRows, headers: list[Header]) -> Header | None:
    """A column of codes such as T155_336h. Ovens come again, and specimens' numbers do not."""
    for header in headers:
        labels = [read_label(spelt_out(text_of(cell))) for cell in first_rows.cells(header)]
        ovens = [label.temperature.rough for label in labels if label.temperature and label.time]
        if len(ovens) > len(labels) / 2 and 1 < len(set(ovens)) <= len(ovens) / 2:
            return header
    return None
