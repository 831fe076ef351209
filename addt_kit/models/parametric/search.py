"""Maximum likelihood for a parametric curve, when no specimen is censored."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from scipy.optimize import leastsq

from addt_kit.data.batches import Floats
from addt_kit.models.likelihood import BatchLikelihood
from addt_kit.models.parametric.curve import ALPHA, FLOOR, SCALE, SHAPE, Conditions, Curve
from addt_kit.models.parametric.holds import Hold, Unknowns

_MAX_ROUNDS = 60
_SHAPES, _SCATTERED_SHAPES = (0.4, 1.0, 2.5), (0.6, 7.0, 20.0)
_STEPS_IN_SCALE = np.linspace(0, 1, 12)[:, None]


@dataclass(frozen=True, eq=False)
class Estimate:
    theta: Floats
    sigma: float
    rho: float
    loglik: float
    converged: bool


class Search(Protocol):
    @property
    def curve(self) -> Curve: ...
    @property
    def at(self) -> Conditions: ...
    @property
    def likelihood(self) -> BatchLikelihood: ...

    def loglik(self, theta: Floats, sigma: float, rho: float) -> float: ...

    def maximise(self, start: Estimate, hold: Hold = None) -> Estimate: ...

    def resampled(self, truth: Estimate, rng: np.random.Generator) -> Self:
        """The same search on a study drawn from `truth`, batch effects and all."""


@dataclass(frozen=True, eq=False)
class BatchSearch:
    """Alternates weighted least squares on the batch means with the best ρ."""

    curve: Curve
    at: Conditions
    likelihood: BatchLikelihood

    def residual(self, theta: Floats) -> Floats:
        return self.likelihood.mean - self.curve.mean(theta, self.at)

    def loglik(self, theta: Floats, sigma: float, rho: float) -> float:
        return self.likelihood.loglik(self.residual(theta), rho, sigma)

    def least_squares(
        self, start: Floats, rho: float, hold: Hold = None, tolerance: float = 1e-11
    ) -> tuple[Floats, bool]:
        """The best θ at a given ρ, and whether the search converged."""
        unknowns = Unknowns(self.curve, start, hold, self.at)
        root, mean = np.sqrt(self.likelihood.weights(rho)), self.likelihood.mean
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
            values, *_, status = leastsq(
                lambda values: root * (self.curve.mean(unknowns.theta(values), self.at) - mean),
                unknowns.start,
                Dfun=lambda values: root * unknowns.gradient(unknowns.theta(values), self.at),
                col_deriv=True,
                full_output=True,
                ftol=tolerance,
                xtol=tolerance,
                factor=1.0,
                maxfev=400,
            )
        if not np.isfinite(values).all():
            return unknowns.theta(unknowns.start), False
        return unknowns.theta(values), status != 5  # 5: out of evaluations

    def maximise(self, start: Estimate, hold: Hold = None) -> Estimate:
        theta, rho = start.theta, start.rho
        for _ in range(_MAX_ROUNDS):
            theta, converged = self.least_squares(theta, rho, hold)
            residual = self.residual(theta)
            previous, rho = rho, self.likelihood.best_rho(residual)
            if abs(rho - previous) < 1e-6:
                break
        else:
            converged = False
        sigma, loglik = self.likelihood.sigma(residual, rho), self.likelihood.loglik(residual, rho)
        return Estimate(theta, sigma, rho, loglik, converged)

    def highest_peak(self) -> Estimate:
        """Searched from a grid of starts."""
        first, *others = self.starts(4)
        best = self.maximise(first)
        for start in others:
            if not best.converged and (found := self.maximise(start)).loglik > best.loglik + 1e-7:
                best = found
        # A floor gives the likelihood several peaks, and the grid's best points all lie near one.
        if best.converged and self.curve.path.has_floor:
            for start in [*others[:2], *self._scattered_starts(best)]:
                best = self._higher(best, start)
        return best

    def _higher(self, best: Estimate, start: Estimate) -> Estimate:
        """One round shows whether `start` leads anywhere new."""
        theta, _ = self.least_squares(start.theta, 0.0, tolerance=1e-5)
        residual = self.residual(theta)
        rho = self.likelihood.best_rho(residual)
        is_same = np.abs(residual - self.residual(best.theta)).max() < 0.05 * best.sigma
        if is_same or not self.likelihood.loglik(residual, rho) > best.loglik - 1:
            return best
        found = self.maximise(replace(start, theta=theta, rho=rho))
        return found if found.loglik > best.loglik + 1e-3 else best

    def _scattered_starts(self, near: Estimate) -> Iterator[Estimate]:
        """The grid's best for other shapes, then a steep path down to the last batch."""
        if self.curve.path.shape is None:
            yield from (self.starts(1, [shape])[0] for shape in _SCATTERED_SHAPES)
        theta, time = near.theta.copy(), self.curve.log_scaled_time(near.theta, self.at)
        order, mean = time.argsort(), self.likelihood.mean
        mean = np.exp(mean) if self.curve.lognormal else mean
        theta[FLOOR] = mean[order[-1]]
        is_past_half = np.abs(mean - theta[FLOOR]) < np.abs(mean - theta[ALPHA])
        theta[SCALE] += time[is_past_half & self.at.aged].min(initial=time.max())
        theta[SHAPE] += 0 if self.curve.path.shape else 1.5
        yield replace(near, theta=theta)

    def starts(self, count: int, shapes: Sequence[float] = _SHAPES) -> list[Estimate]:
        """The best few points of a grid over η, the slopes and γ. α and the floor enter
        linearly, so each point has its best ones."""
        (design, log_hours), aged, path = self.at, self.at.aged, self.curve.path
        slopes = self.curve.acceleration.trial_slopes(design[:, aged])
        shape = np.array([path.shape] if path.shape else shapes)[:, None, None, None]
        scaled = (log_hours - slopes @ design)[:, None]  # axes: γ, slopes, η, batch
        first, last = scaled[..., aged].min(-1, keepdims=True), scaled.max(-1, keepdims=True)
        scale = first - 1 + _STEPS_IN_SCALE * (last - first + 1 + 3 / shape)
        if not path.bounded:  # η only sets the floor, which is then the last batch's level
            scale = np.broadcast_to(last, scale[..., :1, :].shape)
        two_levels = path.has_floor or not path.bounded
        remaining = path.remaining(shape * (scaled - scale)).reshape(-1, len(log_hours))

        mean, weight = self.likelihood.mean, self.likelihood.size
        if self.curve.lognormal:
            mean = np.exp(mean)
            weight = weight / (mean + 0.1 * mean.max()) ** 2
        weight = weight / weight.sum()
        level = float(weight @ mean) if two_levels else 0.0
        middle = remaining @ weight if two_levels else np.zeros(len(remaining))
        remaining = remaining - middle[:, None]
        overlap, size = remaining @ (weight * (mean - level)), remaining**2 @ weight + 1e-12
        drop = overlap / size
        floor = level - drop * middle
        best = np.argsort(-drop * overlap)[:count]
        by_shape, by_slopes, _ = np.unravel_index(best, scale.shape[:-1])
        levels = (floor[best] + drop[best], floor[best], scale.flat[best])
        points = np.column_stack([*levels, slopes[by_slopes], np.log(shape.flat[by_shape])])
        if self.curve.lognormal and two_levels:
            points[:, [ALPHA, FLOOR]] = np.maximum(points[:, [ALPHA, FLOOR]], mean.min() / 2)
        return [Estimate(theta, math.nan, 0.0, -math.inf, False) for theta in points]

    def resampled(self, truth: Estimate, rng: np.random.Generator) -> Self:
        old = self.likelihood
        spread = truth.sigma / np.sqrt(old.weights(truth.rho))
        mean = rng.normal(self.curve.mean(truth.theta, self.at), spread)
        spare = old.specimens - len(mean)
        within = truth.sigma**2 * (1 - truth.rho) * rng.chisquare(spare) if spare else 0.0
        return replace(self, likelihood=replace(old, mean=mean, within=within))
