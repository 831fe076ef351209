"""Checks on single specimens: unequal scatter and outliers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import stdtr

from addt_kit.data.batches import Batches, Ints
from addt_kit.diagnostics.check import SERIOUS_P, Check
from addt_kit.diagnostics.context import Context
from addt_kit.formatting import as_given, counted, fixed, listed, p_value
from addt_kit.models.likelihood import modelled_values
from addt_kit.models.likelihood_fit import LikelihoodFit

_MOST_OUTLIERS = 10


def unequal_scatter(context: Context) -> Iterator[Check]:
    """Whether scatter within batches follows the level of the property."""
    from statsmodels.regression.linear_model import WLS

    if not (fit := context.fit):
        return
    check = partial(Check, "unequal_scatter", "Equal scatter", statistical=True)
    data, batches = fit.data, fit.data.batches
    values = modelled_values(data, fit.errors)
    batches = Batches.summarise(batches.celsius, batches.hours, data.batch_number, values)
    usable = (batches.size > 1) & (np.bincount(data.batch_number, data.censored) == 0)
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
    yield check(
        "caution" if ratio > 3 and p < SERIOUS_P / 5 else "note",
        f"Scatter is about {fixed(ratio)} times larger at {'high' if grows else 'low'} values of "
        f"the property ({p_value(p)}), while the model takes it as constant.",
        f"Try --errors {other}." if other else "Read the intervals as approximate.",
    )


def outlying_specimens(fit: LikelihoodFit) -> Ints:
    """Specimens far from the rest of their batch, or from the path if batches hold one each.

    Each is judged against the scatter without it, with a Bonferroni allowance for their number.
    """
    residual, member = fit.residuals, fit.data.batch_number
    if len(fit.data) - len(fit.data.batches) < len(fit.data.batches) / 2:
        member = np.zeros_like(member)
    kept = np.flatnonzero(~np.isnan(residual))
    found: list[int] = []
    noise_free = fit.sigma <= 1e-7 * np.abs(modelled_values(fit.data, fit.errors)).max()
    while len(found) < _MOST_OUTLIERS and not noise_free:
        batch = member[kept]
        size = np.bincount(batch)[batch]
        deviation = residual[kept] - np.bincount(batch, residual[kept])[batch] / size
        freedom = len(kept) - len(set(batch.tolist())) - 1
        own = deviation**2 * size / np.maximum(size - 1, 1)
        # In a batch of two, both deviate alike: blame the one further from the path.
        worst = int(np.argmax(own * (1 + 1e-9 * np.abs(residual[kept]))))
        rest = float(deviation @ deviation - own[worst])
        if freedom < 3 or rest <= 1e-12:
            break
        if 2 * stdtr(freedom, -np.sqrt(own[worst] * freedom / rest)) * len(kept) >= SERIOUS_P:
            break
        found.append(kept[worst])
        kept = np.delete(kept, worst)
    return np.sort(np.array(found, int))


def outliers(context: Context) -> Iterator[Check]:
    if not (fit := context.fit):
        return
    found, data = outlying_specimens(fit), fit.data
    check = partial(Check, "outliers", "Outlying specimens", statistical=True, statistic=len(found))
    if not len(found):
        yield check("ok", "No specimen lies implausibly far from the rest of its batch.")
        return
    which = listed(f"row {data.rows[i]} ({as_given(data.response[i])})" for i in found)
    yield check(
        "caution",
        f"{counted(len(found), 'specimen lies', 'specimens lie')} far from the rest of the batch: "
        f"{which}. Nothing was removed.",
        "Check the records; a study file can exclude a specimen, with a reason.",
        rows=tuple(data.rows[found].tolist()),
    )
