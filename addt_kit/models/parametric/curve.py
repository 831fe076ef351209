"""The parametric mean as a function of centred parameters, with its derivatives.

ν0 and ν1 are almost collinear, so the search runs over θ = (α, floor, log η at the centre of the
design, a slope per row of the design, log γ).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from addt_kit.data.batches import Batches, Floats, Mask
from addt_kit.models.acceleration import Acceleration
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10, ArrheniusLine
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.paths import Path

ALPHA, FLOOR, SCALE, SLOPES, SHAPE = 0, 1, 2, slice(3, -1), -1
ENERGY = SLOPES.start  # in eV, under a law that has an Arrhenius line

TINY = 1e-290
_LOG_OF_ZERO = -1e12


class Conditions(NamedTuple):
    design: Floats
    log_hours: Floats

    @classmethod
    def of(cls, design: Floats, hours: Floats) -> "Conditions":
        aged = hours > 0
        log_hours = np.log(hours, out=np.full(hours.shape, _LOG_OF_ZERO), where=aged)
        return cls(np.where(aged, design, 0), log_hours)

    @property
    def aged(self) -> Mask:
        return self.log_hours > _LOG_OF_ZERO


def shape_of(theta: Floats) -> float:
    return math.exp(min(max(theta.item(SHAPE), -6.0), 6.0))


@dataclass(frozen=True)
class Curve:
    path: Path
    lognormal: bool
    acceleration: Acceleration

    @cached_property
    def free(self) -> list[int]:
        """The entries of θ that are estimated."""
        slopes = [True] * len(self.acceleration.names)
        is_free = (True, self.path.has_floor, True, *slopes, self.path.shape is None)
        return [entry for entry, free in enumerate(is_free) if free]

    def conditions(self, celsius: Floats, hours: Floats) -> Conditions:
        """In service: any other stress has its service value."""
        celsius = np.where(hours > 0, celsius, np.nan)
        return Conditions.of(self.acceleration.in_service(celsius), hours)

    def conditions_of(self, batches: Batches) -> Conditions:
        return Conditions.of(self.acceleration.in_ovens(batches), batches.hours)

    def design_at(self, celsius: float) -> Floats:
        return self.acceleration.in_service(np.array([celsius]))[:, 0]

    @cached_property
    def design_at_origin(self) -> Floats:
        """The design in service where the reciprocal temperature is zero, as ν0 and β0 need."""
        return self.design_at(math.inf)

    def log_scaled_time(self, theta: Floats, at: Conditions) -> Floats:
        """log(t / η)."""
        return at.log_hours - theta.item(SCALE) - theta[SLOPES].dot(at.design)

    def value(self, theta: Floats, at: Conditions) -> Floats:
        """The mean, or under log-normal errors the median, in the response's unit."""
        alpha, floor = theta.item(ALPHA), theta.item(FLOOR)
        remaining = self.path.remaining(shape_of(theta) * self.log_scaled_time(theta, at))
        return floor + (alpha - floor) * remaining

    def mean(self, theta: Floats, at: Conditions) -> Floats:
        """The mean on the scale where errors are normal."""
        value = self.value(theta, at)
        return np.log(np.maximum(value, TINY)) if self.lognormal else value

    def gradient(self, theta: Floats, at: Conditions) -> Floats:
        """The derivative of `mean`: a row per entry of θ."""
        shape, drop = shape_of(theta), theta.item(ALPHA) - theta.item(FLOOR)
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
        return (0 if self.path.bounded else -math.inf) < self.remaining_at(theta, end) < 1

    def delay(self, theta: Floats, end: EndPoint) -> float:
        """log(life / η)."""
        return self.path.inverse(self._within_reach(theta, end)) / shape_of(theta)

    def delay_gradient(self, theta: Floats, end: EndPoint) -> Floats:
        fraction = self._within_reach(theta, end)
        exponent, shape = self.path.inverse(fraction), shape_of(theta)
        gradient = np.zeros(len(theta))
        gradient[SHAPE] = -exponent / shape
        if fraction == self.remaining_at(theta, end):
            steepness = float(self.path.slope(np.array(exponent))) * shape
            steepness *= theta[ALPHA] - theta[FLOOR]
            gradient[ALPHA] = (end.share - fraction) / steepness
            gradient[FLOOR] = (fraction - 1) / steepness
        return gradient

    def _within_reach(self, theta: Floats, end: EndPoint) -> float:
        least = 1e-12 if self.path.bounded else -1e200
        return min(max(self.remaining_at(theta, end), least), 1 - 1e-12)

    def log_life(self, theta: Floats, end: EndPoint, design: Floats) -> float:
        """The natural log of the hours to the end point, under one column of the design."""
        return float(theta[SCALE] + theta[SLOPES] @ design) + self.delay(theta, end)

    def log_life_gradient(self, theta: Floats, end: EndPoint, design: Floats) -> Floats:
        gradient = self.delay_gradient(theta, end)
        gradient[SCALE], gradient[SLOPES] = 1, design
        return gradient

    def line(self, theta: Floats, end: EndPoint) -> ArrheniusLine:
        intercept = self.log_life(theta, end, self.design_at_origin)
        return ArrheniusLine(intercept / LN10, float(theta[ENERGY]) * KELVIN_PER_EV / LN10)

    def line_gradient(self, theta: Floats, end: EndPoint) -> Floats:
        """A row for beta0 and one for beta1."""
        slope = np.eye(len(theta))[ENERGY] * KELVIN_PER_EV
        return np.array([self.log_life_gradient(theta, end, self.design_at_origin), slope]) / LN10
