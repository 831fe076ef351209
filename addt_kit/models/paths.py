"""Degradation paths: how much of the possible change remains after a scaled time u.

Each is a function of w = γ·log(u), so a new path is one entry in PATHS. Its functions have names
so that fits pickle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from addt_kit.data.batches import Floats


@dataclass(frozen=True)
class Path:
    remaining: Callable[[Floats], Floats]  # falls from 1 as w grows
    slope: Callable[[Floats], Floats]  # its derivative
    inverse: Callable[[float], float]
    shape: float | None = None  # γ, where the path fixes it
    has_floor: bool = False  # levels off at a fitted value instead of zero
    bounded: bool = True  # otherwise it never levels off, and the floor only sets the unit of η


def _hazard(w: Floats) -> Floats:
    return np.exp(np.minimum(w, 6.5))  # beyond this, exp(−hazard) underflows


def _logistic(w: Floats) -> Floats:
    return expit(-w)


def _logistic_slope(w: Floats) -> Floats:
    return -expit(w) * expit(-w)


def _logistic_inverse(fraction: float) -> float:
    return math.log((1 - fraction) / fraction)


def _stretched(w: Floats) -> Floats:
    return np.exp(-_hazard(w))


def _stretched_slope(w: Floats) -> Floats:
    hazard = _hazard(w)
    return -hazard * np.exp(-hazard)


def _stretched_inverse(fraction: float) -> float:
    return math.log(-math.log(fraction))


def _power_slope(w: Floats) -> Floats:
    return -np.exp(np.minimum(w, 100))


def _power(w: Floats) -> Floats:
    return 1 + _power_slope(w)


def _power_inverse(fraction: float) -> float:
    return math.log1p(-fraction)


_LOG_LOGISTIC = Path(_logistic, _logistic_slope, _logistic_inverse)
_STRETCHED = Path(_stretched, _stretched_slope, _stretched_inverse)

PATHS = {
    "log-logistic": _LOG_LOGISTIC,
    "exponential": replace(_STRETCHED, shape=1.0),
    "stretched-exponential": _STRETCHED,
    "plateau": replace(_LOG_LOGISTIC, has_floor=True),
    "power": Path(_power, _power_slope, _power_inverse, bounded=False),
}
DEFAULT_PATH = "log-logistic"
