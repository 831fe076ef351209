"""A running programme's log: its batches and pending pulls, its calendar, and whether it shows
enough degradation for a forecast.

The programme's time is the hours since its first oven was loaded.
"""

import datetime
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from addt_kit.data.dataset import (
    AgeingData,
    Batches,
    Floats,
    LoggedPull,
    Mask,
    Origin,
    TooEarlyError,
)
from addt_kit.errors import InputError, NoIndexError, Reason
from addt_kit.formatting import HOURS_PER_YEAR, fixed, oven
from addt_kit.models import trend
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import (
    NO_EFFECT_OF_TEMPERATURE,
    NO_PULL_IN_TIME,
    NOT_ACCELERATED,
    drop_censored,
)
from addt_kit.models.parametric import fit_parametric
from addt_kit.models.traditional import fit_traditional
from addt_kit.planning.plan import Pull, aged_pulls

_MOST_BATCHES = 400

Moment = datetime.date | float | str
HOURS_PER_MONTH = HOURS_PER_YEAR / 12
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # whatever the locale
_HOUR = datetime.timedelta(hours=1)
_LONGEST = 50 * HOURS_PER_YEAR

_NEEDED = (0.5, 0.2)  # of the way to the end point, in the leading oven and in a second one
_UNDER_WAY = 0.25
_NO_LINE = (NO_EFFECT_OF_TEMPERATURE, NO_PULL_IN_TIME, NOT_ACCELERATED)


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    end_point: EndPoint
    origin: Origin
    batches: Batches
    pending: tuple[LoggedPull, ...]
    data: AgeingData | None  # None until two ovens have results

    @classmethod
    def from_data(cls, name: str, data: AgeingData, end: EndPoint) -> Self:
        if data.humidity is not None and np.ptp(data.humidity[data.aged]):
            raise InputError(
                f"{name} was aged at several humidities, and the standard's method, whose figure "
                "is forecast, takes one. Choose it with --where."
            )
        if len(data.batches) > _MOST_BATCHES:
            raise InputError(
                f"{name} has {len(data.batches):,} batches, and a forecast takes {_MOST_BATCHES}. "
                "Give specimens that were pulled together the same time."
            )
        return cls(name, end, data.origin, data.batches, data.origin.pending, data)

    @classmethod
    def from_refusal(cls, name: str, refusal: TooEarlyError) -> Self:
        """From what the reader had found when it refused a log as too young."""
        end, origin = EndPoint.define(None, None, None), refusal.origin
        return cls(name, end, origin, refusal.batches, origin.pending, None)

    @cached_property
    def measured(self) -> AgeingData | None:
        """The specimens that the standard's method can use."""
        with suppress(NoIndexError):
            return drop_censored(self.data) if self.data else None
        return None

    @cached_property
    def initial(self) -> float | None:
        if (data := self.measured) is None:
            return None
        return data.baseline if data.unaged_mean is None else data.unaged_mean

    @cached_property
    def lives(self) -> dict[float, float]:
        """By the standard's method, from the results so far."""
        if self.measured is None or self.initial is None:
            return {}
        return fit_traditional(self.measured).lives(self.end_point)

    @cached_property
    def made(self) -> tuple[Pull, ...]:
        return aged_pulls(self.batches)

    @cached_property
    def timed(self) -> tuple[Pull, ...]:
        """The pending pulls that have a time."""
        return tuple(Pull(p.celsius, p.hours, p.specimens) for p in self.pending if p.hours)

    @cached_property
    def ovens(self) -> list[float]:
        waiting = (pull.celsius for pull in self.pending if pull.hours != 0)
        return sorted({*(pull.celsius for pull in self.made), *waiting})

    @property
    def finished(self) -> bool:
        """Spare specimens do not keep a programme running."""
        return not self.timed and 2 <= len(self.lives) == len(self.ovens)

    @property
    def batch_size(self) -> int:
        sizes = [pull.specimens for pull in (*self.made, *self.timed)]
        return round(float(np.median(sizes))) if sizes else 5

    @cached_property
    def loaded(self) -> dict[float, datetime.datetime]:
        """When each oven's hours would have been zero, had it never stood idle."""
        starts = {oven: midnight(day) for oven, day in self.origin.started}
        for pull in sorted(self.origin.dated, key=lambda pull: pull.hours or 0):
            if pull.date and pull.hours:
                starts[pull.celsius] = midnight(pull.date) - datetime.timedelta(hours=pull.hours)
        return starts

    @cached_property
    def dates(self) -> dict[tuple[float, float | None], datetime.date]:
        """Of the pulls made, by oven and hours."""
        return {(pull.celsius, pull.hours): pull.date for pull in self.origin.dated if pull.date}

    def before(self, later: Sequence[Pull]) -> Self:
        """As it stood before these pulls, which are then pending again."""

        def known(celsius: Floats, hours: Floats) -> Mask:
            return ~np.any([(celsius == c) & (hours == h) for c, h, _ in later], axis=0)

        if not later:
            return self
        keep, data = known(self.batches.celsius, self.batches.hours), None
        columns = {column.name: getattr(self.batches, column.name) for column in fields(Batches)}
        batches = Batches(**{name: a[keep] for name, a in columns.items() if a is not None})
        if self.data and len(np.unique(batches.celsius[batches.aged])) > 1:
            data = self.data.select(known(self.data.celsius, self.data.hours))
        pending = (*(LoggedPull(*pull, ()) for pull in later), *self.pending)
        return replace(self, batches=batches, pending=pending, data=data)

    def as_data(self) -> AgeingData:
        """Return what the reader would give for this log. Two ovens must have results."""
        assert self.data is not None
        return replace(self.data, origin=replace(self.origin, pending=self.pending))

    def as_refusal(self) -> TooEarlyError:
        """The reverse of `from_refusal`."""
        refusal = TooEarlyError("Fewer than two ovens have results.")
        refusal.origin, refusal.batches = replace(self.origin, pending=self.pending), self.batches
        return refusal

    def with_pending(self, pulls: Iterable[Pull]) -> Self:
        return replace(self, pending=tuple(LoggedPull(*pull, ()) for pull in pulls))


