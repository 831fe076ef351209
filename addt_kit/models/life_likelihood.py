"""The likelihood of times to failure, and its peak.

With τ = 1/σ, a time t stands at z = τ·ln t − design·a + offset on its distribution. In (τ, a) the
log-likelihood is concave, so one damped Newton search finds the peak.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import log_ndtr, ndtri

from addt_kit.data.dataset import Floats, Mask
from addt_kit.data.failures import FailureData

_NARROWEST = 1e-4  # in ln hours; rounding would swamp the curvature of a narrower interval
_MOST_STEPS, _MOST_HALVINGS = 100, 40


class Lognormal:
    """The standard distribution of the log of a log-normal life."""

    label = "log-normal"

    def quantile(self, fraction: Floats | float) -> Floats:
        """Return the z by which this share has failed."""
        return np.asarray(ndtri(fraction))

    def log_density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the log of the density, and its first two derivatives."""
        return -(z**2 + math.log(2 * math.pi)) / 2, -z, np.full(len(z), -1.0)

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        """Return the log of the chance of failing between two z, which may be infinite."""
        # From the nearer tail, since two chances near 1 have no difference in floating point.
        near, far = log_ndtr(np.minimum(upper, -lower)), log_ndtr(np.minimum(lower, -upper))
        return near + np.log(-np.expm1(far - near))


class Weibull:
    """The same for a Weibull life."""

    label = "Weibull"

    def quantile(self, fraction: Floats | float) -> Floats:
        return np.asarray(np.log(-np.log1p(-fraction)))

    def log_density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        hazard = np.exp(z)
        return z - hazard, 1 - hazard, -hazard

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        before = np.exp(lower)
        return np.log(-np.expm1(before - np.exp(upper))) - before


Law = Lognormal | Weibull
LAWS: dict[str, Law] = {"lognormal": Lognormal(), "weibull": Weibull()}


@dataclass(frozen=True, eq=False)
class LogTimes:
    """The logs of the hours between which specimens failed. Like specimens share an entry."""

    celsius: Floats
    lower: Floats  # −∞ in the first cycle
    upper: Floats  # ∞ while running
    count: Floats

    @classmethod
    def from_data(cls, data: FailureData) -> Self:
        with np.errstate(divide="ignore"):
            lower, upper = np.log(data.after_hours), np.log(data.by_hours)
        lower = np.where(upper - lower < _NARROWEST, upper, lower)
        entries = np.array([upper, lower, data.celsius])
        entries = entries[:, np.lexsort(entries)]
        starts = np.flatnonzero(np.append(True, (entries[:, 1:] != entries[:, :-1]).any(0)))
        upper, lower, celsius = entries[:, starts]
        return cls(celsius, lower, upper, np.diff(starts, append=len(data)).astype(float))

    def select(self, keep: Mask) -> Self:
        return type(self)(self.celsius[keep], self.lower[keep], self.upper[keep], self.count[keep])

    @cached_property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @cached_property
    def middle(self) -> Floats:
        """The log of each interval's mid-point, or of the time that a specimen has run."""
        inside = np.logaddexp(self.lower, self.upper) - math.log(2)
        return np.where(self.failed, inside, self.lower)

    def at_mid_points(self) -> Self:
        """Return exact times about the middle of each interval: half of its specimens a little
        before and half a little after, so that they scatter as if spread evenly over it."""
        width = np.where(self.failed, np.exp(self.upper) - np.exp(self.lower), 0)
        sd = width / np.exp(self.middle) / math.sqrt(12)
        lower = np.concatenate([self.middle - sd, self.middle + sd])
        upper = np.where(np.tile(self.failed, 2), lower, np.inf)
        return type(self)(np.tile(self.celsius, 2), lower, upper, np.tile(self.count / 2, 2))

    @cached_property
    def windows(self) -> dict[float, tuple[float, float]]:
        """By oven: the last time at which any specimen was sound, and the first by which any had
        failed. Unless the first is the later, a single life would suit all of its specimens."""
        members = {c: self.celsius == c for c in np.unique(self.celsius).tolist()}
        return {c: (self.lower[own].max(), self.upper[own].min()) for c, own in members.items()}

    @property
    def failing_ovens(self) -> list[float]:
        return [c for c, (_, failed) in self.windows.items() if failed < math.inf]

    @property
    def bounded_ovens(self) -> list[float]:
        """Those with a failure and with a specimen seen sound, which bound the life both ways."""
        return [c for c, window in self.windows.items() if np.isfinite(window).all()]

    @property
    def scattered_ovens(self) -> list[float]:
        """Those in which one specimen is known to have outlived another."""
        return [c for c, (sound, failed) in self.windows.items() if sound > failed + 1e-9]


