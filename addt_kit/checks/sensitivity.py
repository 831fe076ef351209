"""How the parametric index moves with the path, and with each oven left out.

Both are set against the limits without oven error, which measure the same data's scatter.
"""

import math
from collections.abc import Iterator
from functools import partial

from addt_kit.checks.check import Check
from addt_kit.checks.context import MOST_OVENS_LEFT_OUT, Context
from addt_kit.formatting import degrees, fixed, oven, span

PLAUSIBLE_AIC = 10.0


def path_spread(context: Context) -> Iterator[Check]:
    fit, interval = context.path_fit, context.result("parametric").interval
    if not (fit and interval):
        return
    best = min(context.paths, key=lambda each: each.aic)
    behind = fit.aic - best.aic
    check = partial(Check, "path_spread", "Choice of path", statistical=True, statistic=behind)
    close = [each.celsius for each in context.paths if each.aic <= best.aic + PLAUSIBLE_AIC]
    lower, upper = interval.without_ovens
    outside = [v for v in close if v is None or not lower <= v <= upper]
    if behind > PLAUSIBLE_AIC:
        gives = "no index" if best.celsius is None else degrees(best.celsius)
        yield check(
            "caution" if context.rests_on("parametric") and best.celsius in outside else "note",
            f"The {best.path} path fits much better than the {fit.path} path (AIC lower by "
            f"{fixed(behind)}) and gives {gives}.",
            f"Consider --path {best.path}.",
        )
        return
    if len(close) == 1:
        fact = f"No other path fits within {PLAUSIBLE_AIC:g} of the {fit.path} path's AIC."
        yield check("ok", fact)
        return
    values = [celsius for celsius in close if celsius is not None]
    low, high = min(values), max(values)
    found = degrees(low) if fixed(low) == fixed(high) else span(low, high)
    start = f"Paths within {PLAUSIBLE_AIC:g} of the best AIC give {found}"
    if None in close:
        yield check("note", f"{start}, and one levels off before the end point.")
    elif outside:
        yield check("note", f"{start}, which reaches outside the limits without oven error.")
    else:
        yield check("ok", f"{start}, inside the limits without oven error.")


def oven_influence(context: Context) -> Iterator[Check]:
    if not (interval := context.result("parametric").interval):
        return
    check = partial(Check, "oven_influence", "Each oven left out", statistical=True)
    if not (left_out := context.without_oven):
        yield check("untested", f"This needs from 3 to {MOST_OVENS_LEFT_OUT} ovens.")
        return
    shifts = {
        celsius: math.inf if found is None else abs(found - interval.estimate)
        for celsius, found in left_out.items()
    }
    worst = max(shifts, key=shifts.__getitem__)
    if (found := left_out[worst]) is None:
        yield check("note", f"Without the {oven(worst)} oven there is no parametric index.")
        return
    lower, upper = interval.without_ovens
    inside = lower <= found <= upper
    yield check(
        "ok" if inside else "note",
        f"The {oven(worst)} oven matters most: without it the parametric index is "
        f"{degrees(found)}, {'inside' if inside else 'outside'} the limits without oven error.",
        statistic=shifts[worst],
    )
