"""Checks on the Arrhenius line: a bend, an oven that lies off it, lives out of order.

Four ovens cannot tell a bend from errors in their temperatures. A bend that would put the figure
too high is therefore judged against the batches' scatter alone, and names both explanations. Any
other departure is a caution only if oven error cannot explain it.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context
from addt_kit.checks.regression import TOO_FEW, coefficient_of, measured_tangent, p_of
from addt_kit.formatting import as_given, degrees, listed, oven, p_value
from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.likelihood_fit import LikelihoodFit


def order_of_lives(context: Context) -> Iterator[Check]:
    lives, title = context.lives, "Traditional lives"
    if context.data and "traditional" not in context.results:
        return
    if swapped := [(cool, hot) for cool, hot in pairwise(lives) if lives[hot] >= lives[cool]]:
        pairs = listed(f"{oven(hot)} outlives {oven(cool)}" for cool, hot in swapped)
        fact = f"The traditional lives are out of order: {pairs}."
        remedy = "Check the ovens' records."
        yield Check("lives_out_of_order", title, "caution", fact, remedy, unsettles=True)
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
    """Curvature of the line, and ovens that sit off it in any other way."""
    if not (fit := context.fit):
        return
    bend = _bend(context, fit)
    yield bend
    tangent = measured_tangent(fit)
    count, temperatures = len(tangent.oven_celsius), len(set(tangent.oven_celsius))
    # With three ovens the two tests are the same.
    if count == temperatures <= 3 or (p := p_of(tangent, *tangent.by_oven_scale.T)) is None:
        return
    sd = fit.oven_scatter.sd if fit.oven_scatter else None
    check = partial(
        Check, "ovens_disagree", "Agreement of ovens", statistical=True, statistic=sd, p_value=p
    )
    if p >= SERIOUS_P:
        yield check("ok", f"One line suits all {count} ovens ({p_value(p)}).")
        return
    fact = f"The ovens do not lie on one Arrhenius line ({p_value(p)})"
    fact += f": their scatter about it is worth {degrees(sd)}." if sd else "."
    if _oven_error_explains(context, fit):
        yield check("note", f"{fact} {_explained(context)}")
    else:
        fact += " That is more than the oven error allowed for, and is unexplained."
        remedy = "Check their temperature records, and how far the index moves without each oven."
        # A bend to the unsafe side has already said so.
        yield check("note" if bend.unsettles else "caution", fact, remedy, unsettles=True)


def _oven_error_explains(context: Context, fit: LikelihoodFit) -> bool:
    scatter = fit.oven_scatter
    return bool(context.oven_sd and scatter and scatter.p_value(context.oven_sd) >= SERIOUS_P)


def _explained(context: Context) -> str:
    return f"An error of {as_given(context.oven_sd)} °C in each oven can explain that."


def _bend(context: Context, fit: LikelihoodFit) -> Check:
    check = partial(Check, "arrhenius_curvature", "Arrhenius curvature", statistical=True)
    tangent = measured_tangent(fit)
    ovens = np.unique(tangent.oven_celsius)
    if len(ovens) < 3:
        return check("untested", "Two ovens always lie on a line, so the law cannot be tested.")
    # Scaled so that the coefficient is the log of how much longer the end ovens live.
    x = reciprocal(ovens)
    from_middle = np.nan_to_num(reciprocal(tangent.celsius) - x.mean()) / (np.ptp(x) / 2)
    terms = tangent.by_log_scale, tangent.by_log_scale * from_middle**2
    if (p := p_of(tangent, *terms)) is None:
        return check("untested", TOO_FEW)
    curvature = coefficient_of(tangent, *terms)
    check = partial(check, statistic=curvature, p_value=p)
    if p >= SERIOUS_P:
        return check("ok", f"There is no clear sign that the line bends ({p_value(p)}).")

    # A control that outlives its line is rated at too short a time, which flatters the candidate.
    flattens = curvature < 0
    is_unsafe = flattens != context.is_control
    fact = (
        f"The Arrhenius line is curved ({p_value(p)}): it {'flattens' if flattens else 'steepens'} "
        f"towards the cooler ovens, so a straight line {'over' if flattens else 'under'}states the "
        f"life below them, and the {context.signed.noun} may be too "
        f"{'high' if is_unsafe else 'low'}."
    )
    if not is_unsafe:
        coolest = "hot" if flattens else "cold"
        fact += f" A coolest oven that ran {coolest} would bend it alike, and put that too high."
    # The control's oven error either cancels the candidate's, or is hidden by the cap.
    if (context.is_control or not is_unsafe) and _oven_error_explains(context, fit):
        return check("note", f"{fact} {_explained(context)}")
    return check(
        "caution",
        f"{fact} Either the ageing mechanism changes with temperature, or an oven was off its "
        "stated temperature.",
        "Check the ovens' records, and add a cooler oven.",
        unsettles=is_unsafe,
    )
