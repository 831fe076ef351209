"""One method, run to its index and interval, or to the reason why it has none."""

import math
from dataclasses import dataclass
from typing import Any

from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import NoIndexError
from addt_kit.models.fitting import MethodResult as MethodResult
from addt_kit.models.fitting import fit_by
from addt_kit.models.index import ThermalIndex, acceleration
from addt_kit.models.intervals import Interval

_STANDARD_HOURS = (20_000.0, 60_000.0, 100_000.0)


def interval_options(method: str, settings: Settings) -> dict[str, Any]:
    return {"method": settings.interval if method == "parametric" else None, "rng": settings.seed}


def estimate(
    method: str, data: AgeingData, settings: Settings, hours: float | None = None
) -> MethodResult | None:
    """Fit, ask for the index at `hours`, and ask that for its intervals. None if the settings
    leave this method out."""
    if method not in settings.methods:
        return None
    fit, hours = None, hours or settings.headline_hours()
    try:
        fit = fit_by(method, data, settings.specification())
        index = fit.thermal_index(settings.retention, hours, limit=settings.limit)
    except NoIndexError as error:
        return MethodResult(method, fit, reason=str(error))
    how = interval_options(method, settings)
    interval, lower_limit = index.confidence_interval(**how), index.lower_limit(**how)
    return MethodResult(
        method, fit, index, interval, lower_limit, index.activation_energy_ev(**how)
    )


@dataclass(frozen=True)
class Readings:
    """Other points on one method's line, with their intervals."""

    index_at: dict[float, Interval]  # by hours
    life_at: dict[float, Interval]  # by °C
    acceleration: dict[float, Interval]  # of each oven, against service at the index


def read_line(index: ThermalIndex, settings: Settings) -> Readings:
    how = interval_options(index.method, settings)
    times = [index.at(hours) for hours in sorted({*_STANDARD_HOURS, index.target_hours})]
    nearby = [10.0 * math.floor(index.celsius / 10) + step for step in (-10, 0, 10, 20)]
    service = settings.service_celsius or [celsius for celsius in nearby if celsius > -250]
    ovens = index.fit.data.ovens.tolist()
    slope = index.uncertainty(**how).slope(0.95)
    return Readings(
        {t.target_hours: t.confidence_interval(**how) for t in times if t.celsius < math.inf},
        {celsius: index.life_interval(celsius, **how) for celsius in service},
        {oven: acceleration(slope, oven, index.celsius) for oven in ovens},
    )
