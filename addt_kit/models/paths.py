"""Degradation paths: how much of the possible change remains after a scaled time u.

Each is a function of w = γ·log(u), so a new path is one entry in PATHS.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from addt_kit.data.batches import Floats


@dataclass(frozen=True)
class Path:
    remaining: Callable[[Floats], Floats]  # falls from 1 to 0 as w grows
    slope: Callable[[Floats], Floats]  # its derivative
    inverse: Callable[[float], float]
    latex: str  # `remaining` in terms of u
    shape: float | None = None  # γ, where the path fixes it
    has_floor: bool = False  # levels off at a fitted value instead of zero


def _hazard(w: Floats) -> Floats:
    return np.exp(np.minimum(w, 6.5))  # beyond this, exp(−hazard) underflows


_LOG_LOGISTIC = Path(
    remaining=lambda w: expit(-w),
    slope=lambda w: -expit(w) * expit(-w),
    inverse=lambda fraction: math.log((1 - fraction) / fraction),
    latex=r"\frac{1}{1 + u^{\gamma}}",
)
_STRETCHED = Path(
    remaining=lambda w: np.exp(-_hazard(w)),
    slope=lambda w: -_hazard(w) * np.exp(-_hazard(w)),
    inverse=lambda fraction: math.log(-math.log(fraction)),
    latex=r"\exp(-u^{\gamma})",
)

PATHS = {
    "log-logistic": _LOG_LOGISTIC,
    "exponential": replace(_STRETCHED, latex=r"\exp(-u)", shape=1.0),
    "stretched-exponential": _STRETCHED,
    "plateau": replace(_LOG_LOGISTIC, has_floor=True),
}
DEFAULT_PATH = "log-logistic"
