"""Checks on humidity as a second stress. Without it they yield nothing."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from addt_kit.checks.check import Check
from addt_kit.checks.context import Context
from addt_kit.checks.path import PLAUSIBLE_AIC
from addt_kit.data.dataset import Floats, Mask
from addt_kit.formatting import degrees, fixed, span
from addt_kit.models.humidity import HumidityEffect
from addt_kit.models.stresses import LAWS, relative_humidity

_CONTROL_OF_HUMIDITY = 3.0  # % RH; a chamber holds no better


def beyond_tested(percent: Floats, tested: Sequence[float]) -> Mask:
    """Return which humidities lie clearly outside those that were tested."""
    return (percent < tested[0] - _CONTROL_OF_HUMIDITY) | (
        percent > tested[-1] + _CONTROL_OF_HUMIDITY
    )


def tested_range(tested: Sequence[float]) -> str:
    """Put the range of the tested humidities in words."""
    return f"the {round(tested[0], 1):g} to {relative_humidity(tested[-1])} that were tested"


def second_stress(context: Context) -> Iterator[Check]:
    """Check humidity's effect, its service value and its law."""
    if effect := HumidityEffect.from_result(context.result("parametric")):
        yield from (_direction(effect), _reach(effect), _choice_of_law(effect))


def _direction(effect: HumidityEffect) -> Check:
    """Check that life is shorter at a higher humidity."""
    check = partial(Check, "humidity_effect", "Effect of humidity", statistical=True)
    lower, upper = effect.slope
    if upper < 0:
        return check("ok", "Life is shorter at a higher humidity.")
    if lower <= 0:
        return check("note", "The data show no clear effect of humidity.")
    return check(
        "caution",
        "The material lasts longer at a higher humidity, which is unusual.",
        "Check that the column is relative humidity, and whether wet specimens were dried before "
        "they were tested.",
    )


def _reach(effect: HumidityEffect) -> Check:
    """Check that the service humidity lies among those tested."""
    check = partial(Check, "humidity_extrapolated", "Humidity tested")
    service, tested = effect.law.service_humidity, tested_range(effect.tested)
    if not beyond_tested(np.array([service]), effect.tested).any():
        return check("ok", f"The service humidity lies within {tested}.")
    return check(
        "caution",
        f"The service humidity of {relative_humidity(service)} lies outside {tested}, so the index "
        "rests on the humidity law alone.",
        "Age specimens nearer to that humidity.",
    )


def _choice_of_law(effect: HumidityEffect) -> Check:
    """Check whether another law of humidity fits better, or gives another index."""
    check = partial(Check, "humidity_law", "Choice of humidity law", statistical=True)
    if effect.cannot_tell_laws_apart():
        return check(
            "note", "At one of only two tested humidities, every law gives the same index."
        )
    fitted = {other.law: (other.aic, other.celsius) for other in effect.under_each_law}
    known = {law: (aic, ti) for law, (aic, ti) in fitted.items() if aic and ti is not None}
    best, own = min(known, key=known.__getitem__), LAWS[effect.law.law].label
    if (behind := effect.fit.aic - known[best][0]) > PLAUSIBLE_AIC:
        return check(
            "caution",
            f"The data fit {LAWS[best].label} much better than {own} (AIC lower by "
            f"{fixed(behind)}), and under it the index is {degrees(known[best][1])}.",
            f"Consider --humidity-law {best}.",
        )
    close = [ti for aic, ti in known.values() if aic <= known[best][0] + PLAUSIBLE_AIC]
    lower, upper = effect.index_at[effect.law.service_humidity]
    start = f"Humidity laws that fit about equally well give {span(min(close), max(close))}"
    if lower <= min(close) and max(close) <= upper:
        return check("ok", f"{start}, inside the limits.")
    return check(
        "caution",
        f"{start}. That reaches outside the limits, which take {own} as true.",
        "Age specimens nearer to the service humidity.",
    )
