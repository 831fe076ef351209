"""Whether a log shows enough degradation for a forecast, and if not, when it may."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from addt_kit.data.dataset import AgeingData
from addt_kit.errors import NoIndexError, Reason
from addt_kit.formatting import fixed, oven
from addt_kit.models import trend
from addt_kit.models.base import NO_EFFECT_OF_TEMPERATURE, NO_PULL_IN_TIME, NOT_ACCELERATED
from addt_kit.models.parametric import fit_parametric
from addt_kit.models.traditional import fit_traditional
from addt_kit.planning.plan import Pull
from addt_kit.programme.calendar import HOURS_PER_MONTH, Calendar
from addt_kit.programme.log import Log, in_oven

_NEEDED = (0.5, 0.2)  # of the way to the end point, in the leading oven and in a second one
_UNDER_WAY = 0.25
_NO_LINE = (NO_EFFECT_OF_TEMPERATURE, NO_PULL_IN_TIME, NOT_ACCELERATED)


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
