"""The curves that the batches so far leave plausible, and the programme finished on each.

A curve is one of the parametric paths, with two additions. Each oven is a little off its stated
temperature, and the path is warped by a few sine waves, since no material follows a formula.

Each *case* is a path with a size for the batch effect, the warp and the ovens' errors. Cases are
drawn by their evidence. A drawn curve is then its case's best fit after the batch means and the
prior's centre have both been disturbed by their own uncertainty. Were the model linear, that would
be an exact draw from the posterior; unlike a linearised draw, it always fits the data.

A *completion* draws the pending batches from one curve, and runs the standard's method on them and
the measured ones together.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData, Floats, Ints
from addt_kit.models.arrhenius import KELVIN_PER_EV, ArrheniusLine, reciprocal
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.intervals import Interval, OvenAllowance
from addt_kit.models.likelihood import BatchLikelihood
from addt_kit.models.paths import PATHS, Curve, Path
from addt_kit.models.search import BatchSearch
from addt_kit.models.stresses import Arrhenius, coolness
from addt_kit.models.traditional import fit_traditional, regress_many
from addt_kit.planning.plan import Pull
from addt_kit.standards.endurance import Endurance
from addt_kit.standards.rules import Programme

LEVEL = 0.9  # of the limits, and the chance from which a goal is on course

# A row holds the parametric θ, then each wave's height, then each oven's error in °C.
WAVE_NUMBERS = np.arange(1.0, 6.0)
THETA, WAVES, OVENS = slice(5), slice(5, 10), slice(10, None)
# The paths that level off, which the waves need.
FORMS = [
    PATHS[name] for name in ("log-logistic", "exponential", "stretched-exponential", "plateau")
]
_EXPONENTS = np.linspace(-8, 6, 29)  # where a curve is searched for the end point
_HALVINGS = 10
_NEVER_HOURS = 1e7

# Each size that a case can have, with its prior weight.
_BATCH_SDS = {sd: sd / (1 + (sd / 0.05) ** 2) for sd in np.geomspace(0.01, 0.45, 8).tolist()}
_WARPS = {0.03: 0.5, 0.15: 0.5}  # the first wave's SD, as a share of the whole change
_OVEN_FACTORS = {1.0: 0.9, 3.0: 0.1}  # the ovens may scatter more than is stated
_ENERGY_EV, _LOG_SHAPE = (1.1, 0.6), (0.3, 0.8)  # the prior's centre and SD
_LATER_SCATTER = 1.15  # a margin: batches tested months from now may scatter more than those so far
_STEPS_TO_PEAK, _STEPS_TO_DRAW = 12, 3
_DRAWS_AT_ONCE = 250  # bounds the memory, of which each takes a dozen numbers a batch


@dataclass(frozen=True, eq=False)
class Curves:
    path: Ints  # a position in FORMS
    parameters: Floats
    ovens: Floats  # as stated
    centre: float  # the reciprocal temperature at which θ gives the time scale

    def __len__(self) -> int:
        return len(self.path)

    def select(self, rows: Ints | slice) -> Self:
        return replace(self, path=self.path[rows], parameters=self.parameters[rows])

    def with_oven(self, celsius: float, errors: Floats) -> Self:
        parameters = np.column_stack([self.parameters, errors])
        return replace(self, ovens=np.append(self.ovens, celsius), parameters=parameters)

    def value(self, celsius: Floats, hours: Floats) -> Floats:
        """A column per batch."""
        return self._at(self._exponent(celsius, hours))

    def linearise(self, celsius: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """`value`, and its derivatives: curves × parameters × batches.

        A batch feels only its own oven's error, so one last row serves for all the ovens.
        """
        alpha, floor, _, energy, log_shape = self._theta
        exponent, actual = self._exponent(celsius, hours), self._actual(celsius)
        remaining, heights = self._of_path("remaining", exponent), self.parameters[:, None, WAVES]
        (waves, cosines), drop = _trace_waves(remaining), alpha - floor
        warped = remaining + (heights @ waves)[:, 0]
        stretch = 1 + (math.pi * WAVE_NUMBERS * heights @ cosines)[:, 0]
        by_exponent = drop * stretch * self._of_path("slope", exponent)
        by_scale = -np.exp(log_shape) * by_exponent
        by_energy = by_scale * coolness(actual, self.centre)
        by_theta = [warped, 1 - warped, by_scale, by_energy, by_exponent * exponent]
        by_celsius = -by_scale * energy * KELVIN_PER_EV * reciprocal(actual) ** 2
        rows = [*by_theta, *(drop * waves.swapaxes(0, 1)), by_celsius]
        return floor + drop * warped, np.stack(rows, axis=1)

    def find_crossings(self, level: float) -> Floats:
        """A column of the exponents at which the curves first reach `level`; infinite for never."""
        alpha, floor, *_ = self._theta
        sign, grid = np.sign(alpha - floor), np.tile(_EXPONENTS, (len(self), 1))
        passed = sign * (self._at(grid) - level) <= 0
        after = _EXPONENTS[passed.argmax(1), None]
        before = after - (_EXPONENTS[1] - _EXPONENTS[0])
        for _ in range(_HALVINGS):
            exponent = (before + after) / 2
            past = sign * (self._at(exponent) - level) <= 0
            before, after = np.where(past, before, exponent), np.where(past, exponent, after)
        return np.where(passed.any(1)[:, None], exponent, np.inf)

    def lives(self, crossings: Floats, celsius: Floats) -> Floats:
        """When each curve reaches its crossing in each oven; infinite where it never does."""
        log_lives = self._log_scale(celsius) + crossings / np.exp(self._theta[-1])
        return np.exp(np.where(log_lives < math.log(_NEVER_HOURS), log_lives.clip(-50), np.inf))

    @property
    def _theta(self) -> Floats:
        """Unpacks into a column for each entry of θ."""
        return self.parameters[:, THETA].T[..., None]

    def _actual(self, celsius: Floats) -> Floats:
        """Any temperature that is no oven's is exact. Unaged batches get a harmless one."""
        errors = self.parameters[:, OVENS] @ (self.ovens[:, None] == celsius)
        return np.where(np.isnan(celsius), self.ovens[0], celsius) + errors

    def _log_scale(self, celsius: Floats) -> Floats:
        _, _, scale, energy, _ = self._theta
        return scale + energy * coolness(self._actual(celsius), self.centre)

    def _exponent(self, celsius: Floats, hours: Floats) -> Floats:
        log_hours = np.log(np.where(hours > 0, hours, 1))
        exponent = np.exp(self._theta[-1]) * (log_hours - self._log_scale(celsius))
        return np.where(hours > 0, exponent, -700.0)

    def _of_path(self, function: str, exponent: Floats) -> Floats:
        values = np.empty(exponent.shape)
        for number, path in enumerate(FORMS):
            rows = self.path == number
            values[rows] = getattr(path, function)(exponent[rows])
        return values

    def _at(self, exponent: Floats) -> Floats:
        alpha, floor, *_ = self._theta
        remaining = self._of_path("remaining", exponent)
        warp = (self.parameters[:, None, WAVES] @ _trace_waves(remaining)[0])[:, 0]
        return floor + (alpha - floor) * (remaining + warp)


