"""Maximum likelihood for a parametric curve: free, or with one quantity held for a profile."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.linalg.lapack import dposv
from scipy.optimize import leastsq, minimize
from scipy.special import log_ndtr, roots_hermitenorm

from addt_kit.data.dataset import ABOVE, BELOW, EXACT, AgeingData, Floats, Ints
from addt_kit.errors import NoIndexError, no_index
from addt_kit.models import trend
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.likelihood import MAX_RHO, BatchLikelihood, modelled_values
from addt_kit.models.paths import ALPHA, FLOOR, PATHS, SCALE, SHAPE, SLOPES, TINY, Conditions, Curve
from addt_kit.models.specification import Specification


@dataclass(frozen=True, eq=False)
class HeldLife:
    """Holds the life under one column of the design.

    A life under changing conditions is a subclass, whose `shift` is not linear in the slopes.
    """

    end: EndPoint
    design: Floats
    log_hours: float

    def shift(self, slopes: Floats) -> float:
        """What the conditions add to log η."""
        return float(slopes.dot(self.design))

    def shift_gradient(self, slopes: Floats) -> Floats:
        """Return the derivatives of `shift` by the slopes."""
        return self.design


@dataclass(frozen=True)
class HeldSlope:
    """Holds the slope of one row of the design; that of row 0 is the activation energy in eV."""

    row: int
    value: float


Hold = HeldLife | HeldSlope | None


class Unknowns:
    """The entries of θ that a search may move while a hold is kept."""

    def __init__(self, curve: Curve, start: Floats, hold: Hold, at: Conditions) -> None:
        self._curve, self._hold, self._theta = curve, hold, start.copy()
        held = None if hold is None else self._move_to_hold(hold, at)
        self._moving = np.array([entry for entry in curve.free if entry != held])
        self.start = self._theta[self._moving]

    def _move_to_hold(self, hold: HeldLife | HeldSlope, at: Conditions) -> int:
        """Keep the hold while moving least where the path is steep; returns the held entry.

        A start that leaves those batches on a flat part has no gradient to find its way back.
        """
        theta = self._theta
        weights = self._curve.gradient(theta, at)[SCALE] ** 2 + TINY
        weights /= weights.sum()
        if isinstance(hold, HeldSlope):
            entry = SLOPES.start + hold.row
            theta[SCALE] -= (hold.value - theta[entry]) * (at.design[hold.row] @ weights)
            theta[entry] = hold.value
            return entry
        lever = hold.shift_gradient(theta[SLOPES])[:, None] - at.design
        _, turn, singular = dposv((lever * weights) @ lever.T, lever @ weights)
        if not singular:
            theta[SLOPES] += (self._scale(theta, hold) - theta[SCALE]) * turn
        return SCALE

    def _scale(self, theta: Floats, point: HeldLife) -> float:
        """Return the log η at the centre that gives the held life."""
        return point.log_hours - point.shift(theta[SLOPES]) - self._curve.delay(theta, point.end)

    def theta(self, values: Floats) -> Floats:
        """Return the whole of θ, from the entries that move."""
        theta = self._theta.copy()
        theta[self._moving] = values
        if isinstance(self._hold, HeldLife):
            theta[SCALE] = self._scale(theta, self._hold)
        return theta

    def gradient(self, theta: Floats, at: Conditions) -> Floats:
        """Return the mean's derivatives by the entries that move, with the hold kept."""
        rows = self._curve.gradient(theta, at)
        if isinstance(self._hold, HeldLife):
            pull = self._curve.delay_gradient(theta, self._hold.end)
            pull[SLOPES] = self._hold.shift_gradient(theta[SLOPES])
            rows = rows - pull[:, None] * rows[SCALE]
        return rows[self._moving]


