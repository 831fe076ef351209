"""One material in a running programme: its ovens' lives, and its pulls, planned and advised."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import Floats, LoggedPull
from addt_kit.models.intervals import Interval
from addt_kit.options import Limits
from addt_kit.planning.plan import Pull
from addt_kit.programme.advice import Schedule, Stock, advise
from addt_kit.programme.log import Calendar, Log, TooEarly, forecast_expected, in_oven, too_early
from addt_kit.programme.posterior import (
    Completions,
    Posterior,
    central_interval,
    complete_programme,
    draw_posterior,
)

DRAWS = 2000
USUAL_PULLS = 5  # in an oven, where the log does not say
DRAWS_TO_ADVISE = 300
_DOOMED = 0.25  # a chance of a life


@dataclass(frozen=True)
class OvenStatus:
    """One material in one oven. All hours are the oven's own.

    Attributes
    ----------
    offset : float
        What to add to these hours for the programme's time: more than zero if the oven was
        loaded late, or has stood idle.
    life : Interval or None
        When the property's mean reaches the end point, with 90 % limits. None while it is too
        early.
    measured_life : float or None
        The standard's life from the results so far, once the oven has passed the end point.
    made, planned, advised : tuple of Pull
        `planned` is the log's pending pulls, or the advice where the log gives no times.
    spare : int
        Specimens that the advice leaves in the oven.
    chance_of_life, chance_as_advised : float or None
        That the oven will have given a life when its last specimens are out.
    """

    celsius: float
    offset: float
    life: Interval | None
    measured_life: float | None
    made: Schedule
    planned: Schedule
    advised: Schedule
    spare: int
    chance_of_life: float | None
    chance_as_advised: float | None

    @property
    def next_pull_hours(self) -> float | None:
        return self.advised[0].hours if self.advised else None


@dataclass(frozen=True, eq=False, repr=False)
class SharedOvens:
    """All that a programme ages. Materials at one set point are taken to be in one oven."""

    materials: list["MaterialStatus"] = field(default_factory=list)

    @cached_property
    def advice(self) -> dict[Stock, Schedule]:
        calendar, limits = self.materials[0].calendar, self.materials[0].limits
        end = max(material.end_of(material.log.timed) for material in self.materials)
        stocks = [(m.stocks, partial(m.complete, draws=DRAWS_TO_ADVISE)) for m in self.materials]
        return advise(stocks, calendar.pull_days(limits.pull_every, end), limits)


@dataclass(frozen=True, eq=False, repr=False)
class MaterialStatus:
    """Everything is worked out when it is first asked for."""

    log: Log
    settings: Settings
    calendar: Calendar
    limits: Limits
    shared: SharedOvens
    is_control: bool = False
    draws: int = DRAWS
    settled: Schedule = ()  # advice that was given already

    @cached_property
    def too_early(self) -> TooEarly | None:
        return too_early(self.log)

    @cached_property
    def foreseen(self) -> Sequence[float]:
        """The ovens whose lives are forecast. Before there is a figure, those are the ones under
        way, and any that their pace shows will probably be emptied too soon."""
        if not self.too_early:
            return self.log.ovens
        if not (under_way := self.too_early.under_way):
            return ()
        planned = self.complete(self.log.timed, DRAWS_TO_ADVISE)
        timed = {pull.celsius for pull in self.log.timed}
        doomed = (oven for oven in timed if _chance_of_life(planned.lives_in(oven)) < _DOOMED)
        return sorted({*under_way, *doomed})

    @property
    def look_again(self) -> float | None:
        """While it is too early; and before any oven that has had no advice is emptied."""
        if not self.too_early or self.log.finished:
            return None
        log, calendar = self.log, self.calendar
        expected = forecast_expected(log, calendar, self.too_early.progress, self.advised)
        kept = (in_oven(self.advised, oven) for oven in log.ovens if oven not in self.foreseen)
        eves = (self.time_of(pulls[-1]) - self.limits.pull_every for pulls in kept if pulls)
        return min([expected, *(time for time in eves if time > calendar.now)])

    @property
    def assumed(self) -> bool:
        """Whether the pulls to come are a guess, since the log has no blank rows."""
        return not self.log.pending and not self.log.finished

    @cached_property
    def posterior(self) -> Posterior:
        data, initial = self.log.measured, self.log.initial
        assert data is not None and initial is not None
        level = self.log.end_point.level(initial)
        return draw_posterior(data, initial, level, self.settings, self.draws)

    def complete(self, pending: Schedule, draws: int | None = None) -> Completions:
        assert self.log.measured is not None
        posterior = self.posterior.select(slice(draws))
        return complete_programme(self.log.measured, self.log.end_point, posterior, pending)

    def draw_lives(self, celsius: float) -> Floats:
        return self.posterior.lives(celsius)[:DRAWS_TO_ADVISE]

    def set_point(self, celsius: float) -> int:
        return round(dict(self.log.origin.set_points).get(celsius, celsius))

    def specimens_left(self, celsius: float) -> int:
        log = self.log
        if not self.assumed:
            return sum(pull.specimens for pull in log.pending if pull.celsius == celsius)
        fullest = max(USUAL_PULLS, *(len(in_oven(log.made, oven)) for oven in log.ovens))
        pulls = max(fullest - len(in_oven(log.made, celsius)), 2)
        return 0 if celsius in log.lives else pulls * log.batch_size

    @cached_property
    def overdue(self) -> Schedule:
        """Pending pulls whose time has passed."""
        return tuple(p for p in self.log.timed if not self.calendar.is_open(self.time_of(p)))

    def _has_pulls_to_come(self, celsius: float) -> bool:
        """Specimens without a time stay spares in an oven that has given its life."""
        needed = celsius not in self.log.lives and self.specimens_left(celsius)
        return bool(needed or in_oven(self.log.timed, celsius))

    def _in_time(self, pull: Pull) -> bool:
        return pull not in self.overdue and self.time_of(pull) <= (self.calendar.until or np.inf)

    @cached_property
    def stocks(self) -> list[Stock]:
        """What can be advised on: an oven needs a foreseen life, or times of its own."""
        log, stocks = self.log, []
        sizes = range(self.limits.min_per_batch or 1, self.limits.max_per_batch + 1)
        for celsius in filter(self._has_pulls_to_come, log.ovens):
            logged, foreseen = in_oven(log.timed, celsius), celsius in self.foreseen
            if not (foreseen or logged):
                continue
            stock = Stock(
                celsius,
                self.set_point(celsius),
                self.calendar.offset(log, celsius),
                self.specimens_left(celsius) if foreseen else sum(p.specimens for p in logged),
                log.batch_size,
                lives=self.draw_lives(celsius) if foreseen else None,
                last_made=max((pull.hours for pull in in_oven(log.made, celsius)), default=0.0),
                logged=logged,
                can_stand=bool(logged)
                and all(self._in_time(pull) and pull.specimens in sizes for pull in logged),
            )
            stocks.append(stock)
        return stocks

    @cached_property
    def advised(self) -> Schedule:
        """An oven in which no life can yet be foreseen keeps to its plan."""
        if self.settled:
            return self.settled
        advice = self.shared.advice
        schedules = (advice[s] if s in advice else self._kept(s.celsius) for s in self.stocks)
        return tuple(sorted(pull for schedule in schedules for pull in schedule))

    def _kept(self, celsius: float) -> Iterable[Pull]:
        """The logged pulls that are in time. The next pull day makes up for one that was missed."""
        offset = self.calendar.offset(self.log, celsius)
        soonest = round(float(self.calendar.pull_days(self.limits.pull_every)[0]) - offset, 6)
        missed = (pull._replace(hours=soonest) for pull in in_oven(self.overdue, celsius))
        pulls = (*missed, *filter(self._in_time, in_oven(self.log.timed, celsius)))
        return {pull.hours: pull for pull in pulls}.values()

    @cached_property
    def planned(self) -> Schedule:
        """The log's own pulls, and the advice for any oven whose specimens have no times."""
        timed = self.log.timed
        untimed = set(filter(self._has_pulls_to_come, self.log.ovens)) - {p.celsius for p in timed}
        if not untimed:
            return timed
        return tuple(sorted([*timed, *(p for p in self.advised if p.celsius in untimed)]))

    @cached_property
    def as_planned(self) -> Completions:
        return self.complete(self.planned)

    @cached_property
    def as_advised(self) -> Completions:
        same = sorted(self.advised) == sorted(self.planned)
        return self.as_planned if same else self.complete(self.advised)

    def time_of(self, pull: Pull) -> float:
        return self.calendar.time_of(self.log, pull)

    def end_of(self, pulls: Schedule) -> float:
        """The programme's time at the last of these pulls, or of those made."""
        return max(map(self.time_of, (*self.log.made, *pulls)), default=0.0)

    @cached_property
    def ovens(self) -> tuple[OvenStatus, ...]:
        return tuple(map(self._oven, self.log.ovens))

    def _oven(self, celsius: float) -> OvenStatus:
        foreseen, advised = celsius in self.foreseen, in_oven(self.advised, celsius)
        left = 0 if self.assumed else self.specimens_left(celsius)
        return OvenStatus(
            celsius,
            offset=self.calendar.offset(self.log, celsius),
            life=central_interval(self.posterior.lives(celsius)) if foreseen else None,
            measured_life=self.log.lives.get(celsius),
            made=in_oven(self.log.made, celsius),
            planned=in_oven(self.planned, celsius),
            advised=advised,
            spare=max(left - sum(pull.specimens for pull in advised), 0),
            chance_of_life=_chance_of_life(self.as_planned.lives_in(celsius)) if foreseen else None,
            chance_as_advised=_chance_of_life(self.as_advised.lives_in(celsius))
            if foreseen
            else None,
        )

    def with_oven(self, pulls: Schedule, start: float, names: Sequence[str]) -> Self:
        """With these pulls advised too, from an oven that is loaded at that time."""
        celsius, origin = pulls[0].celsius, self.log.origin
        loaded = LoggedPull(celsius, None, len(names), (), names=tuple(names))
        origin = replace(origin, pending=(*origin.pending, loaded))
        if origin.started and (day := self.calendar.date(start)):
            origin = replace(origin, started=(*origin.started, (celsius, day)))
        pending = (*self.log.pending, *(LoggedPull(*pull, ()) for pull in pulls))
        log = replace(self.log, origin=origin, pending=pending)
        return replace(self, log=log, settled=self.advised + pulls)

    def as_it_stood(self, time: float, draws: int) -> Self:
        """With the results known then, and bound for the same pulls as now."""
        log = self.calendar.as_it_stood(self.log.with_pending(self.planned), time)
        return replace(self, log=log, calendar=replace(self.calendar, now=time), draws=draws)


def _chance_of_life(lives: Floats) -> float:
    return float(np.mean(~np.isnan(lives)))
