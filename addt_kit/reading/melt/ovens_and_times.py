"""Each row's oven and time, in °C and hours."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from addt_kit.data.batches import Floats, Mask
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted, text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.dates import read_duration
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import Header, Rank
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.labels import is_unaged, read_label, spelt_out
from addt_kit.reading.melt.converter import Converter, refuse_partial
from addt_kit.reading.melt.entries import last_known
from addt_kit.reading.melt.oven_log import OvenLog, refuse_other_hours
from addt_kit.reading.numerals import Numeral
from addt_kit.reading.sheet import Cell, Measured, error_name, is_error

_ROOM_CELSIUS = 30
Unit = TypeVar("Unit")


@dataclass(frozen=True, eq=False)
class OvensAndTimes:
    """By row, NaN where there is none, as for an axis that runs across the header."""

    celsius: Floats
    set_point: Floats
    hours: Floats
    has_own_time: Mask
    doubts: list[tuple[Column, Mask]]  # blanks that may or may not repeat the cell above
    findings: list[Finding]

    @property
    def in_doubt(self) -> Mask:
        nowhere = np.zeros(len(self.hours), bool)
        return np.any([nowhere, *(where for _, where in self.doubts)], axis=0)


@dataclass(frozen=True, eq=False)
class _Axis:
    """What a column's cells say by themselves."""

    values: Floats
    blank: Mask
    ditto: Mask
    dash: Mask
    unaged: Mask
    findings: list[Finding] = field(default_factory=list)

    @classmethod
    def of(cls, column: Column, values: Floats, findings: list[Finding]) -> "_Axis":
        def where(holds: Callable[[str], object]) -> Mask:
            return column.map(lambda c: c not in column.numerals and bool(holds(text_of(c))), bool)

        unaged = where(lambda text: read_label(text).unaged)
        return cls(
            values, column.blank, where(words.DITTO.matches), where(words.is_dash), unaged, findings
        )

    @classmethod
    def absent(cls, count: int) -> "_Axis":
        no = np.zeros(count, bool)
        return cls(np.full(count, math.nan), ~no, no, no, no)

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.values)


def read_ovens_and_times(
    table: SheetTable, converter: Converter, log: OvenLog, tested: Mask
) -> OvensAndTimes:
    """`tested` marks the rows that have a result."""
    axes, count = table.axes, len(tested)
    oven = _ovens(table, axes.oven, converter) if axes.oven else _Axis.absent(count)
    time = _times(table, axes.time, converter) if axes.time else _Axis.absent(count)
    if axes.pull and not axes.time:
        time = _Axis.of(table.column(axes.pull).unmerged, log.hours, [])
    planned = _times(table, axes.planned_time, converter).values if axes.planned_time else None
    findings = [*oven.findings, *time.findings, *log.findings]
    doubts: list[tuple[Column, Mask]] = []

    hours, found = _stated_hours(table, converter, oven, time, planned, tested)
    findings += found
    if axes.pull:
        column = table.column(axes.pull)
        hours, unsure, found = _filled_hours(table, column, hours, oven, time, planned, tested)
        doubts.append((column, unsure))
        if axes.time and axes.is_dated and not converter.options.time:
            refuse_other_hours(table, hours, tested)
        findings += [*found, *_checked_against_dates(table, hours, log, tested)]

    celsius, found = _stated_ovens(table, converter, oven)
    findings += found
    if axes.oven:
        column = table.column(axes.oven)
        celsius, unsure, found = _filled_ovens(table, column, celsius, hours, oven, tested)
        doubts.append((column, unsure))
        findings += found

    set_point = np.full(count, math.nan)
    if axes.set_point and axes.temperature:
        actual = _ovens(table, axes.temperature, converter, axes.set_point.scale)
        _refuse_errors(table.column(axes.temperature), hours != 0)
        set_point, celsius = celsius, actual.values
    return OvensAndTimes(celsius, set_point, hours, time.known, doubts, findings)


def _numerals(column: Column, axis: str, *, holds_ovens: bool) -> dict[Cell, Numeral]:
    """Each cell's temperature or time, whether it stands alone or inside a label."""
    fits = words.UNIT_MEANING[axis]
    found = {}
    for cell in column.distinct:
        number, text = column.numerals.get(cell), text_of(cell)
        if number and (number.unit in ("", "°") or fits(number.unit)):
            found[cell] = number
        elif axis == "time" and (duration := read_duration(cell)) is not None:
            found[cell] = Numeral({".": duration, ",": duration}, "h")
        elif is_error(cell) or words.is_missing(text) or read_label(text).unaged:
            continue
        elif inside := _in_label(column, cell, spelt_out(text) if holds_ovens else text, axis):
            found[cell] = inside
        elif not (words.DITTO.matches(text) or words.PENDING.matches(text)):
            kind = "an ageing time" if axis == "time" else "a temperature"
            raise column.fault(cell, f"is not {kind}. Correct the cell.")
    return found


