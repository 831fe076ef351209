"""Searching while one quantity is held, as a profile interval does."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from addt_kit.data.batches import Floats
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.parametric.curve import SCALE, SLOPES, TINY, Conditions, Curve


@dataclass(frozen=True, eq=False)
class Through:
    """Holds the life under one column of the design.

    A life under changing conditions is a subclass, whose `shift` is not linear in the slopes.
    """

    end: EndPoint
    design: Floats
    log_hours: float

    def shift(self, slopes: Floats) -> float:
        """What the conditions add to log η."""
        return float(slopes.dot(self.design))

    def shift_gradient(self, slopes: Floats) -> Floats:
        return self.design


@dataclass(frozen=True)
class WithSlope:
    """Holds the slope of one row of the design; that of row 0 is the activation energy in eV."""

    row: int
    value: float


Hold = Through | WithSlope | None


class Unknowns:
    """The entries of θ that a search may move while a hold is kept."""

    def __init__(self, curve: Curve, start: Floats, hold: Hold, at: Conditions) -> None:
        self._curve, self._hold, self._theta = curve, hold, start.copy()
        held = None if hold is None else self._move_to_hold(hold, at)
        self._moving = np.array([entry for entry in curve.free if entry != held])
        self.start = self._theta[self._moving]

    def _move_to_hold(self, hold: Through | WithSlope, at: Conditions) -> int:
        """Keep the hold while moving least where the path is steep; returns the held entry.

        A start that leaves those batches on a flat part has no gradient to find its way back.
        """
        theta = self._theta
        weights = self._curve.gradient(theta, at)[SCALE] ** 2 + TINY
        weights /= weights.sum()
        if isinstance(hold, WithSlope):
            entry = SLOPES.start + hold.row
            theta[SCALE] -= (hold.value - theta[entry]) * (at.design[hold.row] @ weights)
            theta[entry] = hold.value
            return entry
        lever = hold.shift_gradient(theta[SLOPES])[:, None] - at.design
        _, turn, singular = dposv((lever * weights) @ lever.T, lever @ weights)
        if not singular:
            theta[SLOPES] += (self._scale(theta, hold) - theta[SCALE]) * turn
        return SCALE

    def _scale(self, theta: Floats, point: Through) -> float:
        return point.log_hours - point.shift(theta[SLOPES]) - self._curve.delay(theta, point.end)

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
            pull[SLOPES] = self._hold.shift_gradient(theta[SLOPES])
            rows = rows - pull[:, None] * rows[SCALE]
        return rows[self._moving]
