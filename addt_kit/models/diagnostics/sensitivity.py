"""How the parametric index moves with the path, and with each oven left out."""

import math
from dataclasses import dataclass
from functools import partial

from addt_kit.errors import AddtError, NoIndexError
from addt_kit.formatting import degrees, fixed, oven, span
from addt_kit.models.diagnostics.check import Check
from addt_kit.models.index import ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.models.parametric import ParametricFit, fit_every_path, fit_parametric

PLAUSIBLE_AIC = 10.0
_MOST_OVENS_LEFT_OUT = 12


@dataclass(frozen=True)
class UnderPath:
    path: str
    celsius: float | None
    aic: float
    converged: bool


def _index(fit: ParametricFit, like: ThermalIndex) -> float | None:
    end = like.end_point
    try:
        limit = end.limit if end.retention is None else None
        return fit.thermal_index(end.retention, like.target_hours, limit=limit).celsius
    except NoIndexError:
        return None


def under_each_path(fit: ParametricFit, like: ThermalIndex, shape: float | None) -> list[UnderPath]:
    independent = not fit.search.likelihood.estimates_rho
    others = fit_every_path(fit.data, shape=shape, errors=fit.errors, independent=independent)
    fits = (fit if other.path == fit.path else other for other in others)
    return [UnderPath(each.path, _index(each, like), each.aic, each.converged) for each in fits]


def without_each_oven(fit: ParametricFit, like: ThermalIndex) -> dict[float, float | None]:
    data, found = fit.data, dict[float, float | None]()
    if not 3 <= len(data.ovens) <= _MOST_OVENS_LEFT_OUT:
        return found
    for celsius in data.ovens.tolist():
        try:
            refit = fit_parametric(
                data.select(data.celsius != celsius),
                path=fit.path,
                shape=fit.search.curve.path.shape,
                errors=fit.errors,
                independent=not fit.search.likelihood.estimates_rho,
            )
            found[celsius] = _index(refit, like)
        except AddtError:
            found[celsius] = None
    return found


def path_spread(paths: list[UnderPath], used: str, interval: Interval, is_headline: bool) -> Check:
    check = partial(Check, "path_spread", "Choice of path", statistical=True)
    best = min(paths, key=lambda each: each.aic)
    mine = next(each for each in paths if each.path == used)
    close = [each.celsius for each in paths if each.aic <= best.aic + PLAUSIBLE_AIC]
    values = [celsius for celsius in close if celsius is not None]
    outside = [v for v in close if v is None or not interval.lower <= v <= interval.upper]
    if mine.aic > best.aic + PLAUSIBLE_AIC:
        gives = "no index" if best.celsius is None else degrees(best.celsius)
        return check(
            "caution" if is_headline and best.celsius in outside else "note",
            f"The {best.path} path fits much better than the {used} path (AIC lower by "
            f"{fixed(mine.aic - best.aic)}) and gives {gives}. Consider --path {best.path}.",
        )
    if len(close) == 1:
        return check("ok", f"No other path fits within {PLAUSIBLE_AIC:g} of the {used} path's AIC.")
    low, high = min(values), max(values)
    found = degrees(low) if fixed(low) == fixed(high) else span(low, high)
    start = f"Paths within {PLAUSIBLE_AIC:g} of the best AIC give {found}"
    if None in close:
        return check("note", f"{start}, and one levels off before the end point.")
    if outside:
        return check("note", f"{start}, which reaches outside the parametric interval.")
    return check("ok", f"{start}, inside the parametric interval.")


def oven_influence(left_out: dict[float, float | None], interval: Interval) -> Check:
    check = partial(Check, "oven_influence", "Each oven left out", statistical=True)
    if not left_out:
        return check("untested", f"This needs from 3 to {_MOST_OVENS_LEFT_OUT} ovens.")

    def shift(celsius: float) -> float:
        found = left_out[celsius]
        return math.inf if found is None else abs(found - interval.estimate)

    worst = max(left_out, key=shift)
    found = left_out[worst]
    if found is None:
        return check("note", f"Without the {oven(worst)} oven there is no parametric index.")
    inside = interval.lower <= found <= interval.upper
    return check(
        "ok" if inside else "note",
        f"The {oven(worst)} oven matters most: without it the parametric index is "
        f"{degrees(found)}, {'inside' if inside else 'outside'} the interval.",
    )
