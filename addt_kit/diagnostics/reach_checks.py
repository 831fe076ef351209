"""Plain facts about how far the index reaches beyond the data, and how firmly."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from addt_kit.diagnostics.check import Check
from addt_kit.diagnostics.context import Context
from addt_kit.formatting import counted, degrees, fixed, listed, oven, significant, span
from addt_kit.models.index import ThermalIndex

METHODS_APART_CELSIUS = 10.0
_VERY_WIDE_CELSIUS = 50.0
_FAR_KELVIN, _FAR_TIMES = 80.0, 100.0


def precision(context: Context) -> Iterator[Check]:
    if not (interval := context.interval):
        return
    check = partial(Check, "very_uncertain", "Precision", statistic=interval.width)
    if interval.width <= _VERY_WIDE_CELSIUS:
        yield check("ok", f"The 95 % interval is {degrees(interval.width)} wide.")
        return
    extent = f"is {degrees(interval.width, 0)} wide" if interval.width < math.inf else "is open"
    yield check(
        "caution",
        f"The index is very uncertain: its 95 % interval {extent} ({span(*interval)}).",
        "Do not rate a product on the estimate alone. Cooler ovens and more batches would narrow "
        "it.",
    )


def agreement(context: Context) -> Iterator[Check]:
    if not context.interval:
        return
    check = partial(Check, "methods_disagree", "Agreement of methods")
    indices = [result.index for result in context.results.values() if result.index]
    if len(indices) < 2:
        yield check("untested", "Only one method gave an index.")
        return
    gap = max(index.celsius for index in indices) - min(index.celsius for index in indices)
    if gap <= METHODS_APART_CELSIUS:
        yield check("ok", f"The methods agree within {degrees(gap)}.", statistic=gap)
        return
    each = listed(f"{index.method} {degrees(index.celsius)}" for index in indices)
    yield check(
        "caution",
        f"The methods disagree by {degrees(gap)}: {each}.",
        "More pulls near the end point, above all in the coolest oven, would bring them together.",
        statistic=gap,
    )


def _past_end_point(index: ThermalIndex) -> dict[float, list[bool]]:
    """For each oven, whether each of its batch means has passed the end point."""
    batches, ovens = index.fit.data.batches, index.fit.data.ovens.tolist()
    passed = index.fit.direction * (batches.mean - index.threshold) > 0
    return {celsius: passed[batches.celsius == celsius].tolist() for celsius in ovens}


def end_point_reached(context: Context) -> Iterator[Check]:
    if not (context.index and context.interval):
        return
    check = partial(Check, "end_point_beyond_data", "End point reached")
    ovens = _past_end_point(context.index)
    short = [celsius for celsius, passed in ovens.items() if not any(passed)]
    if not short:
        yield check("ok", "Every oven passed the end point.")
    elif len(short) < len(ovens):
        yield check("note", f"The end point was not reached at {listed(map(oven, short))}.")
    else:
        yield check(
            "caution",
            "No batch reached the end point, so the index is extrapolated in time as well as in "
            "temperature, and rests on the shape of the fitted path.",
            "Continue ageing.",
        )


def first_pull(context: Context) -> Iterator[Check]:
    if not context.index:
        return
    check = partial(Check, "passed_before_first_pull", "First pull")
    if early := [c for c, passed in _past_end_point(context.index).items() if passed[0]]:
        yield check(
            "caution",
            f"At {listed(map(oven, early))} the end point was passed before the first pull, so no "
            "measurement brackets the life there.",
            "Age new specimens with earlier pulls.",
        )
    else:
        yield check("ok", "No oven had passed the end point by its first pull.")


def extrapolation(context: Context) -> Iterator[Check]:
    if not ((index := context.index) and context.interval):
        return
    data = index.fit.data
    gap, times = float(data.ovens[0] - index.celsius), index.target_hours / data.hours.max()
    check = partial(Check, "extrapolation", "Extrapolation", statistic=gap)
    where = (
        f"{fixed(gap, 0)} K below the coolest oven" if gap > 0 else "at or above the coolest oven"
    )
    text = (
        f"The index lies {where}, and the target time is {significant(times, 2)} times the "
        "longest ageing."
    )
    if gap > _FAR_KELVIN or times > _FAR_TIMES:
        yield check("caution", f"{text} No test here can show that the line holds so far out.")
    else:
        yield check("note" if gap > 25 else "ok", text)


def traditional_lives(context: Context) -> Iterator[Check]:
    if not (index := context.result("traditional").index):
        return
    lives, title = index.lives, "Traditional lives"
    if swapped := [(cool, hot) for cool, hot in pairwise(lives) if lives[hot] >= lives[cool]]:
        pairs = listed(f"{oven(hot)} outlives {oven(cool)}" for cool, hot in swapped)
        fact = f"The traditional lives are out of order: {pairs}."
        yield Check("lives_out_of_order", title, "caution", fact, "Check the ovens' records.")
    elif len(lives) == 2:
        fact = (
            f"The traditional line rests on two ovens only ({listed(map(oven, lives))}), so "
            "nothing checks that it is straight."
        )
        yield Check("two_ovens", title, "caution", fact)
    else:
        fact = f"Life shortens with temperature across {len(lives)} ovens."
        yield Check("lives_out_of_order", title, "ok", fact)


def interval_note(context: Context) -> Iterator[Check]:
    if (interval := context.result("parametric").interval) and interval.note:
        yield Check("interval_note", "Parametric interval", "caution", interval.note)


def convergence(context: Context) -> Iterator[Check]:
    if not (fit := context.path_fit):
        return
    check = partial(Check, "not_identified", "Convergence", statistical=True)
    remedy = "Try a simpler path, such as --path exponential, or add pulls."
    if not fit.converged:
        yield check("caution", "The parametric fit did not converge.", remedy)
    elif not fit.identified:
        fact = "The data do not determine every parameter of the parametric fit."
        yield check("caution", fact, remedy)
    else:
        yield check("ok", "The parametric fit converged, and the data determine its parameters.")


def about_the_data(context: Context) -> Iterator[Check]:
    """What the reader of a result must know about its baseline, its censoring and its file."""
    data = context.data
    for text in data.origin.cautions:
        yield Check("reading", "Reading", "caution", text)
    if data.baseline is not None:
        fact = "The baseline is taken as exact, so the intervals omit its uncertainty."
        yield Check("stated_baseline", "Baseline", "caution", fact)
    elif data.unaged_mean is None:
        yield Check(
            "initial_extrapolated",
            "Baseline",
            "caution",
            "There are no unaged specimens, so the initial level is extrapolated from the aged "
            "ones.",
            "Add unaged results, or give --baseline.",
        )
    if count := int(data.censored.sum()):
        fact = (
            f"{counted(count, 'specimen is', 'specimens are')} censored. The parametric method "
            "uses them; the traditional and semiparametric methods leave them out, which can "
            "bias those two."
        )
        rows = tuple(data.rows[data.censored].tolist())
        yield Check("censored", "Censored specimens", "caution", fact, statistic=count, rows=rows)
