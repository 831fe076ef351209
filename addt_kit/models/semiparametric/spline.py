"""A non-increasing B-spline through batch means, on time scaled to the hottest oven."""

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import brentq, nnls

from addt_kit.data.batches import Floats
from addt_kit.models.likelihood import BatchLikelihood


@cache
def _steps(count: int) -> Floats:
    """Turns (first coefficient, drop, drop, ...) into coefficients."""
    steps = -np.tri(count)
    steps[:, 0] = 1
    return steps


@dataclass(frozen=True)
class KnotSet:
    """A degree and interior knots: quantiles of the scaled times, or else scaled hours."""

    degree: int
    knots: tuple[float, ...]
    in_hours: bool = False


@dataclass(frozen=True, eq=False)
class Spline:
    energy: float  # activation energy in eV
    knot_set: KnotSet
    basis: BSpline  # a column per entry of `drops`
    drops: Floats  # the first coefficient, then each fall to the next
    residual: Floats
    squares: float  # weighted, at the ρ of the fit

    @property
    def end(self) -> float:
        """The longest scaled time in the data."""
        return float(self.basis.t[-1])

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(self.basis.t[self.basis.k + 1 : -self.basis.k - 1].tolist())

    @property
    def coefficients(self) -> Floats:
        return _steps(len(self.drops)) @ self.drops

    @property
    def freedom(self) -> int:
        """The number of distinct coefficients."""
        falls = self.drops[1:]
        return 1 + int(np.count_nonzero(falls > 1e-9 * falls.max()))

    def __call__(self, scaled_hours: Floats | float) -> Floats:
        return self.basis(scaled_hours) @ self.drops

    def crossing(self, level: float) -> float | None:
        """The scaled time at which the spline falls to `level`, if it does within the data."""
        if not self(self.end) <= level < self(0.0):
            return None
        return brentq(lambda time: self(time) - level, 0, self.end, xtol=1e-300, rtol=1e-12)


@dataclass(frozen=True, eq=False)
class SplineProblem:
    """Batches whose means fall with ageing; a rising property is given with its sign turned."""

    hours: Floats
    coolness: Floats  # (x − x of the hottest oven) / k, in 1/eV
    likelihood: BatchLikelihood

    @cached_property
    def lift(self) -> float:
        """Added to the means so that the first coefficient's bound at zero never binds."""
        mean = self.likelihood.mean
        return float(3 * np.ptp(mean) - mean.min())

    def scaled_hours(self, energy: float) -> Floats:
        return self.hours * np.exp(-energy * self.coolness)

    def _knots(self, knot_set: KnotSet, scaled: Floats, end: float) -> list[float]:
        knots = list(knot_set.knots)
        if knots and not knot_set.in_hours:
            # The specimens' quantiles, interpolated as NumPy does, without listing specimens.
            order = scaled.argsort()
            counted, times = self.likelihood.size[order].cumsum().tolist(), scaled[order].tolist()
            for number, quantile in enumerate(knot_set.knots):
                rank, part = divmod(quantile * (counted[-1] - 1), 1)
                low, high = times[bisect(counted, rank)], times[bisect(counted, rank + (part > 0))]
                knots[number] = low + part * (high - low)
        return sorted({knot for knot in knots if 0 < knot < end})

    def fit(self, knot_set: KnotSet, energy: float, root_weights: Floats) -> Spline:
        scaled = self.scaled_hours(energy)
        end, order = float(scaled.max()), knot_set.degree + 1
        knots = np.array([*[0.0] * order, *self._knots(knot_set, scaled, end), *[end] * order])
        basis = BSpline.construct_fast(knots, _steps(len(knots) - order), knot_set.degree)
        design, lifted = basis(scaled), self.likelihood.mean + self.lift
        drops, norm = solve(design * root_weights[:, None], lifted * root_weights)
        residual = lifted - design @ drops
        drops[0] -= self.lift
        return Spline(
            energy, knot_set, basis, drops, residual, norm**2 + self.likelihood.resolution
        )


def solve(design: Floats, target: Floats) -> tuple[Floats, float]:
    """Non-negative least squares; a system on which it cycles counts as the worst of fits."""
    try:
        return nnls(design, target, maxiter=200)
    except RuntimeError:
        return np.zeros(design.shape[1]), math.sqrt(target @ target)
