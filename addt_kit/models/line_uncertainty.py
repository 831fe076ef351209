"""The ways in which an Arrhenius line's uncertainty is found: profiles, Wald, and resampling."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtri, ndtri

from addt_kit.data.batches import Floats
from addt_kit.models.arrhenius import KELVIN_OFFSET, ArrheniusLine, reciprocal, to_celsius
from addt_kit.models.intervals import Interval

Held = TypeVar("Held")  # what a profile holds
_COLDEST_X = 1 / 20  # a limit below 20 K counts as unbounded
_LOG10_HOURS_RANGE = (-12.0, 30.0)


class LineUncertainty(Protocol):
    def index(self, hours: float, level: float) -> Interval:
        """For the temperature at which life is `hours`."""

    def log_life(self, celsius: float, level: float) -> Interval:
        """For log10 of the life at a temperature."""

    def slope(self, level: float) -> Interval:
        """For beta1."""


def f_cutoff(level: float, freedom: float) -> float:
    return float(fdtri(1, freedom, level))


def indices_of(lines: Floats, hours: float | Floats) -> Floats:
    """The index of each (beta0, beta1) row. A line that does not fall with heat gives −∞."""
    beta0, beta1 = lines.T
    with np.errstate(divide="ignore", invalid="ignore"):
        kelvin = beta1 / (np.log10(hours) - beta0)
    celsius = np.where(np.log10(hours) > beta0, kelvin - KELVIN_OFFSET, np.inf)
    return np.where(beta1 > 0, celsius, -np.inf)


Statistic = Callable[[float], float]


def profile_limit(
    statistic: Statistic, estimate: float, step: float, edge: float, cutoff: float
) -> float:
    """Walk from `estimate` towards `edge` until `statistic` passes `cutoff`.

    The square root of such a statistic is nearly linear, which sets the stride.
    """
    known = {estimate: -math.sqrt(cutoff)}

    def excess(value: float) -> float:
        if value not in known:
            known[value] = math.sqrt(max(statistic(value), 0)) - math.sqrt(cutoff)
        return known[value]

    inside, reach = estimate, edge - estimate
    while True:
        trial = edge if step >= abs(reach) else estimate + math.copysign(step, reach)
        if not excess(trial) <= 0:
            return brentq(excess, inside, trial, xtol=step * 1e-5)
        if trial == edge:
            return math.copysign(math.inf, reach)
        progress = 1 + excess(trial) / math.sqrt(cutoff)
        inside, step = trial, step * max(1.2, 1.05 / max(progress, 0.25))


@dataclass(frozen=True)
class Profiler(Generic[Held]):
    """Finds every value of a quantity that a test does not reject."""

    new_test: Callable[[], Callable[[Held], float]]  # a test may remember its last solution
    cutoff: Callable[[float], float]  # by level
    method: str
    note: str = ""

    def interval(
        self,
        hold_at: Callable[[float], Held],
        estimate: float,
        step: float,
        edges: tuple[float, float],
        level: float,
    ) -> Interval:
        """`step` is the first stride from the estimate. A limit beyond `edges` is infinite."""

        def limit(edge: float) -> float:
            test = self.new_test()
            return profile_limit(lambda v: test(hold_at(v)), estimate, step, edge, cutoff)

        cutoff = self.cutoff(level)
        lower, upper = limit(min(edges[0], estimate - step)), limit(max(edges[1], estimate + step))
        return Interval(estimate, lower, upper, level, self.method, self.note)


@dataclass(frozen=True)
class Profiled(Generic[Held]):
    """Every line that a test does not reject."""

    line: ArrheniusLine
    profiler: Profiler[Held]
    through: Callable[[float, float], Held]  # of (x, log10 hours)
    sloped: Callable[[float], Held]  # of beta1

    def index(self, hours: float, level: float) -> Interval:
        x = reciprocal(self.line.celsius_at(hours))
        found = self.profiler.interval(
            lambda x: self.through(x, math.log10(hours)), x, x / 200, (0, _COLDEST_X), level
        )
        return found.transformed(lambda x: -math.inf if x == math.inf else to_celsius(x))

    def log_life(self, celsius: float, level: float) -> Interval:
        hold_at = partial(self.through, reciprocal(celsius))
        estimate = self.line.log10_hours_at(celsius)
        return self.profiler.interval(hold_at, estimate, 0.03, _LOG10_HOURS_RANGE, level)

    def slope(self, level: float) -> Interval:
        return self.profiler.interval(self.sloped, self.line.beta1, 150, (-5e4, 1e5), level)


@dataclass(frozen=True, eq=False)
class Wald:
    """The estimate plus and minus a multiple of its standard error."""

    line: ArrheniusLine
    covariance: Floats  # of (beta0, beta1); NaN where the likelihood has no proper peak

    def _error(self, gradient: Floats) -> float:
        variance = float(gradient @ self.covariance @ gradient)
        return math.sqrt(variance) if variance >= 0 else math.inf

    def _interval(self, estimate: float, error: float, level: float) -> Interval:
        margin = float(ndtri((1 + level) / 2)) * error
        return Interval(estimate, estimate - margin, estimate + margin, level, "Wald")

    def standard_error(self, hours: float) -> float:
        x = reciprocal(self.line.celsius_at(hours))
        return self._error(np.array([1, x]) / (self.line.beta1 * x**2))

    def index(self, hours: float, level: float) -> Interval:
        return self._interval(self.line.celsius_at(hours), self.standard_error(hours), level)

    def log_life(self, celsius: float, level: float) -> Interval:
        error = self._error(np.array([1, reciprocal(celsius)]))
        return self._interval(self.line.log10_hours_at(celsius), error, level)

    def slope(self, level: float) -> Interval:
        return self._interval(self.line.beta1, self._error(np.array([0.0, 1.0])), level)


def percentile_interval(estimate: float, draws: Floats, level: float, method: str) -> Interval:
    """From resampled values, of which failed ones are NaN: they are counted, and said."""
    kept = np.sort(draws[~np.isnan(draws)])
    failed = len(draws) - len(kept)
    note = f"{failed:,} of {len(draws):,} resamples gave no answer" if failed else ""
    if len(kept) * (1 - level) < 2 or failed > len(kept):
        note = f"{note or 'The resamples are too few'}, so no limits are given."
        return Interval(estimate, -math.inf, math.inf, level, method, note, failed)
    tail = (1 - level) / 2
    wobble = math.sqrt(tail * (1 - tail) / len(kept))
    shares = np.add.outer([tail, 1 - tail], [-wobble, 0, wobble]).clip(0, 1)
    lows, highs = np.quantile(kept, shares, method="nearest").tolist()
    errors = [(side[2] - side[0]) / 2 for side in (lows, highs)]
    error = max(filter(math.isfinite, errors), default=0.0)
    note = note and f"{note}; the limits come from the rest."
    return Interval(estimate, lows[1], highs[1], level, method, note, failed, error)


@dataclass(frozen=True, eq=False)
class ManyLines:
    """Limits that `summarise` reads off a set of (beta0, beta1) rows."""

    line: ArrheniusLine
    lines: Callable[[float], Floats]  # given the confidence level; a failed row is NaN
    summarise: Callable[[float, Floats, float], Interval]  # of (estimate, values, level)

    @classmethod
    def resampled(cls, line: ArrheniusLine, draws: Floats, method: str) -> Self:
        return cls(line, lambda _: draws, partial(percentile_interval, method=method))

    def index(self, hours: float, level: float) -> Interval:
        lines = self.lines(level)
        values = np.where(np.isnan(lines[:, 0]), np.nan, indices_of(lines, hours))
        return self.summarise(self.line.celsius_at(hours), values, level)

    def log_life(self, celsius: float, level: float) -> Interval:
        at = np.array([1, reciprocal(celsius)])
        estimate = float(at @ [self.line.beta0, self.line.beta1])
        return self.summarise(estimate, (self.lines(level) * at).sum(1), level)

    def slope(self, level: float) -> Interval:
        return self.summarise(self.line.beta1, self.lines(level)[:, 1], level)