class Peak(NamedTuple):
    """The log-likelihood and its derivatives, where a search stands or has ended."""

    theta: Floats  # τ, then a
    loglik: float  # of the times in hours
    gradient: Floats
    information: Floats

    @property
    def sigma(self) -> float:
        return float(1 / self.theta[0])

    @property
    def coefficients(self) -> Floats:
        """Those of the design in the log of the life."""
        return self.theta[1:] * self.sigma

    @property
    def is_proper(self) -> bool:
        """Whether the search ended at a peak, and not on a ridge or at the edge."""
        curvatures = np.linalg.eigvalsh(self.information)
        if not curvatures[0] > 1e-14 * curvatures[-1]:
            return False
        return bool(self.gradient @ np.linalg.solve(self.information, self.gradient) < 1e-5)


class _Likelihood:
    """Of times whose z is τ·(ln t − shift) − design·a + offset."""

    def __init__(
        self, times: LogTimes, law: Law, design: Floats, shift: Floats | float, offset: float
    ) -> None:
        self.times, self.law, self.offset = times, law, offset
        self.exact = times.lower == times.upper
        self.known = np.isfinite([times.lower, times.upper])
        ends = np.where(self.known, np.array([times.lower, times.upper]) - shift, 0)
        self.by_theta = np.array([np.column_stack([end, -design]) for end in ends])
        self.exact_count = times.count[self.exact].sum()
        self.jacobian = times.count[self.exact] @ times.lower[self.exact]

    def evaluate(self, theta: Floats) -> Peak:
        exact, count, (by_lower, by_upper) = self.exact, self.times.count, self.by_theta
        z = np.where(self.known, self.by_theta @ theta + self.offset, 0)
        (log_f, slope, curvature), (log_f_upper, slope_upper, _) = map(self.law.log_density, z)
        between = self.law.log_between(*np.where(self.known, z, [[-np.inf], [np.inf]]))
        # The derivatives of each term by the z of its lower and upper ends.
        ratios = np.where(self.known & ~exact, np.exp([log_f, log_f_upper] - between), 0)
        first, second = np.where(exact, slope, -ratios[0]), ratios[1]
        first_twice = np.where(exact, curvature, first * (slope - first))
        second_twice = np.where(second > 0, second * (slope_upper - second), 0)
        mixed = (by_lower.T * (count * first * second)) @ by_upper
        information = mixed + mixed.T - (by_lower.T * (count * first_twice)) @ by_lower
        information -= (by_upper.T * (count * second_twice)) @ by_upper
        gradient = (count * first) @ by_lower + (count * second) @ by_upper
        gradient[0] += self.exact_count / theta[0]
        information[0, 0] += self.exact_count / theta[0] ** 2
        loglik = count @ np.where(exact, log_f, between) + self.exact_count * math.log(theta[0])
        return Peak(theta, float(loglik - self.jacobian), gradient, information)


def maximise(
    times: LogTimes, law: Law, design: Floats, shift: Floats | float = 0.0, offset: float = 0.0
) -> Peak:
    """Climb from least squares. The life at which z is `offset` has the log shift + design·b."""
    start = np.linalg.lstsq(design, times.middle - shift, rcond=None)[0]
    sigma = max(np.abs(times.middle - shift - design @ start).max() / 2, 0.02)
    likelihood = _Likelihood(times, law, design, shift, offset)
    with np.errstate(all="ignore"):  # a step that overflows is refused
        peak = likelihood.evaluate(np.append(1, start) / sigma)
        for _ in range(_MOST_STEPS):
            step = np.linalg.lstsq(peak.information, peak.gradient, rcond=1e-15)[0].astype(float)
            if step @ peak.gradient < 1e-9 or not (higher := _climb(likelihood, peak, step)):
                break
            peak = higher
    return peak


def _climb(likelihood: _Likelihood, peak: Peak, step: Floats) -> Peak | None:
    """Halve the step until it leads upwards; None if it never does."""
    for halvings in range(_MOST_HALVINGS):
        if (theta := peak.theta + step / 2**halvings)[0] > 0:
            trial = likelihood.evaluate(theta)
            if trial.loglik > peak.loglik and np.isfinite(trial.information).all():
                return trial
    return None
