"""Whether the property changes with ageing at all, judged without a model.

A curve can be fitted through pure noise, and its index would be a wrong number given silently.
Every fit asks, and there are few batches, so lists are used where they are faster than arrays.
"""

import math
from functools import lru_cache
from statistics import fmean

import numpy as np
from scipy.special import stdtr

from addt_kit.data.dataset import AgeingData, Batches, Floats, Ints
from addt_kit.models.arrhenius import KELVIN_PER_EV, reciprocal

FALLING, FLAT, RISING = -1, 0, 1

_TYPICAL_EV, _TYPICAL_PECK = 0.9, 2.0
_SIGNIFICANCE = 0.002
_LARGE_CHANGE = 0.15
_LEAST_RANKS = 10  # fewer fall into order by chance too often
_NEAR_ZERO = 0.1  # of the whole change


@lru_cache(maxsize=8)  # every fit of a data set asks, some of them twice
def direction(batches: Batches) -> int:
    """Return whether the property is FALLING, RISING or FLAT with ageing."""
    low, high = _extremes(batches)
    if high - low <= 1e-9 * max(-low, high):
        return FLAT
    # Ordering by time alone catches data in which heat does not speed the change.
    guesses = [(_TYPICAL_EV, 0.0), (0.0, 0.0)]
    if batches.humidity is not None:
        guesses.append((_TYPICAL_EV, _TYPICAL_PECK))
    for guess in guesses:
        order = severity_order(batches, *guess)
        means, sizes = batches.mean[order], batches.size[order]
        sign = _step(means, sizes, float(batches.squares.sum())) or _slope(means)
        if sign:
            return sign
    # One wild specimen hides any change from those tests, but not from the ranks.
    ranks = batches.mean[severity_order(batches, _TYPICAL_EV)].argsort().argsort()
    return _slope(ranks.astype(float)) if len(set(batches.mean)) >= _LEAST_RANKS else FLAT


def _extremes(batches: Batches) -> tuple[float, float]:
    """Return the lowest and the highest batch mean."""
    means = batches.mean.tolist()
    return min(means), max(means)


def _typical_range(batches: Batches) -> float:
    """Return the range of the batch means, without any that a wild specimen may have moved."""
    means = sorted(batches.mean.tolist())
    last = len(means) - 1
    return means[round(0.9 * last)] - means[round(0.1 * last)]


def starts_at_zero(data: AgeingData) -> bool:
    """Whether the initial value is about zero, or below, beside the change that ageing makes."""
    initial = data.unaged_mean if data.baseline is None else data.baseline
    if initial is None:
        initial = float(data.batches.mean[severity_order(data.batches, _TYPICAL_EV)[0]])
    return initial <= _NEAR_ZERO * _typical_range(data.batches)


def goes_below_zero(batches: Batches) -> bool:
    """Return whether a mean is so far below zero that the property cannot end at zero."""
    low, high = _extremes(batches)
    return low < -2 * _NEAR_ZERO * (high - low)


def severity_order(batches: Batches, activation_ev: float, peck_exponent: float = 0.0) -> Ints:
    """Batch numbers from the least aged to the most."""
    x = reciprocal(batches.celsius)
    slowing = activation_ev * KELVIN_PER_EV * (x - x[-1])
    if batches.humidity is not None:
        slowing -= peck_exponent * np.log(np.maximum(batches.humidity, 1))
    severity = np.where(batches.aged, batches.hours * np.exp(-slowing.clip(-500, 500)), 0)
    return np.argsort(severity, kind="stable")


def _step(means: Floats, sizes: Ints, squares: float) -> int:
    """A large change between the mildest and the harshest batches, whatever lies between."""
    ends = max(1, len(means) // 6)
    first, last = fmean(means[:ends].tolist()), fmean(means[-ends:].tolist())
    dof = int(sizes.sum()) - len(means)
    if dof:
        counts = sizes[:ends].tolist() + sizes[-ends:].tolist()
        variance = squares / dof * sum(1 / count for count in counts)
    else:
        dof = len(means) - 1
        variance = float(np.median(np.diff(means) ** 2)) * 2 * ends
    large = abs(last - first) > _LARGE_CHANGE * max(abs(first), abs(last))
    return _sign_if_clear(last - first, variance / ends**2, dof) if large else FLAT


def _slope(means: Floats) -> int:
    """A steady change, however small."""
    dof = len(means) - 2
    if dof < 1:
        return FLAT
    rank = np.arange(len(means)) - (len(means) - 1) / 2
    slope = float(rank @ means / (rank @ rank))
    residual = means - means.mean() - slope * rank
    return _sign_if_clear(slope, float(residual @ residual / dof / (rank @ rank)), dof)


def _sign_if_clear(change: float, variance: float, dof: int) -> int:
    """Return the direction of a change that a t test finds clear, or else FLAT."""
    t = abs(change) / math.sqrt(variance) if variance > 0 else math.inf
    if not (change and stdtr(dof, -t) < _SIGNIFICANCE):
        return FLAT
    return RISING if change > 0 else FALLING
