"""Checks on the change with time: the parametric path, and the traditional method's cubics.

A test of the path's shape adds terms to the fit's tangent, and judges them against the scatter
between batches. A batch effect alone therefore does not trigger it.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import fdtrc, stdtr

from addt_kit.checks.check import SERIOUS_P, TOO_FEW, Check
from addt_kit.checks.context import Context
from addt_kit.formatting import degrees, fixed, oven, p_value, percent, span
from addt_kit.models.likelihood import modelled_batches
from addt_kit.models.tangent import f_test_added_terms, regress_residuals
from addt_kit.models.traditional import TraditionalFit


def lack_of_fit(context: Context) -> Iterator[Check]:
    """Test the batch means' scatter about the path against the pure error within batches."""
    if not (fit := context.path_fit) or fit.data.repeated:  # which needs new specimens at each pull
        return
    check = partial(Check, "lack_of_fit", "Lack of fit", statistical=True)
    tangent = fit.tangent.uncensored
    squares = float(modelled_batches(fit.data, fit.errors).squares[fit.tangent.whole].sum())
    between = len(tangent.size) - tangent.jacobian.shape[1]
    within = tangent.size.sum() - len(tangent.size)
    if between < 1 or within < 1 or tangent.noise_free or not squares > 0:
        yield check("untested", "This needs replicate specimens and spare batches.")
        return
    ratio = float(tangent.size @ tangent.residual**2 / between / (squares / within))
    p = float(fdtrc(between, within, ratio))
    check = partial(check, statistic=ratio, p_value=p)
    test = (
        f"(F = {fixed(ratio, 2)} on {between} and {within:,.0f} degrees of freedom, {p_value(p)})"
    )
    if p >= 0.05:
        yield check("ok", f"Batch means lie as near the path as their specimens allow {test}.")
    else:
        yield check(
            "note",
            f"Batch means stray further from the path than their specimens explain {test}: a batch "
            "effect or a wrong path. The default interval allows for a batch effect.",
        )


def residual_pattern(context: Context) -> Iterator[Check]:
    """Test for a cubic trend of the residuals along the path."""
    if not (fit := context.path_fit):
        return
    tangent = fit.tangent.uncensored
    fitted = tangent.fitted
    progress = (fitted - fitted.mean()) / (np.ptp(fitted) or 1) if len(fitted) else fitted
    p = f_test_added_terms(tangent, np.ones(len(progress)), progress**2, progress**3)
    check = partial(Check, "residual_pattern", "Shape of the path", statistical=True, p_value=p)
    if p is None:
        yield check("untested", TOO_FEW)
    elif p >= SERIOUS_P:
        yield check(
            "ok", f"The residuals show no pattern along the {fit.path} path ({p_value(p)})."
        )
    else:
        yield check(
            "caution" if context.rests_on("parametric") else "note",
            f"The data depart from the {fit.path} path in a systematic way ({p_value(p)}), so the "
            "parametric index may be biased.",
            "Compare the other paths and the spline.",
        )


