"""Specimens that do not belong with the rest, and what they do to the figure on page one.

Nothing here needs a sound fit, since one slipped decimal is enough to ruin that.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context, Signed
from addt_kit.data.batches import Floats, Mask
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, counted, listed, oven
from addt_kit.models.likelihood import modelled_values
from addt_kit.models.likelihood_fit import LikelihoodFit

_MOST_OUTLIERS, _MOST_SLIPS = 10, 3
_SLIP_MATTERS_CELSIUS = 0.45
# Log likelihood ratios. A rating is signed, so it accepts more false alarms in order to miss fewer.
_SLIP_EVIDENCE, _SLIP_EVIDENCE_IN_A_RATING = 7.0, 4.0


def outliers(context: Context) -> Iterator[Check]:
    if not (data := context.data):
        return
    check = partial(Check, "outliers", "Outlying specimens", statistical=True)
    far = outlying_specimens(data, context.errors, context.fit)
    evidence = _SLIP_EVIDENCE_IN_A_RATING if context.signed.step else _SLIP_EVIDENCE
    suspects = _slipped_decimals(data, context.fit, far or [], evidence)
    slips = [entry for entry, mended in suspects if _matters(context.signed, data, entry, mended)]
    found = sorted([*slips, *(far or [])])
    if not found and far is None:
        need = "single specimens, and these data are means" if data.summarised else "replicates"
        yield check("untested", f"This needs {need}.")
    elif not found:
        yield check("ok", "No specimen lies implausibly far from the rest of its batch.")
    else:
        subject = (
            ("mean lies", "means lie") if data.summarised else ("specimen lies", "specimens lie")
        )
        effect = effect_of_removing(
            context.signed, data, found, "it" if len(found) == 1 else "them"
        )
        yield check(
            "caution",
            f"{counted(len(found), *subject)} far from the rest: {named(data, found)}. "
            f"{'It was' if len(found) == 1 else 'They were'} kept.{effect.sentence}",
            "Check the records; a study file can exclude a specimen, with a reason.",
            statistic=effect.celsius,
            unsettles=effect.changes_step,
            rows=tuple(data.rows[found].tolist()),
        )


def named(data: AgeingData, entries: list[int]) -> str:
    """By row, and by cell too where a row holds several specimens."""

    def one(entry: int) -> str:
        shares_row = np.count_nonzero(data.rows == data.rows[entry]) > 1
        cell = f" in {data.cell(entry)}" if shares_row and data.cell(entry) else ""
        value = f"{as_given(float(f'{data.response[entry]:.6g}'))} {data.response_unit}".strip()
        ageing = "unaged"
        if data.aged[entry]:
            ageing = f"{as_given(round(data.hours[entry], 1))} h at {oven(data.celsius[entry])}"
        return f"row {data.rows[entry]} ({value}{cell}; {ageing})"

    return listed(map(one, entries), most=_MOST_OUTLIERS + _MOST_SLIPS)


class Effect(NamedTuple):
    celsius: float | None  # by which the figure on page one would move
    sentence: str
    changes_step: bool


def effect_of_removing(signed: Signed, data: AgeingData, entries: list[int], them: str) -> Effect:
    try:
        without = signed.with_specimens(data.select(~np.isin(np.arange(len(data)), entries)))
    except InputError:  # too few ovens remain
        without = None
    now, then = signed.shown(signed.celsius), signed.shown(without)
    if without is None:
        sentence = "" if signed.celsius is None else f" Without {them} there is no {signed.noun}."
    elif then == now:
        sentence = f" Without {them} the {signed.noun} is the same, though its limits may not be."
    else:
        instead = "" if signed.celsius is None else f" instead of {now}"
        sentence = f" Without {them} the {signed.noun} would be {then}{instead}."
    shift = None if without is None or signed.celsius is None else without - signed.celsius
    return Effect(shift, sentence, signed.earns_another_step(without))


def outlying_specimens(
    data: AgeingData, errors: str, fit: LikelihoodFit | None
) -> list[int] | None:
    """Specimens far from the rest of their batch, or from the path if batches hold one each.

    Each is judged against the scatter without it, with a Bonferroni allowance for their number.
    None if that cannot be done.
    """
    has_replicates = len(data) - len(data.batches) >= len(data.batches) / 2
    if data.summarised or not (has_replicates or fit):
        return None
    values = modelled_values(data, errors)
    resolution = 1e-7 * np.abs(values).max()
    off_path = values - _fitted(data, fit, modelled=True) if fit else np.zeros(len(data))
    member = data.batch_number if has_replicates else np.zeros_like(data.batch_number)
    values = values if has_replicates else off_path
    kept = np.flatnonzero(~data.censored & np.isfinite(values))
    off_path = np.nan_to_num(np.abs(off_path) / (np.abs(values[kept]).max(initial=0) or 1))
    found: list[int] = []
    while len(found) < _MOST_OUTLIERS and len(kept):
        batch = member[kept]
        size = np.bincount(batch)[batch]
        deviation = values[kept] - np.bincount(batch, values[kept])[batch] / size
        freedom = len(kept) - len(set(batch.tolist())) - 1
        own = deviation**2 * size / np.maximum(size - 1, 1)
        # In a batch of two, both deviate alike: blame the one further from the path.
        worst = int(np.argmax(own * (1 + 1e-6 * off_path[kept])))
        rest = float(deviation @ deviation - own[worst])
        if freedom < 3 or rest <= len(kept) * resolution**2:
            break
        if 2 * stdtr(freedom, -np.sqrt(own[worst] * freedom / rest)) * len(kept) >= SERIOUS_P:
            break
        found.append(int(kept[worst]))
        kept = np.delete(kept, worst)
    return sorted(found)


def _fitted(data: AgeingData, fit: LikelihoodFit, *, modelled: bool) -> Floats:
    """For each entry; NaN for one that the fit left out."""
    used: Mask = np.ones(len(data), bool) if len(fit.data) == len(data) else ~data.censored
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
    on_path = _fitted(data, fit, modelled=False) if fit else np.nan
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


def _matters(signed: Signed, data: AgeingData, entry: int, mended: float) -> bool:
    response = data.response.copy()
    response[entry] = mended
    other = signed.with_specimens(replace(data, response=response))
    if other is None or signed.celsius is None:
        return other != signed.celsius
    return not math.isclose(other, signed.celsius, abs_tol=_SLIP_MATTERS_CELSIUS)