def in_oven(pulls: Iterable[Pull], celsius: float) -> tuple[Pull, ...]:
    return tuple(sorted(pull for pull in pulls if pull.celsius == celsius))


def format_day(day: datetime.date | str) -> str:
    """Write a date, or its ISO form, as in 6 Jan 2025."""
    day = datetime.date.fromisoformat(str(day))
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def midnight(day: datetime.date) -> datetime.datetime:
    return datetime.datetime(day.year, day.month, day.day)


@dataclass(frozen=True)
class Calendar:
    start: datetime.date | None
    now: float = 0.0
    latest_pull: float = 0.0
    until: float | None = None
    today: float | None = None  # where the present was taken from it

    @classmethod
    def from_logs(
        cls, logs: Sequence[Log], now: Moment | None, until: Moment | None, today: Moment
    ) -> Self:
        """Unless `now` is given, a real log with dates stands at `today`, and any other at its
        latest pull."""
        days = [day for log in logs for _, day in log.origin.started]
        calendar = cls(min(days, default=None))
        latest = max(
            (calendar.time_of(log, pull) for log in logs for pull in log.made), default=0.0
        )
        present = latest if now is None else calendar._read(now, "--now")
        if now is None and days and not all(log.origin.simulated for log in logs):
            clock = calendar._read(today, "today")
            calendar, present = replace(calendar, today=clock), max(latest, clock)
        last = None if until is None else calendar._read(until, "--until")
        if present < 0:
            raise InputError(f"--now {now} is before the programme began, on {calendar.start}.")
        if last is not None and last <= present:
            raise InputError(
                f"--until {until} is not in the future: the programme stands at "
                f"{calendar.name(present)}. Give a later time, or set the present with --now."
            )
        return replace(calendar, now=present, latest_pull=latest, until=last)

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
        return format_day(day) if day else f"{fixed(time, 0)} h"

    def at(self, time: float) -> str:
        """`name`, with its preposition."""
        return f"{'on' if self.date(time) else 'at'} {self.name(time)}"


