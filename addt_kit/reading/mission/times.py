"""How long each row of a profile's file lasts.

The trap is a column of times, which may hold each step's length or the clock. The notes always say
which it was taken for, and where both are plausible the file is refused.
"""

from typing import NamedTuple

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, share_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.dates import possible_orders, read_clock, read_date, read_duration
from addt_kit.reading.headers import Header
from addt_kit.reading.mission.table import NOTICEABLE, ProfileTable, is_humidity, is_temperature
from addt_kit.reading.numerals import numeral

_SHARE = words.Words("share* fraction proportion percent* pct weight* *anteil* distribution")
_LENGTH = words.Words("duration dwell spent *dauer duree duracion")
_CLOCK = words.Words("*stamp date* *datum clock elapsed cumulative runtime uhrzeit fecha 日時 日付")
_MOST_STEPS = 30  # a longer table whose times rise is a log
_GAP_TIMES = 10  # the usual interval


class Times(NamedTuple):
    lengths: Floats
    in_hours: bool


def require_whole(total_percent: float) -> None:
    """33 % three times is a whole; a step that was forgotten is not."""
    if abs(total_percent - 100) > 1.001:
        raise InputError(
            f"The profile's shares add up to {as_given(round(total_percent, 3))} %, not 100 %. Add "
            "the rest of the time as a step, even if the part is then cold."
        )


def _names_time(header: Header) -> bool:
    named = any(kind.within(header.text) for kind in (words.TIME, _LENGTH, _CLOCK))
    return bool(named or header.time_rank or header.hours_per_unit)


def _is_share(table: ProfileTable, header: Header) -> bool:
    """'Battery (%)' is none."""
    in_per_cent = "%" in header.text or text_of(table.cells(header)[0]).endswith("%")
    of_time = _names_time(header) or len(table.headers) == 2
    return _SHARE.within(header.text) or (in_per_cent and of_time)


def _is_sorted(celsius: Floats) -> bool:
    """As a table of steps usually is, and a log hardly ever."""
    return bool((np.diff(celsius) > 0).all() or (np.diff(celsius) < 0).all())


def times_of(table: ProfileTable, celsius: Floats) -> Times:
    others = [each for each in table.headers if not (is_temperature(each) or is_humidity(each))]
    if header := table.only([each for each in others if _is_share(table, each)], "shares"):
        return _shares(table, header)
    timed = list(filter(_names_time, others))
    lengths = [each for each in timed if _LENGTH.within(each.text)]
    if not lengths and (moments := _moments(table, timed or others)) is not None:
        table.notes.append("Each reading holds until the time of the next.")
        return Times(_between_readings(table, moments), True)
    if header := table.only(lengths or timed, "time"):
        return _in_column(table, header, celsius)
    if others and (len(celsius) <= _MOST_STEPS or _is_sorted(celsius)):
        raise table.sheet.fault(
            f"no column is known as the time at each temperature. If it is {others[0]}, call "
            "that “Duration (h)” or “Share (%)”."
        )
    table.notes.append("No column gives a time, so every reading counts equally.")
    return Times(np.ones(len(celsius)), False)


def _shares(table: ProfileTable, header: Header) -> Times:
    shares = table.numbers(header, lambda value, unit: value if unit in ("", "%") else None)
    total = float(np.nansum(shares))
    require_whole(100 * total if total < 1.5 else total)
    table.notes.append(f"Each row is a step, with its share of the time in {header}.")
    return Times(shares, False)


