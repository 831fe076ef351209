"""Checks on the specimens: outliers, their scatter, the baseline, censoring and pending pulls.

The search for outlying specimens needs no sound fit, since one slipped decimal can ruin that.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import fdtrc, stdtr

from addt_kit.checks.check import SERIOUS_P, TOO_FEW, Check
from addt_kit.checks.context import Context, HeadlineFigure
from addt_kit.checks.repeated import outlying_readings
from addt_kit.data.dataset import AgeingData, Floats, Mask
from addt_kit.data.failures import FailureData
from addt_kit.data.text import rows_named
from addt_kit.errors import AddtError, InputError
from addt_kit.formatting import as_given, counted, fixed, listed, oven, p_value, significant
from addt_kit.models.likelihood import (
    LikelihoodFit,
    allows_lognormal,
    drop_zero_start,
    modelled_batches,
    modelled_values,
)
from addt_kit.models.parametric import ParametricFit

CHECK_RECORDS = "Check the records; a study file can exclude a specimen, with a reason."
_MOST_OUTLIERS, _MOST_SLIPS = 10, 3
_SLIP_MATTERS_CELSIUS = 0.45
# Log likelihood ratios. A rating is signed, so it accepts more false alarms in order to miss fewer.
_SLIP_EVIDENCE, _SLIP_EVIDENCE_IN_A_RATING = 7.0, 4.0


def outliers(context: Context) -> Iterator[Check]:
    """Check for specimens far from their batch, and for slipped decimals that matter."""
    if not (data := context.data):
        return
    check = partial(Check, "outliers", "Outlying specimens", statistical=True)
    far = outlying_specimens(data, context.errors, context.fit)
    evidence = _SLIP_EVIDENCE_IN_A_RATING if context.headline.step else _SLIP_EVIDENCE
    suspects = _slipped_decimals(data, context.fit, far or [], evidence)
    slips = [
        entry for entry, mended in suspects if _slip_matters(context.headline, data, entry, mended)
    ]
    entries = sorted([*slips, *(far or [])])
    if not entries and far is None:
        need = "single specimens, and these data are means" if data.summarised else "replicates"
        yield check("untested", f"This needs {need}.")
    elif not entries and data.repeated:
        yield check("ok", "No reading lies implausibly far from its specimen's path.")
    elif not entries:
        yield check("ok", "No specimen lies implausibly far from the rest of its batch.")
    else:
        noun = "mean" if data.summarised else "reading" if data.repeated else "specimen"
        subject = counted(len(entries), f"{noun} lies", f"{noun}s lie")
        fact = f"{subject} far from the rest: {name_specimens(data, entries)}."
        finding = check("caution", fact, CHECK_RECORDS)
        yield warn_of_outliers(finding, context.headline, data, entries, len(entries) > 1)


def false_crossings(context: Context) -> Iterator[Check]:
    """Check the readings behind times to failure, since a wild one can pass for a crossing."""
    if not (context.failures and (data := context.failures.readings)):
        return
    if far := outlying_readings(data, _MOST_OUTLIERS):
        yield Check(
            "outliers",
            "Outlying readings",
            "caution",
            f"{counted(len(far), 'reading lies', 'readings lie')} far from the rest, and may have "
            f"moved a crossing: {name_specimens(data, far)}.",
            "Check the records; a study file can exclude a reading by its row, with a reason.",
            statistical=True,
            rows=tuple(data.rows[far].tolist()),
        )


def name_specimens(data: AgeingData, entries: list[int]) -> str:
    """Name specimens by name and row, and by cell too where a row holds several."""

    def describe(entry: int) -> str:
        shares_row = np.count_nonzero(data.rows == data.rows[entry]) > 1
        cell = f" in {data.cell(entry)}" if shares_row and data.cell(entry) else ""
        value = f"{as_given(float(f'{data.response[entry]:.6g}'))} {data.response_unit}".strip()
        ageing = "unaged"
        if data.aged[entry]:
            ageing = f"{as_given(round(data.hours[entry], 1))} h at {oven(data.celsius[entry])}"
        name = f"specimen {data.name_at(entry)} in " if data.name_at(entry) else ""
        return f"{name}row {data.rows[entry]} ({value}{cell}; {ageing})"

    return listed(map(describe, entries), most=_MOST_OUTLIERS + _MOST_SLIPS)


def warn_of_outliers(
    check: Check,
    headline: HeadlineFigure,
    data: AgeingData | FailureData,
    entries: list[int],
    several: bool,
) -> Check:
    """Add to a finding that its entries were kept, and what the headline is without them."""
    them = "them" if several else "it"
    try:
        without = headline.with_specimens(data.select(~np.isin(np.arange(len(data)), entries)))
    except InputError:  # too few ovens remain
        without = None
    now, then = headline.shown(headline.celsius), headline.shown(without)
    if without is None:
        sentence = (
            "" if headline.celsius is None else f" Without {them} there is no {headline.noun}."
        )
    elif then == now:
        sentence = f" Without {them} the {headline.noun} is the same, though its limits may not be."
    else:
        instead = "" if headline.celsius is None else f" instead of {now}"
        sentence = f" Without {them} the {headline.noun} would be {then}{instead}."
    shift = None if without is None or headline.celsius is None else without - headline.celsius
    return replace(
        check,
        fact=f"{check.fact} {'They were' if several else 'It was'} kept.{sentence}",
        statistic=shift,
        rows=tuple(dict.fromkeys(data.rows[entries].tolist())),
        unsettles=headline.earns_another_step(without),
    )


def outlying_specimens(
    data: AgeingData, errors: str, fit: LikelihoodFit | None
) -> list[int] | None:
    """Specimens far from the rest of their batch, or from the path if batches hold one each.

    Each is judged against the scatter without it, with a Bonferroni allowance for their number.
    None if that cannot be done.
    """
    if data.repeated:
        return outlying_readings(data, _MOST_OUTLIERS)
    has_replicates = len(data) - len(data.batches) >= len(data.batches) / 2
    if data.summarised or not (has_replicates or fit):
        return None
    modelled, values = drop_zero_start(data, errors), np.full(len(data), np.nan)
    values[data.aged | (modelled is data)] = modelled_values(modelled, errors)
    resolution = 1e-7 * np.nanmax(np.abs(values))
    off_path = values - _fitted_values(data, fit, modelled=True) if fit else np.zeros(len(data))
    member = data.batch_number if has_replicates else np.zeros_like(data.batch_number)
    values = values if has_replicates else off_path
    kept = np.flatnonzero(~data.censored & np.isfinite(values))
    off_path = np.nan_to_num(np.abs(off_path) / (np.abs(values[kept]).max(initial=0) or 1))
    entries: list[int] = []
    while len(entries) < _MOST_OUTLIERS and len(kept):
        batch = member[kept]
        size = np.bincount(batch)[batch]
        deviation = values[kept] - np.bincount(batch, values[kept])[batch] / size
        dof = len(kept) - len(set(batch.tolist())) - 1
        own = deviation**2 * size / np.maximum(size - 1, 1)
        # In a batch of two, both deviate alike: blame the one further from the path.
        worst = int(np.argmax(own * (1 + 1e-6 * off_path[kept])))
        rest = float(deviation @ deviation - own[worst])
        if dof < 3 or rest <= len(kept) * resolution**2:
            break
        if 2 * stdtr(dof, -np.sqrt(own[worst] * dof / rest)) * len(kept) >= SERIOUS_P:
            break
        entries.append(int(kept[worst]))
        kept = np.delete(kept, worst)
    return sorted(entries)


def _fitted_values(data: AgeingData, fit: LikelihoodFit, *, modelled: bool) -> Floats:
    """Return each entry's fitted value; NaN for one that the fit left out."""
    used: Mask = ~data.censored | fit.data.censored.any()
    used &= data.aged | (fit.data.unaged_mean is not None)
    fitted = np.full(len(data), np.nan)
    fitted[used] = fit.tangent.fitted[fit.data.batch_number]
    return np.exp(fitted) if fit.errors == "lognormal" and not modelled else fitted