@dataclass(frozen=True)
class TooEarly:
    reason: str
    progress: dict[float, float] = field(default_factory=dict)  # of the way, by oven
    under_way: tuple[float, ...] = ()  # ovens that are far enough along to be advised on already


def too_early(log: Log) -> TooEarly | None:
    data, initial = log.measured, log.initial
    if data is None:
        ovens = "Only one oven has" if log.made else "No oven has"
        where = f" in {log.origin.file}" if log.origin.file else ""
        reason = "Nearly every result is censored" if log.data else f"{ovens} results{where}"
        return TooEarly(f"{reason}, and a forecast needs two ovens.")
    if initial is None:
        reason = "The initial value is unknown. Test unaged specimens, or give --baseline."
        return TooEarly(reason)

    batches, way = data.batches, log.end_point.level(initial) - initial
    shares = (batches.mean - initial) / way if way else 0 * batches.mean
    progress = {c: float(shares[batches.celsius == c].max()) for c in data.ovens.tolist()}
    first, second, *_ = sorted(progress, key=lambda celsius: -progress[celsius])
    heading = trend.direction(batches) * np.sign(way)
    if heading > 0 and progress[first] >= _NEEDED[0] and progress[second] >= _NEEDED[1]:
        no_line = _why_no_line(log, data)
        return TooEarly(no_line, progress) if no_line else None
    done = [f"{fixed(100 * max(progress[c], 0), 0)} %" for c in (first, second)]
    reason = (
        f"The property has gone {done[0]} of the way to its end point at {oven(first)}, and "
        f"{done[1]} at {oven(second)}. A forecast needs 50 % in one oven and 20 % in another."
    )
    if heading < 0:
        reason = (
            "So far the property moves away from its end point. Some materials cure further at "
            "first; if this change is itself the failure, give its end point with --limit."
        )
    elif not heading and progress[first] >= _NEEDED[0] and progress[second] >= _NEEDED[1]:
        reason = "The property's change is not yet clear of its scatter."
    # A slow material's hottest oven would be emptied before any forecast could say so.
    spare = batches.specimens - len(batches)
    scatter = np.sqrt(batches.squares.sum() / spare) if spare else np.inf
    least = 0 if heading > 0 else np.inf if heading < 0 else 2.5 * scatter
    under_way = (c for c, p in progress.items() if p >= _UNDER_WAY and p * abs(way) > least)
    return TooEarly(reason, progress, tuple(under_way))


def _why_no_line(log: Log, data: AgeingData) -> str:
    """What a report would refuse in the results so far is no ground for a forecast either."""
    retention, limit = log.end_point.as_asked
    try:
        fit = fit_traditional(data) if log.finished else fit_parametric(data)
        fit.thermal_index(retention, limit=limit)
    except NoIndexError as error:
        if (reason := Reason.of(error)) in _NO_LINE:
            return reason
    return ""


def forecast_expected(
    log: Log, calendar: Calendar, progress: dict[float, float], pulls: Sequence[Pull]
) -> float:
    """When `pulls` will show that the two hottest ovens, at their pace, have gone far enough."""
    times = []
    for celsius, needed in zip(reversed(log.ovens), _NEEDED, strict=False):
        if (done := progress.get(celsius, 0.0)) >= needed:
            continue
        made, offset = in_oven(log.made, celsius), calendar.offset(log, celsius)
        # A path that starts flat speeds up, so no more than twice the time so far is waited.
        hours = made[-1].hours * needed / max(done, needed / 2) if made else 0.0
        planned = [p.hours for p in in_oven(pulls, celsius) if p.hours >= 0.8 * hours]
        times.append(offset + (planned[0] if planned else hours))
    upcoming = [t for p in pulls if (t := calendar.time_of(log, p)) > calendar.now]
    wanted = max(times, default=0.0)
    soonest = min(upcoming, default=calendar.now + HOURS_PER_MONTH)
    return wanted if wanted > calendar.now else soonest
