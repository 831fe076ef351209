"""A mission profile from a file: a table of steps, or the readings of a temperature logger.

The trap is a column of times, which may hold each step's length or the clock. The notes always say
which it was taken for, and where both are plausible the file is refused.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from addt_kit.data.batches import Floats, Mask
from addt_kit.data.mission import HOTTEST_CELSIUS, MissionProfile
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, counted, listed, percent, significant
from addt_kit.reading import vocabulary as words
from addt_kit.reading.dates import possible_orders, read_clock, read_date, read_duration
from addt_kit.reading.headers import Header
from addt_kit.reading.numerals import DecimalMark, Numeral, numeral
from addt_kit.reading.sheet import Cell, Sheet, rows_named
from addt_kit.reading.sources import Document

if TYPE_CHECKING:
    from addt_kit.reading.sources import Source

_SHARE = words.Words("share* fraction proportion percent* pct weight anteil* part duty")
_LENGTH = words.Words("duration dwell spent *dauer duree duracion count* frequency")
_CLOCK = words.Words("*stamp date* *datum clock elapsed cumulative runtime uhrzeit fecha 日時 日付")
_DEW_POINT = words.Words("dew* taupunkt")
_MOST_STEPS = 30  # a longer table whose times rise is a log
_GAP_TIMES, _GAP_SHARE = 10, 0.02


def require_whole(total_percent: float) -> None:
    """33 % three times is a whole; a step that was forgotten is not."""
    if abs(total_percent - 100) > 1.001:
        raise InputError(
            f"The profile's shares add up to {as_given(round(total_percent, 3))} %, not 100 %. Add "
            "the rest of the time as a step, even if the part is then cold."
        )


def _is_temperature(header: Header) -> bool:
    named = header.temperature_rank > 0 or header.scale in ("°C", "°F")
    return named and not (_DEW_POINT.within(header.text) or _is_share(header))


def _is_humidity(header: Header) -> bool:
    return words.HUMIDITY.within(header.text)


def _is_share(header: Header) -> bool:
    return not _is_humidity(header) and ("%" in header.text or _SHARE.within(header.text))


def _is_time(header: Header) -> bool:
    named = header.time_rank or _LENGTH.within(header.text) or _CLOCK.within(header.text)
    return bool(named or header.hours_per_unit) and not (
        _is_temperature(header) or _is_share(header)
    )


@dataclass
class _Table:
    sheet: Sheet
    headers: list[Header]
    rows: list[int]
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def cells(self, header: Header) -> list[Cell]:
        return [self.sheet.cell(row, header.column) for row in self.rows]

    def only(self, is_kind: Callable[[Header], bool], kind: str) -> Header | None:
        found = [header for header in self.headers if is_kind(header)]
        if found[1:]:
            raise self.sheet.fault(
                f"{listed(map(str, found))} could each be the profile's {kind}. Keep one of them."
            )
        return found[0] if found else None

    def numbers(self, header: Header, convert: Callable[[float, str], float | None]) -> Floats:
        """NaN for a blank. `convert` takes a cell's value and unit; None refuses the unit."""
        cells = self.cells(header)
        known: dict[Cell, Numeral | None] = {cell: numeral(cell) for cell in dict.fromkeys(cells)}
        mark = DecimalMark.settle(filter(None, known.values()), None, self.sheet.delimiter)
        values: dict[Cell, float] = {}
        for cell, number in known.items():
            value = mark.value(number) if number and not number.censoring else None
            value = convert(value, number.unit) if number and value is not None else None
            if value is None and not words.is_missing(text_of(cell)):
                message = f"{header} holds {quoted(text_of(cell))}, which is not one plain number."
                raise self.sheet.fault(f"{message} Correct it.", self.rows[cells.index(cell)])
            values[cell] = np.nan if value is None else value
        return np.array([values[cell] for cell in cells])

    def refuse(self, where: Mask, message: str) -> None:
        if where.any():
            raise self.sheet.fault(message, self.rows[int(where.argmax())])


def _table_of(sheet: Sheet) -> _Table | None:
    """Under the last line that names a temperature before the numbers begin."""
    for top, cells in enumerate(sheet.rows[:200]):
        headers = [Header(n, text_of(cell)) for n, cell in enumerate(cells) if cell != ""]
        heat = [header for header in headers if _is_temperature(header)]
        below = (
            [
                row
                for row in range(top + 1, len(sheet.rows))
                if any(c != "" for c in sheet.rows[row])
            ]
            if heat
            else []
        )
        if below and all(
            cell == "" or words.is_unit(text_of(cell)) or _is_humidity(Header(0, text_of(cell)))
            for cell in sheet.rows[below[0]]
        ):
            units = below.pop(0)
            headers = [
                replace(h, text=f"{h.text} {text_of(sheet.cell(units, h.column))}".strip())
                for h in headers
            ]
        first = [sheet.cell(row, heat[0].column) for row in below[:3]]
        if any(map(numeral, first)) and (numeral(first[0]) or words.is_missing(text_of(first[0]))):
            return _Table(sheet, headers, below)
    filled = [row for row, cells in enumerate(sheet.rows) if any(cell != "" for cell in cells)]
    if sheet.width == 1 and filled and numeral(sheet.cell(filled[0], 0)):
        return _Table(sheet, [Header(0, "Temperature")], filled)
    return None