def _slipped_decimals(
    data: AgeingData, fit: LikelihoodFit | None, known: list[int], evidence: float
) -> list[tuple[int, float]]:
    """Entries that are far likelier at ten times or a tenth of their value; with that value.

    A weak specimen can lose a digit and still be within reach of chance, among so many.
    """
    usable = ~data.censored & ~np.isin(data.batch_number, data.batch_number[known])
    member, values = data.batch_number, data.response
    mates = np.bincount(member, usable)[member] - 1
    total = np.bincount(member, usable * values)[member]
    on_path = _fitted_values(data, fit, modelled=False) if fit else np.nan
    off = values - np.where(mates > 0, (total - values) / np.maximum(mates, 1), on_path)
    usable &= ~np.isnan(off)
    if not usable.any():
        return []
    scatter = 1.4826 * float(np.median(np.abs(off[usable])))  # an SD that no slip can inflate
    scatter = max(scatter, 1e-9 * float(np.abs(values).max()), 1e-100)
    factors = np.array([[10], [0.1]])
    left = factors * values - (values - off)
    log_ratios = ((off / scatter) ** 2 - (left / scatter) ** 2) / 2 + np.log(factors)
    mended, log_ratio = values * factors[log_ratios.argmax(0), 0], log_ratios.max(0)
    suspects = np.flatnonzero(usable & (log_ratio > evidence))
    worst_first = suspects[np.argsort(-log_ratio[suspects], kind="stable")]
    first_of_batch = np.sort(np.unique(member[worst_first], return_index=True)[1])
    return [(int(i), float(mended[i])) for i in worst_first[first_of_batch][:_MOST_SLIPS]]