def _trace_waves(remaining: Floats) -> Floats:
    """Return each wave's sine, then its cosine: 2 × curves × waves × batches.

    Chebyshev's recurrence gives the higher waves from the first, since sines are slow.
    """
    waves = np.empty((2, len(remaining), len(WAVE_NUMBERS) + 1, remaining.shape[1]))
    waves[0, :, 0], waves[1, :, 0] = 0, 1
    waves[0, :, 1], waves[1, :, 1] = np.sin(math.pi * remaining), np.cos(math.pi * remaining)
    factor = 2 * waves[1, :, 1]
    for number in range(2, waves.shape[2]):
        waves[:, :, number] = factor * waves[:, :, number - 1] - waves[:, :, number - 2]
    return waves[:, :, 1:]


@dataclass(frozen=True, eq=False)
class Posterior:
    curves: Curves
    level: float  # the end point, in the response's unit
    batch_sd: Floats  # a row per curve; like `specimen_sd`, on the scale where errors are normal
    specimen_sd: float
    lognormal: bool
    oven_sd: Floats  # a row per curve
    seed: int
    stream: int  # keeps one material's random numbers apart from another's

    def select(self, rows: slice) -> Self:
        own = {"batch_sd": self.batch_sd[rows], "oven_sd": self.oven_sd[rows]}
        return replace(self, curves=self.curves.select(rows), **own)  # type: ignore[arg-type]

    def with_oven(self, celsius: float) -> Self:
        """With the error of an oven that has given no result yet."""
        if celsius in self.curves.ovens:
            return self
        errors = self.oven_sd[:, 0] * _oven_deviates(celsius, self.seed, len(self.curves))
        return replace(self, curves=self.curves.with_oven(celsius, errors))

    @cached_property
    def crossings(self) -> Floats:
        return self.curves.find_crossings(self.level)

    def lives(self, celsius: float) -> Floats:
        return self.with_oven(celsius).curves.lives(self.crossings, np.array([celsius]))[:, 0]

    def batch_means(self, celsius: Floats, hours: Floats, size: Ints) -> Floats:
        """What batches still to be pulled may give: a column for each."""
        known = self
        for oven in np.unique(celsius).tolist():
            known = known.with_oven(oven)
        values = known.curves.value(celsius, hours)
        rng = np.random.default_rng([self.seed, self.stream, 1])
        noise = self.error_of_mean(size) * rng.standard_normal(values.shape[::-1]).T
        if self.lognormal:  # the curve is the median, and a batch gives its arithmetic mean
            return values * np.exp(noise + self.specimen_sd**2 * (1 - 1 / size) / 2)
        return values + noise

    def error_of_mean(self, size: Ints) -> Floats:
        return _LATER_SCATTER * np.sqrt(self.batch_sd**2 + self.specimen_sd**2 / size)


