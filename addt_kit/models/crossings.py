"""Repeated measurements as times to failure: when each specimen crossed the end point.

Once failed specimens leave a test, its later means are of the survivors, and flatter the material.
"""

import math

import numpy as np

from addt_kit.data.dataset import AgeingData, Ints, Mask
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError
from addt_kit.models import trend
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.stresses import humidities

_LEAST_REMOVED = 2  # one specimen may be lost by chance
_LEAST_FAILURES, _LEAST_OVENS = 3, 2  # that a regression needs


def aged_paths(data: AgeingData) -> list[Ints]:
    """Return the entries of each specimen that was in an oven, in the order of their times."""
    return [path for path in data.repeats.paths if data.aged[path[-1]]] if data.repeats else []


def left_early(data: AgeingData) -> Mask:
    """Return whether each of `aged_paths` ends before its oven's last reading."""
    assert data.repeats is not None
    last = [path[-1] for path in aged_paths(data)]
    oven, latest = data.repeats.oven[data.repeats.specimen[last]], np.zeros(len(last))
    np.maximum.at(latest, oven, data.hours[last])
    return np.less(data.hours[last], latest[oven])


def _require_names(data: AgeingData) -> None:
    if data.repeats is None:
        raise InputError(
            f"{data.name}: no specimen's name recurs in its oven, so nothing shows which results "
            "are of one specimen. Add a column headed Specimen, or leave out --kind."
        )


def interpolate_crossings(
    data: AgeingData, retention: float | None = None, limit: float | None = None
) -> FailureData:
    """Return each specimen's time to the end point, on a straight line between two readings.

    One that has not crossed is still running at its last reading.
    """
    _require_names(data)
    if len(humidities(data.batches)) > 1:
        raise InputError("Times to failure take one humidity. Choose it with --where.")
    end, judged = EndPoint.define(retention, limit, data.baseline), data.for_end_point(limit)
    initial = judged.unaged_mean
    if end.share and (initial is None or trend.starts_at_zero(judged)):
        raise InputError(
            f"{data.name}: a retention needs each specimen's reading at 0 h, above zero. Add "
            "those, or give --baseline or --limit."
        )
    level = end.level(initial or 0.0)
    sign = trend.direction(judged.batches) if initial is None else np.sign(level - initial)
    beyond, hours = sign * (judged.response - level), data.hours
    if not sign or (beyond[~data.aged] >= 0).any():
        raise InputError(
            f"{data.name}: the specimens do not all start short of the end point and move towards "
            "it. Check --limit or --baseline, and their unit."
        )
    entries, times = [], []
    for path in aged_paths(data):
        step = int(np.argmax(beyond[path] >= 0))
        pair = path[step - 1 : step + 1]
        if beyond[path[step]] < 0:
            step, after, by = -1, hours[path[-1]], math.inf
        elif step == 0:
            after, by = 0.0, hours[path[0]]
        elif data.censored[pair].any():
            after, by = hours[pair]
        else:
            after = by = np.interp(0, beyond[pair], hours[pair])
        entries.append(path[step])
        times.append((after, by))
    after_hours, by_hours = np.array(times).T
    texts = {name: getattr(data, name) for name in ("names", "remarks", "columns", "sheets")}
    return FailureData(
        data.celsius[entries],
        after_hours,
        by_hours,
        data.rows[entries],
        data.name,
        data.origin,
        **{name: None if column is None else column[entries] for name, column in texts.items()},
        response_name=data.response_name,
        response_unit=data.response_unit,
        end_point=(end.retention, end.limit),
        readings=data,
    )


def choose_readings_or_crossings(
    data: AgeingData, retention: float | None, limit: float | None
) -> AgeingData | FailureData:
    """Return the crossings if they were asked for, or if specimens left once they had failed."""
    if data.stated_kind == "failure-times":
        return interpolate_crossings(data, retention, limit)
    if data.stated_kind == "repeated":
        _require_names(data)
    if not data.repeated or (left := left_early(data)).sum() < _LEAST_REMOVED:
        return data
    try:
        crossings = interpolate_crossings(data, retention, limit)
    except InputError:  # the fit of the readings gives its own reason, and a check warns
        return data
    failed = crossings.failed
    fits = failed.sum() >= _LEAST_FAILURES and len(set(crossings.celsius[failed])) >= _LEAST_OVENS
    return crossings if fits and (left & failed).sum() >= _LEAST_REMOVED else data