def _in_column(table: ProfileTable, header: Header, celsius: Floats) -> Times:
    has_unit = set[bool]()

    def in_hours(value: float, unit: str) -> float | None:
        factor = words.hours_per(unit) if unit else header.hours_per_unit
        has_unit.add(bool(factor))
        return value * (factor or 1) if factor or not unit else None

    spans = list(map(read_duration, table.cells(header)))
    times = table.numbers(header, in_hours) if None in spans else np.array(spans, float)
    if len(has_unit) > 1:
        raise table.sheet.fault(f"only some cells of {header} have a unit. Give it in the header.")
    if _is_clock(table, header, times, celsius):
        table.notes.append(f"{header} is the clock, and each reading holds until the next.")
        return Times(_between_readings(table, times), False not in has_unit)
    table.notes.append(f"Each row is a step, with its length in {header}.")
    return Times(times, False not in has_unit)


def _is_clock(table: ProfileTable, header: Header, times: Floats, celsius: Floats) -> bool:
    steps = np.diff(times)
    is_regular = len(steps) > 3 and steps[0] > 0 and np.allclose(steps, steps[0])
    if len(times) > _MOST_STEPS:  # some loggers call their clock 'Duration'
        one_way = max((steps > 0).mean(), (steps < 0).mean()) > 0.8
        if is_regular or (one_way and not _is_sorted(celsius)):
            return True
    if _LENGTH.within(header.text):
        return False
    if _CLOCK.within(header.text):
        return True
    if not (steps > 0).all():
        return False
    if times[0] == 0 or (is_regular and not _is_sorted(celsius)):
        return True
    if _is_sorted(celsius):
        return False
    raise table.sheet.fault(
        f"{header} could hold each step's length, or the clock. Call it “Duration (h)” or "
        "“Elapsed (h)”."
    )


def _moments(table: ProfileTable, headers: list[Header]) -> Floats | None:
    """Hours on the clock, from dates, times of day or both. None if the cells are neither."""

    def is_date(header: Header) -> bool:
        first = table.cells(header)[0]
        may_be_serial = _CLOCK.within(header.text) and not header.hours_per_unit
        return bool(read_date(first)) and (may_be_serial or not numeral(first))

    dated = next(filter(is_date, headers), None)
    clock = next((h for h in headers if read_clock(table.cells(h)[0]) is not None), None)
    hours = np.zeros(len(table.rows))
    if clock:
        hours = np.array([read_duration(c) or read_clock(c) for c in table.cells(clock)], float)
    if not dated:
        midnights = np.append(0, np.diff(hours) < -12).cumsum()
        return hours + 24 * midnights if clock else None
    dates = list(map(read_date, table.cells(dated)))
    orders = possible_orders(dates)
    if not (readings := [hours + [each.get(order, np.nan) for each in dates] for order in orders]):
        raise table.sheet.fault(f"{dated} mixes day-first and month-first dates. Write 2026-03-01.")
    # Read in the wrong order, a log leaps by a month each midnight.
    return min(readings, key=lambda moments: float(np.nansum(np.abs(np.diff(moments)))))


def _between_readings(table: ProfileTable, moments: Floats) -> Floats:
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
    if (share := usual / lengths.sum()) > 2 * NOTICEABLE and not np.allclose(lengths, usual, 0.1):
        table.cautions.append(
            "The log does not say how long its last reading holds. It is given the usual "
            f"interval, which is {share_of(share)} of the time."
        )
    return lengths


def _across_gaps(table: ProfileTable, lengths: Floats, usual: float) -> Floats:
    """A regular logger's gap is an outage. One that records only changes is silent on purpose."""
    if not (gaps := lengths > _GAP_TIMES * usual).any():
        return lengths
    share = lengths[gaps].sum() / lengths.sum()
    is_regular = np.isclose(lengths, usual, 0.1).mean() > 0.8
    meaning = "to be like the rest of the log" if is_regular else "to stay at the reading before it"
    (table.cautions if share > NOTICEABLE else table.notes).append(
        f"The log has no readings for {share_of(share)} of its time, after {table.named(gaps)}. "
        f"That time is taken {meaning}. If it was not, give each row its “Duration (h)”."
    )
    logged = np.where(gaps, usual, lengths)
    return logged * lengths.sum() / logged.sum() if is_regular else lengths