def _oven_deviates(celsius: float, seed: int, draws: int) -> Floats:
    """The same for every material in that oven, so that they share its error."""
    return np.random.default_rng([seed, round(celsius + 274)]).standard_normal(draws)


class _Quadratic(NamedTuple):
    """A sum of squares near each curve, with parameters in prior SDs."""

    cost: Floats
    step: Floats  # to its least value
    log_curvature: Floats  # of the determinant


@dataclass(frozen=True, eq=False)
class _Problems:
    """Least squares with a normal prior. The arrays from `observed` on have a row per curve."""

    celsius: Floats
    hours: Floats
    lognormal: bool
    observed: Floats
    error: Floats
    prior: Floats
    prior_sd: Floats  # zero where a path fixes the parameter

    def disturb(self, rows: Ints, by_batch: Floats, by_parameter: Floats) -> Self:
        error, prior_sd = self.error[rows], self.prior_sd[rows]
        observed = self.observed[rows] + error * by_batch
        prior = self.prior[rows] + prior_sd * by_parameter
        return replace(self, observed=observed, error=error, prior=prior, prior_sd=prior_sd)

    def solve(self, curves: Curves, steps: int) -> tuple[Curves, _Quadratic]:
        """Gauss–Newton, with a step that shortens wherever it fails."""
        here, stride = self._quadratic(curves), np.ones((len(curves), 1))
        for _ in range(steps):
            step = stride * here.step.clip(-3, 3)
            trial = replace(curves, parameters=curves.parameters + self.prior_sd * step)
            tried = self._quadratic(trial)
            better = tried.cost < here.cost
            for kept, new in zip(here, tried, strict=True):
                kept[better] = new[better]
            moved = np.where(better[:, None], trial.parameters, curves.parameters)
            curves = replace(curves, parameters=moved)
            stride = np.where(better[:, None], np.minimum(2 * stride, 1), stride / 3)
        return curves, here

    @np.errstate(all="ignore")  # a trial step may overflow; it is then rejected
    def _quadratic(self, curves: Curves) -> _Quadratic:
        """No batch is in two ovens, so each oven's error is eliminated by itself (a Schur
        complement), and the equations that remain are as few for a hundred ovens as for two."""
        fitted, rows = curves.linearise(self.celsius, self.hours)
        if self.lognormal:
            fitted = np.maximum(fitted, 1e-3 * np.exp(self.observed.min()))
            fitted, rows = np.log(fitted), rows / fitted[:, None]
        residual = (self.observed - fitted) / self.error
        strain = (self.prior - curves.parameters) / np.where(self.prior_sd, self.prior_sd, 1)
        cost = (residual**2).sum(1) + (strain**2).sum(1)

        shared, member = slice(OVENS.start), (self.celsius[:, None] == curves.ovens).astype(float)
        rows /= self.error[:, None]
        rows *= self.prior_sd[:, : OVENS.start + 1, None]  # the ovens all have one SD
        by_shared, by_oven = rows[:, shared], rows[:, -1]
        links = (by_shared * by_oven[:, None]) @ member
        oven_curvature = by_oven**2 @ member + 1
        oven_slope = (by_oven * residual) @ member + strain[:, OVENS]
        carried = links / oven_curvature[:, None]
        curvature = by_shared @ by_shared.mT - carried @ links.mT + np.eye(OVENS.start)
        slope = by_shared @ residual[..., None] - carried @ oven_slope[..., None]
        log_curvature = np.linalg.slogdet(curvature)[1] + np.log(oven_curvature).sum(1)
        is_lost = ~np.isfinite(log_curvature)
        cost[is_lost], curvature[is_lost] = np.inf, np.eye(OVENS.start)
        step = np.linalg.solve(curvature, slope + strain[:, shared, None])
        oven_step = oven_slope / oven_curvature - (step.mT @ carried)[:, 0]
        return _Quadratic(cost, np.hstack([step[..., 0], oven_step]), log_curvature)


