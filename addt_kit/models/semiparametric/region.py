"""The Arrhenius lines that a spline fit cannot rule out.

A line is an activation energy and a scaled life. Holding the life is one linear constraint on the
spline's coefficients, so the F profile of the parametric fit carries over.
"""

import math

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.models.line_uncertainty import f_cutoff, profile_limit
from addt_kit.models.semiparametric.knot_search import ENERGY_RANGE_EV, Candidate
from addt_kit.models.semiparametric.spline import Spline, SplineProblem, solve

_OUTLINE = (1 - np.cos(np.linspace(0.04, math.pi - 0.04, 15))) / 2  # even steps round an ellipse
_LEAST_FREEDOM = 4
_SHORTEST_LOG_LIFE = -30.0  # against the longest scaled time


def plausible_lines(
    problem: SplineProblem, candidate: Candidate, share: float, offset: float, level: float
) -> Floats:
    """Rows of (activation energy in eV, log scaled life) on the edge of the confidence region.

    The end point is `share` × the spline's start + `offset`.
    """
    best, root = candidate.spline, np.sqrt(problem.likelihood.weights(candidate.rho))
    # Knots were searched for, so they count as parameters: without that, coverage falls to 87 %.
    # The floor keeps a small study's interval from being open on that account alone.
    spare = len(problem.hours) - best.freedom - 1
    freedom = max(spare - len(best.knots), min(spare, _LEAST_FREEDOM), 1)
    least = problem.fit(best.knot_set, best.energy, root).squares
    cutoff = f_cutoff(level, freedom)

    def statistic(squares: float) -> float:
        return (squares / least - 1) * freedom

    def at_energy(energy: float) -> float:
        return statistic(problem.fit(best.knot_set, energy, root).squares)

    step = best.energy / 30
    low, high = (
        profile_limit(at_energy, best.energy, step, edge, cutoff)
        for edge in (0.0, ENERGY_RANGE_EV[1] + step)
    )
    first, last = max(low, 0.0), min(high, ENERGY_RANGE_EV[1])
    rows = []
    for energy in [best.energy, *(first + _OUTLINE * (last - first))]:
        spline = problem.fit(best.knot_set, energy, root)
        if statistic(spline.squares) < cutoff:
            allowed = least * (1 + cutoff / freedom) - spline.squares
            lives = _life_limits(problem, spline, root, share, offset, allowed)
            rows += [(energy, log_life) for log_life in lives]
    if rows and math.isinf(low):
        rows.append((0.0, min(log_life for _, log_life in rows)))
    return np.array(rows).reshape(-1, 2)


def _life_limits(
    problem: SplineProblem,
    spline: Spline,
    root: Floats,
    share: float,
    offset: float,
    allowed: float,
) -> tuple[float, ...]:
    """The log scaled lives that add no more than `allowed` to the sum of squares."""
    heavy = 1e5 * root.max()
    design = spline.basis(problem.scaled_hours(spline.energy)) * root[:, None]
    design = np.vstack([design, design[0]])
    target = (problem.likelihood.mean + problem.lift) * root
    target = np.append(target, heavy * (offset + (1 - share) * problem.lift))

    def added(log_life: float) -> float:
        design[-1] = heavy * spline.basis(math.exp(log_life))
        design[-1, 0] -= heavy * share
        return solve(design, target)[1] ** 2 + problem.likelihood.resolution - spline.squares

    end, level = math.log(spline.end), share * float(spline(0.0)) + offset
    if level >= spline(0.0):
        return (-math.inf,)
    crossing = spline.crossing(level)
    if crossing is None and added(end) > allowed:
        return (math.inf,)
    start = end if crossing is None else math.log(crossing)
    lower = profile_limit(added, start, 0.05, end + _SHORTEST_LOG_LIFE, allowed)
    # A life that may reach the end of the data may be any longer: a spline does not extrapolate.
    return lower, math.inf if start >= end else profile_limit(added, start, 0.05, end, allowed)
