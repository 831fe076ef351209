"""Mission profiles as people give them: typed steps, a table of steps, or a logger's file.

The trap is a column of times, which may hold each step's length or the clock. The notes always say
which it was taken for, and where both are plausible the file is refused.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from addt_kit.coercion import doubt_about_commas
from addt_kit.data.dataset import Floats, Mask
from addt_kit.data.mission import HOTTEST_CELSIUS, Condition, MissionProfile
from addt_kit.data.text import quoted, rows_named, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, counted, listed, share_of
from addt_kit.reading import words
from addt_kit.reading.grid import SPACES, Cell, Measured, Sheet, Source, load
from addt_kit.reading.tokens import Kind, Token, date_orders, decimal_mark, tokenise

if TYPE_CHECKING:
    import pandas as pd

ProfileSource: TypeAlias = (
    "MissionProfile | Mapping[Condition, float] | Sequence[str] | os.PathLike[str] | pd.DataFrame"
)

_STEP = re.compile(r"[-+−]?\.?[0-9][^:]{0,20}:(?!.*\.[A-Za-z]{3,4}$).*")  # and no file's name
_BARE = re.compile(r"[-+−]?[0-9.]+")
_BETWEEN_STEPS = re.compile(r"[;,]?\s+(?=[-+−]?[0-9.][^\s:]*:)|[;,](?=[-+−]?[0-9.][^\s:,]*:)")
_FORM = "as in 120:10% 90:60% 40:30%, or 120:500h 90:2y, or 85/85:20% with a humidity"

_SHARE = words.Words("share* fraction proportion percent* pct weight* *anteil* distribution")
_LENGTH = words.Words("duration dwell spent *dauer duree duracion")
_CLOCK = words.Words("*stamp date* *datum clock elapsed cumulative runtime uhrzeit fecha 日時 日付")
_TOTAL = words.Words("total totals sum summe gesamt 合計 合计")
_DEW_POINT = words.Words("dew* taupunkt")
_EMPTY = (Kind.BLANK, Kind.DASH, Kind.MISSING)
_NOTICEABLE = 0.02  # of the time
_COLDEST_CELSIUS = -200.0  # anything below is a logger's error code
_MOST_LINES_ABOVE = 200
_MOST_STEPS = 30  # a longer table whose times rise is a log
_GAP_TIMES = 10  # the usual interval


def _quantity(cell: Cell, mark: str = ".") -> tuple[float, str]:
    """A plain number and its unit, or else NaN. A comma groups thousands where it can: 8,000."""
    if isinstance(cell, Measured):
        return cell.value, cell.unit if words.is_unit(cell.unit) else ""
    token = tokenise(cell, mark)
    return math.nan if token.bound or token.spread else token.value, token.unit


def _refuse_doubtful_thousands(time: str, unit: str, name: str) -> None:
    """8,000 h is never eight hours, but 1,125 years may well be one and an eighth."""
    if (words.hours_per(unit) or 1) > 1 and re.search(r"[0-9],[0-9]{3}", time):
        raise InputError(
            f"{name}: {quoted(time)} could have decimals or thousands. Write decimals with a point "
            "and thousands with no mark."
        )


def read_hours(given: float | str, name: str) -> float:
    """A number of hours, or text such as 15y or '20,000 h'."""
    value, unit = _quantity(given) if isinstance(given, str) else (given, "")
    _refuse_doubtful_thousands(str(given), unit, name)
    hours = value * ((words.hours_per(unit) or math.nan) if unit else 1)
    if not 0 < hours < math.inf:
        raise InputError(f"{name} is a time, such as 20000, 20000h or 15y; got {given}.")
    return float(hours)


def read_condition(given: Condition | str, name: str) -> tuple[float, float | None]:
    """°C and % RH, from a number, a pair, or text such as 150, 302F, 85/85 or 85C/85RH."""
    if isinstance(given, str):
        if doubt := doubt_about_commas(given):
            raise InputError(f"{name}: {doubt}.")
        before, slash, after = given.partition("/")
        (value, unit), (percent, mark) = _quantity(before), _quantity(re.sub("(?i)rh$", "", after))
        scale = words.temperature_scale(unit) if unit else "°C"
        is_humidity = not math.isnan(percent) and mark in ("", "%")
        if math.isnan(value) or scale is None or (slash and not is_humidity):
            raise InputError(
                f"{name} takes a temperature such as 70 or 158F, or one with a humidity, such as "
                f"85/85; got {quoted(given)}."
            )
        given = (words.in_celsius(value, scale), percent)
    heat, *damp = given if isinstance(given, list | tuple) else [given]
    step = MissionProfile.from_arrays([heat], humidity=damp or None)
    return float(step.celsius[0]), None if step.humidity is None else float(step.humidity[0])


def _from_conditions(
    conditions: Sequence[tuple[float, float | None]], times: Sequence[float]
) -> MissionProfile:
    celsius, humidity = np.array(conditions, float).reshape(-1, 2).T
    return MissionProfile.from_arrays(celsius, times, humidity)


def _from_text(steps: Sequence[str]) -> MissionProfile:
    conditions, amounts, units = [], [], []
    for step in steps:
        condition, _, time = step.partition(":")
        amount, unit = _quantity(time)
        if math.isnan(amount) or not (unit in ("", "%") or words.hours_per(unit)):
            raise InputError(f"--profile cannot read the step {quoted(step)}. Write steps {_FORM}.")
        _refuse_doubtful_thousands(time, unit, "--profile")
        conditions.append(read_condition(condition, "--profile"))
        amounts.append(amount * (words.hours_per(unit) or 1))
        units.append(unit if unit in ("", "%") else "h")
    if len(set(units)) > 1:
        raise InputError(
            "--profile mixes kinds of step. Give each in per cent, or each with a unit of time."
        )
    profile = _from_conditions(conditions, amounts)
    if units[0] == "h":
        return replace(profile, hours=sum(amounts))
    if units[0] == "%" or max(amounts) <= 1:
        _require_whole(sum(amounts) * (1 if units[0] else 100))
    return profile


def typed_steps(given: object) -> list[str]:
    """The steps, if that is what was given; none for a file's name or anything else."""
    texts = [given] if isinstance(given, str) else given if isinstance(given, list | tuple) else []
    parts = (part for text in texts for part in _BETWEEN_STEPS.split(str(text).strip(" ,;")))
    steps = [part.strip(" ,;") for part in parts]
    return steps if texts[1:] or (texts and _STEP.fullmatch(str(texts[0]).strip(" ,;"))) else []


