"""Each row's ageing temperature and time, in °C and hours."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.body import Body
from addt_kit.reading.headers import Header, Role
from addt_kit.reading.numerals import DecimalMark, Numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import Cell, carried, quoted, text_of

_TIME_UNITS = "hours, days, weeks, months or years"
_NONE = "-"  # stands in for a cell that is blank on purpose


@dataclass(frozen=True, eq=False)
class CellReader:
    """Reads number cells under the file's decimal mark and the user's options."""

    body: Body
    options: ReadOptions
    decimal: DecimalMark
    notes: list[str]
    cautions: list[str] = field(default_factory=list)

    def _override(self, option: str, header: Header, own: object, stated: object) -> None:
        if own is not None and own != stated:
            file = self.body.table.sheet.place
            self.cautions.append(f"{option} overrides a different unit in {header} of {file}.")

    def fault(self, header: Header, cell: Cell, problem: str) -> InputError:
        cells, table = self.body.cells(header), self.body.table
        row = self.body.rows[cells.index(cell)] if cell in cells else table.start - 1
        return table.sheet.fault(f"{quoted(cell)} in {header} {problem}", row)

    def values(self, header: Header, numerals: Mapping[Cell, Numeral | None]) -> dict[Cell, float]:
        known = {cell: number for cell, number in numerals.items() if number}
        odd, found = self.decimal.out_of_place(known.values()), {}
        for cell, number in known.items():
            value = self.decimal.value(number)
            if value is None and self.decimal.stated:
                raise self.fault(header, cell, "does not suit --decimal. Correct one of them.")
            if value is None or number is odd:
                ways = listed((f"{v:.10g}" for v in sorted(number.readings.values())), "or")
                remedy = "Give the decimal mark with --decimal point or --decimal comma."
                raise self.fault(header, cell, f"could be {ways}. {remedy}")
            found[cell] = value
        return found

    def hours(
        self, header: Header, numerals: Mapping[Cell, Numeral | None], unit: float | None
    ) -> dict[Cell, float]:
        """`unit` is the header's, in hours. Unaged marks give 0, and missing marks are absent."""
        if self.options.time_unit is not None:
            self._override("--time-unit", header, unit, words.hours_per(self.options.time_unit))
            unit = words.hours_per(self.options.time_unit)
            if unit is None:
                raise InputError(f"--time-unit is {_TIME_UNITS}; got {self.options.time_unit!r}.")
        found, used = self.values(header, numerals), set()
        for cell, number in numerals.items():
            if number is None and _is_unaged(cell):
                found[cell] = 0.0
                continue
            own = words.hours_per(number.unit) if number and number.unit else unit
            if number is None or number.censoring or (number.unit and not own) or found[cell] < 0:
                raise self.fault(header, cell, "is not an ageing time. Correct the cell.")
            if found[cell]:
                if own is None:
                    raise self.body.table.sheet.fault(
                        f"the times in {header} have no unit. Give it with --time-unit "
                        f"({_TIME_UNITS}), or in the header, as in “Time (h)”."
                    )
                # Rounding lets 0.1 days and 2.4 h name the same pull.
                found[cell] = float(f"{found[cell] * own:.12g}")
                used.add(own)
        names = listed(words.TIME_UNIT_NAMES[hours] for hours in sorted(used))
        source = "as stated" if self.options.time_unit else "as the file says"
        self.notes.append(f"Times are in {names or 'hours'}, {source}.")
        return found

    def celsius(
        self, header: Header, numerals: Mapping[Cell, Numeral | None], scale: str | None
    ) -> dict[Cell, float]:
        """Unaged marks give NaN, and missing marks are absent."""
        stated = self.options.temperature_unit
        if stated is not None:
            self._override("--temperature-unit", header, scale, words.temperature_scale(stated))
            scale = words.temperature_scale(stated)
            if scale is None:
                raise InputError(f"--temperature-unit is C, F or K; got {stated!r}.")
        found = self.values(header, numerals)
        used = {words.temperature_scale(n.unit) for n in numerals.values() if n} - {None}
        for cell, number in numerals.items():
            if number is None and _is_unaged(cell):
                found[cell] = math.nan
                continue
            unit = number.unit.removesuffix("°") if number else ""
            own = words.temperature_scale(unit)
            if number is None or number.censoring or (unit and not own):
                raise self.fault(header, cell, "is not a temperature. Correct the cell.")
            if not (own or scale) and used - {"°C"}:
                remedy = "Add it, or give --temperature-unit."
                raise self.fault(header, cell, f"has no unit, while other cells do. {remedy}")
            found[cell] = words.in_celsius(found[cell], own or scale or "°C")
        scales = sorted(filter(None, used | {scale}))
        source = "as stated" if stated else "as the file says"
        self.notes.append(
            f"Temperatures are in {listed(scales)}, {source}."
            if scales
            else "The temperatures have no unit and were taken as °C."
        )
        return found


