"""What the reader of a result must know about its file, its baseline and its specimens."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from addt_kit.diagnostics.check import SERIOUS_P, Check
from addt_kit.diagnostics.context import Context
from addt_kit.formatting import counted, fixed, listed, oven, p_value
from addt_kit.models.likelihood import allows_lognormal, modelled_batches


def unequal_scatter(context: Context) -> Iterator[Check]:
    """Whether scatter within batches follows the level of the property."""
    from statsmodels.regression.linear_model import WLS

    if not (fit := context.fit):
        return
    check = partial(Check, "unequal_scatter", "Equal scatter", statistical=True)
    batches = modelled_batches(fit.data, fit.errors)
    usable = (batches.size > 1) & fit.tangent.whole
    sd, level = batches.sd[usable], batches.mean[usable]
    if usable.sum() < 5 or not np.ptp(level) or np.ptp(sd) <= 1e-9 * np.abs(level).max():
        yield check("untested", "This needs five or more batches with scatter among specimens.")
        return
    design = np.column_stack([np.ones(len(sd)), (level - level.min()) / np.ptp(level)])
    # The power 2/3 makes a standard deviation nearly normal (Wilson and Hilferty).
    line = WLS((sd / sd.max()) ** (2 / 3), design, batches.size[usable] - 1).fit()
    p, ends = float(line.pvalues[1]), np.maximum([line.params[0], line.params.sum()], 0.05) ** 1.5
    grows, ratio = ends[1] > ends[0], float(ends.max() / ends.min())
    check = partial(check, statistic=ratio, p_value=p)
    if not p < SERIOUS_P:
        yield check("ok", f"Scatter does not depend on the property's level ({p_value(p)}).")
        return
    other = {(True, "normal"): "lognormal", (False, "lognormal"): "normal"}.get((grows, fit.errors))
    if other == "lognormal" and not allows_lognormal(fit.data):
        other = None  # it would be refused
    yield check(
        "caution" if ratio > 3 and p < SERIOUS_P / 5 else "note",
        f"Scatter is about {fixed(ratio)} times larger at {'high' if grows else 'low'} values of "
        f"the property ({p_value(p)}), while the model takes it as constant.",
        f"Try --errors {other}." if other else "Read the intervals as approximate.",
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
