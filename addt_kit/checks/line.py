"""Checks on the Arrhenius line: how far it reaches beyond the data, and whether it is straight.

Four ovens cannot tell a bend from errors in their temperatures. A bend that would put the figure
too high is therefore judged against the batches' scatter alone, and names both explanations. Any
other departure is a caution only if oven error cannot explain it.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from addt_kit.checks.check import SERIOUS_P, TOO_FEW, Check
from addt_kit.checks.context import MOST_OVENS_LEFT_OUT, Context
from addt_kit.formatting import as_given, degrees, fixed, listed, oven, p_value, significant, span
from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.oven_error import OvenScatter
from addt_kit.models.stresses import chambers
from addt_kit.models.tangent import added_coefficient, f_test_added_terms

METHODS_APART_CELSIUS = 10.0
_VERY_WIDE_CELSIUS = 50.0
FAR_KELVIN, FAR_TIMES = 80.0, 100.0
TWO_OVENS = "Two ovens always lie on a line, so the law cannot be tested."


def precision(context: Context) -> Iterator[Check]:
    """Check the width of the figure's interval."""
    if not ((figure := context.figure) and (interval := figure.interval)):
        return
    check = partial(Check, "very_uncertain", "Precision", statistic=interval.width)
    if interval.width <= _VERY_WIDE_CELSIUS:
        yield check("ok", f"The {figure.noun}'s 95 % interval is {degrees(interval.width)} wide.")
        return
    remedy = "Cooler ovens and more batches would narrow it."
    if context.failures:
        remedy = "More failures, above all in the cooler ovens, would narrow it."
    elif context.data is None:
        remedy = "Check each life against its record; more ovens would narrow it."
    extent = f"is {degrees(interval.width, 0)} wide" if interval.width < math.inf else "is open"
    yield check(
        "caution",
        f"The {figure.noun} is very uncertain: its 95 % interval {extent} ({span(*interval)}).",
        f"Do not rate a product on the estimate alone. {remedy}",
        unsettles=True,
    )


def agreement(context: Context) -> Iterator[Check]:
    """Check how far apart the methods' indices lie."""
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
    figures = listed(f"{index.method} {context.headline.shown(index.celsius)}" for index in indices)
    yield check(
        "caution",
        f"The methods disagree by {degrees(gap)}: {figures}.",
        "More pulls near the end point, above all in the coolest oven, would bring them together.",
        statistic=gap,
        unsettles=True,
    )


def _past_end_point(index: ThermalIndex) -> dict[str, list[bool]]:
    """For each oven, by name, whether each of its batch means has passed the end point."""
    batches = index.fit.data.batches
    passed = index.fit.batches_past(index.end_point)
    return {str(chamber): passed[own].tolist() for chamber, own in chambers(batches).items()}


def end_point_reached(context: Context) -> Iterator[Check]:
    """Check that at least two ovens passed the end point."""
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
    """Check that no oven had passed the end point by its first pull."""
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
    """Check how far the figure lies beyond the test, in temperature and in time."""
    if not (figure := context.figure):
        return
    ovens, coolest = context.ovens, "the coolest oven"
    if (fit := context.life_fit) and fit.line_ovens[0] > ovens[0]:
        ovens, coolest = fit.line_ovens, "the coolest oven with a failure"
    if figure.method == "traditional" and min(context.lives) > ovens[0]:
        ovens, coolest = list(context.lives), "the coolest oven that gave a life"
    gap = ovens[0] - figure.celsius
    times = figure.hours / context.longest_hours
    check = partial(Check, "extrapolation", "Extrapolation", statistic=gap)
    where = f"{fixed(gap, 0)} K below" if gap > 0 else "at or above"
    text = (
        f"The {figure.noun} lies {where} {coolest}, and the target time is "
        f"{significant(times, 2)} times the longest ageing."
    )
    if gap > FAR_KELVIN or times > FAR_TIMES:
        yield check("caution", f"{text} No test here can show that the line holds so far out.")
    else:
        yield check("note" if gap > 25 else "ok", text)


