"""Degradation paths, and the mean that one gives under a law of acceleration.

A path is the share of the possible change that remains after a scaled time u. It is a function of
w = γ·log(u), so a new path is one entry in PATHS. Its functions have names so that fits pickle.

ν0 and ν1 are almost collinear, so a `Curve` takes θ = (α, floor, log η at the centre of the design,
a slope per row of the design, log γ).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from addt_kit.data.dataset import Batches, Floats, Mask
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10, ArrheniusLine
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.stresses import Acceleration


@dataclass(frozen=True)
class Path:
    """The shape of the change with time, as functions of w."""

    remaining: Callable[[Floats], Floats]  # falls from 1 as w grows
    slope: Callable[[Floats], Floats]  # its derivative
    inverse: Callable[[float], float]
    shape: float | None = None  # γ, where the path fixes it
    has_floor: bool = False  # levels off at a fitted value instead of zero
    bounded: bool = True  # otherwise it never levels off, and the floor only sets the unit of η


def _hazard(w: Floats) -> Floats:
    """Return u^γ, capped."""
    return np.exp(np.minimum(w, 6.5))  # beyond this, exp(−hazard) underflows


def _logistic(w: Floats) -> Floats:
    """Return 1 / (1 + u^γ)."""
    return expit(-w)


def _logistic_slope(w: Floats) -> Floats:
    """Return the derivative of `_logistic` by w."""
    return -expit(w) * expit(-w)


def _logistic_inverse(fraction: float) -> float:
    """Return the w at which `_logistic` is this fraction."""
    return math.log((1 - fraction) / fraction)


def _stretched(w: Floats) -> Floats:
    """Return exp(−u^γ)."""
    return np.exp(-_hazard(w))


def _stretched_slope(w: Floats) -> Floats:
    """Return the derivative of `_stretched` by w."""
    hazard = _hazard(w)
    return -hazard * np.exp(-hazard)


def _stretched_inverse(fraction: float) -> float:
    """Return the w at which `_stretched` is this fraction."""
    return math.log(-math.log(fraction))


def _power_slope(w: Floats) -> Floats:
    """Return the derivative of `_power` by w."""
    return -np.exp(np.minimum(w, 100))


def _power(w: Floats) -> Floats:
    """Return 1 − u^γ."""
    return 1 + _power_slope(w)


def _power_inverse(fraction: float) -> float:
    """Return the w at which `_power` is this fraction."""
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


ALPHA, FLOOR, SCALE, SLOPES, SHAPE = 0, 1, 2, slice(3, -1), -1
ENERGY = SLOPES.start  # in eV, under a law that has an Arrhenius line

TINY = 1e-290
_LOG_OF_ZERO = -1e12


class Conditions(NamedTuple):
    """The stresses and the time of each ageing: a column of the design, and its log hours."""

    design: Floats
    log_hours: Floats

    @classmethod
    def from_hours(cls, design: Floats, hours: Floats) -> "Conditions":
        """Take the log of the times, and clear the design of the unaged."""
        aged = hours > 0
        log_hours = np.log(hours, out=np.full(hours.shape, _LOG_OF_ZERO), where=aged)
        return cls(np.where(aged, design, 0), log_hours)

    @property
    def aged(self) -> Mask:
        return self.log_hours > _LOG_OF_ZERO


def path_shape(theta: Floats) -> float:
    """Return γ, kept within the range in which a path can be evaluated."""
    return math.exp(min(max(theta.item(SHAPE), -6.0), 6.0))


@dataclass(frozen=True)
class Curve:
    """A path on the time scale that a law of acceleration sets."""

    path: Path
    lognormal: bool
    acceleration: Acceleration
    from_zero: bool = False  # α is held at zero

    @cached_property
    def free(self) -> list[int]:
        """The entries of θ that are estimated."""
        slopes = [True] * len(self.acceleration.names)
        is_free = (not self.from_zero, self.path.has_floor, True, *slopes, self.path.shape is None)
        return [entry for entry, free in enumerate(is_free) if free]

    def conditions(self, celsius: Floats, hours: Floats) -> Conditions:
        """Return the conditions in service, where any other stress has its service value."""
        celsius = np.where(hours > 0, celsius, np.nan)
        return Conditions.from_hours(self.acceleration.in_service(celsius), hours)

    def batch_conditions(self, batches: Batches) -> Conditions:
        """Return the conditions under which the batches were aged."""
        return Conditions.from_hours(self.acceleration.in_ovens(batches), batches.hours)

    def design_at(self, celsius: float) -> Floats:
        """Return the design's column for service at one temperature."""
        return self.acceleration.in_service(np.array([celsius]))[:, 0]

    @cached_property
    def design_at_origin(self) -> Floats:
        """The design in service where the reciprocal temperature is zero, as ν0 and β0 need."""
        return self.design_at(math.inf)

    def log_scaled_time(self, theta: Floats, at: Conditions) -> Floats:
        """Return log(t / η) under each condition."""
        return at.log_hours - theta.item(SCALE) - theta[SLOPES].dot(at.design)

    def value(self, theta: Floats, at: Conditions) -> Floats:
        """The mean, or under log-normal errors the median, in the response's unit."""
        alpha, floor = theta.item(ALPHA), theta.item(FLOOR)
        remaining = self.path.remaining(path_shape(theta) * self.log_scaled_time(theta, at))
        return floor + (alpha - floor) * remaining

    def mean(self, theta: Floats, at: Conditions) -> Floats:
        """The mean on the scale where errors are normal."""
        value = self.value(theta, at)
        return np.log(np.maximum(value, TINY)) if self.lognormal else value

    def gradient(self, theta: Floats, at: Conditions) -> Floats:
        """The derivative of `mean`: a row per entry of θ."""
        shape, drop = path_shape(theta), theta.item(ALPHA) - theta.item(FLOOR)
        exponent = shape * self.log_scaled_time(theta, at)
        remaining = self.path.remaining(exponent)
        slope = drop * self.path.slope(exponent)
        rows = np.empty((len(theta), len(exponent)))
        rows[ALPHA], rows[FLOOR], rows[SHAPE] = remaining, 1 - remaining, slope * exponent
        rows[SCALE] = by_scale = -shape * slope
        rows[SLOPES] = by_scale * at.design
        if not self.lognormal:
            return rows
        value = theta[FLOOR] + drop * remaining
        return rows / np.where(value > TINY, value, np.inf)

    def remaining_at(self, theta: Floats, end: EndPoint) -> float:
        """The share of the change still to come at the end point."""
        alpha, floor = float(theta[ALPHA]), float(theta[FLOOR])
        return (end.level(alpha) - floor) / (alpha - floor) if alpha != floor else math.inf

    def reaches(self, theta: Floats, end: EndPoint) -> bool:
        """Return whether the path ever crosses the end point."""
        return (0 if self.path.bounded else -math.inf) < self.remaining_at(theta, end) < 1

    def delay(self, theta: Floats, end: EndPoint) -> float:
        """Return log(life / η), which is the same under every condition."""
        return self.path.inverse(self._within_reach(theta, end)) / path_shape(theta)

    def delay_gradient(self, theta: Floats, end: EndPoint) -> Floats:
        """Return the derivatives of `delay` by θ."""
        fraction = self._within_reach(theta, end)
        exponent, shape = self.path.inverse(fraction), path_shape(theta)
        gradient = np.zeros(len(theta))
        gradient[SHAPE] = -exponent / shape
        if fraction == self.remaining_at(theta, end):
            steepness = float(self.path.slope(np.array(exponent))) * shape
            steepness *= theta[ALPHA] - theta[FLOOR]
            gradient[ALPHA] = (end.share - fraction) / steepness
            gradient[FLOOR] = (fraction - 1) / steepness
        return gradient

    def _within_reach(self, theta: Floats, end: EndPoint) -> float:
        """Return `remaining_at`, clipped to where the path has an inverse."""
        least = 1e-12 if self.path.bounded else -1e200
        return min(max(self.remaining_at(theta, end), least), 1 - 1e-12)

    def log_life(self, theta: Floats, end: EndPoint, design: Floats) -> float:
        """The natural log of the hours to the end point, under one column of the design."""
        return float(theta[SCALE] + theta[SLOPES] @ design) + self.delay(theta, end)

    def log_life_gradient(self, theta: Floats, end: EndPoint, design: Floats) -> Floats:
        """Return the derivatives of `log_life` by θ."""
        gradient = self.delay_gradient(theta, end)
        gradient[SCALE], gradient[SLOPES] = 1, design
        return gradient

    def line(self, theta: Floats, end: EndPoint) -> ArrheniusLine:
        """Return the Arrhenius line of life to the end point."""
        intercept = self.log_life(theta, end, self.design_at_origin)
        return ArrheniusLine(intercept / LN10, float(theta[ENERGY]) * KELVIN_PER_EV / LN10)

    def line_gradient(self, theta: Floats, end: EndPoint) -> Floats:
        """A row for beta0 and one for beta1."""
        slope = np.eye(len(theta))[ENERGY] * KELVIN_PER_EV
        return np.array([self.log_life_gradient(theta, end, self.design_at_origin), slope]) / LN10
