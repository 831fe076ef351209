"""The programme's time: hours since its first oven was loaded, and dates where the log has them."""

import datetime
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.errors import InputError
from addt_kit.formatting import HOURS_PER_YEAR, fixed
from addt_kit.planning.plan import Pull
from addt_kit.programme.log import Log, midnight

Moment = datetime.date | float | str
HOURS_PER_MONTH = HOURS_PER_YEAR / 12
_HOUR = datetime.timedelta(hours=1)
_LONGEST = 50 * HOURS_PER_YEAR


@dataclass(frozen=True)
class Calendar:
    start: datetime.date | None
    now: float = 0.0
    latest_pull: float = 0.0
    until: float | None = None
    today: float | None = None  # where the present was taken from it

    @classmethod
    def of(
        cls, logs: Sequence[Log], now: Moment | None, until: Moment | None, today: Moment
    ) -> Self:
        """Unless `now` is given, a real log with dates stands at `today`, and any other at its
        latest pull."""
        days = [day for log in logs for _, day in log.origin.started]
        found = cls(min(days, default=None))
        latest = max((found.time_of(log, pull) for log in logs for pull in log.made), default=0.0)
        present = latest if now is None else found._read(now, "--now")
        if now is None and days and not all(log.origin.simulated for log in logs):
            clock = found._read(today, "today")
            found, present = replace(found, today=clock), max(latest, clock)
        last = None if until is None else found._read(until, "--until")
        if present < 0:
            raise InputError(f"--now {now} is before the programme began, on {found.start}.")
        if last is not None and last <= present:
            raise InputError(
                f"--until {until} is not in the future: the programme stands at "
                f"{found.name(present)}. Give a later time, or set the present with --now."
            )
        return replace(found, now=present, latest_pull=latest, until=last)

    def _read(self, moment: Moment, flag: str) -> float:
        if isinstance(moment, str) and "-" in moment[1:]:
            with suppress(ValueError):
                moment = datetime.date.fromisoformat(moment.strip())
        hours = math.nan
        if isinstance(moment, datetime.date):
            if self.start is None:
                raise InputError(
                    f"{flag} is a date, but the log has none. Give the hours since the ovens were "
                    f"loaded, as in {flag} 8760, or add the dates in and out to the log."
                )
            hours = (midnight(moment) - midnight(self.start)) / _HOUR
        else:
            with suppress(ValueError):
                hours = float(str(moment).strip().removesuffix("h"))
            hours = hours if hours >= 0 else math.nan
        if not hours <= _LONGEST:
            raise InputError(
                f"{flag} takes a date, as in 2026-03-31, or the hours since the first oven was "
                f"loaded, as in 8760, within 50 years of the start; got {moment}."
            )
        return hours

    def offset(self, log: Log, celsius: float) -> float:
        """The programme's time less this oven's own hours."""
        if self.start is None or celsius not in log.loaded:
            return 0.0
        return (log.loaded[celsius] - midnight(self.start)) / _HOUR

    def time_of(self, log: Log, pull: Pull) -> float:
        if self.start and (day := log.dates.get((pull.celsius, pull.hours))):
            return 24.0 * (day - self.start).days
        return round(pull.hours + self.offset(log, pull.celsius), 6)

    def as_it_stood(self, log: Log, time: float) -> Log:
        return log.before([pull for pull in log.made if self.time_of(log, pull) > time])

    def is_open(self, time: float) -> bool:
        """Whether a pull can still be made then. The day of the latest result is over."""
        return time > self.now or time == self.now != self.latest_pull

    def pull_days(self, every: float, at_least_to: float = 0.0) -> Floats:
        """From now to `until`, or without one for three years or `at_least_to` that time."""
        last = self.until or max(self.now + 3 * HOURS_PER_YEAR, at_least_to)
        every *= math.ceil((last - self.now) / every / 20_000)
        days = np.arange(self.now // every + 1, (last + 1e-6) // every + 1) * every
        return days if len(days) else np.array([last])

    def date(self, time: float | None) -> datetime.date | None:
        if self.start is None or time is None or not time <= _LONGEST:
            return None
        return self.start + datetime.timedelta(days=round(time / 24))

    def name(self, time: float) -> str:
        """The date, or without dates the hours."""
        if not time <= _LONGEST:
            return "no foreseeable time"
        day = self.date(time)
        return f"{day.day} {_MONTHS[day.month - 1]} {day.year}" if day else f"{fixed(time, 0)} h"

    def at(self, time: float) -> str:
        """`name`, with its preposition."""
        return f"{'on' if self.date(time) else 'at'} {self.name(time)}"


_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # whatever the locale
