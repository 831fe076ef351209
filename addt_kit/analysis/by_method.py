"""One method, run to its index, or to the reason why it has none; and other points on its line."""

import math
from dataclasses import dataclass, replace

from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import NoIndexError, Reason
from addt_kit.models.choice import IntervalOptions, MethodResult, fit_method
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.intervals import Interval

_STANDARD_HOURS = (20_000.0, 60_000.0, 100_000.0)


def estimate(
    method: str, data: AgeingData, settings: Settings, hours: float | None = None
) -> MethodResult | None:
    """Fit, and ask for the index at `hours`. None if the settings leave this method out."""
    if method not in settings.methods:
        return None
    settings.specification().acceleration.require_suited(data.batches)
    fit, hours = None, hours or settings.headline_hours()
    try:
        fit = fit_method(method, data, settings.specification())
        index = fit.thermal_index(settings.retention, hours, limit=settings.limit)
    except NoIndexError as error:
        return MethodResult(method, fit, reason=Reason.of(error))
    index = replace(index, oven_sd=settings.oven_sd)
    kind = settings.interval if method == "parametric" else None
    return MethodResult(
        method, fit, index, interval_options=IntervalOptions(kind, settings.seed, settings.oven_sd)
    )


@dataclass(frozen=True)
class Readings:
    """Other points on one method's line, with their intervals."""

    method: str
    index_at: dict[float, Interval]  # by hours
    life_at: dict[float, Interval]  # by °C
    acceleration: dict[float, Interval]  # of each oven, against service at the index


def read_line(index: ThermalIndex, how: IntervalOptions, settings: Settings) -> Readings:
    times = [index.at(hours) for hours in sorted({*_STANDARD_HOURS, index.target_hours})]
    nearby = [10.0 * math.floor(index.celsius / 10) + step for step in (-10, 0, 10, 20)]
    service = settings.service_celsius or [celsius for celsius in nearby if celsius > -250]
    ovens = index.fit.data.ovens.tolist()
    return Readings(
        index.method,
        {t.target_hours: how.ask(t.confidence_interval) for t in times if t.celsius < math.inf},
        {celsius: how.ask(index.life_interval, celsius) for celsius in service},
        {oven: how.ask(index.acceleration_factor, oven, index.celsius) for oven in ovens},
    )
