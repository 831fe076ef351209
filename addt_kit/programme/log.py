"""One material's log: the batches measured, the specimens still in the ovens, and their dates."""

import datetime
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from addt_kit.data.batches import Batches, Floats, Mask
from addt_kit.data.dataset import AgeingData
from addt_kit.data.origin import LoggedPull, Origin, TooEarlyError
from addt_kit.errors import InputError, NoIndexError
from addt_kit.models.base import measured_only
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.traditional import fit_traditional
from addt_kit.planning.plan import Pull, aged_pulls

_MOST_BATCHES = 400


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    end_point: EndPoint
    origin: Origin
    batches: Batches
    pending: tuple[LoggedPull, ...]
    data: AgeingData | None  # None until two ovens have results

    @classmethod
    def of(cls, name: str, data: AgeingData, end: EndPoint) -> Self:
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
    def begun(cls, name: str, refusal: TooEarlyError) -> Self:
        """From what the reader had found when it refused a log as too young."""
        end, origin = EndPoint.define(None, None, None), refusal.origin
        return cls(name, end, origin, refusal.batches, origin.pending, None)

    @cached_property
    def measured(self) -> AgeingData | None:
        """The specimens that the standard's method can use."""
        with suppress(NoIndexError):
            return measured_only(self.data) if self.data else None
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
        found = {oven: midnight(day) for oven, day in self.origin.started}
        for pull in sorted(self.origin.dated, key=lambda each: each.hours or 0):
            if pull.date and pull.hours:
                found[pull.celsius] = midnight(pull.date) - datetime.timedelta(hours=pull.hours)
        return found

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
        columns = {each.name: getattr(self.batches, each.name) for each in fields(Batches)}
        batches = Batches(**{name: a[keep] for name, a in columns.items() if a is not None})
        if self.data and len(np.unique(batches.celsius[batches.aged])) > 1:
            data = self.data.select(known(self.data.celsius, self.data.hours))
        pending = (*(LoggedPull(*pull, ()) for pull in later), *self.pending)
        return replace(self, batches=batches, pending=pending, data=data)

    def with_pending(self, pulls: Iterable[Pull]) -> Self:
        return replace(self, pending=tuple(LoggedPull(*pull, ()) for pull in pulls))


def in_oven(pulls: Iterable[Pull], celsius: float) -> tuple[Pull, ...]:
    return tuple(sorted(pull for pull in pulls if pull.celsius == celsius))


def midnight(day: datetime.date) -> datetime.datetime:
    return datetime.datetime(day.year, day.month, day.day)
