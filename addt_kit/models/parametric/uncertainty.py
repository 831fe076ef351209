"""The uncertainty of a parametric fit: profiles, the information matrix and the bootstrap."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy.special import chdtri

from addt_kit.data.batches import Floats
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.intervals import Rng
from addt_kit.models.line_uncertainty import ManyLines, Profiled, Profiler, Wald, f_cutoff
from addt_kit.models.parametric.curve import ALPHA, FLOOR
from addt_kit.models.parametric.holds import Hold, Through, WithSlope
from addt_kit.models.parametric.search import BatchSearch, Estimate, Search

INTERVALS = ("f-profile", "likelihood-ratio", "wald", "bootstrap")

Test = Callable[[Estimate, Hold], tuple[Estimate, float]]  # refits from a start; the statistic


def batch_freedom(search: Search) -> int:
    return len(search.at.log_hours) - len(search.curve.free)


def profiler(search: Search, best: Estimate, method: str) -> Profiler[Hold]:
    freedom, note = batch_freedom(search), ""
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
        count = len(search.at.log_hours)
        name = "F-calibrated likelihood ratio"
        cutoff = lambda level: count * math.log1p(f_cutoff(level, freedom) / freedom)  # noqa: E731
    return Profiler(partial(_remembering, test, best), cutoff, name, note)


def profile(search: Search, best: Estimate, end: EndPoint, method: str) -> Profiled[Hold]:
    curve = search.curve
    by_coolness = np.eye(len(curve.design_at_origin))[0] * KELVIN_PER_EV

    def through(x: float, log10_hours: float) -> Hold:
        return Through(end, curve.design_at_origin + x * by_coolness, log10_hours * LN10)

    def sloped(beta1: float) -> Hold:
        return WithSlope(0, beta1 * LN10 / KELVIN_PER_EV)

    return Profiled(curve.line(best.theta, end), profiler(search, best, method), through, sloped)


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
        if found.converged and search.curve.reaches(found.theta, end):
            row[:] = astuple(search.curve.line(found.theta, end))
    return lines


def bootstrap(search: Search, best: Estimate, end: EndPoint, rng: Rng, resamples: int) -> ManyLines:
    draws = resampled_lines(search, best, end, rng, resamples)
    return ManyLines.resampled(search.curve.line(best.theta, end), draws, "parametric bootstrap")


# The information matrix runs over θ, then log σ, then ρ.
THETA, LOG_SIGMA, RHO = slice(None, -2), -2, -1


def _point(estimate: Estimate) -> Floats:
    return np.array([*estimate.theta, math.log(estimate.sigma), estimate.rho])


@dataclass(frozen=True, eq=False)
class Information:
    """The covariance of (θ, log σ, ρ), from the curvature of the likelihood at its peak."""

    search: Search
    best: Estimate
    covariance: Floats  # NaN throughout where there is no proper peak

    @classmethod
    def at(cls, search: Search, best: Estimate) -> Self:
        from statsmodels.tools.numdiff import approx_hess3

        # On its boundary ρ is held: the curvature there says nothing about its variance.
        free = [*search.curve.free, LOG_SIGMA, *([RHO] if 0.002 < best.rho < 0.998 else [])]
        peak = _point(best)
        scale = np.ones(len(peak))
        scale[[ALPHA, FLOOR]] = np.abs(best.theta[[ALPHA, FLOOR]]).max()
        scale = scale[free]

        def loglik(step: Floats) -> float:
            point = peak.copy()
            point[free] += step * scale
            return search.loglik(point[THETA], math.exp(point[LOG_SIGMA]), point[RHO])

        curvature = -approx_hess3(np.zeros(len(free)), loglik, epsilon=1e-4)
        covariance = np.zeros((len(peak), len(peak)))
        if np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature).min() > 1e-6:
            covariance[np.ix_(free, free)] = np.linalg.inv(curvature) * np.outer(scale, scale)
        else:
            covariance[:] = np.nan
        return cls(search, best, covariance)

    @property
    def identified(self) -> bool:
        return not np.isnan(self.covariance).any()

    def variance(self, by_theta: Floats, by_log_sigma: float = 0.0) -> float:
        """Of a quantity with these derivatives."""
        gradient = np.append(by_theta, [by_log_sigma, 0])
        return float(gradient @ self.covariance @ gradient)

    def standard_errors(self, params_at: Callable[[Estimate], dict[str, float]]) -> Floats:
        """Of each value of `params_at`, by the delta method; NaN for one that does not vary."""
        from statsmodels.tools.numdiff import approx_fprime

        def values(point: Floats) -> Floats:
            sigma = math.exp(point[LOG_SIGMA])
            estimate = replace(self.best, theta=point[THETA], sigma=sigma, rho=point[RHO])
            return np.array(list(params_at(estimate).values()))

        rows = approx_fprime(_point(self.best), values, centered=True)
        variance = (rows @ self.covariance * rows).sum(1)
        return np.sqrt(np.where(variance > 0, variance, np.nan))

    def wald(self, end: EndPoint) -> Wald:
        curve, theta = self.search.curve, self.best.theta
        rows = curve.line_gradient(theta, end)
        return Wald(curve.line(theta, end), rows @ self.covariance[THETA, THETA] @ rows.T)