def _in_label(column: Column, cell: Cell, text: str, axis: str) -> Numeral | None:
    label = read_label(text)
    number = label.time if axis == "time" else label.temperature
    refuse_partial(column, cell, text, number)
    return number


def _ovens(
    table: SheetTable, header: Header, converter: Converter, scale: str | None = None
) -> _Axis:
    column = _with_units(table, header, "temperature", converter.options.temperature_unit)
    numerals = _numerals(column, "temperature", holds_ovens=True)
    scale = header.scale or scale or _stated_unit(table, words.temperature_scale, "temperature")
    values, findings = converter.celsius(column, numerals, scale)
    if header.temperature_rank < Rank.NAMED and not converter.options.temperature_unit:
        codes = (cell for cell in values if isinstance(cell, str) and spelt_out(cell) != cell)
        if code := next(codes, None):
            fact = f"In {column}, {quoted(code)} was read as an oven at {values[code]:g} °C."
            findings.append(Caution(fact, (), "Confirm it with --temperature-unit."))
    return _Axis.of(column, column.lookup(values), findings)


def _times(table: SheetTable, header: Header, converter: Converter) -> _Axis:
    column = _with_units(table, header, "time", converter.options.time_unit)
    _refuse_errors(column, ~column.blank)
    other = table.axes.planned_time
    unit = header.hours_per_unit or _stated_unit(table, words.hours_per, "time")
    unit = unit or (other.hours_per_unit if other else None)
    numerals = _numerals(column, "time", holds_ovens=header == table.axes.temperature)
    values, findings = converter.hours(column, numerals, unit)
    return _Axis.of(column, column.lookup(values), findings)


def _with_units(table: SheetTable, header: Header, axis: str, stated: str | None) -> Column:
    """An axis's column, with each row's unit in its cell if a 'Unit' column has several."""
    column, units = table.column(header).unmerged, table.unit_column(axis)
    meaning, own = words.UNIT_MEANING[axis], header.unit_as(axis)
    if not units or (own and header != getattr(table.axes, axis)):
        return column
    is_mixed = len(set(map(meaning, units.texts))) > 1
    for unit in units.texts:
        if own and meaning(unit) != own and (is_mixed or not stated):
            raise units.fault(unit, f"contradicts the unit of {header}. Correct one of them.")
    if not is_mixed:
        return column

    def joined(cell: Cell, unit: Cell) -> Cell:
        number = column.numerals.get(cell)
        if not number or number.unit or unit not in units.texts:
            return cell
        return f"{cell} {unit}" if isinstance(cell, str) else Measured(cell, str(unit))

    return replace(column, cells=list(map(joined, column.cells, units.unmerged.cells)))


def _stated_unit(
    table: SheetTable, meaning: Callable[[str], Unit | None], axis: str
) -> Unit | None:
    """An axis's unit, from a 'Unit' column or from a title such as 'Times in days'."""
    if column := table.unit_column(axis):
        units = set(map(meaning, column.texts))
        return units.pop() if len(units) == 1 else None
    names = words.AXIS_NAMES[axis]
    said = {meaning(unit) for line in table.title for unit in words.units_after(names, line)}
    said.discard(None)
    return said.pop() if len(said) == 1 else None


def other_scale(table: SheetTable) -> str | None:
    """°F or K, if a title says so."""
    scale = _stated_unit(table, words.temperature_scale, "temperature")
    return None if scale == "°C" else scale


def _refuse_errors(column: Column, needed: Mask) -> None:
    if (errors := column.unmerged.map(is_error, bool) & needed).any():
        position = int(errors.argmax())
        problem = f"{column} holds {error_name(column.unmerged.cells[position])}"
        remedy = "Correct it, or calculate the workbook and save it again."
        raise column.sheet.fault(f"{problem}. {remedy}", column.rows[position])


def _from_heading(table: SheetTable, number: Numeral) -> tuple[Column, dict[Cell, Numeral]]:
    return Column(table.sheet, Header(0, "the heading"), [], []), {f"{number.rough:g}": number}