def post_cure(context: Context) -> Iterator[Check]:
    """Test whether the least aged batches are better than the unaged specimens."""
    if not (fit := context.fit):
        return
    check = partial(Check, "post_cure", "Early rise (post-cure)", statistical=True)
    tangent = fit.tangent.uncensored
    unaged = np.isnan(tangent.celsius)
    if not unaged.any():
        yield check("untested", "This needs unaged specimens.")
        return
    rank = fit.tangent.severity.argsort(kind="stable").argsort()[fit.tangent.whole]
    early = np.argsort(rank)[1 : 1 + max(1, len(unaged) // 5)]
    # The scatter is taken from a model loose enough to follow a rise.
    loose = regress_residuals(tangent, unaged, rank * (tangent.fitted - tangent.fitted.mean()))
    if loose is None:
        yield check("untested", TOO_FEW)
        return
    start, weight = float(tangent.mean[0]), tangent.weight[early]
    gain = -fit.direction * (float(weight @ tangent.mean[early] / weight.sum()) - start)
    error = np.sqrt(loose.scale * (1 / tangent.weight[0] + 1 / weight.sum()))
    size = 1.0 if fit.errors == "lognormal" else max(abs(start), float(np.ptp(tangent.mean)))
    share, p = gain / size, float(stdtr(loose.df_resid, -gain / (error or 1e-300)))
    check = partial(check, statistic=share, p_value=p)
    if share < 0.02 or p >= SERIOUS_P:
        yield check("ok", "The least aged batches are no better than the unaged specimens.")
    else:
        yield check(
            "caution",
            f"The property improves by {percent(round(share, 2))} early in ageing, as it does with "
            "post-cure. The fitted paths cannot rise, so their initial value is too high.",
            "Consider --baseline, or specimens conditioned before the test."
            if fit.data.baseline is None
            else "The baseline has fixed the end point; only conditioned specimens avoid the rise.",
        )


PLAUSIBLE_AIC = 10.0


def path_spread(context: Context) -> Iterator[Check]:
    """Check whether another path fits better, or gives another index.

    It is set against the limits without oven error, which measure the same data's scatter.
    """
    fit, interval = context.path_fit, context.result("parametric").interval
    if not (fit and interval):
        return
    best = min(context.paths, key=lambda other: other.aic)
    behind = fit.aic - best.aic
    check = partial(Check, "path_spread", "Choice of path", statistical=True, statistic=behind)
    close = [other.celsius for other in context.paths if other.aic <= best.aic + PLAUSIBLE_AIC]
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
    spread = degrees(low) if fixed(low) == fixed(high) else span(low, high)
    start = f"Paths within {PLAUSIBLE_AIC:g} of the best AIC give {spread}"
    if None in close:
        yield check("note", f"{start}, and one levels off before the end point.")
    elif outside:
        yield check("note", f"{start}, which reaches outside the limits without oven error.")
    else:
        yield check("ok", f"{start}, inside the limits without oven error.")


def interval_note(context: Context) -> Iterator[Check]:
    """Pass on any note of the parametric interval as a caution."""
    if (interval := context.result("parametric").interval) and interval.note:
        yield Check("interval_note", "Parametric interval", "caution", interval.note)


def convergence(context: Context) -> Iterator[Check]:
    """Check that the parametric fit converged, and that the data determine it."""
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


_SLACK_CELSIUS = 0.5  # very precise data would otherwise raise a difference that matters to nobody
_SLACK_IN_LIFE = 1.005  # likewise; and less would not show once the hours are rounded
_MORE_PULLS = "Pulls nearer each oven's life, and none far beyond it, would hold the cubics better."


def life_between_pulls(context: Context) -> Iterator[Check]:
    """Check that each cubic's life lies between the pulls that bracket it."""
    index = context.result("traditional").index
    if not (index and isinstance(fit := index.fit, TraditionalFit)):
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
    strays = clearly or barely
    check = partial(
        Check, "cubic_outside_pulls", "Cubic and pulls", statistical=True, statistic=len(strays)
    )
    if not strays:
        yield check("ok", "Each traditional life lies between the pulls that bracket it.")
        return
    details = "; ".join(where(celsius, *bracket) for celsius, bracket in strays.items())
    fact = f"The cubic puts a life outside the pulls that bracket it: {details}."
    if not clearly:
        yield check("note", f"{fact} The scatter of those means can explain that.")
    else:
        yield check("caution" if context.rests_on("traditional") else "note", fact, _MORE_PULLS)


def departure_from_likelihood(context: Context) -> Iterator[Check]:
    """Check that the traditional index lies within the best likelihood method's limits.

    Oven error is left out of these limits, since it moves every method alike.
    """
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
        f"The traditional index, {context.headline.shown(index.celsius)}, lies outside {theirs}: "
        f"the cubics put it {degrees(abs(gap))} {'higher' if gap > 0 else 'lower'} than that "
        "method.",
        _MORE_PULLS,
        statistic=gap,
        unsettles=flatters and context.headline.earns_another_step(limits.estimate),
    )
