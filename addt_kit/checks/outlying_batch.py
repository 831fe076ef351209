"""A whole batch off its oven's path, as one slip in the time that it shares would put it."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.special import fdtrc

from addt_kit.checks.check import Check
from addt_kit.checks.context import Context
from addt_kit.checks.outliers import effect_of_removing, outlying_specimens
from addt_kit.checks.regression import TOO_FEW
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import AddtError
from addt_kit.formatting import as_given, listed, oven, significant
from addt_kit.models.parametric import ParametricFit

_P = 0.001  # stricter than the other tests, since a wrong path can also single out a batch
_LEAST_SHARE = 0.1  # of the whole change
_SUSPECTS = 2


def outlying_batch(context: Context) -> Iterator[Check]:
    """Judged on a parametric path, since a spline would bend to meet the batch."""
    if not ((data := context.data) and context.fit):
        return
    check = partial(Check, "outlying_batch", "Outlying batches", statistical=True)
    far = outlying_specimens(data, context.errors, context.fit) or []
    kept = ~np.isin(np.arange(len(data)), far)
    try:
        sound = data.select(kept)
        fit = ParametricFit.of(sound, context.fit.specification)
    except AddtError:
        fit = None
    if fit is None or len(fit.tangent.mean) < fit.tangent.by_parameter.shape[1] + 5:
        yield check("untested", TOO_FEW)
        return
    tangent = fit.tangent
    distance = np.abs(tangent.residual) * (tangent.whole & (tangent.oven >= 0))
    suspects = [int(b) for b in np.argsort(-distance, kind="stable")[:_SUSPECTS] if distance[b]]
    p, batch = min(((_chance(fit, batch), batch) for batch in suspects), default=(1.0, 0))
    if p >= _P:
        yield check("ok", "No batch lies implausibly far from its oven's path.", p_value=p)
        return
    batches = sound.batches
    own = np.zeros(len(data), bool)
    own[kept] = sound.batch_number == batch
    effect = effect_of_removing(context.signed, data, np.flatnonzero(own).tolist(), "it")
    yield check(
        "caution",
        f"The batch pulled after {as_given(round(batches.hours[batch], 1))} h at "
        f"{oven(batches.celsius[batch])} ({_rows(data.rows[own].tolist())}) lies far off the path "
        f"of the others, with a mean of {_with_unit(batches.mean[batch], data)}. It was kept."
        f"{effect.sentence}",
        "Check that batch's time, temperature and results against the records.",
        statistic=effect.celsius,
        p_value=p,
        rows=tuple(dict.fromkeys(data.rows[own].tolist())),
        unsettles=effect.changes_step,
    )


def _chance(fit: ParametricFit, batch: int) -> float:
    """That leaving out some batch would improve the fit by as much as leaving out this one does."""
    with suppress(AddtError):
        tangent, others = fit.tangent, fit.refit(fit.data.select(fit.data.batch_number != batch))
        weight, rest = tangent.weight * tangent.whole, np.arange(len(tangent.mean)) != batch
        squares = float(weight[rest] @ others.tangent.residual**2)
        gain = max(float(weight @ tangent.residual**2) - squares, 0)
        is_large = np.sqrt(gain / weight[batch]) > _LEAST_SHARE * np.ptp(others.tangent.fitted)
        freedom = np.count_nonzero(weight[rest]) - tangent.by_parameter.shape[1]
        if is_large and freedom > 0:
            return min(
                len(rest) * float(fdtrc(1, freedom, gain * freedom / (squares or 1e-300))), 1
            )
    return 1.0


def _rows(rows: list[int]) -> str:
    first, *others = distinct = sorted(set(rows))
    if not others:
        return f"row {first}"
    is_run = others[-1] - first == len(others)
    return f"rows {first} to {others[-1]}" if is_run else f"rows {listed(map(str, distinct))}"


def _with_unit(value: float, data: AgeingData) -> str:
    return f"{significant(value)} {data.response_unit}".strip()