def read_profile(given: ProfileSource) -> MissionProfile:
    if isinstance(given, MissionProfile):
        return given
    if isinstance(given, Mapping):
        return _from_conditions([read_condition(key, "--at") for key in given], [*given.values()])
    if typed := typed_steps(given):
        return _from_text(typed)
    source = given[0] if isinstance(given, list | tuple) and given else given
    if isinstance(source, int | float | list | tuple) or (
        isinstance(source, str) and _BARE.fullmatch(source)
    ):
        raise InputError(
            f"--profile takes a file, or steps {_FORM}. For one temperature, use --at."
        )
    return _read_file(source)  # type: ignore[arg-type]


def _require_whole(total_percent: float) -> None:
    """33 % three times is a whole; a step that was forgotten is not."""
    if abs(total_percent - 100) > 1.001:
        raise InputError(
            f"The profile's shares add up to {as_given(round(total_percent, 3))} %, not 100 %. Add "
            "the rest of the time as a step, even if the part is then cold."
        )


class _Column(NamedTuple):
    header: Token
    cells: list[Cell]

    def __str__(self) -> str:
        return quoted(self.header.text)

    def says(self, known: words.Words) -> bool:
        return known.within(self.header.text)

    @property
    def hours_per_unit(self) -> float | None:
        return words.hours_per(self.header.unit)

    @property
    def names_time(self) -> bool:
        return self.header.role.endswith("time") or any(
            map(self.says, (words.TIME, _LENGTH, _CLOCK))
        )


def _names_temperature(header: Token) -> bool:
    other = words.TIME.within(header.text) or _DEW_POINT.within(header.text)
    return header.role.endswith("temperature") and not other