def _temperatures(table: _Table, header: Header) -> Floats:
    def in_celsius(value: float, unit: str) -> float | None:
        scale = words.temperature_scale(unit) if unit else header.scale or "°C"
        return words.in_celsius(value, scale) if scale else None

    celsius = table.numbers(header, in_celsius)
    impossible = (celsius < -200) | (celsius > HOTTEST_CELSIUS)
    table.refuse(
        impossible, "that is no service temperature, but perhaps an error code. Empty the cell."
    )
    stated = header.scale or any(
        isinstance(c, str) and c[-1:].isalpha() for c in table.cells(header)
    )
    table.notes.append(f"Temperatures are from {header}{'' if stated else ', taken as °C'}.")
    return celsius


def _moments(table: _Table, headers: list[Header]) -> Floats | None:
    """Hours on the clock, from dates, times of day or both. None if the cells are neither."""

    def is_stamp(header: Header) -> bool:
        first = table.cells(header)[0]
        serial = _CLOCK.within(header.text) and not header.hours_per_unit
        return bool(read_date(first)) and (serial or not numeral(first))

    dated = next(filter(is_stamp, headers), None)
    clock = next(
        (h for h in headers if h is not dated and read_clock(table.cells(h)[0]) is not None), None
    )
    if not dated and (not clock or _LENGTH.within(clock.text)):
        return None
    hours = np.zeros(len(table.rows))
    if clock:
        read = (read_duration(cell) or read_clock(cell) for cell in table.cells(clock))
        hours = np.array(list(read), float)
    if not dated:
        return hours + 24 * np.append(0, np.diff(hours) < -12).cumsum()  # past midnight
    dates = list(map(read_date, table.cells(dated)))
    readings = [
        np.array([d.get(order, np.nan) for d in dates]) + hours for order in possible_orders(dates)
    ]
    if not readings:
        raise table.sheet.fault(f"{dated} mixes day-first and month-first dates. Write 2026-03-01.")
    # Read in the wrong order, a log leaps by a month each midnight.
    return min(readings, key=lambda moments: float(np.nansum(np.abs(np.diff(moments)))))


def _is_clock(table: _Table, header: Header, times: Floats, celsius: Floats) -> bool:
    if _LENGTH.within(header.text) or _CLOCK.within(header.text) or len(times) < 2:
        return _CLOCK.within(header.text) and not _LENGTH.within(header.text)
    steps, warming = np.diff(times), np.diff(celsius)
    by_temperature = (warming > 0).all() or (warming < 0).all()  # as a table of steps is sorted
    if len(times) > _MOST_STEPS:
        return bool((steps > 0).mean() > 0.8 or (steps < 0).mean() > 0.8) and (
            not by_temperature or np.ptp(steps) == 0
        )
    if not (steps > 0).all():
        return False
    if times[0] == 0 or (len(times) > 4 and np.allclose(steps, steps[0]) and not by_temperature):
        return True
    if by_temperature:
        return False
    raise table.sheet.fault(
        f"{header} could hold each step's length, or the clock. Call it “Duration (h)” or "
        "“Elapsed (h)”."
    )


def _between_readings(table: _Table, moments: Floats) -> Floats:
    """Each reading holds until the next, and the last for the usual interval."""
    table.refuse(np.isnan(moments), "the time cannot be read. Correct it, or delete the row.")
    backwards = len(moments) > 1 and moments[-1] < moments[0]  # newest first
    steps = np.diff(moments[::-1] if backwards else moments)
    if not (steps > 0).any():
        return np.ones(len(moments))
    if (steps == 0).mean() > 0.2:  # the clock is coarser than the readings, as with dates alone
        _, member, count = np.unique(moments, return_inverse=True, return_counts=True)
        usual = float(np.median(np.abs(steps[steps != 0])))
        table.notes.append("Readings with the same time share it equally.")
        return usual / count[member]
    usual = float(np.median(steps[steps > 0]))
    in_order = slice(None, None, -1 if backwards else 1)
    steps = np.append(steps, usual)[in_order]
    table.refuse(steps < -1, "the clock runs backwards after this row. Sort the log by time.")
    steps = np.where(steps < 0, usual, steps)  # the end of summer time
    gaps = steps > _GAP_TIMES * usual
    if (share := steps[gaps].sum() / steps.sum()) > _GAP_SHARE:
        table.cautions.append(
            "The log has gaps, after "
            f"{rows_named((table.sheet.numbers[row] for row in np.array(table.rows)[gaps]), 5)}, "
            f"which are {percent(round(share, 3))} of its time. The last reading is taken to hold "
            "through each."
        )
    return steps


