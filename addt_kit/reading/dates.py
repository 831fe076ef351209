"""Dates and durations, in their usual spellings."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from addt_kit.reading import vocabulary as words
from addt_kit.reading.sheet import Cell

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"

_EPOCH = datetime.datetime(1899, 12, 30)  # a spreadsheet's day 0
_SERIALS = (25_000, 80_000)  # a date that has lost its format: 1968 to 2119
_MONTHS = "jan|ene feb|fev mar|mrz|mae apr|avr|abr may|mai jun|juin jul|juil aug|aou|ago sep|set "
_MONTHS += "oct|okt nov dec|dez|dic"
_CLOCK = r"([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)? ?(?:([ap])\.?m\.?|uhr|h)?"
_AT_CLOCK = re.compile(
    rf"(.+?)(?:,? |t|, at | at | um ){_CLOCK} ?(z|utc|[+-][0-9]{{2}}:?[0-9]{{2}})?"
)
_WEEKDAY = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun|mo\b|di\b|mi\b|do\b|fr\b|sa\b|so\b)\w*[., ]+"
)
_YEAR_FIRST = re.compile(r"([0-9]{4}) ?[-/.年] ?([0-9]{1,2}) ?[-/.月] ?([0-9]{1,2})[.日]?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_NAMED = re.compile(
    r"(?:([0-9]{1,2})(?:st|nd|rd|th|er)?[-/. ]*(?:de |of )?([a-z]{3,10})"
    r"|([a-z]{3,10})[-/. ]*([0-9]{1,2})(?:st|nd|rd|th)?(?![0-9]))"
    r"[-/., ]*(?:de )?([0-9]{4}|[0-9]{2})"
)


def read_date(cell: Cell) -> dict[str, float]:
    """The moment, in hours since a spreadsheet's day 0, under each order that can read it."""
    if isinstance(cell, float) or re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", cell):
        days = float(cell)
        if _SERIALS[0] < days < _SERIALS[1]:
            return dict.fromkeys((DAY_FIRST, MONTH_FIRST), round(days * 1440) / 60)
        cell = f"{days:.0f}"
    text, hours = _WEEKDAY.sub("", words.fold(cell[:60])), 0.0
    if found := _AT_CLOCK.fullmatch(text):
        text, hours, zone = found[1], _clock_hours(*found.groups()[1:5]), found[6] or ""
        if zone[:1] in ("+", "-"):
            hours -= int(f"{zone[0]}1") * (int(zone[1:3]) + int(zone[-2:]) / 60)
    readings = {}
    for order, (year, month, day) in _calendar_days(text).items():
        with suppress(ValueError):
            year += 0 if year > 99 else 2000 if year < 70 else 1900
            readings[order] = (datetime.datetime(year, month, day) - _EPOCH).days * 24 + hours
    return readings


def _calendar_days(text: str) -> dict[str, tuple[int, int, int]]:
    both = (DAY_FIRST, MONTH_FIRST)
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return dict.fromkeys(both, (int(found[1]), int(found[2]), int(found[3])))
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        days = {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
        return {DAY_FIRST: days[DAY_FIRST]} if found[2] == "." and second <= 12 else days
    if found := _NAMED.fullmatch(text):
        for month, names in enumerate(_MONTHS.split(), 1):
            if re.match(names, found[2] or found[3]):
                return dict.fromkeys(both, (int(found[5]), month, int(found[1] or found[4])))
    return {}


def _clock_hours(hour: str, minute: str, second: str | None, half: str | None) -> float:
    whole = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    return whole + int(minute) / 60 + int(second or 0) / 3600


def read_clock(cell: Cell) -> float | None:
    """A time of day, in hours."""
    found = re.fullmatch(_CLOCK, words.fold(cell)) if isinstance(cell, str) else None
    return _clock_hours(*found.groups()) if found and int(found[1]) <= 24 else None


def read_duration(cell: Cell) -> float | None:
    """Hours, from 1008:30, from PT1008H30M as ods has it, or from '6 weeks 2 days'."""
    text = unicodedata.normalize("NFKC", cell).lower() if isinstance(cell, str) else ""
    if found := re.fullmatch(
        r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-9.]+))? ?h?", text
    ):
        with suppress(ValueError):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
            return 24 * days + hours + minutes / 60 + seconds / 3600
    if re.fullmatch(r"p([0-9]+d)?(t[0-9.hms]+)?", text):
        text = text.replace("t", "").replace("m", "min").replace("s", "sec")[1:] + "0h"
    part = r"([0-9]+(?:\.[0-9]+)?) ?([^\W\d]+)[ ,+]*"
    if not re.fullmatch(f"(?:{part}){{2,5}}", text):
        return None
    parts = [(float(number), words.hours_per(unit)) for number, unit in re.findall(part, text)]
    return sum(n * unit for n, unit in parts if unit) if all(unit for _, unit in parts) else None


def possible_orders(dates: Iterable[dict[str, float]]) -> list[str]:
    """The orders that read every date, or just one of them where they all read alike."""
    dates = [each for each in dates if each]
    orders = [order for order in (DAY_FIRST, MONTH_FIRST) if all(order in each for each in dates)]
    return orders[:1] if all(len(set(each.values())) == 1 for each in dates) else orders


def day_of(hours: float) -> datetime.date:
    return (_EPOCH + datetime.timedelta(hours=hours)).date()