def _is_unaged(cell: Cell) -> bool:
    """'Unaged', but also 'Unaged (23 °C)' and '0 (as received)'."""
    outside, _, inside = text_of(cell).partition("(")
    if outside.strip() in ("0", "0 h"):
        return words.UNAGED.matches(inside)
    return words.UNAGED.matches(outside)


def read_conditions(reader: CellReader) -> tuple[Floats, Floats]:
    """Temperature and time by row, NaN where there is none. An axis that runs across the header
    is all NaN."""
    body, table = reader.body, reader.body.table
    blank: list[Cell] = [_NONE] * len(body.rows)
    ovens = list(body.unmerged(table.temperature)) if table.temperature else blank
    times = list(body.unmerged(table.time)) if table.time else blank
    celsius: dict[Cell, float] = {}
    hours: dict[Cell, float] = {}
    if table.temperature:
        numerals = body.numerals(table.temperature)
        celsius = reader.celsius(table.temperature, numerals, table.temperature.scale)
    if table.time:
        unit = table.time.hours_per_unit or _unit_from_column(body)
        hours = reader.hours(table.time, body.numerals(table.time), unit)
        _mark_unaged(body, ovens, times, celsius, hours)
        hours["unaged"] = 0.0
        times = _filled(reader, table.time, times, [True] * len(times))
    if table.temperature:
        aged = [hours.get(cell, 1.0) > 0 for cell in times]
        ovens = _filled(reader, table.temperature, ovens, aged)
    return (
        np.array([celsius.get(cell, math.nan) for cell in ovens]),
        np.array([hours.get(cell, math.nan) for cell in times]),
    )


def _unit_from_column(body: Body) -> float | None:
    """The time unit, where a 'Unit' column gives one."""
    for header in body.table.headers:
        if header.role is Role.UNIT:
            units = {words.hours_per(text_of(cell)) for cell in body.numerals(header)}
            if len(units) == 1 and None not in units:
                return units.pop()
    return None


def _mark_unaged(
    body: Body,
    ovens: list[Cell],
    times: list[Cell],
    celsius: dict[Cell, float],
    hours: dict[Cell, float],
) -> None:
    """Give a time to the rows that have none, and that say in another cell that they are unaged."""
    table, leading = body.table, body.table.temperature is not None
    labels = [
        body.cells(header)
        for header in table.headers
        if header not in table.axes and any(map(_is_unaged, list(body.numerals(header))[:50]))
    ]
    for position, (oven, time) in enumerate(zip(ovens, times, strict=True)):
        leading &= time not in hours and oven not in celsius
        if time in hours:
            continue
        no_oven = table.temperature is not None and oven != "" and not celsius.get(oven, 0) > 0
        dashed = table.temperature is not None and time != "" and oven == ""
        if leading or no_oven or dashed or any(_is_unaged(cells[position]) for cells in labels):
            times[position] = "unaged"


def _filled(
    reader: CellReader, header: Header, cells: list[Cell], needed: list[bool]
) -> list[Cell]:
    """A blank repeats the cell above, but only in a column that is written that way.

    In a column that is otherwise filled in, a blank is a slip, and is read only if the cells on
    both sides agree.
    """
    body = reader.body
    blanks = [i for i, cell in enumerate(cells) if cell == "" and needed[i]]
    if not blanks:
        return cells
    written = [cell for cell, need in zip(cells, needed, strict=True) if need]
    repeats = sum(a == b not in ("", "unaged") for a, b in pairwise(written))
    by_habit = len(blanks) > max(repeats, len(written) / 5)
    above, below = carried(cells), carried(cells[::-1])[::-1]
    results = [body.cells(h) for h in body.table.headers if h not in body.table.axes]
    for position in blanks:
        sure = by_habit or above[position] in (below[position], "0", 0.0, "unaged")
        if header is body.table.temperature and not by_habit:
            sure = above[position] == below[position]
        if not sure and any(column[position] != "" for column in results):
            raise body.table.sheet.fault(
                f"{header} is blank, although other rows repeat it. Fill it in; an unaged "
                "specimen has time 0.",
                body.rows[position],
            )
    count = as_given(len(blanks))
    reader.notes.append(f"Blank cells in {header} ({count}) repeat the value above them.")
    return above
