"""What a joint fit says about humidity: its slope, and the index at other humidities and laws."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from addt_kit.data.batches import Floats
from addt_kit.errors import AddtError
from addt_kit.models.acceleration import humidities
from addt_kit.models.fitting import IntervalOptions, MethodResult
from addt_kit.models.humidity import LAWS, SLOPE, Humid, at_humidity, humid_law
from addt_kit.models.intervals import Interval
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.thermal_index import ThermalIndex

_MOST_HUMIDITIES = 5


@dataclass(frozen=True)
class UnderLaw:
    law: str
    index: ThermalIndex | None  # None where the law has no place for one of the humidities
    aic: float | None

    @property
    def celsius(self) -> float | None:
        return self.index.celsius if self.index else None


@dataclass(frozen=True, eq=False)
class HumidityEffect:
    index: ThermalIndex
    fit: ParametricFit
    law: Humid
    how: IntervalOptions

    @classmethod
    def of(cls, result: MethodResult | None) -> Self | None:
        """None unless the result is an index with humidity as a stress."""
        if not (result and (index := result.index) and (fit := index.fit.with_path)):
            return None
        return cls(index, fit, law, result.how) if (law := humid_law(fit)) else None

    @property
    def tested(self) -> list[float]:
        return humidities(self.fit.data.batches)

    def cannot_tell_laws_apart(self, percent: Floats | None = None) -> bool:
        """At either of only two tested humidities the laws must agree, which proves nothing."""
        asked = [self.law.service_humidity] if percent is None else percent.tolist()
        return len(self.tested) == 2 and set(asked) <= set(self.tested)

    @cached_property
    def slope(self) -> Interval:
        """Of ln life along the law's term. Under Peck's law it is minus the exponent."""
        return self.fit.slope_interval(SLOPE, oven_sd=self.how.oven_sd)

    @cached_property
    def index_at(self) -> dict[float, Interval]:
        """At the service humidity, and at those that were tested."""
        tested, found = self.tested, {}
        shown = tested if len(tested) <= _MOST_HUMIDITIES else [tested[0], tested[-1]]
        for percent in sorted({*shown, self.law.service_humidity}):
            with suppress(AddtError):
                found[percent] = self.how.ask(at_humidity(self.index, percent).confidence_interval)
        return found

    @cached_property
    def under_each_law(self) -> list[UnderLaw]:
        return list(map(self._under, LAWS))

    def _under(self, name: str) -> UnderLaw:
        own = self.fit.specification.with_path(self.fit.path)
        try:
            other = replace(own, acceleration=replace(self.law, law=name))
            fit = self.fit if name == self.law.law else ParametricFit.of(self.fit.data, other)
            return UnderLaw(name, self.index.asked_of(fit), fit.aic)
        except AddtError:
            return UnderLaw(name, None, None)