def _times(table: _Table, celsius: Floats) -> tuple[Floats, bool]:
    """How long each row lasts, and whether that is in hours."""
    timed = [header for header in table.headers if _is_time(header)]
    if header := table.only(_is_share, "shares"):
        shares = table.numbers(header, lambda value, unit: value if unit in ("", "%") else None)
        total = float(np.nansum(shares))
        require_whole(100 * total if total < 1.5 else total)
        table.notes.append(f"Each row is a step, with its share of the time in {header}.")
        return shares, False
    lengths = [header for header in timed if _LENGTH.within(header.text)]
    if not lengths and (moments := _moments(table, timed or table.headers)) is not None:
        table.notes.append("Each reading holds until the time of the next.")
        return _between_readings(table, moments), True
    if not (header := table.only(lambda each: each in (lengths or timed), "time")):
        others = [h for h in table.headers if not (_is_temperature(h) or _is_humidity(h))]
        if others and len(table.rows) <= _MOST_STEPS:
            raise table.sheet.fault(
                f"no column is known as the time at each temperature. If it is {others[0]}, call "
                "that “Duration (h)” or “Share (%)”."
            )
        table.notes.append("There are no times, so every reading counts equally.")
        return np.ones(len(table.rows)), False
    units = set[bool]()

    def in_hours(value: float, unit: str) -> float | None:
        factor = words.hours_per(unit) if unit else header.hours_per_unit
        units.add(bool(factor))
        return value * (factor or 1) if factor or unit in ("", "%") else None

    spans = [read_duration(cell) for cell in table.cells(header)]
    times = table.numbers(header, in_hours) if None in spans else np.array(spans, float)
    if len(units) > 1:
        raise table.sheet.fault(f"only some cells of {header} have a unit. Give it in the header.")
    if all(re.search("%$", text_of(cell)) for cell in table.cells(header)):
        require_whole(float(times.sum()))
    elif _is_clock(table, header, times, celsius):
        table.notes.append(f"{header} is the clock, and each reading holds until the next.")
        return _between_readings(table, times), False not in units
    table.notes.append(f"Each row is a step, with its length in {header}.")
    return times, False not in units


def read_mission_file(source: "Source") -> MissionProfile:
    sheets = Document(source).sheets()
    tables = [table for table in map(_table_of, sheets) if table]
    if len(tables) != 1:
        raise InputError(
            f"{sheets[0].file or 'The profile'} has {'several sheets with' if tables else 'no'} "
            "column of temperatures. A profile is one table, with a header such as "
            "“Temperature (°C)” and, if the rows last unequally, “Duration (h)” or “Timestamp”."
        )
    (table,) = tables
    table.rows = [
        row
        for row in table.rows
        if not any(
            words.statistic(text_of(c))
            for c in table.sheet.rows[row][:2]
            if isinstance(c, str) and c[:1].isalpha()
        )
    ]
    heat = table.only(_is_temperature, "temperature")
    assert heat is not None
    celsius = _temperatures(table, heat)
    times, in_hours = _times(table, celsius)
    table.refuse(
        np.isnan(times) & ~np.isnan(celsius) | (times < 0), "the step has no time. Give one."
    )
    humidity = None
    if damp := table.only(_is_humidity, "humidity"):
        humidity = table.numbers(damp, lambda value, _: value)
        table.refuse(
            (humidity < 0) | (humidity > 100), "a humidity is from 0 to 100 %. Correct it."
        )
        table.notes.append(f"Humidities are from {damp}.")
    known, total = ~np.isnan(celsius), float(np.nansum(times))
    if (lost := float(np.nansum(times[~known])) / (total or 1)) > 0:
        text = (
            "There is no temperature in "
            f"{rows_named((table.sheet.numbers[row] for row in np.array(table.rows)[~known]), 5)}, "
            f"which is {significant(100 * lost, 2)} % of the time. It is taken to be like the "
            "rest."
        )
        (table.cautions if lost > _GAP_SHARE else table.notes).append(text)
    profile = MissionProfile.from_arrays(
        celsius[known], times[known], None if humidity is None else humidity[known]
    )
    read = f"{table.sheet.place or 'The profile'}: {counted(int(known.sum()), 'row')}."
    return replace(
        profile,
        hours=total if in_hours else None,
        notes=(read, *table.notes),
        cautions=tuple(table.cautions),
    )
