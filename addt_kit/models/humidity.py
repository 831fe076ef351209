"""What a joint fit says about humidity: its slope, and the index at other humidities and laws."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from addt_kit.data.dataset import Floats
from addt_kit.errors import AddtError
from addt_kit.models.choice import IntervalOptions, MethodResult
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.stresses import LAWS, SLOPE, HumidityModel, humidities

_MOST_HUMIDITIES = 5


def humid_law(fit: Fit | None) -> HumidityModel | None:
    """Return the fit's law, if humidity is among its stresses."""
    law = fit.search.curve.acceleration if isinstance(fit, ParametricFit) else None
    return law if isinstance(law, HumidityModel) else None


def fit_at_humidity(fit: Fit, percent: float | None) -> Fit:
    """Return the same estimates, in service at another humidity."""
    if percent is not None and isinstance(fit, ParametricFit) and humid_law(fit):
        return fit.in_service(service_humidity=percent)
    return fit


def at_humidity(index: ThermalIndex, percent: float | None) -> ThermalIndex:
    """Return the same index, in service at another humidity."""
    fit = fit_at_humidity(index.fit, percent)
    return index if fit is index.fit else index.for_fit(fit)


@dataclass(frozen=True)
class LawIndex:
    """The index and the AIC under one law of humidity."""

    law: str
    index: ThermalIndex | None  # None where the law has no place for one of the humidities
    aic: float | None

    @property
    def celsius(self) -> float | None:
        return self.index.celsius if self.index else None


@dataclass(frozen=True, eq=False)
class HumidityEffect:
    """A parametric index in which humidity is the second stress."""

    index: ThermalIndex
    fit: ParametricFit
    law: HumidityModel
    interval_options: IntervalOptions

    @classmethod
    def from_result(cls, result: MethodResult | None) -> Self | None:
        """Return None unless the result is an index with humidity as a stress."""
        if not (result and (index := result.index) and isinstance(fit := index.fit, ParametricFit)):
            return None
        return cls(index, fit, law, result.interval_options) if (law := humid_law(fit)) else None

    @property
    def tested(self) -> list[float]:
        return humidities(self.fit.data.batches)

    def cannot_tell_laws_apart(self, percent: Floats | None = None) -> bool:
        """Return whether only the two tested humidities are asked about, where all laws agree."""
        asked = [self.law.service_humidity] if percent is None else percent.tolist()
        return len(self.tested) == 2 and set(asked) <= set(self.tested)

    @cached_property
    def slope(self) -> Interval:
        """The slope of ln life along the law's term: under Peck's law, minus the exponent."""
        return self.fit.slope_interval(SLOPE, oven_sd=self.interval_options.oven_sd)

    @cached_property
    def index_at(self) -> dict[float, Interval]:
        """The index at the service humidity, and at those that were tested."""
        tested, intervals = self.tested, {}
        shown = tested if len(tested) <= _MOST_HUMIDITIES else [tested[0], tested[-1]]
        for percent in sorted({*shown, self.law.service_humidity}):
            with suppress(AddtError):
                intervals[percent] = self.interval_options.ask(
                    at_humidity(self.index, percent).confidence_interval
                )
        return intervals

    @cached_property
    def under_each_law(self) -> list[LawIndex]:
        return list(map(self._fit_law, LAWS))

    def _fit_law(self, name: str) -> LawIndex:
        """Refit the same path under the humidity law of this name."""
        own = self.fit.specification.with_path(self.fit.path)
        try:
            other = replace(own, acceleration=replace(self.law, law=name))
            fit = (
                self.fit
                if name == self.law.law
                else ParametricFit.from_specification(self.fit.data, other)
            )
            return LawIndex(name, self.index.for_fit(fit), fit.aic)
        except AddtError:
            return LawIndex(name, None, None)
