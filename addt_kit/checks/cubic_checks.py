"""Checks on the traditional method's cubics, which a rating rests on whatever they do."""

import math
from collections.abc import Iterator
from functools import partial

from addt_kit.checks.check import Check
from addt_kit.checks.context import Context
from addt_kit.formatting import degrees, fixed, oven, span

_SLACK_CELSIUS = 0.5  # very precise data would otherwise raise a difference that matters to nobody
_SLACK_IN_LIFE = 1.005  # likewise; and less would not show once the hours are rounded
_MORE_PULLS = "Pulls nearer each oven's life, and none far beyond it, would hold the cubics better."


def life_between_pulls(context: Context) -> Iterator[Check]:
    index = context.result("traditional").index
    if not (index and (fit := index.fit.with_cubics)):
        return
    lives = index.lives

    def outside(margin: float) -> dict[float, tuple[float, float]]:
        brackets = fit.brackets(index.end_point, margin)
        return {
            celsius: (before, after)
            for celsius, (before, after) in brackets.items()
            if celsius in lives
            and not before / _SLACK_IN_LIFE <= lives[celsius] <= after * _SLACK_IN_LIFE
        }

    def where(celsius: float, before: float, after: float) -> str:
        between = f"between {fixed(before, 0)} and {fixed(after, 0)} h"
        passed = between if after < math.inf else f"after {fixed(before, 0)} h"
        life = fixed(lives[celsius], 0)
        return f"at {oven(celsius)} it gives {life} h, but the means passed the end point {passed}"

    # A mean that lies within its own error of the end point could be on either side of it.
    clearly, barely = outside(2 * fit.error_of_a_mean), outside(0)
    found = clearly or barely
    check = partial(
        Check, "cubic_outside_pulls", "Cubic and pulls", statistical=True, statistic=len(found)
    )
    if not found:
        yield check("ok", "Each traditional life lies between the pulls that bracket it.")
        return
    each = "; ".join(where(celsius, *bracket) for celsius, bracket in found.items())
    fact = f"The cubic puts a life outside the pulls that bracket it: {each}."
    if not clearly:
        yield check("note", f"{fact} The scatter of those means can explain that.")
    else:
        yield check("caution" if context.rests_on("traditional") else "note", fact, _MORE_PULLS)


def departure_from_likelihood(context: Context) -> Iterator[Check]:
    """Oven error is left out of these limits, since it moves every method alike."""
    index, other = context.result("traditional").index, context.by_likelihood
    if not (index and context.rests_on("traditional")):
        return
    check = partial(Check, "cubic_departs", "Cubic and likelihood", statistical=True)
    if not (other and other.fit and other.fit.converged and (limits := other.interval)):
        yield check("untested", "No likelihood method gave an index to set beside it.")
        return
    limits = limits.without_ovens
    gap = index.celsius - limits.estimate
    theirs = f"the {other.method} method's limits without oven error ({span(*limits)})"
    if limits.lower - _SLACK_CELSIUS <= index.celsius <= limits.upper + _SLACK_CELSIUS:
        yield check("ok", f"The traditional index is in keeping with {theirs}.", statistic=gap)
        return
    flatters = gap > 0 and not context.is_control
    yield check(
        "caution",
        f"The traditional index, {context.signed.shown(index.celsius)}, lies outside {theirs}: the "
        f"cubics put it {degrees(abs(gap))} {'higher' if gap > 0 else 'lower'} than that method.",
        _MORE_PULLS,
        statistic=gap,
        unsettles=flatters and context.signed.earns_another_step(limits.estimate),
    )