def _path_prior(
    path: Path, data: AgeingData, law: Arrhenius, initial: float, level: float
) -> tuple[Floats, Floats, Floats]:
    """A start for θ, and its prior's centre and SD. The prior only keeps a young fit finite."""
    change = level - initial
    floor, floor_sd = (initial / 4, initial / 4) if path.has_floor else (0.0, 0.0)
    if not 0 < level < initial:  # zero is no natural end for this property
        floor, floor_sd = level + change, abs(change)
    curve = Curve(replace(path, has_floor=False), False, law)
    plain = BatchLikelihood.from_data(data, "normal", True)
    above_floor = replace(plain, mean=plain.mean - floor)
    start = BatchSearch(curve, curve.batch_conditions(data.batches), above_floor).starts(1)[0].theta
    start[:2] = initial, floor
    alpha_sd = abs(change) * (0.05 if data.unaged_mean is None else 0.5)  # a baseline is stated
    shape = (math.log(path.shape), 0.0) if path.shape else _LOG_SHAPE
    prior = [(initial, alpha_sd), (floor, floor_sd), (start[2], 3.0), _ENERGY_EV, shape]
    centre, sd = np.array(prior).T
    return start, centre, sd


def draw_posterior(
    data: AgeingData, initial: float, level: float, settings: Settings, draws: int
) -> Posterior:
    """For data without censored specimens, whose property moves from `initial` towards `level`."""
    batches, ovens, lognormal = data.batches, data.ovens, settings.errors == "lognormal"
    likelihood = BatchLikelihood.from_data(data, settings.errors, settings.independent)
    spare = likelihood.specimens - len(batches)
    specimen_sd = math.sqrt(likelihood.within / spare) if spare else 0.0
    # Batch effects are sized against the way to the end point.
    way = abs(level - initial) / (max(initial, level) if lognormal else 1)
    batch_sds = {1e-3: 1.0} if settings.independent and specimen_sd else _BATCH_SDS

    law = Arrhenius().adapt_to(batches)
    by_path = np.array([_path_prior(path, data, law, initial, level) for path in FORMS])
    sizes = (dict.fromkeys(range(len(FORMS)), 1.0), batch_sds, _WARPS, _OVEN_FACTORS)
    cases = np.array(list(product(*(weights.items() for weights in sizes))))
    path, batch_sd, warp, oven_factor = cases[..., :1].transpose(1, 0, 2)
    path, batch_sd = path[:, 0].astype(int), way * batch_sd
    oven_sd = OvenAllowance.from_sd(settings.oven_sd).sd * oven_factor
    start, centre, sd = by_path[path].transpose(1, 0, 2)
    extra_sd = np.hstack([warp / WAVE_NUMBERS**2, oven_sd.repeat(len(ovens), 1)])
    error = np.sqrt(batch_sd**2 + specimen_sd**2 / likelihood.size)
    problems = _Problems(
        batches.celsius,
        batches.hours,
        lognormal,
        np.broadcast_to(likelihood.mean, error.shape),
        error,
        np.hstack([centre, 0 * extra_sd]),
        np.hstack([sd, extra_sd]),
    )
    first = Curves(path, np.hstack([start, 0 * extra_sd]), ovens, law.centre)
    peaks, near = problems.solve(first, _STEPS_TO_PEAK)
    evidence = -(near.cost + near.log_curvature) / 2 - np.log(error).sum(1)

    stream = zlib.crc32(np.sort(data.response).astype("<f4").tobytes())
    rng = np.random.default_rng([settings.seed, stream, 0])
    drawn = rng.choice(len(path), draws, p=softmax(evidence + np.log(cases[..., 1]).sum(1)))
    by_parameter = rng.standard_normal((draws, first.parameters.shape[1]))
    by_parameter[:, OVENS].T[:] = [_oven_deviates(c, settings.seed, draws) for c in ovens.tolist()]
    by_batch, solved = rng.standard_normal((draws, len(batches))), []
    for rows in np.split(np.arange(draws), range(_DRAWS_AT_ONCE, draws, _DRAWS_AT_ONCE)):
        disturbed = problems.disturb(drawn[rows], by_batch[rows], by_parameter[rows])
        solved.append(disturbed.solve(peaks.select(drawn[rows]), _STEPS_TO_DRAW)[0].parameters)
    curves = replace(peaks.select(drawn), parameters=np.vstack(solved))
    scatter = (batch_sd[drawn], specimen_sd, lognormal, oven_sd[drawn])
    return Posterior(curves, level, *scatter, settings.seed, stream)


