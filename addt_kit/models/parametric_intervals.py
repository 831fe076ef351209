"""The uncertainty of a parametric fit: profiles, the information matrix and the bootstrap."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from typing import Self

import numpy as np
from scipy.special import chdtri

from addt_kit.data.batches import Floats
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10
from addt_kit.models.curve import ALPHA, ENERGY, FLOOR, SCALE, Hold, Through, WithEnergy
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.intervals import ManyLines, Profiled, Rng, Statistic, Wald, f_cutoff
from addt_kit.models.search import BatchSearch, Estimate, Search

METHODS = ("f-profile", "likelihood-ratio", "wald", "bootstrap")

Test = Callable[[Estimate, Hold], tuple[Estimate, float]]  # refits from a start; the statistic


def batch_freedom(search: Search) -> int:
    return len(search.at[0]) - len(search.curve.free)


def profile(search: Search, best: Estimate, end: EndPoint, method: str) -> Profiled:
    freedom, curve, note = batch_freedom(search), search.curve, ""
    test = _likelihood_ratio(search, best)
    if method == "f-profile" and freedom < 1:
        method = "likelihood-ratio"
        note = (
            "The batches are too few for the F profile, so this is a likelihood-ratio interval. "
            "It cannot allow for a batch effect and may be too narrow."
        )
    if method == "likelihood-ratio":
        name, cutoff = "likelihood ratio", lambda level: float(chdtri(1, 1 - level))
    elif isinstance(search, BatchSearch):
        test = _f_test(search, best)
        name, cutoff = "F profile", lambda level: f_cutoff(level, freedom)
    else:
        count = len(search.at[0])
        name = "F-calibrated likelihood ratio"
        cutoff = lambda level: count * math.log1p(f_cutoff(level, freedom) / freedom)  # noqa: E731

    def through() -> Callable[[float, float], float]:
        held = _remembering(test, best)
        return lambda x, log_hours: held(Through(end, curve.coolness(x), log_hours * LN10))

    def sloped() -> Statistic:
        held = _remembering(test, best)
        return lambda beta1: held(WithEnergy(beta1 * LN10 / KELVIN_PER_EV))

    return Profiled(curve.line(best.theta, end), through, sloped, cutoff, name, note)


def _f_test(search: BatchSearch, best: Estimate) -> Test:
    least = search.likelihood.between(search.residual(best.theta), best.rho)

    def test(start: Estimate, hold: Hold) -> tuple[Estimate, float]:
        theta, _ = search.least_squares(start.theta, best.rho, hold)
        squares = search.likelihood.between(search.residual(theta), best.rho)
        return replace(best, theta=theta), (squares / least - 1) * batch_freedom(search)

    return test


def _likelihood_ratio(search: Search, best: Estimate) -> Test:
    def test(start: Estimate, hold: Hold) -> tuple[Estimate, float]:
        found = search.maximise(start, hold)
        return found, 2 * (best.loglik - found.loglik)

    return test


def _remembering(test: Test, best: Estimate) -> Callable[[Hold], float]:
    """Start each refit from the last plausible one, so that the walk follows one valley."""
    last = best

    def statistic(hold: Hold) -> float:
        nonlocal last
        found, value = test(last, hold)
        if value < 10:
            last = found
        return value if math.isfinite(value) else 1e300

    return statistic


def resampled_lines(
    search: Search, best: Estimate, end: EndPoint, rng: Rng, resamples: int
) -> Floats:
    """Lines refitted to studies drawn from the fit. A failed refit is a row of NaN."""
    generator, lines = np.random.default_rng(rng), np.full((resamples, 2), np.nan)
    for row in lines:
        found = search.resampled(best, generator).maximise(best)
        if found.converged and 0 < search.curve.remaining_at(found.theta, end) < 1:
            row[:] = astuple(search.curve.line(found.theta, end))
    return lines


def bootstrap(search: Search, best: Estimate, end: EndPoint, rng: Rng, resamples: int) -> ManyLines:
    draws = resampled_lines(search, best, end, rng, resamples)
    return ManyLines.resampled(search.curve.line(best.theta, end), draws, "parametric bootstrap")


@dataclass(frozen=True, eq=False)
class Information:
    """The covariance of (θ, log σ), from the curvature of the likelihood at its peak."""

    search: Search
    best: Estimate
    covariance: Floats  # NaN throughout where there is no proper peak

    @classmethod
    def at(cls, search: Search, best: Estimate) -> Self:
        from statsmodels.tools.numdiff import approx_hess3

        # On its boundary ρ is held: the curvature there says nothing about its variance.
        free = [*search.curve.free, 5, *([6] if 0.002 < best.rho < 0.998 else [])]
        peak = np.array([*best.theta, math.log(best.sigma), best.rho])
        size = max(abs(best.theta[ALPHA]), abs(best.theta[FLOOR]))
        scale = np.array([size, size, 1, 1, 1, 1, 1])[free]

        def loglik(step: Floats) -> float:
            point = peak.copy()
            point[free] += step * scale
            return search.loglik(point[:5], math.exp(point[5]), point[6])

        curvature = -approx_hess3(np.zeros(len(free)), loglik, epsilon=1e-4)
        covariance = np.zeros((7, 7))
        if np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature).min() > 1e-6:
            covariance[np.ix_(free, free)] = np.linalg.inv(curvature) * np.outer(scale, scale)
        else:
            covariance[:] = np.nan
        return cls(search, best, covariance[:6, :6])

    @property
    def identified(self) -> bool:
        return not np.isnan(self.covariance).any()

    def wald(self, end: EndPoint) -> Wald:
        curve, theta = self.search.curve, self.best.theta
        slope = np.eye(5)[ENERGY] * KELVIN_PER_EV
        intercept = np.eye(5)[SCALE] + curve.delay_gradient(theta, end) - slope * curve.centre
        rows = np.array([intercept, slope]) / LN10
        return Wald(curve.line(theta, end), rows @ self.covariance[:5, :5] @ rows.T)
