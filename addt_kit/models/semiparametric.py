"""The semiparametric method: a monotone B-spline, on time scaled to the hottest oven."""

import math
from bisect import bisect
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import brentq, minimize_scalar, nnls

from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.errors import InputError, NoIndexError, no_index
from addt_kit.formatting import counted, fixed, significant
from addt_kit.models import trend
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10, ArrheniusLine, reciprocal
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import ALREADY_PAST, NOT_ACCELERATED, drop_censored, require_measurements
from addt_kit.models.intervals import (
    Interval,
    LineUncertainty,
    Rng,
    SampledLimits,
    f_cutoff,
    profile_limit,
)
from addt_kit.models.likelihood import BatchLikelihood, LikelihoodFit, drop_zero_start
from addt_kit.models.specification import Specification
from addt_kit.models.stresses import Arrhenius, coolness, require_heat_alone
from addt_kit.models.tangent import Tangent, log_scale_by_celsius, oven_numbers
from addt_kit.options import SettingOptions
from addt_kit.strict_json import Json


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
    """A non-increasing B-spline through the batch means, at one activation energy."""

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
    def dof(self) -> int:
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
        """Return each batch's time as its equivalent in the hottest oven."""
        return self.hours * np.exp(-energy * self.coolness)

    def _knots(self, knot_set: KnotSet, scaled: Floats, end: float) -> list[float]:
        """Return the distinct interior knots, in scaled hours."""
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
        """Fit the spline at one activation energy, by non-negative least squares."""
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


DEGREES = (2, 3, 4)
MOST_KNOTS = 5
ENERGY_RANGE_EV = (0.01, 5.0)
MIN_BATCHES = 6

_SPARE_BATCHES = 3  # one for the activation energy, and two to measure scatter by
_COARSE = np.append(ENERGY_RANGE_EV[0], np.geomspace(0.1, ENERGY_RANGE_EV[1], 17))


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted spline, with what its AIC needs."""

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
        tried.append(_fit_knot_set(problem, knot_set, rho, grid))
        rho = tried[-1].rho
    best = _lowest_aic(tried)
    while best.spline.knot_set.knots:
        knot_set = best.spline.knot_set
        fewer = [
            _fit_knot_set(problem, replace(knot_set, knots=knots), best.rho, _energies_around(best))
            for knots in (
                knot_set.knots[:i] + knot_set.knots[i + 1 :] for i in range(len(knot_set.knots))
            )
        ]
        tried += fewer
        if _lowest_aic(fewer).aic >= best.aic - 1e-6:
            break
        best = _lowest_aic(fewer)
    fixed = KnotSet(best.spline.knot_set.degree, best.spline.knots, in_hours=True)
    return _fit_knot_set(problem, fixed, best.rho, _energies_around(best), tolerance=1e-7), tried


def _plausible_energies(problem: SplineProblem, knot_sets: list[KnotSet]) -> Floats:
    """The part of the coarse grid in which the stiffest or the most supple spline fits at all."""
    root = np.sqrt(problem.likelihood.size)
    squares = np.array(
        [[problem.fit(knot_sets[i], energy, root).squares for energy in _COARSE] for i in (0, -1)]
    )
    kept = np.flatnonzero((squares <= 3 * squares.min(1, keepdims=True)).any(0))
    return _COARSE[max(kept[0] - 1, 0) : kept[-1] + 2]


def _lowest_aic(candidates: list[Candidate]) -> Candidate:
    """Return the best candidate. Near ties go to the earlier and simpler one."""
    least = min(candidate.aic for candidate in candidates)
    return next(candidate for candidate in candidates if candidate.aic <= least + 1e-6)


def _energies_around(candidate: Candidate) -> Floats:
    """Return a fine grid about a candidate's activation energy."""
    return np.unique((candidate.spline.energy * 1.12 ** np.arange(-4, 5)).clip(*ENERGY_RANGE_EV))


