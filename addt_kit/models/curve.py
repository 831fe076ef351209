"""The parametric mean as a function of centred parameters, with its derivatives.

ν0 and ν1 are almost collinear, so the search runs over θ = (α, floor, log η at a central oven,
activation energy in eV, log γ).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10, ArrheniusLine, reciprocal
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.paths import Path

ALPHA, FLOOR, SCALE, ENERGY, SHAPE = range(5)

Conditions = tuple[Floats, Floats]  # coolness and log hours

_LOG_OF_ZERO = -1e12
_TINY = 1e-290


def shape_of(theta: Floats) -> float:
    return math.exp(min(max(theta[SHAPE], -6.0), 6.0))


@dataclass(frozen=True)
class Curve:
    path: Path
    lognormal: bool
    centre: float  # reciprocal temperature at which θ gives log η

    @cached_property
    def free(self) -> list[int]:
        """The entries of θ that are estimated."""
        is_free = (True, self.path.has_floor, True, True, self.path.shape is None)
        return [entry for entry, free in enumerate(is_free) if free]

    def coolness(self, x: float) -> float:
        """How much log life exceeds that at the centre, per eV of activation energy."""
        return (x - self.centre) * KELVIN_PER_EV

    def conditions(self, celsius: Floats, hours: Floats) -> Conditions:
        aged = hours > 0
        coolness = np.where(aged, reciprocal(celsius) - self.centre, 0) * KELVIN_PER_EV
        return coolness, np.log(hours, out=np.full(hours.shape, _LOG_OF_ZERO), where=aged)

    def _exponent(self, theta: Floats, at: Conditions) -> Floats:
        return shape_of(theta) * (at[1] - theta[SCALE] - theta[ENERGY] * at[0])

    def value(self, theta: Floats, at: Conditions) -> Floats:
        """The mean, or under log-normal errors the median, in the response's unit."""
        remaining = self.path.remaining(self._exponent(theta, at))
        return theta[FLOOR] + (theta[ALPHA] - theta[FLOOR]) * remaining

    def mean(self, theta: Floats, at: Conditions) -> Floats:
        """The mean on the scale where errors are normal."""
        value = self.value(theta, at)
        return np.log(np.maximum(value, _TINY)) if self.lognormal else value

    def gradient(self, theta: Floats, at: Conditions) -> Floats:
        """The derivative of `mean`: a row per entry of θ."""
        exponent, drop = self._exponent(theta, at), theta[ALPHA] - theta[FLOOR]
        remaining = self.path.remaining(exponent)
        slope = drop * self.path.slope(exponent)
        by_scale = -shape_of(theta) * slope
        rows = np.array([remaining, 1 - remaining, by_scale, by_scale * at[0], slope * exponent])
        if not self.lognormal:
            return rows
        value = theta[FLOOR] + drop * remaining
        return rows / np.where(value > _TINY, value, np.inf)

    def remaining_at(self, theta: Floats, end: EndPoint) -> float:
        """The share of the change still to come at the end point; in (0, 1) if it is reached."""
        alpha, floor = float(theta[ALPHA]), float(theta[FLOOR])
        return (end.level(alpha) - floor) / (alpha - floor) if alpha != floor else math.inf

    def delay(self, theta: Floats, end: EndPoint) -> float:
        """log(life / η)."""
        return self.path.inverse(self._within_reach(theta, end)) / shape_of(theta)

    def delay_gradient(self, theta: Floats, end: EndPoint) -> Floats:
        fraction = self._within_reach(theta, end)
        exponent, shape = self.path.inverse(fraction), shape_of(theta)
        gradient = np.array([0, 0, 0, 0, -exponent / shape])
        if fraction == self.remaining_at(theta, end):
            steepness = float(self.path.slope(np.array(exponent))) * shape
            steepness *= theta[ALPHA] - theta[FLOOR]
            gradient[ALPHA] = (end.share - fraction) / steepness
            gradient[FLOOR] = (fraction - 1) / steepness
        return gradient

    def _within_reach(self, theta: Floats, end: EndPoint) -> float:
        return min(max(self.remaining_at(theta, end), 1e-12), 1 - 1e-12)

    def line(self, theta: Floats, end: EndPoint) -> ArrheniusLine:
        slope = float(theta[ENERGY]) * KELVIN_PER_EV
        intercept = float(theta[SCALE]) + self.delay(theta, end) - slope * self.centre
        return ArrheniusLine(intercept / LN10, slope / LN10)


@dataclass(frozen=True)
class Through:
    """Holds the Arrhenius line of an end point to one temperature and time."""

    end: EndPoint
    coolness: float
    log_hours: float


@dataclass(frozen=True)
class WithEnergy:
    """Holds the activation energy."""

    ev: float


Hold = Through | WithEnergy | None


class Unknowns:
    """The entries of θ that a search may move while a hold is kept."""

    def __init__(self, curve: Curve, start: Floats, hold: Hold, at: Conditions) -> None:
        self._curve, self._hold, self._theta = curve, hold, start.copy()
        held = None
        # Start from the line that keeps the hold while moving least where the path is steep.
        # A start that leaves those batches on a flat part has no gradient to find its way back.
        weights = None if hold is None else curve.gradient(start, at)[SCALE] ** 2 + _TINY
        if isinstance(hold, WithEnergy):
            held, self._theta[ENERGY] = ENERGY, hold.ev
            self._theta[SCALE] -= (hold.ev - start[ENERGY]) * np.average(at[0], weights=weights)
        elif isinstance(hold, Through):
            held, gap = SCALE, self._scale(start, hold) - start[SCALE]
            lever = hold.coolness - at[0]
            moments = np.average([lever, lever**2], axis=1, weights=weights)
            self._theta[ENERGY] += gap * moments[0] / moments[1]
        self._moving = np.array([entry for entry in curve.free if entry != held])
        self.start = self._theta[self._moving]

    def _scale(self, theta: Floats, point: Through) -> float:
        delay = self._curve.delay(theta, point.end)
        return point.log_hours - theta[ENERGY] * point.coolness - delay

    def theta(self, values: Floats) -> Floats:
        theta = self._theta.copy()
        theta[self._moving] = values
        if isinstance(self._hold, Through):
            theta[SCALE] = self._scale(theta, self._hold)
        return theta

    def gradient(self, theta: Floats, at: Conditions) -> Floats:
        rows = self._curve.gradient(theta, at)
        if isinstance(self._hold, Through):
            pull = self._curve.delay_gradient(theta, self._hold.end)
            pull[ENERGY] = self._hold.coolness
            rows = rows - pull[:, None] * rows[SCALE]
        return rows[self._moving]