@dataclass
class _Table:
    sheet: Sheet
    rows: list[int]
    columns: list[_Column]
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def only(self, candidates: list[_Column], kind: str) -> _Column | None:
        if len(candidates) > 1:
            names = listed(map(str, candidates))
            raise self.sheet.fault(f"{names} could each be the profile's {kind}. Keep one of them.")
        return candidates[0] if candidates else None

    def numbers(self, column: _Column, convert: Callable[[float, str], float | None]) -> Floats:
        """NaN for a blank. `convert` takes a cell's value and unit; None refuses the unit."""
        texts = (c for other in self.columns for c in other.cells[:1000] if type(c) is str)
        mark = decimal_mark(texts) or ("." if self.sheet.delimiter in (",", SPACES) else None)
        values = dict.fromkeys(column.cells, math.nan)
        for cell in values:
            value, unit = _quantity(cell, mark or self._only_mark(cell, column))
            if not math.isnan(value) and (converted := convert(value, unit)) is not None:
                values[cell] = converted
            elif tokenise(cell).kind not in _EMPTY:
                message = f"{column} holds {quoted(cell)}, which is not one plain number."
                raise self.sheet.fault(
                    f"{message} Correct it.", self.rows[column.cells.index(cell)]
                )
        return np.array([values[cell] for cell in column.cells])

    def _only_mark(self, cell: Cell, column: _Column) -> str:
        """The decimal mark by which a cell can be read, in a file that settles none."""
        by_point, by_comma = (_quantity(cell, mark)[0] for mark in ".,")
        if abs(by_point - by_comma) > 0:
            small, large = sorted((by_point, by_comma), key=abs)
            raise self.sheet.fault(
                f"{quoted(cell)} could have decimals or thousands, and nothing in the file says "
                f"which. Write it as {large:.0f} or {small:g}{'0' * (round(large) % 10 > 0)}.",
                self.rows[column.cells.index(cell)],
            )
        return "," if math.isnan(by_point) else "."

    def name_rows(self, where: Mask) -> str:
        return rows_named((np.array(self.rows)[where] + self.sheet.first_number).tolist(), 5)

    def refuse(self, where: Mask, message: str) -> None:
        if where.any():
            raise self.sheet.fault(message, self.rows[int(where.argmax())])


def _is_number(cell: Cell) -> bool:
    return not math.isnan(_quantity(cell)[0])


def _find_table(sheet: Sheet) -> _Table | None:
    """It is under the line that names a temperature just before the numbers begin."""
    filled = [row for row, cells in enumerate(sheet.rows) if cells.count("") < len(cells)]
    for place, top in enumerate(filled[:-1][:_MOST_LINES_ABOVE]):
        names = {n: text_of(cell) for n, cell in enumerate(sheet.rows[top]) if cell != ""}
        rows = filled[place + 1 :]
        units = {n: text_of(sheet.cell(rows[0], n)).strip("()[]-–") for n in names}
        is_unit_row = all(not unit or words.is_unit(unit) for unit in units.values())
        if is_unit_row or any(map(words.temperature_scale, units.values())):
            names, rows = {n: f"{names[n]} {units[n]}".strip() for n in names}, rows[1:]
        headers = {n: tokenise(name) for n, name in names.items()}
        for heat in (n for n, header in headers.items() if _names_temperature(header)):
            if _begins_with_numbers(sheet.cell(row, heat) for row in rows):
                if any(_TOTAL.matches(text_of(cell)) for cell in sheet.rows[rows[-1]]):
                    rows.pop()
                columns = [_Column(h, [sheet.cell(r, n) for r in rows]) for n, h in headers.items()]
                return _Table(sheet, rows, columns)
    if sheet.width == 1 and filled and _is_number(sheet.cell(filled[0], 0)):
        cells_alone = [sheet.cell(row, 0) for row in filled]
        return _Table(sheet, filled, [_Column(tokenise("Temperature"), cells_alone)])
    return None


def _begins_with_numbers(cells: Iterable[Cell]) -> bool:
    """The first may be spoilt, but not be the true header."""
    said = (cell for cell in cells if tokenise(cell).kind not in _EMPTY)
    first, second = next(said, ""), next(said, "")
    return _is_number(first) or (_is_number(second) and not tokenise(first).role)


def _read_file(source: Source) -> MissionProfile:
    sheets = load(source).sheets
    tables = [table for sheet in sheets if not sheet.hidden and (table := _find_table(sheet))]
    if len(tables) != 1:
        raise InputError(
            f"{sheets[0].file} has {'several sheets with a' if tables else 'no'} column of "
            "temperatures. A profile is one table, with a header such as “Temperature (°C)” and, "
            "if the rows last unequally, “Duration (h)” or “Timestamp”."
        )
    table = tables[0]
    celsius, humidity = _read_temperatures(table), _read_humidities(table)
    (times, in_hours), known = _read_times(table, celsius), ~np.isnan(celsius)
    table.refuse(known & ~(times >= 0), "the step has no time, or a negative one. Correct it.")
    profile = MissionProfile.from_arrays(celsius[known], times[known], humidity[known])
    total = float(np.nansum(times))
    if lost := float(np.nansum(times[~known])) / total:
        (table.cautions if lost > _NOTICEABLE else table.notes).append(
            f"There is no temperature in {table.name_rows(~known)}, which is {share_of(lost)} of "
            "the time. It is taken to be like the rest."
        )
    notes = (f"{table.sheet.place}: {counted(int(known.sum()), 'row')}.", *table.notes)
    hours = total if in_hours else None
    return replace(profile, hours=hours, notes=notes, cautions=tuple(table.cautions))