def _fit_knot_set(
    problem: SplineProblem, knot_set: KnotSet, rho: float, grid: Floats, tolerance: float = 4e-3
) -> Candidate:
    """Fit the activation energy and ρ for one knot set.

    The likelihood has kinks and may have several peaks: bracket on a grid, then refine.
    """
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
    count = spline.dof + 2 + likelihood.estimates_rho
    return Candidate(spline, rho, likelihood.loglik(spline.residual, rho), count)


_OUTLINE = (1 - np.cos(np.linspace(0.04, math.pi - 0.04, 15))) / 2  # even steps round an ellipse
_LEAST_DOF = 4
_SHORTEST_LOG_LIFE = -30.0  # against the longest scaled time


def plausible_lines(
    problem: SplineProblem, candidate: Candidate, share: float, offset: float, level: float
) -> Floats:
    """Rows of (activation energy in eV, log scaled life) on the edge of the confidence region.

    Holding the life is one linear constraint on the spline's coefficients, so the F profile of the
    parametric fit carries over. The end point is `share` × the spline's start + `offset`.
    """
    best, root = candidate.spline, np.sqrt(problem.likelihood.weights(candidate.rho))
    # Knots were searched for, so they count as parameters: without that, coverage falls to 87 %.
    # The floor keeps a small study's interval from being open on that account alone.
    spare = len(problem.hours) - best.dof - 1
    dof = max(spare - len(best.knots), min(spare, _LEAST_DOF), 1)
    least = problem.fit(best.knot_set, best.energy, root).squares
    cutoff = f_cutoff(level, dof)

    def statistic(squares: float) -> float:
        return (squares / least - 1) * dof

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
            allowed = least * (1 + cutoff / dof) - spline.squares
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