def _slip_matters(headline: HeadlineFigure, data: AgeingData, entry: int, mended: float) -> bool:
    """Return whether mending one value would move the headline."""
    response = data.response.copy()
    response[entry] = mended
    other = headline.with_specimens(replace(data, response=response))
    if other is None or headline.celsius is None:
        return other != headline.celsius
    return not math.isclose(other, headline.celsius, abs_tol=_SLIP_MATTERS_CELSIUS)


_OUTLYING_BATCH_P = (
    0.001  # stricter than the other tests, since a wrong path can also single out a batch
)
_LEAST_SHARE = 0.1  # of the whole change
_SUSPECTS = 2


def outlying_batch(context: Context) -> Iterator[Check]:
    """Test for a whole batch off its oven's path, as a slip in its time would put it.

    Judged on a parametric path, since a spline would bend to meet the batch.
    """
    if not ((data := context.data) and context.fit):
        return
    check = partial(Check, "outlying_batch", "Outlying batches", statistical=True)
    far = outlying_specimens(data, context.errors, context.fit) or []
    kept = ~np.isin(np.arange(len(data)), far)
    try:
        sound = data.select(kept)
        fit = ParametricFit.from_specification(sound, context.fit.specification)
    except AddtError:
        fit = None
    if fit is None or len(fit.tangent.mean) < fit.tangent.jacobian.shape[1] + 5:
        yield check("untested", TOO_FEW)
        return
    tangent = fit.tangent
    distance = np.abs(tangent.residual) * (tangent.whole & (tangent.oven >= 0))
    suspects = [int(b) for b in np.argsort(-distance, kind="stable")[:_SUSPECTS] if distance[b]]
    p, batch = min(((_batch_p_value(fit, batch), batch) for batch in suspects), default=(1.0, 0))
    if p >= _OUTLYING_BATCH_P:
        yield check("ok", "No batch lies implausibly far from its oven's path.", p_value=p)
        return
    batches, entries = sound.batches, np.flatnonzero(kept)[sound.batch_number == batch].tolist()
    finding = check(
        "caution",
        f"The batch pulled after {as_given(round(batches.hours[batch], 1))} h at "
        f"{oven(batches.celsius[batch])} ({rows_named(data.rows[entries].tolist())}) lies far off "
        f"the path of the others, with a mean of {_with_unit(batches.mean[batch], data)}.",
        "Check that batch's time, temperature and results against the records.",
        p_value=p,
    )
    yield warn_of_outliers(finding, context.headline, data, entries, several=False)