def service_extrapolation(context: Context) -> Iterator[Check]:
    """Check how far the coolest service temperature lies below the ovens."""
    if context.is_control or not (context.figure and context.service_celsius):
        return
    coolest = context.life_fit.line_ovens[0] if context.life_fit else context.ovens[0]
    if (gap := coolest - min(context.service_celsius)) > FAR_KELVIN:
        fact = (
            f"The life at {oven(min(context.service_celsius))} lies {fixed(gap, 0)} K below the "
            "coolest oven. No test here can show that the line holds so far out."
        )
        yield Check("service_extrapolation", "Life in service", "caution", fact, statistic=gap)


def order_of_lives(context: Context) -> Iterator[Check]:
    """Check that there are three lives or more, and that they shorten with heat."""
    lives, kind = context.lives, "median" if context.failures else "traditional"
    title = f"{kind.capitalize()} lives"
    if context.data and "traditional" not in context.results:
        return
    if swapped := [(cool, hot) for cool, hot in pairwise(lives) if lives[hot] >= lives[cool]]:
        pairs = listed(f"{oven(hot)} outlives {oven(cool)}" for cool, hot in swapped)
        fact = f"The {kind} lives are out of order: {pairs}."
        remedy = "Check the ovens' records."
        yield Check("lives_out_of_order", title, "caution", fact, remedy, unsettles=True)
    elif (fit := context.life_fit) and len(fit.line_ovens) == 2:
        fact = (
            f"Specimens failed in two ovens only ({listed(map(oven, fit.line_ovens))}), so "
            "nothing checks that the line is straight."
        )
        yield Check("two_ovens", title, "caution", fact)
    elif context.failures and len(lives) < 3:
        return
    elif len(lives) == 2:
        fact = (
            f"The traditional line rests on two ovens only ({listed(map(oven, lives))}), so "
            "nothing checks that it is straight."
        )
        yield Check("two_ovens", title, "caution", fact)
    elif len(lives) == 1:
        fact = (
            f"Only the {oven(*lives)} oven gave a life, so there is no traditional line, and the "
            "slope of any other rests on ovens that have not finished."
        )
        yield Check("one_oven", title, "caution", fact, "Continue ageing.")
    elif lives:
        fact = f"Life shortens with temperature across {len(lives)} ovens."
        yield Check("lives_out_of_order", title, "ok", fact)


def arrhenius_law(context: Context) -> Iterator[Check]:
    """Check for curvature of the line, and for ovens that sit off it in any other way."""
    if not (fit := context.fit):
        return
    bend = _curvature(context, fit)
    yield bend
    tangent = fit.tangent.uncensored
    count, temperatures = len(tangent.oven_celsius), len(set(tangent.oven_celsius))
    # With three ovens the two tests are the same.
    if (
        count == temperatures <= 3
        or (p := f_test_added_terms(tangent, *tangent.by_oven_scale.T)) is None
    ):
        return
    yield judge_ovens(context, count, p, fit.oven_scatter, bend)


def judge_ovens(
    context: Context, count: int, p: float, scatter: OvenScatter | None, bend: Check
) -> Check:
    """Word the test of whether so many ovens lie on one line."""
    sd = scatter.sd if scatter else None
    check = partial(
        Check, "ovens_disagree", "Agreement of ovens", statistical=True, statistic=sd, p_value=p
    )
    if p >= SERIOUS_P:
        return check("ok", f"One line suits all {count} ovens ({p_value(p)}).")
    fact = f"The ovens do not lie on one Arrhenius line ({p_value(p)})"
    fact += f": their scatter about it is worth {degrees(sd)}." if sd else "."
    if _oven_error_explains(context, scatter):
        return check("note", f"{fact} {_oven_error_sentence(context)}")
    fact += " That is more than the oven error allowed for, and is unexplained."
    remedy = "Check their temperature records, and how far the index moves without each oven."
    # A bend to the unsafe side has already said so.
    return check("note" if bend.unsettles else "caution", fact, remedy, unsettles=True)


