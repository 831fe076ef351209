"""What the reader of a result must know about its file, its baseline and its specimens."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import stdtr

from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context
from addt_kit.checks.outliers import outlying_specimens
from addt_kit.formatting import counted, fixed, listed, oven, p_value
from addt_kit.models.likelihood import allows_lognormal, modelled_batches


def unequal_scatter(context: Context) -> Iterator[Check]:
    """Whether scatter within batches follows the level of the property."""
    if not (fit := context.fit):
        return
    check = partial(Check, "unequal_scatter", "Equal scatter", statistical=True)
    batches = modelled_batches(fit.data, fit.errors)
    usable = (batches.size > 1) & fit.tangent.whole
    sd, level = batches.sd[usable], batches.mean[usable]
    if usable.sum() < 5 or not np.ptp(level) or np.ptp(sd) <= 1e-9 * np.abs(level).max():
        yield check("untested", "This needs five or more batches with scatter among specimens.")
        return
    # The power 2/3 makes a standard deviation nearly normal (Wilson and Hilferty).
    x, y = (level - level.min()) / np.ptp(level), (sd / sd.max()) ** (2 / 3)
    line, covariance = np.polyfit(x, y, 1, w=np.sqrt(batches.size[usable] - 1), cov=True)
    p = float(2 * stdtr(len(x) - 2, -abs(line[0]) / (np.sqrt(covariance[0, 0]) or 1e-300)))
    ends = np.maximum(np.polyval(line, [0, 1]), 0.05) ** 1.5
    grows, ratio = ends[1] > ends[0], float(ends.max() / ends.min())
    check = partial(check, statistic=ratio, p_value=p)
    if not p < SERIOUS_P:
        yield check("ok", f"Scatter does not depend on the property's level ({p_value(p)}).")
        return
    other = {(True, "normal"): "lognormal", (False, "lognormal"): "normal"}.get((grows, fit.errors))
    if other == "lognormal" and not allows_lognormal(fit.data):
        other = None  # it would be refused
    remedy = f"Try --errors {other}." if other else "Read the intervals as approximate."
    if outlying_specimens(fit.data, fit.errors, fit):
        remedy = f"The outlying specimens may be the cause. If they are sound, {remedy.lower()}"
    yield check(
        "caution" if ratio > 3 and p < SERIOUS_P / 5 else "note",
        f"Scatter is about {fixed(ratio)} times larger at {'high' if grows else 'low'} values of "
        f"the property ({p_value(p)}), while the model takes it as constant.",
        remedy,
    )


def reading(context: Context) -> Iterator[Check]:
    for caution in context.data.origin.cautions if context.data else ():
        yield Check(
            "reading", "Reading", "caution", str(caution), caution.remedy, rows=caution.rows
        )


def baseline(context: Context) -> Iterator[Check]:
    if not (data := context.data):
        return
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


def censoring(context: Context) -> Iterator[Check]:
    if (data := context.data) and (count := int(data.censored.sum())):
        fact = (
            f"{counted(count, 'specimen is', 'specimens are')} censored. The parametric method "
            "uses them; the traditional and semiparametric methods leave them out, which can "
            "bias those two."
        )
        rows = tuple(data.rows[data.censored].tolist())
        yield Check("censored", "Censored specimens", "caution", fact, statistic=count, rows=rows)


def pending_pulls(context: Context) -> Iterator[Check]:
    if not (context.data and (pending := context.data.origin.pending)):
        return
    count = sum(pull.specimens for pull in pending)
    rows = tuple(row for pull in pending for row in pull.rows)
    ovens = sorted({pull.celsius for pull in pending})
    check = partial(Check, "pending_pulls", "Pending pulls", statistic=count, rows=rows)
    waiting = (
        f"{counted(count, 'specimen is', 'specimens are')} still to be pulled at "
        f"{listed(map(oven, ovens))}"
    )
    if set(ovens) <= set(context.lives):
        yield check("note", f"{waiting}, after the end point; the figures may still move a little.")
        return
    yield check(
        "caution",
        f"The programme is unfinished: {waiting}. The finished one may give quite another "
        f"{context.signed.noun}.",
        "`addt status` forecasts it.",
        unsettles=True,
    )
