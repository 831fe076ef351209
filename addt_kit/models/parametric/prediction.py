"""What a parametric fit says about future specimens, with delta-method intervals."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from addt_kit.data.batches import Floats
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import percent
from addt_kit.models.arrhenius import checked_celsius, checked_hours, exp_or_infinity
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.intervals import Interval, OvenAllowance, checked_level
from addt_kit.models.oven_error import widened
from addt_kit.models.parametric.curve import ALPHA, FLOOR, SLOPES
from addt_kit.models.parametric.uncertainty import Information, batch_freedom


@dataclass(frozen=True, eq=False)
class Predictor(Information):
    """The information matrix, with what the ovens' error adds to it."""

    theta_by_oven: Floats  # of the free entries
    ovens: OvenAllowance


def _interval(
    fit: Predictor,
    estimate: float,
    gradient: Floats,
    level: float,
    *,
    by_log_sigma: float = 0.0,
    noise: float = 0.0,
    method: str = "t",
) -> Interval:
    """`gradient` is by θ; `noise` is the variance of what has yet to be drawn."""
    variance, share = fit.variance(gradient, by_log_sigma) + noise, (1 + level) / 2
    checked_level(level)
    if method == "wald":
        multiple = float(ndtri(share))
    else:
        # With a batch effect the batches are the replicates; without one, the specimens are.
        spare = fit.search.likelihood.specimens - len(fit.search.curve.free)
        freedom = max(batch_freedom(fit.search) if fit.best.rho > 0 else spare, 1)
        unbiased = 1 + len(fit.search.curve.free) / freedom  # maximum likelihood understates σ²
        multiple = float(stdtrit(freedom, share)) * math.sqrt(unbiased)
    margin = multiple * math.sqrt(variance) if variance >= 0 else math.inf
    name = "Wald" if method == "wald" else "delta method"
    found = Interval(estimate, estimate - margin, estimate + margin, level, name)
    return widened(found, gradient[fit.search.curve.free] @ fit.theta_by_oven, fit.ovens)


def _mean(fit: Predictor, celsius: float, hours: float) -> tuple[float, Floats]:
    curve, theta = fit.search.curve, fit.best.theta
    time = checked_hours(hours, "The ageing time") if hours else 0.0
    at = curve.conditions(np.array([checked_celsius(celsius)]), np.array([time]))
    return float(curve.mean(theta, at)[0]), curve.gradient(theta, at)[:, 0]


def _modelled(fit: Predictor, limit: float) -> float:
    if not fit.search.curve.lognormal:
        return limit
    if limit <= 0:
        raise InputError("Under log-normal errors the limit must be above zero.")
    return math.log(limit)


def sum_of_slopes(fit: Predictor, weights: Floats, level: float) -> Interval:
    gradient = np.zeros(len(fit.best.theta))
    gradient[SLOPES] = weights
    return _interval(fit, float(gradient @ fit.best.theta), gradient, level)


def batch_mean(
    fit: Predictor, celsius: float, hours: float, specimens: int | None, level: float, method: str
) -> Interval:
    """For the mean of so many new specimens; without `specimens`, for the true mean."""
    if specimens is not None and specimens < 1:
        raise InputError("A future batch needs at least one specimen.")
    rho = fit.best.rho
    noise = fit.best.sigma**2 * (rho + (1 - rho) / specimens) if specimens else 0.0
    found = _interval(fit, *_mean(fit, celsius, hours), level, noise=noise, method=method)
    return found.transformed(exp_or_infinity) if fit.search.curve.lognormal else found


def fraction_below(
    fit: Predictor, limit: float, celsius: float, hours: float, level: float
) -> Interval:
    mean, gradient = _mean(fit, celsius, hours)
    z = (_modelled(fit, limit) - mean) / fit.best.sigma
    found = _interval(fit, z, -gradient / fit.best.sigma, level, by_log_sigma=-z)
    return found.transformed(lambda z: float(ndtr(z)))


def hours_to_fraction(
    fit: Predictor, fraction: float, limit: float, celsius: float, level: float
) -> Interval:
    """That fraction has passed the limit when the mean is a fixed number of σ short of it."""
    if not 0 < fraction < 1:
        raise InputError(f"The fraction lies between 0 and 1, such as 0.01; got {fraction:g}.")
    curve, theta = fit.search.curve, fit.best.theta
    offset = float(ndtri(fraction)) * math.copysign(fit.best.sigma, theta[FLOOR] - theta[ALPHA])
    mean = _modelled(fit, limit) + offset
    value = math.exp(mean) if curve.lognormal else mean
    end = EndPoint(None, value)
    if not curve.reaches(theta, end):
        remaining = curve.remaining_at(theta, end)
        when = "even before ageing" if remaining >= 1 else "at no time, as the path levels off"
        raise NoIndexError(f"{percent(fraction)} of the specimens are past this limit {when}.")
    design = curve.design_at(checked_celsius(celsius))
    gradient = curve.log_life_gradient(theta, end, design)
    # Raising the end point is the same as lowering α and the floor together.
    by_level = -(gradient[ALPHA] + gradient[FLOOR]) * (value if curve.lognormal else 1)
    log_hours = curve.log_life(theta, end, design)
    found = _interval(fit, log_hours, gradient, level, by_log_sigma=by_level * offset)
    return found.transformed(exp_or_infinity)