def _oven_error_explains(context: Context, scatter: OvenScatter | None) -> bool:
    """Return whether the stated oven error can account for the scatter about the line."""
    return bool(context.oven_sd and scatter and scatter.p_value(context.oven_sd) >= SERIOUS_P)


def _oven_error_sentence(context: Context) -> str:
    """Say that the stated oven error can account for a finding."""
    return f"An error of {as_given(context.oven_sd)} °C in each oven can explain that."


def _curvature(context: Context, fit: LikelihoodFit) -> Check:
    """Test a term of log life that is quadratic in the reciprocal temperature."""
    check = partial(Check, "arrhenius_curvature", "Arrhenius curvature", statistical=True)
    tangent = fit.tangent.uncensored
    ovens = np.unique(tangent.oven_celsius)
    if len(ovens) < 3:
        return check("untested", TWO_OVENS)
    # Scaled so that the coefficient is the log of how much longer the end ovens live.
    x = reciprocal(ovens)
    from_middle = np.nan_to_num(reciprocal(tangent.celsius) - x.mean()) / (np.ptp(x) / 2)
    terms = tangent.by_log_scale, tangent.by_log_scale * from_middle**2
    if (p := f_test_added_terms(tangent, *terms)) is None:
        return check("untested", TOO_FEW)
    return judge_curvature(context, added_coefficient(tangent, *terms), p, fit.oven_scatter)


def judge_curvature(
    context: Context, curvature: float, p: float, scatter: OvenScatter | None
) -> Check:
    """Word the test of a bend, whose `curvature` is the log of how much longer end ovens live."""
    check = partial(Check, "arrhenius_curvature", "Arrhenius curvature", statistical=True)
    check = partial(check, statistic=curvature, p_value=p)
    if p >= SERIOUS_P:
        return check("ok", f"There is no clear sign that the line bends ({p_value(p)}).")

    # A control that outlives its line is rated at too short a time, which flatters the candidate.
    flattens = curvature < 0
    is_unsafe = flattens != context.is_control
    fact = (
        f"The Arrhenius line is curved ({p_value(p)}): it {'flattens' if flattens else 'steepens'} "
        f"towards the cooler ovens, so a straight line {'over' if flattens else 'under'}states the "
        f"life below them, and the {context.headline.noun} may be too "
        f"{'high' if is_unsafe else 'low'}."
    )
    if not is_unsafe:
        coolest = "hot" if flattens else "cold"
        fact += f" A coolest oven that ran {coolest} would bend it alike, and put that too high."
    # The control's oven error either cancels the candidate's, or is hidden by the cap.
    if (context.is_control or not is_unsafe) and _oven_error_explains(context, scatter):
        return check("note", f"{fact} {_oven_error_sentence(context)}")
    return check(
        "caution",
        f"{fact} Either the ageing mechanism changes with temperature, or an oven was off its "
        "stated temperature.",
        "Check the ovens' records, and add a cooler oven.",
        unsettles=is_unsafe,
    )


def oven_influence(context: Context) -> Iterator[Check]:
    """Check how far the parametric index moves without each oven.

    It is set against the limits without oven error, which measure the same data's scatter.
    """
    if not (interval := context.result("parametric").interval):
        return
    check = partial(Check, "oven_influence", "Each oven left out", statistical=True)
    if not (left_out := context.without_oven):
        yield check("untested", f"This needs from 3 to {MOST_OVENS_LEFT_OUT} ovens.")
        return
    shifts = {
        celsius: math.inf if index is None else abs(index - interval.estimate)
        for celsius, index in left_out.items()
    }
    worst = max(shifts, key=shifts.__getitem__)
    if (index := left_out[worst]) is None:
        yield check("note", f"Without the {oven(worst)} oven there is no parametric index.")
        return
    lower, upper = interval.without_ovens
    inside = lower <= index <= upper
    yield check(
        "ok" if inside else "note",
        f"The {oven(worst)} oven matters most: without it the parametric index is "
        f"{degrees(index)}, {'inside' if inside else 'outside'} the limits without oven error.",
        statistic=shifts[worst],
    )