def _read_temperatures(table: _Table) -> Floats:
    column = table.only([c for c in table.columns if _names_temperature(c.header)], "temperature")
    assert column is not None
    scales = set[str | None]()

    def in_celsius(value: float, unit: str) -> float | None:
        scales.add(scale := words.temperature_scale(unit or column.header.unit))
        return words.in_celsius(value, scale or "°C") if scale or not unit else None

    celsius = table.numbers(column, in_celsius)
    impossible = (celsius < _COLDEST_CELSIUS) | (celsius > HOTTEST_CELSIUS)
    table.refuse(impossible, "that is no temperature, but perhaps an error code. Empty the cell.")
    table.notes.append(f"Temperatures are from {column}{', taken as °C' * (None in scales)}.")
    return celsius


def _read_humidities(table: _Table) -> Floats:
    if not (column := table.only([c for c in table.columns if c.says(words.HUMIDITY)], "humidity")):
        return np.full(len(table.rows), np.nan)
    humidity = table.numbers(column, lambda value, _: value)
    table.refuse((humidity < 0) | (humidity > 100), "a humidity is from 0 to 100 %. Correct it.")
    table.notes.append(f"Humidities are from {column}.")
    return humidity


def _read_times(table: _Table, celsius: Floats) -> tuple[Floats, bool]:
    """How long each row lasts, and whether that is in hours."""

    def is_share(column: _Column) -> bool:  # 'Battery (%)' is none
        in_per_cent = "%" in column.header.text or text_of(column.cells[0]).endswith("%")
        return column.says(_SHARE) or (
            in_per_cent and (column.names_time or len(table.columns) == 2)
        )

    others = [
        c for c in table.columns if not (_names_temperature(c.header) or c.says(words.HUMIDITY))
    ]
    if column := table.only(list(filter(is_share, others)), "shares"):
        shares = table.numbers(column, lambda value, unit: value if unit in ("", "%") else None)
        total = float(np.nansum(shares))
        _require_whole(100 * total if total < 1.5 else total)
        table.notes.append(f"Each row is a step, with its share of the time in {column}.")
        return shares, False
    timed = [column for column in others if column.names_time]
    lengths = [column for column in timed if column.says(_LENGTH)]
    if not lengths and (moments := _read_moments(table, timed or others)) is not None:
        table.notes.append("Each reading holds until the time of the next.")
        return _between_readings(table, moments), True
    if column := table.only(lengths or timed, "time"):
        return _read_lengths(table, column, celsius)
    if others and (len(celsius) <= _MOST_STEPS or _is_sorted(celsius)):
        raise table.sheet.fault(
            f"no column is known as the time at each temperature. If it is {others[0]}, call "
            "that “Duration (h)” or “Share (%)”."
        )
    table.notes.append("No column gives a time, so every reading counts equally.")
    return np.ones(len(celsius)), False


def _read_lengths(table: _Table, column: _Column, celsius: Floats) -> tuple[Floats, bool]:
    has_unit = set[bool]()

    def in_hours(value: float, unit: str) -> float | None:
        factor = words.hours_per(unit) if unit else column.hours_per_unit
        has_unit.add(bool(factor))
        return value * (factor or 1) if factor or not unit else None

    if all(":" in str(cell) for cell in column.cells):  # as 1008:30
        times = np.array([tokenise(cell).hours for cell in column.cells], float)
    else:
        times = table.numbers(column, in_hours)
    if len(has_unit) > 1:
        raise table.sheet.fault(f"only some cells of {column} have a unit. Give it in the header.")
    if _is_clock(table, column, times, celsius):
        table.notes.append(f"{column} is the clock, and each reading holds until the next.")
        return _between_readings(table, times), False not in has_unit
    table.notes.append(f"Each row is a step, with its length in {column}.")
    return times, False not in has_unit


def _is_sorted(celsius: Floats) -> bool:
    """As a table of steps usually is, and a log hardly ever."""
    return bool((np.diff(celsius) > 0).all() or (np.diff(celsius) < 0).all())