@dataclass(frozen=True, eq=False)
class Completions:
    facts: Programme  # what every completion has in common
    lives: Floats  # a row per completion; NaN where an oven gives none

    @classmethod
    def known(cls, material: Endurance, draws: int) -> Self:
        facts = Programme.from_endurance(material)
        return cls(facts, np.tile([material.lives.get(c, np.nan) for c in facts.ovens], (draws, 1)))

    @property
    def ovens(self) -> Floats:
        return np.array(self.facts.ovens)

    def programme(self, number: int) -> Programme:
        """One completion, as the checklist takes it."""
        lives = zip(self.facts.ovens, self.lives[number].tolist(), strict=True)
        line = None if np.isnan(self.lines[number, 0]) else ArrheniusLine(*self.lines[number])
        return replace(self.facts, lives={c: h for c, h in lives if not math.isnan(h)}, line=line)

    @cached_property
    def lines(self) -> Floats:
        """Rows of (beta0, beta1); NaN where there is no line, or it does not fall with heat."""
        lines = regress_many(self.ovens, np.log10(self.lives))
        return np.where(lines[:, 1:] > 0, lines, np.nan)

    def lives_in(self, celsius: float) -> Floats:
        own = self.lives[:, self.ovens == celsius]
        return own[:, 0] if own.size else np.full(len(own), np.nan)

    def hours_at(self, celsius: float) -> Floats:
        return 10 ** (self.lines @ [1, reciprocal(celsius)]).clip(-30, 30)


def central_interval(draws: Floats) -> Interval:
    """The median and the 90 % limits. Draws may be infinite."""
    shares = [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2]
    median, lower, upper = np.quantile(draws, shares, method="inverted_cdf").tolist()
    return Interval(median, lower, upper, LEVEL, "forecast")


def pull_columns(pulls: Sequence[Pull]) -> tuple[Floats, Floats, Ints]:
    celsius, hours, size = np.array(pulls, float).reshape(-1, 3).T
    return celsius, hours, size.astype(int)


def complete_programme(
    data: AgeingData, end: EndPoint, posterior: Posterior, pending: Sequence[Pull]
) -> Completions:
    batches, (celsius, hours, size) = data.batches, pull_columns(pending)
    drawn = posterior.batch_means(celsius, hours, size)
    means = np.hstack([np.tile(batches.mean, (len(drawn), 1)), drawn])
    whole = AgeingData.from_arrays(
        np.append(batches.celsius, celsius),
        np.append(batches.hours, hours),
        np.median(means, axis=0),
        baseline=data.baseline,
        origin=data.origin,
    )
    # Specimens that are pending in a batch with results join that batch.
    shares = np.eye(len(whole.batches))[whole.batch_number] * np.append(batches.size, size)[:, None]
    aged = (means @ (shares / shares.sum(0)))[:, whole.batches.aged]
    fit = fit_traditional(whole)
    lives = np.full((len(means), len(whole.ovens)), np.nan)
    points = np.column_stack([np.full(len(aged), fit.initial), aged])
    lives[:, np.isin(whole.ovens, fit.ovens)] = fit.crossings(end, points)
    smallest, unaged = shares.sum(0)[whole.batches.aged].min(), batches.size[~batches.aged].sum()
    set_points = sorted(whole.set_points.tolist()) if data.origin.set_points else None
    facts = Programme(whole.ovens.tolist(), {}, None, end, int(smallest), int(unaged), set_points)
    return Completions(facts, lives)