def _stated_hours(
    table: SheetTable,
    converter: Converter,
    oven: _Axis,
    time: _Axis,
    planned: Floats | None,
    tested: Mask,
) -> tuple[Floats, list[Finding]]:
    """From the row itself, or from the heading above it."""
    hours, findings = np.where(time.unaged, 0.0, time.values), list[Finding]()
    if planned is not None:
        is_new_pull = np.diff(last_known(planned), prepend=np.nan) != 0
        stands_in = np.isnan(hours) & ~np.isnan(planned) & (is_new_pull | ~tested)
        hours[stands_in] = planned[stands_in]
        if (used := stands_in & tested & (planned > 0)).any():
            rows, named = table.numbered(used)
            findings.append(Caution(f"The planned time stands in for the actual in {named}.", rows))
    for section, span in table.spans:
        label = section.headings.label
        until = np.flatnonzero(~np.isnan(hours[span]) | (oven.known[span] & label.unaged))
        headed = slice(span.start, span.start + int(until[0])) if len(until) else span
        if label.time:
            values, found = converter.hours(*_from_heading(table, label.time), None)
            (hours[headed],) = values.values()
            findings += found
        elif label.unaged:
            hours[headed] = 0.0
    return hours, findings


def _stated_ovens(
    table: SheetTable, converter: Converter, oven: _Axis
) -> tuple[Floats, list[Finding]]:
    findings: list[Finding] = []
    celsius, has_column = oven.values.copy(), table.axes.temperature is not None
    before = table.rows.sections[0].headings.label.temperature
    for section, span in table.spans:
        number = section.headings.label.temperature
        if number and (not has_column or (number != before and oven.blank[span.start])):
            scale = None if number.unit else other_scale(table)
            values, found = converter.celsius(*_from_heading(table, number), scale)
            (celsius[span.start if has_column else span],) = values.values()
            findings += found
        before = number
    return celsius, findings


def _dashes_repeat(time: _Axis) -> bool:
    """Whether a dash follows most of the times that are written, as a ditto mark would."""
    followed = int((time.dash[1:] & time.known[:-1]).sum())
    return followed > max(2, time.known.sum() / 2)


def _says_unaged(table: SheetTable, oven: _Axis, time: _Axis, dashes: Mask) -> Mask:
    """Rows without a time whose temperature, or lack of one, shows that they never went in."""
    if not table.axes.oven:
        return time.dash & ~dashes
    in_oven = oven.values > _ROOM_CELSIUS
    leading = np.cumsum(time.known | in_oven) == 0
    dash_repeats = oven.dash & time.blank & _dashes_repeat(oven)
    no_oven = ~(oven.blank | oven.ditto | oven.known | dash_repeats)
    oven_repeats = (oven.blank & (time.values > 0)).any()
    marked = ~(time.blank | time.ditto | (oven.blank & oven_repeats))
    errors = table.column(table.axes.oven).map(is_error, bool)
    return (leading | no_oven | (marked & ~in_oven)) & ~errors


def _neighbours(values: Floats, gaps: Mask) -> tuple[Floats, Floats]:
    return last_known(values, gaps), last_known(values[::-1], gaps[::-1])[::-1]


def _is_habit(values: Floats, gaps: Mask, counted: Mask) -> bool:
    """Whether the column is left blank where it repeats. If not, a blank is a slip."""
    written = values[counted]
    repeats = ((written[1:] == written[:-1]) & (written[1:] != 0)).sum()
    return bool((gaps & counted).sum() > max(repeats, len(written) / 5))


def _filled_hours(
    table: SheetTable,
    column: Column,
    stated: Floats,
    oven: _Axis,
    time: _Axis,
    planned: Floats | None,
    tested: Mask,
) -> tuple[Floats, Mask, list[Finding]]:
    """The times with their gaps filled, and the gaps that are in doubt."""
    dashes = time.dash & _dashes_repeat(time)
    unaged = np.isnan(stated) & ~dashes & _says_unaged(table, oven, time, dashes)
    hours = np.where(unaged, 0.0, stated)
    gaps = np.isnan(hours) & (time.blank | time.ditto | dashes)
    above, below = _neighbours(hours, gaps)
    sure = time.ditto | (above == below) | _is_habit(hours, gaps, tested)
    sure |= (above == 0) & (oven.blank | np.roll(gaps, 1) | np.roll(gaps, -1))
    sure &= ~np.isnan(above)
    filled, cautions = np.where(gaps, above, hours), []
    for other, marked, plainly in _unaged_by_word(table, hours, gaps):
        filled[marked & ~sure] = 0  # a word settles only what would otherwise be refused
        sure |= marked
        if (overruled := plainly & (filled > 0) & tested).any():
            rows, named = table.numbered(overruled)
            fact = f"{other} says unaged in {named}, but the blank time repeats the one above."
            cautions.append(Caution(fact, rows, "Give an unaged specimen the time 0."))
    unsure = gaps & ~sure
    if planned is not None:
        filled, unsure = np.where(unsure, planned, filled), unsure & np.isnan(planned)
    filled[unsure & ~tested] = math.nan  # a specimen with no pull planned
    repeats = _repeat_findings(table, column, gaps & ~unsure & tested, dashes)
    return filled, unsure, [*repeats, *cautions]