_CLOSE_AIC = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class SemiparametricFit(LikelihoodFit):
    """A monotone spline through every oven's batches, on time scaled to the hottest oven.

    Made by `fit_semiparametric`. Ask it for a `thermal_index`.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.datasets.example("polyamide")
    >>> fit = ak.fit_semiparametric(data)
    >>> fit.charged_aic == fit.aic + 2 * len(fit.knots)
    True
    """

    method: ClassVar[str] = "semiparametric"
    problem: SplineProblem
    chosen: Candidate
    tried: list[Candidate]

    @classmethod
    def from_specification(
        cls, data: AgeingData, specification: Specification
    ) -> "SemiparametricFit":
        """Fit as `fit_semiparametric` does, with its choices in one object."""
        require_heat_alone(data.batches, "semiparametric")
        if specification.acceleration.names != Arrhenius().names:
            raise NoIndexError("The spline is accelerated by the Arrhenius law of heat alone.")
        data = drop_censored(drop_zero_start(data, specification.errors))
        batches = data.batches
        likelihood = BatchLikelihood.from_data(
            data, specification.errors, specification.independent
        )
        if len(batches) < MIN_BATCHES:
            raise no_index(
                f"A spline needs at least {MIN_BATCHES} batches, and there are {len(batches)}.",
                "Add pull times.",
            )
        if trend.direction(batches) == trend.RISING:
            likelihood = replace(likelihood, mean=-likelihood.mean)
        cooler = _coolness(batches.celsius, batches.hours, data)
        problem = SplineProblem(batches.hours, cooler, likelihood)
        chosen, tried = search_knots(problem)
        sigma = likelihood.sigma(chosen.spline.residual, chosen.rho)
        scores = sigma, chosen.rho, chosen.loglik, chosen.parameter_count
        return cls(data, specification, *scores, likelihood.estimates_rho, problem, chosen, tried)

    def refit(self, data: AgeingData) -> "SemiparametricFit":
        """A spline for other specimens, with its knots chosen afresh."""
        return self.from_specification(data, self.specification)

    def __repr__(self) -> str:
        return (
            f"Semiparametric fit of {self.data.name}: degree {self.degree}, "
            f"{counted(len(self.knots), 'knot')}, {fixed(self.chosen.spline.energy, 3)} eV, "
            f"sigma {significant(self.sigma, 4)}, rho {fixed(self.rho, 2)}; "
            f"AIC {fixed(self.charged_aic)}"
        )

    @property
    def degree(self) -> int:
        return self.chosen.spline.knot_set.degree

    @property
    def knots(self) -> tuple[float, ...]:
        """Interior knots, in hours at the hottest oven."""
        return self.chosen.spline.knots

    @property
    def coefficients(self) -> Floats:
        """B-spline coefficients; of the log response under log-normal errors."""
        return self._sign * self.chosen.spline.coefficients

    @property
    def params(self) -> dict[str, float]:
        """beta is the activation energy over Boltzmann's constant, in kelvin. alpha, sigma and
        rho are as in the parametric fit."""
        beta = self.chosen.spline.energy * KELVIN_PER_EV
        return {"alpha": self.initial, "beta": beta, "sigma": self.sigma, "rho": self.rho}

    @property
    def initial(self) -> float:
        return float(self.along(np.zeros(1))[0])

    @property
    def charged_aic(self) -> float:
        """With each knot counted as a parameter, since the knots were searched for."""
        return self.aic + 2 * len(self.knots)

    def record(self) -> Json:
        spline = {"degree": self.degree, "knots": self.knots, "coefficients": self.coefficients}
        return super().record() | {"aic_with_knots": self.charged_aic} | spline

    def _linearise(self) -> Tangent:
        """The parameters are the drops that are not held at zero, then the activation energy."""
        spline, problem, celsius = self.chosen.spline, self.problem, self.data.batches.celsius
        scaled = problem.scaled_hours(spline.energy)
        by_log_scale = -self._sign * (spline.basis(scaled, 1) @ spline.drops) * scaled
        by_drops = self._sign * spline.basis(scaled)[:, spline.drops != 0]
        return Tangent(
            celsius=celsius,
            oven=oven_numbers(celsius, problem.coolness),
            size=problem.likelihood.size,
            mean=self._sign * problem.likelihood.mean,
            fitted=self._sign * spline(scaled),
            weight=problem.likelihood.weights(self.rho),
            whole=np.ones(len(scaled), bool),
            jacobian=np.column_stack([by_drops, by_log_scale * problem.coolness]),
            by_log_scale=by_log_scale,
            by_celsius=by_log_scale * log_scale_by_celsius(celsius, spline.energy),
            severity=scaled,
        )

    @property
    def _sign(self) -> int:
        return -1 if self.direction == trend.RISING else 1

    def scaled_hours(self, celsius: Floats, hours: Floats) -> Floats:
        """The time in the hottest oven that ages as much."""
        return hours * np.exp(-self.chosen.spline.energy * _coolness(celsius, hours, self.data))

    def along(self, scaled_hours: Floats) -> Floats:
        """The path at these scaled times; NaN beyond the data."""
        spline = self.chosen.spline
        values = self._sign * spline(np.minimum(scaled_hours, spline.end))
        values[scaled_hours > spline.end * (1 + 1e-9)] = np.nan
        return np.exp(values) if self.errors == "lognormal" else values

    def _predict(self, celsius: Floats, hours: Floats) -> Floats:
        values = self.along(self.scaled_hours(celsius, hours))
        if np.isnan(values).any():
            raise InputError(
                "That is more ageing than any specimen had, and a spline does not extrapolate. "
                "Use the parametric fit."
            )
        return values

    def _constraint(self, end: EndPoint) -> tuple[float, float]:
        """(share, offset): the spline is at the end point at share × its start + offset."""
        if self.errors == "normal":
            return end.share, self._sign * end.level(0.0)
        if end.limit is None:
            return 1.0, math.log(end.share)
        return 0.0, self._sign * (math.log(end.limit) if end.limit > 0 else -math.inf)

    def _lines(self, energy: Floats, log_life: Floats) -> Floats:
        """Return rows of (beta0, beta1), from energies and log lives in the hottest oven."""
        slope = energy * KELVIN_PER_EV
        intercept = log_life - slope * reciprocal(float(self.data.ovens[-1]))
        return np.column_stack([intercept, slope]) / LN10

    def line(self, end: EndPoint) -> ArrheniusLine:
        spline, (share, offset) = self.chosen.spline, self._constraint(end)
        level = share * float(spline(0.0)) + offset
        if level >= spline(0.0):
            raise NoIndexError(ALREADY_PAST)
        life = spline.crossing(level)
        if life is None:
            raise no_index(
                f"The spline reaches {significant(self.along(np.array([spline.end]))[0])} within "
                f"the data, short of the end point at {significant(end.level(self.initial))}, and "
                "a spline does not extrapolate.",
                "Continue ageing.",
            )
        if spline.energy <= ENERGY_RANGE_EV[0] * 1.01:
            raise NoIndexError(NOT_ACCELERATED)
        if spline.energy >= ENERGY_RANGE_EV[1] * 0.99:
            raise no_index(
                f"The activation energy runs to the search's limit of {ENERGY_RANGE_EV[1]:g} eV, "
                "so the data do not determine it.",
                "Age the cooler ovens for longer.",
            )
        return ArrheniusLine(*self._lines(np.array(spline.energy), np.log(life))[0].tolist())

    def _line_gradient(self, end: EndPoint) -> Floats:
        spline, (share, _) = self.chosen.spline, self._constraint(end)
        life = self.line(end).hours_at(float(self.data.ovens[-1]))
        lift = (spline.basis(life) - share * spline.basis(0.0))[spline.drops != 0]
        by_drops = -lift / (life * float(spline.basis(life, 1) @ spline.drops))
        by_energy = np.append(np.zeros(len(by_drops)), 1)
        return self._lines(by_energy, np.append(by_drops, 0)).T  # which is linear in both

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        self._choose_interval(method, ("f-profile",))
        reach = min(candidate.aic for candidate in self.tried) + _CLOSE_AIC
        rivals = [self.chosen, *(candidate for candidate in self.tried if candidate.aic <= reach)]

        @cache
        def lines(level: float) -> Floats:
            constraint = self._constraint(end)
            edges = [plausible_lines(self.problem, rival, *constraint, level) for rival in rivals]
            return self._lines(*np.vstack(edges).T)

        def extremes(estimate: float, values: Floats, level: float) -> Interval:
            lower, upper = float(values.min(initial=estimate)), float(values.max(initial=estimate))
            return Interval(estimate, lower, upper, level, "F profile over knot sets")

        return SampledLimits(self.line(end), lines, extremes)


