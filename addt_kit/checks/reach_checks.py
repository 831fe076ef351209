"""Plain facts about how far the index reaches beyond the data, and how firmly."""

import math
from collections.abc import Iterator
from functools import partial

from addt_kit.checks.check import Check
from addt_kit.checks.context import Context
from addt_kit.formatting import degrees, fixed, listed, oven, significant, span
from addt_kit.models.humidity import chambers
from addt_kit.models.thermal_index import ThermalIndex

METHODS_APART_CELSIUS = 10.0
_VERY_WIDE_CELSIUS = 50.0
FAR_KELVIN, FAR_TIMES = 80.0, 100.0


def precision(context: Context) -> Iterator[Check]:
    if not ((judged := context.judged) and (interval := judged.interval)):
        return
    check = partial(Check, "very_uncertain", "Precision", statistic=interval.width)
    if interval.width <= _VERY_WIDE_CELSIUS:
        yield check("ok", f"The {judged.noun}'s 95 % interval is {degrees(interval.width)} wide.")
        return
    remedy = "Cooler ovens and more batches would narrow it."
    if context.data is None:
        remedy = "Check each life against its record; more ovens would narrow it."
    extent = f"is {degrees(interval.width, 0)} wide" if interval.width < math.inf else "is open"
    yield check(
        "caution",
        f"The {judged.noun} is very uncertain: its 95 % interval {extent} ({span(*interval)}).",
        f"Do not rate a product on the estimate alone. {remedy}",
        unsettles=True,
    )


def agreement(context: Context) -> Iterator[Check]:
    if not (indices := [result.index for result in context.results.values() if result.index]):
        return
    check = partial(Check, "methods_disagree", "Agreement of methods")
    if len(indices) < 2:
        yield check("untested", "Only one method gave an index.")
        return
    gap = max(index.celsius for index in indices) - min(index.celsius for index in indices)
    if gap <= METHODS_APART_CELSIUS:
        yield check("ok", f"The methods agree within {degrees(gap)}.", statistic=gap)
        return
    each = listed(f"{index.method} {context.signed.shown(index.celsius)}" for index in indices)
    yield check(
        "caution",
        f"The methods disagree by {degrees(gap)}: {each}.",
        "More pulls near the end point, above all in the coolest oven, would bring them together.",
        statistic=gap,
        unsettles=True,
    )


def _past_end_point(index: ThermalIndex) -> dict[str, list[bool]]:
    """For each oven, by name, whether each of its batch means has passed the end point."""
    batches = index.fit.data.batches
    passed = index.fit.direction * (batches.mean - index.threshold) > 0
    return {str(chamber): passed[own].tolist() for chamber, own in chambers(batches).items()}


def end_point_reached(context: Context) -> Iterator[Check]:
    if not context.index:
        return
    ovens = _past_end_point(context.index)
    short = [name for name, passed in ovens.items() if not any(passed)]
    finished = len(ovens) - len(short)
    check = partial(Check, "end_point_beyond_data", "End point reached", statistic=finished)
    has_said_so = len(context.lives) == 1 and "traditional" in context.results
    if not short:
        yield check("ok", "Every oven passed the end point.")
    elif finished > 1 or has_said_so:
        yield check("note", f"The end point was not reached at {listed(short)}.")
    else:
        yield check(
            "caution",
            f"{'Only one oven' if finished else 'No batch'} reached the end point, so the index is "
            "extrapolated in time as well as in temperature, and rests on the shape of the fitted "
            "path.",
            "Continue ageing.",
        )


def first_pull(context: Context) -> Iterator[Check]:
    if not context.index:
        return
    check = partial(Check, "passed_before_first_pull", "First pull")
    if early := [name for name, passed in _past_end_point(context.index).items() if passed[0]]:
        yield check(
            "caution",
            f"At {listed(early)} the end point was passed before the first pull, so no "
            "measurement brackets the life there.",
            "Age new specimens with earlier pulls.",
            unsettles=True,
        )
    else:
        yield check("ok", "No oven had passed the end point by its first pull.")


def extrapolation(context: Context) -> Iterator[Check]:
    if not (judged := context.judged):
        return
    data, coolest = context.data, "the coolest oven"
    ovens = data.ovens.tolist() if data else list(context.lives)
    if judged.method == "traditional" and min(context.lives) > ovens[0]:
        ovens, coolest = list(context.lives), "the coolest oven that gave a life"
    gap = ovens[0] - judged.celsius
    times = judged.hours / float(data.hours.max() if data else max(context.lives.values()))
    check = partial(Check, "extrapolation", "Extrapolation", statistic=gap)
    where = f"{fixed(gap, 0)} K below" if gap > 0 else "at or above"
    text = (
        f"The {judged.noun} lies {where} {coolest}, and the target time is "
        f"{significant(times, 2)} times the longest ageing."
    )
    if gap > FAR_KELVIN or times > FAR_TIMES:
        yield check("caution", f"{text} No test here can show that the line holds so far out.")
    else:
        yield check("note" if gap > 25 else "ok", text)


def service_extrapolation(context: Context) -> Iterator[Check]:
    if context.is_control or not (context.judged and context.service_celsius):
        return
    coolest = float(context.data.ovens[0] if context.data else min(context.lives))
    if (gap := coolest - min(context.service_celsius)) > FAR_KELVIN:
        fact = (
            f"The life at {oven(min(context.service_celsius))} lies {fixed(gap, 0)} K below the "
            "coolest oven. No test here can show that the line holds so far out."
        )
        yield Check("service_extrapolation", "Life in service", "caution", fact, statistic=gap)


def interval_note(context: Context) -> Iterator[Check]:
    if (interval := context.result("parametric").interval) and interval.note:
        yield Check("interval_note", "Parametric interval", "caution", interval.note)


def convergence(context: Context) -> Iterator[Check]:
    if not (fit := context.path_fit):
        return
    check = partial(Check, "not_identified", "Convergence", statistical=True)
    remedy = "Try a simpler path, such as --path exponential, or add pulls."
    if fit.levels_off:
        remedy = "If the property has not begun to level off, use --path power; or add pulls."
    if not fit.converged:
        yield check("caution", "The parametric fit did not converge.", remedy)
    elif not fit.identified:
        fact = "The data do not determine every parameter of the parametric fit."
        yield check("caution", fact, remedy)
    else:
        yield check("ok", "The parametric fit converged, and the data determine its parameters.")