def _batch_p_value(fit: ParametricFit, batch: int) -> float:
    """Return the chance that leaving out some batch would improve the fit as much as this one."""
    with suppress(AddtError):
        tangent, others = fit.tangent, fit.refit(fit.data.select(fit.data.batch_number != batch))
        weight, rest = tangent.weight * tangent.whole, np.arange(len(tangent.mean)) != batch
        squares = float(weight[rest] @ others.tangent.residual**2)
        gain = max(float(weight @ tangent.residual**2) - squares, 0)
        is_large = np.sqrt(gain / weight[batch]) > _LEAST_SHARE * np.ptp(others.tangent.fitted)
        dof = np.count_nonzero(weight[rest]) - tangent.jacobian.shape[1]
        if is_large and dof > 0:
            return min(len(rest) * float(fdtrc(1, dof, gain * dof / (squares or 1e-300))), 1)
    return 1.0


def _with_unit(value: float, data: AgeingData) -> str:
    """Write a value of the property with its unit."""
    return f"{significant(value)} {data.response_unit}".strip()


def unequal_scatter(context: Context) -> Iterator[Check]:
    """Whether scatter within batches follows the level of the property."""
    from statsmodels.regression.linear_model import WLS

    # Repeated specimens fan out as they age, and their margin assumes no equal scatter.
    if not (fit := context.fit) or fit.data.repeated:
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
    line = WLS(y, np.vander(x, 2), weights=batches.size[usable] - 1).fit()
    with np.errstate(divide="ignore"):  # the line may fit exactly
        p = float(line.pvalues[0])
    ends = np.maximum(np.polyval(line.params, [0, 1]), 0.05) ** 1.5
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
    """Pass on the reader's cautions."""
    data = context.data or context.failures
    for caution in data.origin.cautions if data else ():
        yield Check(
            "reading", "Reading", "caution", str(caution), caution.remedy, rows=caution.rows
        )


def baseline(context: Context) -> Iterator[Check]:
    """Caution where the initial value was stated or extrapolated, and not measured."""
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
    """Caution that two of the methods leave out censored specimens."""
    if (data := context.data) and (count := int(data.censored.sum())):
        fact = (
            f"{counted(count, 'specimen is', 'specimens are')} censored. The parametric method "
            "uses them; the traditional and semiparametric methods leave them out, which can "
            "bias those two."
        )
        rows = tuple(data.rows[data.censored].tolist())
        yield Check("censored", "Censored specimens", "caution", fact, statistic=count, rows=rows)


def pending_pulls(context: Context) -> Iterator[Check]:
    """Check whether specimens that are still in the ovens could change the result."""
    if not (context.data and (pending := context.data.origin.pending)):
        return
    count = sum(pull.specimens for pull in pending)
    rows = tuple(row for pull in pending for row in pull.rows)
    ovens = sorted({pull.celsius for pull in pending})
    check = partial(Check, "pending_pulls", "Pending pulls", statistic=count, rows=rows)
    noun, verb = ("reading", "taken") if context.data.repeated else ("specimen", "pulled")
    waiting = (
        f"{counted(count, f'{noun} is', f'{noun}s are')} still to be {verb} at "
        f"{listed(map(oven, ovens))}"
    )
    if set(ovens) <= set(context.lives):
        yield check("note", f"{waiting}, after the end point; the figures may still move a little.")
        return
    yield check(
        "caution",
        f"The programme is unfinished: {waiting}. The finished one may give quite another "
        f"{context.headline.noun}.",
        "" if context.data.repeated else "`addt status` forecasts it.",
        unsettles=True,
    )