def _coolness(celsius: Floats, hours: Floats, data: AgeingData) -> Floats:
    """Return the coolness against the hottest oven; zero for the unaged."""
    hottest = reciprocal(float(data.ovens[-1]))
    return np.where(hours > 0, coolness(celsius, hottest), 0)


def fit_semiparametric(
    data: AgeingData, *, errors: str = "normal", independent: bool = False
) -> SemiparametricFit:
    """Fit a monotone spline on scaled time, choosing its degree and knots by AIC.

    It assumes no shape for the path, and so cannot extrapolate in time.

    Parameters
    ----------
    data : AgeingData
        At least six batches. Censored specimens are left out.
    errors : {"normal", "lognormal"}
        "lognormal" suits scatter that is in proportion to the value.
    independent : bool
        Take the specimens of a batch as independent, instead of estimating their correlation.

    Returns
    -------
    SemiparametricFit

    Raises
    ------
    NoIndexError
        If there are too few batches.

    Examples
    --------
    >>> import addt_kit as ak
    >>> fit = ak.fit_semiparametric(ak.datasets.example("polyamide"))
    >>> round(fit.thermal_index().celsius)
    134
    """
    require_measurements(data)
    asked = SettingOptions(independent=independent)
    return SemiparametricFit.from_specification(
        data, Specification(errors=errors, independent=asked.independent)
    )