_MAX_ROUNDS = 60
_SHAPES, _SCATTERED_SHAPES = (0.4, 1.0, 2.5), (0.6, 7.0, 20.0)
_STEPS_IN_SCALE = np.linspace(0, 1, 12)[:, None]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Where a search ended."""

    theta: Floats
    sigma: float
    rho: float
    loglik: float
    converged: bool


@dataclass(frozen=True, eq=False)
class BatchSearch:
    """Alternates weighted least squares on the batch means with the best ρ."""

    curve: Curve
    at: Conditions
    likelihood: BatchLikelihood

    def residual(self, theta: Floats) -> Floats:
        """Return each batch's mean less the curve's."""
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
        """Climb from `start` to a peak, keeping any hold."""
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
        """Search from a grid of starts, and return the best peak."""
        first, *others = self.starts(4)
        best = self.maximise(first)
        for start in others:
            if not best.converged and (peak := self.maximise(start)).loglik > best.loglik + 1e-7:
                best = peak
        # A floor gives the likelihood several peaks, and the grid's best points all lie near one.
        if best.converged and self.curve.path.has_floor:
            for start in [*others[:2], *self._scattered_starts(best)]:
                best = self._try_start(best, start)
        return best

    def _try_start(self, best: Estimate, start: Estimate) -> Estimate:
        """One round shows whether `start` leads anywhere new."""
        theta, _ = self.least_squares(start.theta, 0.0, tolerance=1e-5)
        residual = self.residual(theta)
        rho = self.likelihood.best_rho(residual)
        is_same = np.abs(residual - self.residual(best.theta)).max() < 0.05 * best.sigma
        if is_same or not self.likelihood.loglik(residual, rho) > best.loglik - 1:
            return best
        peak = self.maximise(replace(start, theta=theta, rho=rho))
        return peak if peak.loglik > best.loglik + 1e-3 else best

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
        if self.curve.from_zero:  # the path passes through zero where all of it remains
            level, middle = 0.0, np.ones(len(remaining))
        remaining = remaining - middle[:, None]
        overlap, size = remaining @ (weight * (mean - level)), remaining**2 @ weight + 1e-12
        drop = overlap / size
        floor = level - drop * middle
        best = np.argsort(-drop * overlap)[:count]
        by_shape, by_slopes, _ = np.unravel_index(best, scale.shape[:-1])
        levels = (floor[best] + drop[best], floor[best], scale.flat[best])
        points = np.column_stack([*levels, slopes[by_slopes], np.log(shape.flat[by_shape])])
        if self.curve.lognormal and two_levels and not self.curve.from_zero:
            points[:, [ALPHA, FLOOR]] = np.maximum(points[:, [ALPHA, FLOOR]], mean.min() / 2)
        return [Estimate(theta, math.nan, 0.0, -math.inf, False) for theta in points]

    def resample(self, truth: Estimate, rng: np.random.Generator) -> Self:
        """The same search on a study drawn from `truth`, batch effects and all."""
        old = self.likelihood
        spread = truth.sigma / np.sqrt(old.weights(truth.rho))
        mean = rng.normal(self.curve.mean(truth.theta, self.at), spread)
        spare = old.specimens - len(mean)
        within = truth.sigma**2 * (1 - truth.rho) * rng.chisquare(spare) if spare else 0.0
        return replace(self, likelihood=replace(old, mean=mean, within=within))


_NODES, _WEIGHTS = roots_hermitenorm(48)
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_LOG_WEIGHTS = np.log(_WEIGHTS) - _LOG_ROOT_2PI
_KNOTS, _SPAN_IN_SDS = chebpts1(16), 4  # over this span, they give log Φ to about 1e-8


def _condense_bounds(bounds: Floats, counts: Ints, sd: float) -> Iterator[tuple[Floats, Floats]]:
    """Yield few bounds, with weights, that give the same likelihood as a batch's many sorted ones.

    Each one's term is smooth in the bound, so it can be interpolated between Chebyshev's points.
    """
    spans = (bounds - bounds[0]) // (_SPAN_IN_SDS * sd) if sd else bounds
    for own in np.split(np.arange(len(bounds)), np.flatnonzero(np.diff(spans)) + 1):
        if len(own) <= len(_KNOTS):
            yield bounds[own], counts[own].astype(float)
            continue
        middle, half = (bounds[own[0]] + bounds[own[-1]]) / 2, np.ptp(bounds[own]) / 2
        moments = counts[own] @ chebvander((bounds[own] - middle) / half, len(_KNOTS) - 1)
        weights = np.linalg.solve(chebvander(_KNOTS, len(_KNOTS) - 1).T, moments)
        yield middle + half * _KNOTS, weights.astype(float)


@dataclass(frozen=True, eq=False)
class CensoredSearch:
    """Searches by BFGS, where some specimens are censored.

    It runs over θ, the log of the within-batch standard deviation, and τ, the batch effect's
    standard deviation in units of that one: ρ = τ² / (1 + τ²).
    """

    curve: Curve
    at: Conditions
    likelihood: BatchLikelihood  # of the measured specimens
    member: Ints  # these three have an entry per specimen
    values: Floats
    censoring: Ints

    @cached_property
    def _bounds(self) -> tuple[Ints, Floats, Floats, Floats]:
        """Batch, side, value and weight of the censored results, in batch order."""
        table = np.column_stack([self.member, self.censoring, self.values])
        distinct, counts = np.unique(table[self.censoring != EXACT], axis=0, return_counts=True)
        _, first = np.unique(distinct[:, :2], axis=0, return_index=True)
        sd = math.sqrt(self.likelihood.within / max(self.likelihood.specimens, 1))
        rows = [
            (*distinct[start, :2], *pair)
            for start, end in pairwise([*first, len(distinct)])
            for span in _condense_bounds(distinct[start:end, 2], counts[start:end], sd)
            for pair in zip(*span, strict=True)
        ]
        batch, side, bound, weight = np.reshape(rows, (-1, 4)).T
        return batch.astype(int), side, bound, weight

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
        loglik = exact.log_jacobian - exact.specimens * (log_sd + _LOG_ROOT_2PI)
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
            optimum = minimize(
                objective, np.zeros(steps.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-5}
            )
        point = origin + steps @ optimum.x
        sigma = math.exp(point[-2]) * math.hypot(1, point[-1])
        rho = min(point[-1] ** 2 / (1 + point[-1] ** 2), MAX_RHO) if abs(point[-1]) > 1e-3 else 0.0
        converged = optimum.fun < 1e300 and np.abs(optimum.jac).max() < 1e-2
        return Estimate(
            unknowns.theta(point[:-2]), sigma, float(rho), -optimum.fun, bool(converged)
        )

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

    def resample(self, truth: Estimate, rng: np.random.Generator) -> Self:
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


Search = BatchSearch | CensoredSearch  # the likelihood of one curve, and the way to its peak


def maximise_likelihood(
    data: AgeingData, specification: Specification
) -> tuple[str, Search, Estimate]:
    """The path's name for these data, its likelihood, and the peak."""
    batches, path, errors = data.batches, specification.path, specification.errors
    form, shape = PATHS[path], specification.shape
    needs_floor = form.bounded and (
        trend.direction(batches) == trend.RISING or trend.goes_below_zero(batches)
    )
    form = replace(form, shape=shape or form.shape, has_floor=form.has_floor or needs_floor)
    path = "plateau" if needs_floor and path == "log-logistic" else path
    specification.acceleration.require_suited(batches)
    lognormal, law = errors == "lognormal", specification.acceleration.adapt_to(batches)
    curve = Curve(form, lognormal, law, from_zero=lognormal and data.baseline == 0)
    if len(batches) < len(curve.free) or batches.specimens <= len(curve.free):
        raise no_index(
            f"The {path} path has {len(curve.free)} parameters, which {batches.specimens} "
            f"specimens in {len(batches)} batches cannot determine.",
            "Add pull times.",
        )
    at = curve.batch_conditions(batches)
    _require_distinct_stresses(at)
    likelihood = BatchLikelihood.from_data(data, errors, specification.independent)
    if not data.censored.any():
        search = BatchSearch(curve, at, likelihood)
        return path, search, _search_from_grid(search)

    if data.summarised:
        raise NoIndexError("Censored results need single specimens, and these data hold means.")
    if np.count_nonzero(likelihood.size) < 2:
        raise no_index("Almost every specimen is censored.", "Measured values are needed too.")
    values = modelled_values(data, errors)
    rough = BatchSearch(curve, at, likelihood.with_values(data.batch_number, values))
    censored = CensoredSearch(curve, at, likelihood, data.batch_number, values, data.censoring)
    # The second pass rescales the search at the first one's answer.
    estimate = censored.maximise(censored.maximise(_search_from_grid(rough)))
    return path, censored, estimate


def _require_distinct_stresses(at: Conditions) -> None:
    """Refuse a design whose rows are collinear."""
    design = at.design[:, at.aged]
    if len(design) > 1 and np.linalg.matrix_rank(design - design[:, :1]) < len(design):
        raise no_index(
            "The stresses only change together, so their effects cannot be told apart.",
            "Add a condition in which one changes without the other.",
        )


def _search_from_grid(search: BatchSearch) -> Estimate:
    """Return the highest peak, or refuse a likelihood that is nowhere finite."""
    best = search.highest_peak()
    if not math.isfinite(best.loglik):
        raise no_index("The likelihood could not be evaluated.", "Check the responses' sizes.")
    return best
