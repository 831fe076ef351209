"""Plain facts about how far the index reaches beyond the data, and how firmly."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from addt_kit.data.dataset import AgeingData
from addt_kit.formatting import counted, degrees, fixed, listed, oven, significant, span
from addt_kit.models.diagnostics.check import Check
from addt_kit.models.index import ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.models.parametric import ParametricFit

METHODS_APART_CELSIUS = 10.0
_VERY_WIDE_CELSIUS = 50.0
_FAR_KELVIN, _FAR_TIMES = 80.0, 100.0


def precision(interval: Interval) -> Check:
    check = partial(Check, "very_uncertain", "Precision")
    if interval.width <= _VERY_WIDE_CELSIUS:
        return check("ok", f"The 95 % interval is {degrees(interval.width)} wide.")
    extent = f"is {degrees(interval.width, 0)} wide" if interval.width < math.inf else "is open"
    return check(
        "caution",
        f"The index is very uncertain: its 95 % interval {extent} ({span(*interval)}). Do not "
        "rate a product on the estimate alone. Cooler ovens and more batches would narrow it.",
    )


def agreement(indices: Sequence[ThermalIndex]) -> Check:
    check = partial(Check, "methods_disagree", "Agreement of methods")
    if len(indices) < 2:
        return check("untested", "Only one method gave an index.")
    gap = max(index.celsius for index in indices) - min(index.celsius for index in indices)
    if gap <= METHODS_APART_CELSIUS:
        return check("ok", f"The methods agree within {degrees(gap)}.")
    each = listed(f"{index.method} {degrees(index.celsius)}" for index in indices)
    return check(
        "caution",
        f"The methods disagree by {degrees(gap)}: {each}. More pulls near the end point, above "
        "all in the coolest oven, would bring them together.",
    )


def _past_end_point(index: ThermalIndex) -> dict[float, list[bool]]:
    """For each oven, whether each of its batch means has passed the end point."""
    batches, ovens = index.fit.data.batches, index.fit.data.ovens.tolist()
    passed = index.fit.direction * (batches.mean - index.threshold) > 0
    return {celsius: passed[batches.celsius == celsius].tolist() for celsius in ovens}


def end_point_reached(index: ThermalIndex) -> Check:
    check = partial(Check, "end_point_beyond_data", "End point reached")
    ovens = _past_end_point(index)
    short = [celsius for celsius, passed in ovens.items() if not any(passed)]
    if not short:
        return check("ok", "Every oven passed the end point.")
    if len(short) < len(ovens):
        return check("note", f"The end point was not reached at {listed(map(oven, short))}.")
    return check(
        "caution",
        "No batch reached the end point, so the index is extrapolated in time as well as in "
        "temperature, and rests on the shape of the fitted path. Continue ageing.",
    )


def first_pull(index: ThermalIndex) -> Check:
    check = partial(Check, "passed_before_first_pull", "First pull")
    early = [celsius for celsius, passed in _past_end_point(index).items() if passed[0]]
    if not early:
        return check("ok", "No oven had passed the end point by its first pull.")
    return check(
        "caution",
        f"At {listed(map(oven, early))} the end point was passed before the first pull, so no "
        "measurement brackets the life there. Age new specimens with earlier pulls.",
    )


def extrapolation(index: ThermalIndex) -> Check:
    check = partial(Check, "extrapolation", "Extrapolation")
    data = index.fit.data
    gap, times = data.ovens[0] - index.celsius, index.target_hours / data.hours.max()
    where = (
        f"{fixed(gap, 0)} K below the coolest oven" if gap > 0 else "at or above the coolest oven"
    )
    text = (
        f"The index lies {where}, and the target time is {significant(times, 2)} times the "
        "longest ageing."
    )
    if gap > _FAR_KELVIN or times > _FAR_TIMES:
        return check("caution", f"{text} No test here can show that the line holds so far out.")
    return check("note" if gap > 25 else "ok", text)


def convergence(fit: ParametricFit) -> Check:
    check = partial(Check, "not_identified", "Convergence", statistical=True)
    remedy = "Try a simpler path, such as --path exponential, or add pulls."
    if not fit.converged:
        return check("caution", f"The parametric fit did not converge. {remedy}")
    if not fit.information.identified or len(fit.data.batches) <= len(fit.search.curve.free):
        problem = "The data do not determine every parameter of the parametric fit."
        return check("caution", f"{problem} {remedy}")
    return check("ok", "The parametric fit converged, and the data determine its parameters.")


def traditional_lives(index: ThermalIndex) -> Check:
    lives, title = index.lives, "Traditional lives"
    swapped = [(cool, hot) for cool, hot in pairwise(lives) if lives[hot] >= lives[cool]]
    if swapped:
        pairs = listed(f"{oven(hot)} outlives {oven(cool)}" for cool, hot in swapped)
        message = f"The traditional lives are out of order: {pairs}. Check the ovens' records."
        return Check("lives_out_of_order", title, "caution", message)
    if len(lives) == 2:
        message = (
            f"The traditional line rests on two ovens only ({listed(map(oven, lives))}), so "
            "nothing checks that it is straight."
        )
        return Check("two_ovens", title, "caution", message)
    message = f"Life shortens with temperature across {len(lives)} ovens."
    return Check("lives_out_of_order", title, "ok", message)


def about_the_data(data: AgeingData) -> list[Check]:
    """What the reader of a result must know about its baseline, its censoring and its file."""
    found = [Check("reading", "Reading", "caution", text) for text in data.origin.cautions]
    if data.baseline is not None:
        text = "The baseline is taken as exact, so the intervals omit its uncertainty."
        found.append(Check("stated_baseline", "Baseline", "caution", text))
    elif data.unaged_mean is None:
        text = (
            "There are no unaged specimens, so the initial level is extrapolated from the aged "
            "ones. Add unaged results, or give --baseline."
        )
        found.append(Check("initial_extrapolated", "Baseline", "caution", text))
    if count := int(data.censored.sum()):
        text = (
            f"{counted(count, 'specimen is', 'specimens are')} censored. The parametric method "
            "uses them; the traditional and semiparametric methods leave them out, which can "
            "bias those two."
        )
        found.append(Check("censored", "Censored specimens", "caution", text))
    return found
