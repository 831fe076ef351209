"""Maximum likelihood for a parametric curve, when some specimens are censored.

The search runs over θ, the log of the within-batch standard deviation, and τ, the batch effect's
standard deviation in units of that one: ρ = τ² / (1 + τ²).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, roots_hermitenorm

from addt_kit.data.batches import Floats, Ints
from addt_kit.data.dataset import ABOVE, BELOW, EXACT
from addt_kit.models.likelihood import MAX_RHO, BatchLikelihood
from addt_kit.models.parametric.curve import Conditions, Curve
from addt_kit.models.parametric.holds import Hold, Unknowns
from addt_kit.models.parametric.search import Estimate

_NODES, _WEIGHTS = roots_hermitenorm(48)
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_LOG_WEIGHTS = np.log(_WEIGHTS) - _LOG_ROOT_2PI


@dataclass(frozen=True, eq=False)
class CensoredSearch:
    curve: Curve
    at: Conditions
    likelihood: BatchLikelihood  # of the measured specimens
    member: Ints  # these three have an entry per specimen
    values: Floats
    censoring: Ints

    @cached_property
    def _bounds(self) -> tuple[Ints, Floats, Floats, Ints]:
        """Batch, side, value and count of each distinct censored result, in batch order."""
        table = np.column_stack([self.member, self.censoring, self.values])
        distinct, count = np.unique(table[self.censoring != EXACT], axis=0, return_counts=True)
        return distinct[:, 0].astype(int), distinct[:, 1], distinct[:, 2], count

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        _, first, group = np.unique(self._bounds[0], return_index=True, return_inverse=True)
        return first, group

    def _evaluate(self, mean: Floats, log_sd: float, tau: float) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its derivatives by each batch's mean, and by (log_sd, tau)."""
        exact, sd = self.likelihood, math.exp(min(max(log_sd, -300), 300))
        size, inflation = exact.size, 1 + exact.size * tau**2
        residual = (exact.mean - mean) / sd
        pull = size * residual / inflation
        squares = exact.within / sd**2 + pull @ residual
        loglik = exact.jacobian - exact.specimens * (log_sd + _LOG_ROOT_2PI)
        loglik -= (np.log(inflation).sum() + squares) / 2
        by_sd, by_tau = squares - exact.specimens, tau * (pull @ pull - (size / inflation).sum())

        # Integrate the censored terms over each batch's effect, given its measured specimens.
        batch, side, bound, count = self._bounds
        if not len(batch):
            return loglik, pull / sd, np.array([by_sd, by_tau])
        first, group = self._groups
        inflated = inflation[batch]
        centre = (mean[batch] - bound) / sd + tau**2 * pull[batch]
        z = side[:, None] * (centre[:, None] + (tau / np.sqrt(inflated))[:, None] * _NODES)
        log_chance = log_ndtr(z)
        terms = np.add.reduceat(count[:, None] * log_chance, first) + _LOG_WEIGHTS
        totals = np.logaddexp.reduce(terms, axis=1)
        hazard = np.exp((terms - totals[:, None])[group] - z**2 / 2 - _LOG_ROOT_2PI - log_chance)
        push, widen = side * count * hazard.sum(1), side * count * (hazard @ _NODES)
        by_mean = (pull + np.bincount(batch, push / inflated, len(mean))) / sd
        by_tau += push @ (2 * tau * pull[batch] / inflated) + widen @ inflated**-1.5
        return loglik + totals.sum(), by_mean, np.array([by_sd - push @ centre, by_tau])

    def loglik(self, theta: Floats, sigma: float, rho: float) -> float:
        mean, sd = self.curve.mean(theta, self.at), sigma * math.sqrt(1 - rho)
        return float(self._evaluate(mean, math.log(sd), math.sqrt(rho / (1 - rho)))[0])

    def maximise(self, start: Estimate, hold: Hold = None) -> Estimate:
        unknowns = Unknowns(self.curve, start.theta, hold, self.at)
        free_rho = self.likelihood.estimates_rho
        # τ = 0 is always a stationary point, so start away from it.
        tau = max(math.sqrt(start.rho / (1 - start.rho)), 0.3) if free_rho else 0.0
        origin = np.append(unknowns.start, [math.log(start.sigma / math.hypot(1, tau)), tau])
        steps = self._whitening(unknowns, start)

        def objective(position: Floats) -> tuple[float, Floats]:
            point = origin + steps @ position
            theta = unknowns.theta(point[:-2])
            loglik, by_mean, by_noise = self._evaluate(self.curve.mean(theta, self.at), *point[-2:])
            gradient = np.append(unknowns.gradient(theta, self.at) @ by_mean, by_noise) @ steps
            if not (math.isfinite(loglik) and np.isfinite(gradient).all()):
                return 1e300, position
            return -loglik, -gradient

        with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
            found = minimize(
                objective, np.zeros(steps.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-5}
            )
        point = origin + steps @ found.x
        sigma = math.exp(point[-2]) * math.hypot(1, point[-1])
        rho = min(point[-1] ** 2 / (1 + point[-1] ** 2), MAX_RHO) if abs(point[-1]) > 1e-3 else 0.0
        converged = found.fun < 1e300 and np.abs(found.jac).max() < 1e-2
        return Estimate(unknowns.theta(point[:-2]), sigma, float(rho), -found.fun, bool(converged))

    def _whitening(self, unknowns: Unknowns, start: Estimate) -> Floats:
        """Directions in which a unit step is about one standard error, so that BFGS starts well."""
        size = np.bincount(self.member)
        root = np.sqrt(size / (1 + (size - 1) * start.rho)) / start.sigma
        rows = root * unknowns.gradient(unknowns.theta(unknowns.start), self.at)
        lengths = np.linalg.norm(rows, axis=1) + 1e-100
        rows = rows / lengths[:, None]
        strength, axes = np.linalg.eigh(rows @ rows.T)
        steps = np.zeros((len(rows) + 2, len(rows) + 2))
        steps[:-2, :-2] = axes / np.sqrt(np.maximum(strength, 1e-4)) / lengths[:, None]
        steps[-2, -2], steps[-1, -1] = (2 * len(self.member)) ** -0.5, len(size) ** -0.5
        return steps if self.likelihood.estimates_rho else steps[:, :-1]

    def resampled(self, truth: Estimate, rng: np.random.Generator) -> Self:
        """A bound that no measured value passes is the instrument's, and applies to every
        specimen. Any other bound applies to its own specimen only."""
        mean = self.curve.mean(truth.theta, self.at)
        mean = rng.normal(mean, truth.sigma * math.sqrt(truth.rho))
        values = rng.normal(mean[self.member], truth.sigma * math.sqrt(1 - truth.rho))
        censoring = np.zeros_like(self.censoring)
        for side in (ABOVE, BELOW):
            bound = np.where(self.censoring == side, side * self.values, np.inf)
            if (side * self.values[self.censoring == EXACT] <= bound.min()).all():
                bound[:] = bound.min()
            passed = side * values > bound
            values[passed], censoring[passed] = side * bound[passed], side
        exact = censoring == EXACT
        likelihood = self.likelihood.with_values(self.member[exact], values[exact])
        return replace(self, likelihood=likelihood, values=values, censoring=censoring)
