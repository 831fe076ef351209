"""Hours from a date in and a date out, less any downtime."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from addt_kit.data.batches import Floats, Mask
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted, text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    possible_orders,
    read_clock,
    read_date,
    read_duration,
)
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import Header
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.labels import is_unaged
from addt_kit.reading.melt.converter import Converter
from addt_kit.reading.melt.entries import last_known
from addt_kit.reading.sheet import Cell, is_error


@dataclass(frozen=True, eq=False)
class OvenLog:
    """By row. Moments are in hours since day 0, and NaN where there is none."""

    went_in: Floats
    came_out: Floats
    hours: Floats
    findings: list[Finding]


def date_order(tables: list[SheetTable], stated: str | None) -> str | None:
    """Which of day and month comes first in the whole file; None if only its record needs it."""
    dated = [table for table in tables if table.axes.date_in or table.axes.date_out]
    cells: dict[Cell, SheetTable] = {}
    for table in dated:
        cells |= dict.fromkeys((section.headings.started for section in table.rows.sections), table)
        for header in filter(None, [table.axes.date_in, table.axes.date_out]):
            cells |= dict.fromkeys(table.column(header).distinct, table)
    dates = {cell: read_date(cell) for cell in cells}
    orders = possible_orders(dates.values())
    if stated and all(stated in each for each in dates.values() if each):
        return stated
    if len(orders) == 1 and not stated:
        return orders[0]
    if all(table.axes.time for table in dated):
        return None
    if len(orders) == 2:
        cell = next(cell for cell, each in dates.items() if len(set(each.values())) > 1)
        problem = "could have its day or its month first. Say which, with --dates day-first or "
        raise cells[cell].sheet.fault(f"the date {quoted(cell)} {problem}--dates month-first.")
    order = stated or Counter(chain(*dates.values())).most_common(1)[0][0]
    cell = next(cell for cell, each in dates.items() if each and order not in each)
    others = "as --dates says" if stated else "as the others are"
    raise cells[cell].sheet.fault(f"the date {quoted(cell)} is not {order}, {others}. Correct it.")


def read_oven_log(table: SheetTable, order: str | None, converter: Converter) -> OvenLog:
    axes, nothing = table.axes, np.full(len(table.rows.data), math.nan)
    if not (axes.date_in or axes.date_out):
        return OvenLog(nothing, nothing, nothing, [])
    if order is None:
        return OvenLog(nothing, nothing, nothing, ["The dates are ambiguous, and were not used."])
    went_in, came_out = in_and_out(table, order)
    hours = came_out - went_in
    findings: list[Finding] = []
    if axes.downtime:
        down = _downtime(table.column(axes.downtime), went_in, came_out, converter)
        hours -= down
        findings += _downtime_that_shrinks(table, went_in, came_out, down)
    if not axes.time:
        undated = np.isnan(went_in) & ~np.isnan(came_out)
        table.refuse(undated, f"{axes.date_out} has no date in. Fill it in.")
        table.refuse(
            hours < 0, f"{axes.date_out} is before the date in, with any downtime. Correct it."
        )
        less = f", less {axes.downtime}" if axes.downtime else ""
        start = axes.date_in or "the starting date"
        findings.append(f"Each time is {axes.date_out} minus {start}{less}.")
    return OvenLog(went_in, came_out, hours.round(6), findings)


def in_and_out(table: SheetTable, order: str) -> tuple[Floats, Floats]:
    axes = table.axes
    went_in = _moments(table, axes.date_in, axes.clock_in, order)
    for section in table.rows.sections:
        if section.first < len(went_in) and np.isnan(went_in[section.first]):
            went_in[section.first] = read_date(section.headings.started).get(order, math.nan)
    return last_known(went_in), _moments(table, axes.date_out, axes.clock_out, order)


def refuse_other_hours(table: SheetTable, hours: Floats, tested: Mask) -> None:
    """Hours that are mostly far from the dates, however those are read, are of something else."""
    agreement = []
    for order in (DAY_FIRST, MONTH_FIRST):
        went_in, came_out = in_and_out(table, order)
        span = came_out - went_in
        dated = tested & (span > 0) & ~np.isnan(hours)
        near = np.abs(span - hours) <= 24 + span / 2
        agreement.append((int(dated.sum()), int((near & dated).sum())))
    dated_rows, near_rows = max(agreement)
    if near_rows < dated_rows / 2:
        time = table.axes.time
        raise table.sheet.fault(
            f"{time} is far from the time between the dates in most rows. If it is time out of "
            f"the oven, head it “Downtime (h)”. Otherwise use the dates with --ignore {time}, or "
            f"confirm it with --time {time}."
        )


def _is_empty(cell: Cell) -> bool:
    text = text_of(cell)
    marks = (words.PENDING, words.DITTO)
    return words.is_missing(text) or is_unaged(cell) or any(each.matches(text) for each in marks)


def _moments(table: SheetTable, dates: Header | None, clocks: Header | None, order: str) -> Floats:

    def values(header: Header, read: Callable[[Cell], float | None], kind: str) -> Floats:
        column = table.column(header).unmerged
        known = {cell: value for cell in column.distinct if (value := read(cell)) is not None}
        for cell in column.distinct:
            unread = cell not in known and (is_error(cell) or not _is_empty(cell))
            if unread and not table.axes.time:
                raise column.fault(cell, f"is not {kind}")
        return column.lookup(known)

    moments = np.full(len(table.rows.data), math.nan)
    if dates:
        moments = values(
            dates, lambda c: read_date(c).get(order), "a date. Write it as 2025-03-14."
        )
    if clocks:
        moments += np.nan_to_num(values(clocks, read_clock, "a time of day. Write it as 14:30."))
    return moments


def _downtime(column: Column, went_in: Floats, came_out: Floats, converter: Converter) -> Floats:
    """A blank is none, unless the row above has the same dates."""
    column, unit = column.unmerged, column.header.hours_per_unit
    known = column.values(converter.decimal)
    for cell in column.distinct:
        number = column.numerals.get(cell)
        own = words.hours_per(number.unit) if number and number.unit else unit
        if (duration := read_duration(cell)) is not None:
            known[cell] = duration
        elif number and known[cell] >= 0 and (own or not known[cell]):
            known[cell] *= own or 1
        elif is_error(cell) or not _is_empty(cell):
            raise column.fault(
                cell,
                "is not a length of time. Write it with its unit, as 12 h, or give the unit in "
                "the header, as in “Downtime (h)”.",
            )
        elif cell != "" and not words.DITTO.matches(str(cell)):
            known[cell] = 0.0
    down, out = column.lookup(known), last_known(came_out)
    new_pull: Mask = (np.diff(out, prepend=np.nan) != 0) | (np.diff(went_in, prepend=np.nan) != 0)
    return last_known(np.where(new_pull, np.nan_to_num(down), down))


def _downtime_that_shrinks(
    table: SheetTable, went_in: Floats, came_out: Floats, down: Floats
) -> Iterator[Caution]:
    """Specimens that stayed in longer have had at least the downtime of those before them."""
    oven = table.axes.oven
    ovens = table.column(oven).unmerged.cells if oven else [""] * len(down)
    dated = np.flatnonzero(~np.isnan(came_out))
    before, after = dated[:-1], dated[1:]
    later = (went_in[before] == went_in[after]) & (came_out[before] < came_out[after])
    shrinks = later & (down[after] < down[before])
    pairs = zip(before[shrinks], after[shrinks], strict=True)
    if found := [row for above, row in pairs if ovens[row] in ("", ovens[above])]:
        rows, named = table.numbered(np.array(found))
        fact = (
            f"{table.axes.downtime} was taken as each pull's own total, but it is less in {named} "
            "than at the oven's pull before."
        )
        yield Caution(fact, rows, "Give each pull all the downtime since it went in.")
