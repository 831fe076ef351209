"""Checks on the batch means: lack of fit, a wrong path, post-cure.

Each adds terms to the fitted model's tangent plane and asks whether they matter, against the
scatter between batches. A batch effect alone therefore does not trigger them.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import fdtrc, stdtr

from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context
from addt_kit.checks.regression import TOO_FEW, measured_tangent, p_of, regression
from addt_kit.formatting import fixed, p_value, percent
from addt_kit.models.likelihood import modelled_batches


def lack_of_fit(context: Context) -> Iterator[Check]:
    if not (fit := context.path_fit):
        return
    check = partial(Check, "lack_of_fit", "Lack of fit", statistical=True)
    tangent = measured_tangent(fit)
    squares = float(modelled_batches(fit.data, fit.errors).squares[fit.tangent.whole].sum())
    between = len(tangent.size) - tangent.by_parameter.shape[1]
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
    if not (fit := context.path_fit):
        return
    tangent = measured_tangent(fit)
    fitted = tangent.fitted
    progress = (fitted - fitted.mean()) / (np.ptp(fitted) or 1) if len(fitted) else fitted
    p = p_of(tangent, np.ones(len(progress)), progress**2, progress**3)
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
    if not (fit := context.fit):
        return
    check = partial(Check, "post_cure", "Early rise (post-cure)", statistical=True)
    tangent = measured_tangent(fit)
    unaged = np.isnan(tangent.celsius)
    if not unaged.any():
        yield check("untested", "This needs unaged specimens.")
        return
    rank = fit.tangent.severity.argsort(kind="stable").argsort()[fit.tangent.whole]
    early = np.argsort(rank)[1 : 1 + max(1, len(unaged) // 5)]
    # The scatter is taken from a model loose enough to follow a rise.
    loose = regression(tangent, unaged, rank * (tangent.fitted - tangent.fitted.mean()))
    if loose is None:
        yield check("untested", TOO_FEW)
        return
    start, weight = float(tangent.mean[0]), tangent.weight[early]
    gain = -fit.direction * (float(weight @ tangent.mean[early] / weight.sum()) - start)
    error = np.sqrt(loose.variance * (1 / tangent.weight[0] + 1 / weight.sum()))
    size = 1.0 if fit.errors == "lognormal" else max(abs(start), float(np.ptp(tangent.mean)))
    share, p = gain / size, float(stdtr(loose.freedom, -gain / (error or 1e-300)))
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
