"""The curves that the batches so far leave plausible.

Each *case* is a path with a size for the batch effect, the warp and the ovens' errors. Cases are
drawn by their evidence. A drawn curve is then its case's best fit after the batch means and the
prior's centre have both been disturbed by their own uncertainty. Were the model linear, that would
be an exact draw from the posterior; unlike a linearised draw, it always fits the data.
"""

import math
import zlib
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from scipy.special import softmax

from addt_kit.analysis.settings import Settings
from addt_kit.data.batches import Floats, Ints
from addt_kit.data.dataset import AgeingData
from addt_kit.models.acceleration import Arrhenius
from addt_kit.models.intervals import OvenAllowance
from addt_kit.models.likelihood import BatchLikelihood
from addt_kit.models.parametric.curve import Curve
from addt_kit.models.parametric.search import BatchSearch
from addt_kit.models.paths import Path
from addt_kit.programme.curves import FORMS, OVENS, WAVE_NUMBERS, Curves

# Each size that a case can have, with its prior weight.
_BATCH_SDS = {sd: sd / (1 + (sd / 0.05) ** 2) for sd in np.geomspace(0.01, 0.45, 8).tolist()}
_WARPS = {0.03: 0.5, 0.15: 0.5}  # the first wave's SD, as a share of the whole change
_OVEN_FACTORS = {1.0: 0.9, 3.0: 0.1}  # the ovens may scatter more than is stated
_ENERGY_EV, _LOG_SHAPE = (1.1, 0.6), (0.3, 0.8)  # the prior's centre and SD
_LATER_SCATTER = 1.15  # a margin: batches tested months from now may scatter more than those so far
_STEPS_TO_PEAK, _STEPS_TO_DRAW = 12, 3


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

    def lives(self, celsius: float) -> Floats:
        return self.with_oven(celsius).curves.lives(self.level, np.array([celsius]))[:, 0]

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

    def disturbed(self, rows: Ints, by_batch: Floats, by_parameter: Floats) -> Self:
        error, prior_sd = self.error[rows], self.prior_sd[rows]
        observed = self.observed[rows] + error * by_batch
        prior = self.prior[rows] + prior_sd * by_parameter
        return replace(self, observed=observed, error=error, prior=prior, prior_sd=prior_sd)

    def solve(self, curves: Curves, steps: int) -> tuple[Curves, Floats, Floats]:
        """Gauss–Newton, with a step that shortens wherever it fails.

        Returns the curves, their sums of squares, and the curvature of those in prior SDs.
        """
        cost, slope, curvature = self._quadratic(curves)
        stride = np.ones((len(curves), 1))
        for _ in range(steps):
            step = stride * np.linalg.solve(curvature, slope[..., None])[..., 0].clip(-3, 3)
            trial = replace(curves, parameters=curves.parameters + self.prior_sd * step)
            found = self._quadratic(trial)
            better = found[0] < cost
            for kept, new in zip((cost, slope, curvature), found, strict=True):
                kept[better] = new[better]
            moved = np.where(better[:, None], trial.parameters, curves.parameters)
            curves = replace(curves, parameters=moved)
            stride = np.where(better[:, None], np.minimum(2 * stride, 1), stride / 3)
        return curves, cost, curvature

    def _quadratic(self, curves: Curves) -> tuple[Floats, Floats, Floats]:
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
            fitted, rows = curves.linearised(self.celsius, self.hours)
            if self.lognormal:
                fitted = np.maximum(fitted, 1e-3 * np.exp(self.observed.min()))
                fitted, rows = np.log(fitted), rows / fitted[..., None]
            residual = (self.observed - fitted) / self.error
            rows *= self.prior_sd[:, None] / self.error[..., None]
            strain = (self.prior - curves.parameters) / np.where(self.prior_sd, self.prior_sd, 1)
            cost = (residual**2).sum(1) + (strain**2).sum(1)
            slope = (residual[:, None] @ rows)[:, 0] + strain
            return cost, slope, rows.transpose(0, 2, 1) @ rows + np.eye(strain.shape[1])


def _path_prior(
    path: Path, data: AgeingData, law: Arrhenius, initial: float, level: float
) -> tuple[Floats, Floats, Floats]:
    """A start for θ, and its prior's centre and SD. The prior only keeps a young fit finite."""
    change = level - initial
    floor, floor_sd = (initial / 4, initial / 4) if path.has_floor else (0.0, 0.0)
    if not 0 < level < initial:  # zero is no natural end for this property
        floor, floor_sd = level + change, abs(change)
    curve = Curve(replace(path, has_floor=False), False, law)
    plain = BatchLikelihood.of(data, "normal", True)
    above_floor = replace(plain, mean=plain.mean - floor)
    start = BatchSearch(curve, curve.conditions_of(data.batches), above_floor).starts(1)[0].theta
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
    likelihood = BatchLikelihood.of(data, settings.errors, settings.independent)
    spare = likelihood.specimens - len(batches)
    specimen_sd = math.sqrt(likelihood.within / spare) if spare else 0.0
    # Batch effects are sized against the way to the end point.
    way = abs(level - initial) / (max(initial, level) if lognormal else 1)
    batch_sds = {1e-3: 1.0} if settings.independent and specimen_sd else _BATCH_SDS

    law = Arrhenius().fitted_to(batches)
    by_path = np.array([_path_prior(path, data, law, initial, level) for path in FORMS])
    sizes = (dict.fromkeys(range(len(FORMS)), 1.0), batch_sds, _WARPS, _OVEN_FACTORS)
    cases = np.array(list(product(*(each.items() for each in sizes))))
    path, batch_sd, warp, oven_factor = cases[..., :1].transpose(1, 0, 2)
    path, batch_sd = path[:, 0].astype(int), way * batch_sd
    oven_sd = OvenAllowance.of(settings.oven_sd).sd * oven_factor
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
    peaks, cost, curvature = problems.solve(first, _STEPS_TO_PEAK)
    evidence = -(cost + np.linalg.slogdet(curvature)[1]) / 2 - np.log(error).sum(1)

    stream = zlib.crc32(np.sort(data.response).astype("<f4").tobytes())
    rng = np.random.default_rng([settings.seed, stream, 0])
    drawn = rng.choice(len(path), draws, p=softmax(evidence + np.log(cases[..., 1]).sum(1)))
    by_parameter = rng.standard_normal((draws, first.parameters.shape[1]))
    by_parameter[:, OVENS].T[:] = [_oven_deviates(c, settings.seed, draws) for c in ovens.tolist()]
    disturbed = problems.disturbed(drawn, rng.standard_normal((draws, len(batches))), by_parameter)
    curves, *_ = disturbed.solve(peaks.select(drawn), _STEPS_TO_DRAW)
    scatter = (batch_sd[drawn], specimen_sd, lognormal, oven_sd[drawn])
    return Posterior(curves, level, *scatter, settings.seed, stream)