def _unaged_by_word(
    table: SheetTable, hours: Floats, gaps: Mask
) -> Iterator[tuple[Column, Mask, Mask]]:
    """Each other column, the gaps where it may say unaged, and those where it plainly does."""
    if not gaps.any():
        return
    for column in table.columns:
        if column.header in table.axes.columns or len(column.texts) >= 1000:
            continue
        if marks := set(filter(is_unaged, column.texts)):
            marks -= {column.cells[row] for row in np.flatnonzero(hours > 0)}
            plain = set(filter(words.SURELY_UNAGED.within, marks))
            yield column, column.holds(marks) & gaps, column.holds(plain) & gaps


def _filled_ovens(
    table: SheetTable, column: Column, stated: Floats, hours: Floats, oven: _Axis, tested: Mask
) -> tuple[Floats, Mask, list[Finding]]:
    """The temperatures with their gaps filled, and the gaps that are in doubt."""
    needed = hours != 0
    _refuse_errors(column, needed)
    dashes = oven.dash & needed
    gaps = np.isnan(stated) & (oven.blank | oven.ditto | dashes)
    above, below = _neighbours(stated, gaps)
    sure = oven.ditto | (above == below) | _is_habit(stated, gaps, needed & tested)
    filled = np.where(gaps & (sure | tested | ~np.isnan(hours)), above, stated)
    repeats = _repeat_findings(table, column, gaps & needed & sure & tested, dashes)
    return filled, gaps & needed & ~sure, [*repeats, *_restarts(table, column, hours, gaps)]


def _repeat_findings(
    table: SheetTable, column: Column, repeated: Mask, dashes: Mask
) -> Iterator[Finding]:
    blanks, dashed = repeated & ~dashes, repeated & dashes
    if blanks.any():
        yield f"Blank or ditto cells in {column} repeat the value above them."
    if dashed.any():
        rows, named = table.numbered(dashed)
        dash = quoted(column.cells[dashed.argmax()])
        fact = f"A dash ({dash}) in {column} was read as “the same as above”, in {named}."
        yield Caution(fact, rows, "Write the values out if it means anything else.")
    if not table.sheet.shows_errors and (unseen := blanks & column.unmerged.blank).any():
        rows, named = table.numbered(unseen)
        fact = f"In this file format an error looks like the blanks in {column}, in {named}."
        yield Caution(fact, rows, "Save the workbook as xlsx.")


def _restarts(table: SheetTable, column: Column, hours: Floats, gaps: Mask) -> Iterator[Caution]:
    """Times that start again under one oven, and not under the others, suggest a lost label."""
    falls = gaps & (np.diff(hours, prepend=np.nan) < 0) & (hours > 0)
    ovens = np.cumsum(~gaps)
    if 0 < len(np.unique(ovens[falls])) <= len(np.unique(ovens[gaps & (hours > 0)])) / 2:
        rows, named = table.numbered(falls)
        fact = (
            f"The times start again in {named}, where {column} is blank and so repeats the "
            "oven above."
        )
        yield Caution(fact, rows, "If another oven begins there, fill in its temperature.")


def _checked_against_dates(
    table: SheetTable, hours: Floats, log: OvenLog, tested: Mask
) -> Iterator[Caution]:
    axes = table.axes
    if not axes.time:
        return
    if (differs := tested & (hours > 0) & (np.abs(log.hours - hours) > 24 + 0.02 * hours)).any():
        rows, named = table.numbered(differs)
        fact = f"The dates disagree with {axes.time}, which was used, in {named}."
        yield Caution(fact, rows, f"Correct them, or use the dates with --ignore {axes.time}.")
    elif axes.downtime and np.isnan(log.hours).all():
        column = table.column(axes.downtime)
        some = {cell for cell, number in column.numerals.items() if number.rough > 0}
        if (down := column.holds(some) & tested).any():
            rows, named = table.numbered(down)
            fact = f"{axes.time} was taken as already less {axes.downtime}, in {named}."
            yield Caution(fact, rows, "If it is not, subtract the downtime.")
