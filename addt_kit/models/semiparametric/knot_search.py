"""Choosing the spline's degree, knots and activation energy."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from addt_kit.data.batches import Floats
from addt_kit.models.semiparametric.spline import KnotSet, Spline, SplineProblem

DEGREES = (2, 3, 4)
MOST_KNOTS = 5
ENERGY_RANGE_EV = (0.01, 5.0)
MIN_BATCHES = 6

_SPARE_BATCHES = 3  # one for the activation energy, and two to measure scatter by
_COARSE = np.append(ENERGY_RANGE_EV[0], np.geomspace(0.1, ENERGY_RANGE_EV[1], 17))


@dataclass(frozen=True, eq=False)
class Candidate:
    spline: Spline
    rho: float
    loglik: float
    parameter_count: int  # distinct coefficients, the activation energy, σ and ρ

    @property
    def aic(self) -> float:
        return 2 * (self.parameter_count - self.loglik)


def search_knots(problem: SplineProblem) -> tuple[Candidate, list[Candidate]]:
    """The chosen spline, and every one that was tried on the way."""
    room = len(problem.hours) - _SPARE_BATCHES
    knot_sets = [
        KnotSet(degree, tuple((i + 1) / (count + 1) for i in range(count)))
        for degree in DEGREES
        for count in range(1, MOST_KNOTS + 1)
        if degree + count + 1 <= room
    ] or [KnotSet(DEGREES[0], ())]
    tried, rho, grid = [], 0.0, _plausible_energies(problem, knot_sets)
    for knot_set in knot_sets:
        tried.append(_profile(problem, knot_set, rho, grid))
        rho = tried[-1].rho
    best = _lowest_aic(tried)
    while best.spline.knot_set.knots:
        knot_set = best.spline.knot_set
        fewer = [
            _profile(problem, replace(knot_set, knots=knots), best.rho, _around(best))
            for knots in (
                knot_set.knots[:i] + knot_set.knots[i + 1 :] for i in range(len(knot_set.knots))
            )
        ]
        tried += fewer
        if _lowest_aic(fewer).aic >= best.aic - 1e-6:
            break
        best = _lowest_aic(fewer)
    fixed = KnotSet(best.spline.knot_set.degree, best.spline.knots, in_hours=True)
    return _profile(problem, fixed, best.rho, _around(best), tolerance=1e-7), tried


def _plausible_energies(problem: SplineProblem, knot_sets: list[KnotSet]) -> Floats:
    """The part of the coarse grid in which the stiffest or the most supple spline fits at all."""
    root = np.sqrt(problem.likelihood.size)
    squares = np.array(
        [[problem.fit(knot_sets[i], energy, root).squares for energy in _COARSE] for i in (0, -1)]
    )
    kept = np.flatnonzero((squares <= 3 * squares.min(1, keepdims=True)).any(0))
    return _COARSE[max(kept[0] - 1, 0) : kept[-1] + 2]


def _lowest_aic(candidates: list[Candidate]) -> Candidate:
    """Ties, which rounding would otherwise settle, go to the earlier and simpler candidate."""
    least = min(candidate.aic for candidate in candidates)
    return next(candidate for candidate in candidates if candidate.aic <= least + 1e-6)


def _around(candidate: Candidate) -> Floats:
    return np.unique((candidate.spline.energy * 1.12 ** np.arange(-4, 5)).clip(*ENERGY_RANGE_EV))


def _profile(
    problem: SplineProblem, knot_set: KnotSet, rho: float, grid: Floats, tolerance: float = 4e-3
) -> Candidate:
    """The likelihood has kinks and may have several peaks: bracket on a grid, then refine."""
    likelihood = problem.likelihood
    root = np.sqrt(likelihood.weights(rho))

    def squares(energy: float) -> float:
        return problem.fit(knot_set, energy, root).squares

    values = [squares(energy) for energy in grid]
    lowest = int(np.argmin(values))
    bracket = grid[max(lowest - 1, 0)], grid[min(lowest + 1, len(grid) - 1)]
    options = {"xatol": tolerance * bracket[1]}
    refined = minimize_scalar(squares, bounds=bracket, method="bounded", options=options)
    energy = float(refined.x if refined.fun < values[lowest] else grid[lowest])

    for _ in range(30):
        spline = problem.fit(knot_set, energy, root)
        previous, rho = rho, likelihood.best_rho(spline.residual)
        if math.isclose(rho, previous, abs_tol=tolerance):
            break
        root = np.sqrt(likelihood.weights(rho))
    count = spline.freedom + 2 + likelihood.estimates_rho
    return Candidate(spline, rho, likelihood.loglik(spline.residual, rho), count)