def _is_clock(table: _Table, column: _Column, times: Floats, celsius: Floats) -> bool:
    steps = np.diff(times)
    is_regular = len(steps) > 3 and steps[0] > 0 and np.allclose(steps, steps[0])
    if len(times) > _MOST_STEPS:  # some loggers call their clock 'Duration'
        one_way = max((steps > 0).mean(), (steps < 0).mean()) > 0.8
        if is_regular or (one_way and not _is_sorted(celsius)):
            return True
    if column.says(_LENGTH):
        return False
    if column.says(_CLOCK):
        return True
    if not (steps > 0).all():
        return False
    if times[0] == 0 or (is_regular and not _is_sorted(celsius)):
        return True
    if _is_sorted(celsius):
        return False
    raise table.sheet.fault(
        f"{column} could hold each step's length, or the clock. Call it “Duration (h)” or "
        "“Elapsed (h)”."
    )


@lru_cache(maxsize=4096)
def _time_of_day(cell: Cell) -> float | None:
    """Hours, from 22:30, 10:30 PM or a running clock's 1008:30."""
    if ":" not in str(cell):
        return None
    token = tokenise(f"1970-01-01 {cell}")
    return token.date if token.kind is Kind.DATE else tokenise(cell).hours


def _read_moments(table: _Table, columns: list[_Column]) -> Floats | None:
    """Hours on the clock, from dates, times of day or both. None if the cells are neither."""

    def is_dated(column: _Column) -> bool:
        first = tokenise(column.cells[0])
        is_serial = column.says(_CLOCK) and not column.hours_per_unit and 3e4 < first.value < 7e4
        return first.kind is Kind.DATE or is_serial

    def read_date(cell: Cell, order: str) -> float | None:
        token = tokenise(cell, ".", order)
        return 24 * token.value if token.kind is Kind.NUMBER else token.date

    clock = next((column for column in columns if _time_of_day(column.cells[0]) is not None), None)
    hours = np.array(list(map(_time_of_day, clock.cells)) if clock else 0, float)
    if not (dated := next(filter(is_dated, columns), None)):
        return hours + 24 * np.append(0, np.diff(hours) < -12).cumsum() if clock else None
    readings = [
        hours + np.array([read_date(cell, order) for cell in dated.cells], float)
        for order in date_orders(map(str, dated.cells))
    ]
    # Read in the wrong order of day and month, a log leaps by a month each midnight.
    return min(readings, key=lambda moments: float(np.nansum(np.abs(np.diff(moments)))))


def _between_readings(table: _Table, moments: Floats) -> Floats:
    """Each reading holds until the next, and the last for the usual interval."""
    table.refuse(np.isnan(moments), "the time cannot be read. Correct it, or delete the row.")
    in_time = slice(None, None, -1 if moments[-1] < moments[0] else 1)  # the newest may be first
    steps = np.diff(moments[in_time])
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    lengths = np.append(steps, usual)[in_time]
    table.refuse(lengths < -1, "the clock runs backwards after this row. Sort the log by time.")
    if (lengths == 0).mean() > 0.2:  # the clock is coarser than the readings, as with dates alone
        _, member, count = np.unique(moments, return_inverse=True, return_counts=True)
        table.notes.append("Readings with the same time share it equally.")
        return (np.bincount(member, lengths.clip(0)) / count)[member]
    lengths = np.where(lengths < 0, usual, lengths)  # the end of summer time
    lengths = _across_gaps(table, lengths, usual)
    if (share := usual / lengths.sum()) > 2 * _NOTICEABLE and not np.allclose(lengths, usual, 0.1):
        table.cautions.append(
            "The log does not say how long its last reading holds. It is given the usual "
            f"interval, which is {share_of(share)} of the time."
        )
    return lengths


def _across_gaps(table: _Table, lengths: Floats, usual: float) -> Floats:
    """A regular logger's gap is an outage. One that records only changes is silent on purpose."""
    if not (gaps := lengths > _GAP_TIMES * usual).any():
        return lengths
    share = lengths[gaps].sum() / lengths.sum()
    is_regular = np.isclose(lengths, usual, 0.1).mean() > 0.8
    meaning = "to be like the rest of the log" if is_regular else "to stay at the reading before it"
    (table.cautions if share > _NOTICEABLE else table.notes).append(
        f"The log has no readings for {share_of(share)} of its time, after "
        f"{table.name_rows(gaps)}. That time is taken {meaning}. If it was not, give each row its "
        "“Duration (h)”."
    )
    logged = np.where(gaps, usual, lengths)
    return logged * lengths.sum() / logged.sum() if is_regular else lengths
