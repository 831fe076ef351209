"""The parametric method: one path for all ovens, with its limits and predictions."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial
from typing import ClassVar, Self

import numpy as np
from scipy.special import chdtri, ndtr, ndtri, stdtrit

from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.display import Frame
from addt_kit.errors import InputError, NoIndexError, no_index
from addt_kit.formatting import fixed, percent, significant
from addt_kit.models.arrhenius import (
    KELVIN_PER_EV,
    LN10,
    ArrheniusLine,
    check_celsius,
    check_hours,
    exp_or_infinity,
)
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import require_measurements
from addt_kit.models.intervals import (
    Interval,
    LineUncertainty,
    OvenAllowance,
    ProfileLimits,
    Profiler,
    Rng,
    SampledLimits,
    WaldLimits,
    check_level,
    f_cutoff,
)
from addt_kit.models.likelihood import LikelihoodFit, drop_zero_start
from addt_kit.models.oven_error import add_oven_error, oven_allowance
from addt_kit.models.paths import ALPHA, DEFAULT_PATH, FLOOR, PATHS, SCALE, SLOPES, path_shape
from addt_kit.models.search import (
    BatchSearch,
    Estimate,
    HeldLife,
    HeldSlope,
    Hold,
    Search,
    maximise_likelihood,
)
from addt_kit.models.specification import Specification
from addt_kit.models.stresses import choose_acceleration
from addt_kit.models.tangent import Tangent, log_scale_by_celsius, oven_numbers
from addt_kit.options import SettingOptions
from addt_kit.strict_json import Json

INTERVALS = ("f-profile", "likelihood-ratio", "wald", "bootstrap")

Test = Callable[[Estimate, Hold], tuple[Estimate, float]]  # refits from a start; the statistic


def batch_dof(search: Search) -> int:
    """Return the degrees of freedom between batches: their number less the path's parameters."""
    return len(search.at.log_hours) - len(search.curve.free)


def build_profiler(search: Search, best: Estimate, method: str) -> Profiler[Hold]:
    """Choose the test and the cut-off of a profile interval."""
    dof, note = batch_dof(search), ""
    test = _likelihood_ratio(search, best)
    if method == "f-profile" and dof < 1:
        method = "likelihood-ratio"
        note = (
            "The batches are too few for the F profile, so this is a likelihood-ratio interval. "
            "It cannot allow for a batch effect and may be too narrow."
        )
    if method == "likelihood-ratio":
        name, cutoff = "likelihood ratio", lambda level: float(chdtri(1, 1 - level))
    elif isinstance(search, BatchSearch):
        test = _f_test(search, best)
        name, cutoff = "F profile", lambda level: f_cutoff(level, dof)
    else:
        count = len(search.at.log_hours)
        name = "F-calibrated likelihood ratio"
        cutoff = lambda level: count * math.log1p(f_cutoff(level, dof) / dof)  # noqa: E731
    return Profiler(partial(_warm_start, test, best), cutoff, name, note)


def profile_limits(
    search: Search, best: Estimate, end: EndPoint, method: str
) -> ProfileLimits[Hold]:
    """Return the line's profile limits, which hold a life or the activation energy."""
    curve = search.curve
    by_coolness = np.eye(len(curve.design_at_origin))[0] * KELVIN_PER_EV

    def hold_life(x: float, log10_hours: float) -> Hold:
        return HeldLife(end, curve.design_at_origin + x * by_coolness, log10_hours * LN10)

    def hold_slope(beta1: float) -> Hold:
        return HeldSlope(0, beta1 * LN10 / KELVIN_PER_EV)

    profiler = build_profiler(search, best, method)
    return ProfileLimits(curve.line(best.theta, end), profiler, hold_life, hold_slope)


def _f_test(search: BatchSearch, best: Estimate) -> Test:
    """Return the F test of a hold, against the scatter between batches."""
    least = search.likelihood.between(search.residual(best.theta), best.rho)

    def test(start: Estimate, hold: Hold) -> tuple[Estimate, float]:
        theta, _ = search.least_squares(start.theta, best.rho, hold)
        squares = search.likelihood.between(search.residual(theta), best.rho)
        return replace(best, theta=theta), (squares / least - 1) * batch_dof(search)

    return test


def _likelihood_ratio(search: Search, best: Estimate) -> Test:
    """Return the likelihood-ratio test of a hold."""

    def test(start: Estimate, hold: Hold) -> tuple[Estimate, float]:
        refit = search.maximise(start, hold)
        return refit, 2 * (best.loglik - refit.loglik)

    return test


def _warm_start(test: Test, best: Estimate) -> Callable[[Hold], float]:
    """Start each refit from the last plausible one, so that the walk follows one valley."""
    last = best

    def statistic(hold: Hold) -> float:
        nonlocal last
        refit, value = test(last, hold)
        if value < 10:
            last = refit
        return value if math.isfinite(value) else 1e300

    return statistic


def bootstrap_limits(
    search: Search, best: Estimate, end: EndPoint, rng: Rng, resamples: int
) -> SampledLimits:
    """Refit the line to studies drawn from the fit. A failed refit is a row of NaN."""
    generator, lines = np.random.default_rng(rng), np.full((resamples, 2), np.nan)
    for row in lines:
        refit = search.resample(best, generator).maximise(best)
        if refit.converged and search.curve.reaches(refit.theta, end):
            row[:] = astuple(search.curve.line(refit.theta, end))
    return SampledLimits.from_draws(
        search.curve.line(best.theta, end), lines, "parametric bootstrap"
    )


# The information matrix runs over θ, then log σ, then ρ.
THETA, LOG_SIGMA, RHO = slice(None, -2), -2, -1


def _point(estimate: Estimate) -> Floats:
    """Return an estimate as the vector (θ, log σ, ρ)."""
    return np.array([*estimate.theta, math.log(estimate.sigma), estimate.rho])


@dataclass(frozen=True, eq=False)
class Information:
    """The covariance of (θ, log σ, ρ), from the curvature of the likelihood at its peak."""

    search: Search
    best: Estimate
    covariance: Floats  # NaN throughout where there is no proper peak

    @classmethod
    def at_peak(cls, search: Search, best: Estimate) -> Self:
        """Invert the numerical Hessian of the log-likelihood at its peak."""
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
        """Return the variance of a quantity with these derivatives."""
        gradient = np.append(by_theta, [by_log_sigma, 0])
        return float(gradient @ self.covariance @ gradient)

    def standard_errors(self, params_at: Callable[[Estimate], dict[str, float]]) -> Floats:
        """Return the delta-method error of each of `params_at`; NaN for one that is fixed."""
        from statsmodels.tools.numdiff import approx_fprime

        def values(point: Floats) -> Floats:
            sigma = math.exp(point[LOG_SIGMA])
            estimate = replace(self.best, theta=point[THETA], sigma=sigma, rho=point[RHO])
            return np.array(list(params_at(estimate).values()))

        rows = approx_fprime(_point(self.best), values, centered=True)
        variance = (rows @ self.covariance * rows).sum(1)
        return np.sqrt(np.where(variance > 0, variance, np.nan))

    def wald(self, end: EndPoint) -> WaldLimits:
        """Carry the covariance over to the line's coefficients."""
        curve, theta = self.search.curve, self.best.theta
        rows = curve.line_gradient(theta, end)
        return WaldLimits(curve.line(theta, end), rows @ self.covariance[THETA, THETA] @ rows.T)


@dataclass(frozen=True, eq=False, repr=False)
class ParametricFit(LikelihoodFit):
    """One path for all ovens, with a time scale that follows the Arrhenius law.

    Made by `fit_parametric`. Ask it for a `thermal_index`, its `summary`,
    or predictions with limits.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.datasets.example("polyamide")
    >>> fit = ak.fit_parametric(data)
    >>> fit.path, fit.predict(150, 20_000) < fit.initial
    ('log-logistic', True)
    """

    method: ClassVar[str] = "parametric"
    path: str
    search: Search
    estimate: Estimate

    @classmethod
    def from_specification(cls, data: AgeingData, specification: Specification) -> "ParametricFit":
        """Fit as `fit_parametric` does, with its choices in one object."""
        data = drop_zero_start(data, specification.errors)
        if specification.path != "best":
            path, search, peak = maximise_likelihood(data, specification)
            free_rho = search.likelihood.estimates_rho
            scores = peak.sigma, peak.rho, peak.loglik, len(search.curve.free) + 1 + free_rho
            return cls(data, specification, *scores, free_rho, path, search, peak)
        fits = fit_every_path(data, specification)
        if not fits:  # the simplest path says why
            return cls.from_specification(data, specification.with_path("exponential"))
        best = min(fits, key=lambda fit: (not fit.converged, fit.aic))
        return replace(best, specification=specification)

    def refit(self, data: AgeingData) -> "ParametricFit":
        """The same path, fitted to other specimens."""
        return self.from_specification(data, self.specification.with_path(self.path))

    def under_every_path(self) -> list["ParametricFit"]:
        """This fit among those of the other paths that the data can determine."""
        return fit_every_path(self.data, self.specification, known=self)

    def in_service(self, **stresses: object) -> Self:
        """The same estimates, in service under other stresses.

        Parameters
        ----------
        **stresses
            Fields of the law of acceleration, such as ``service_humidity=50``.
        """
        law = replace(self.search.curve.acceleration, **stresses)  # type: ignore[type-var]
        search = replace(self.search, curve=replace(self.search.curve, acceleration=law))
        specification = replace(self.specification, acceleration=law)
        return replace(self, specification=specification, search=search)

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {significant(v, 4)}" for name, v in self.params.items())
        state = "" if self.converged else "; NOT CONVERGED"
        return (
            f"Parametric fit of {self.data.name} ({self.path} path, {self.errors} errors): "
            f"{values}; AIC {fixed(self.aic)}{state}"
        )

    @property
    def params(self) -> dict[str, float]:
        """The paper's parameters.

        alpha is the initial value, and floor the final one where the path has one. The time scale
        is η = exp(nu0 + nu1·x), and gamma is the steepness. sigma is one specimen's standard
        deviation (of its log, under log-normal errors), and rho the share of its variance that a
        whole batch has in common. The power path is alpha ± (t/η)^gamma.
        """
        return self._params_at(self.estimate)

    def _params_at(self, estimate: Estimate) -> dict[str, float]:
        """Convert an estimate from the centred θ to the paper's parameters."""
        curve, theta = self.search.curve, estimate.theta
        scale = float(theta[SCALE])
        if not curve.path.bounded:
            scale -= math.log(abs(theta[ALPHA] - theta[FLOOR]) or 1) / path_shape(theta)
        slopes = dict(zip(curve.acceleration.names, theta[SLOPES].tolist(), strict=True))
        if curve.acceleration.has_line:
            scale += float(theta[SLOPES] @ curve.design_at_origin)
            slopes = {"nu1": slopes.pop("activation_ev") * KELVIN_PER_EV, **slopes}
        return {
            "alpha": float(theta[ALPHA]),
            **({"floor": float(theta[FLOOR])} if curve.path.has_floor else {}),
            "nu0": scale,
            **slopes,
            "gamma": path_shape(theta),
            "sigma": estimate.sigma,
            "rho": estimate.rho,
        }

    @property
    def slopes(self) -> dict[str, float]:
        """The slope of log η along each row of the design, by name."""
        names = self.search.curve.acceleration.names
        return dict(zip(names, self.estimate.theta[SLOPES].tolist(), strict=True))

    @property
    def fixed_params(self) -> frozenset[str]:
        curve = self.search.curve
        is_fixed = {"alpha": curve.from_zero, "gamma": curve.path.shape}
        return super().fixed_params | {name for name, held in is_fixed.items() if held}

    @property
    def label(self) -> str:
        return f"{self.method}, {self.path}"

    @property
    def initial(self) -> float:
        return float(self.estimate.theta[ALPHA])

    @property
    def converged(self) -> bool:
        return self.estimate.converged

    @property
    def levels_off(self) -> bool:
        """Whether a final level was fitted."""
        return self.search.curve.path.has_floor

    @property
    def identified(self) -> bool:
        """Whether the data determine every parameter."""
        return self.information.identified and batch_dof(self.search) > 0

    def record(self) -> Json:
        return super().record() | {"path": self.path, "converged": self.converged}

    def _linearise(self) -> Tangent:
        search, theta, data = self.search, self.estimate.theta, self.data
        gradient = search.curve.gradient(theta, search.at)
        energy = search.curve.acceleration.activation_ev(theta[SLOPES])
        return Tangent(
            celsius=data.batches.celsius,
            oven=oven_numbers(data.batches.celsius, search.at.design),
            size=search.likelihood.size,
            mean=search.likelihood.mean,
            fitted=search.curve.mean(theta, search.at),
            weight=search.likelihood.weights(self.rho),
            whole=search.likelihood.size == data.batches.size,
            jacobian=gradient[search.curve.free].T,
            by_log_scale=gradient[SCALE],
            by_celsius=gradient[SCALE] * log_scale_by_celsius(data.batches.celsius, energy),
            severity=search.curve.log_scaled_time(theta, search.at),
        )

    def _line_gradient(self, end: EndPoint) -> Floats:
        curve = self.search.curve
        return curve.line_gradient(self.estimate.theta, end)[:, curve.free]

    def summary(self) -> Frame:
        """Each of `params` with its standard error, from the curvature of the likelihood.

        The error is NaN for a parameter that was fixed, for a rho on its boundary, and throughout
        where the likelihood has no proper peak. It leaves out oven error. For the index, ask for
        a profile interval instead of combining these: nu0 and nu1 are almost collinear.

        Examples
        --------
        >>> import addt_kit as ak
        >>> table = ak.fit_parametric(ak.datasets.example("polyamide")).summary()
        >>> list(table.index)
        ['alpha', 'nu0', 'nu1', 'gamma', 'sigma', 'rho']
        >>> list(table.columns)
        ['estimate', 'standard_error']
        """
        errors = self.information.standard_errors(self._params_at)
        return super().to_frame().assign(standard_error=errors)

    def to_frame(self) -> Frame:
        """The same as `summary`."""
        return self.summary()

    @cached_property
    def information(self) -> Information:
        return Information.at_peak(self.search, self.estimate)

    def _require_reached(self, end: EndPoint) -> None:
        """Refuse an end point that the fitted path never crosses."""
        curve, theta = self.search.curve, self.estimate.theta
        self._require_not_past(end)
        if not curve.reaches(theta, end):
            raise no_index(
                f"The fitted {self.path} path levels off at {significant(theta[FLOOR])}, short of "
                f"the end point at {significant(end.level(self.initial))}.",
                "Choose an end point that the material reaches.",
            )

    def line(self, end: EndPoint) -> ArrheniusLine:
        self._require_reached(end)
        if not self.search.curve.acceleration.has_line:
            raise NoIndexError("Free shift factors follow no law, so there is no line to extend.")
        return self.search.curve.line(self.estimate.theta, end)

    def lives(self, end: EndPoint) -> dict[float, float]:
        self._require_reached(end)
        curve, theta = self.search.curve, self.estimate.theta
        return {
            oven: exp_or_infinity(curve.log_life(theta, end, curve.design_at(oven)))
            for oven in self.data.ovens.tolist()
        }

    def profiler(self) -> Profiler[Hold]:
        """Gives the default interval of any quantity that a `Hold` can keep."""
        return build_profiler(self.search, self.estimate, INTERVALS[0])

    def slope_interval(
        self, name: str, level: float = 0.95, *, oven_sd: float | None = None
    ) -> Interval:
        """Profile limits for one of `slopes`, with oven error."""
        row, estimate = list(self.slopes).index(name), self.slopes[name]
        unit = 1 / float(np.ptp(self.search.at.design[row]))  # changes η by a factor of e
        edges = (estimate - 30 * unit, estimate + 30 * unit)
        hold_at = partial(HeldSlope, row)
        limits = self.profiler().interval(hold_at, estimate, unit / 20, edges, check_level(level))
        entry = range(len(self.estimate.theta))[SLOPES][row]
        gradient = np.eye(len(self.estimate.theta))[entry]
        return self.widen(limits, gradient, oven_allowance(oven_sd, self.oven_scatter))

    def widen(self, interval: Interval, gradient: Floats, ovens: OvenAllowance) -> Interval:
        """Allow for what each specimen keeps, and then for oven error. `gradient` is by θ."""
        gradient = gradient[self.search.curve.free]
        if kept := self._parameters_by_specimen:
            interval = kept.combine(gradient).widen(interval)
        return add_oven_error(interval, gradient @ self.parameters_by_oven, ovens)

    def _predict(self, celsius: Floats, hours: Floats) -> Floats:
        curve = self.search.curve
        return curve.value(self.estimate.theta, curve.conditions(celsius, hours))

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        method = self._choose_interval(method, INTERVALS)
        if method == "wald":
            return self.information.wald(end)
        if method == "bootstrap":
            return bootstrap_limits(self.search, self.estimate, end, rng, resamples)
        return profile_limits(self.search, self.estimate, end, method)

    def _delta_interval(
        self,
        estimate: float,
        gradient: Floats,
        level: float,
        oven_sd: float | None,
        *,
        by_log_sigma: float = 0.0,
        noise: float = 0.0,
        method: str = "t",
    ) -> Interval:
        """Return delta-method limits, with oven error.

        `gradient` is by θ; `noise` is the variance of what has yet to be drawn.
        """
        ovens = oven_allowance(oven_sd, None if oven_sd == 0 else self.oven_scatter)
        variance = self.information.variance(gradient, by_log_sigma) + noise
        share, free = (1 + check_level(level)) / 2, self.search.curve.free
        if method == "wald":
            multiple = float(ndtri(share))
        else:
            # With a batch effect the batches are the replicates; without one, the specimens are.
            spare = self.search.likelihood.specimens - len(free)
            dof = max(batch_dof(self.search) if self.rho > 0 else spare, 1)
            unbiased = 1 + len(free) / dof  # maximum likelihood understates σ²
            multiple = float(stdtrit(dof, share)) * math.sqrt(unbiased)
        margin = multiple * math.sqrt(variance) if variance >= 0 else math.inf
        name = "Wald" if method == "wald" else "delta method"
        interval = Interval(estimate, estimate - margin, estimate + margin, level, name)
        return self.widen(interval, gradient, ovens)

    def _mean_and_gradient(self, celsius: float, hours: float) -> tuple[float, Floats]:
        """Return the mean on the scale where errors are normal, and its derivatives by θ."""
        curve, theta = self.search.curve, self.estimate.theta
        time = check_hours(hours, "The ageing time") if hours else 0.0
        at = curve.conditions(np.array([check_celsius(celsius)]), np.array([time]))
        return float(curve.mean(theta, at)[0]), curve.gradient(theta, at)[:, 0]

    def _to_normal_scale(self, limit: float) -> float:
        """Put a value of the property on the scale where errors are normal."""
        if self.errors == "normal":
            return limit
        if limit <= 0:
            raise InputError("Under log-normal errors the limit must be above zero.")
        return math.log(limit)

    def _to_response_scale(self, interval: Interval) -> Interval:
        """Bring limits from that scale back to the response's unit."""
        return interval if self.errors == "normal" else interval.transform(exp_or_infinity)

    def slopes_interval(
        self, weights: Floats, level: float = 0.95, *, oven_sd: float | None = None
    ) -> Interval:
        """Return limits for a weighted sum of `slopes`, such as a log acceleration factor."""
        gradient = np.zeros(len(self.estimate.theta))
        gradient[SLOPES] = weights
        return self._delta_interval(float(gradient @ self.estimate.theta), gradient, level, oven_sd)

    def mean_interval(
        self, celsius: float, hours: float, level: float = 0.95, *, oven_sd: float | None = None
    ) -> Interval:
        """The property's mean (its median, under log-normal errors) after some ageing.

        Parameters
        ----------
        celsius, hours : float
            The ageing. The temperature is taken as exact.
        level : float
            The two-sided confidence.
        oven_sd : float, optional
            The error of the test's ovens, in °C. 1 is assumed; 0 takes them as exact.

        Examples
        --------
        >>> import addt_kit as ak
        >>> fit = ak.fit_parametric(ak.datasets.example("polyamide"))
        >>> fit.mean_interval(150, 20_000).width > fit.mean_interval(150, 20_000, oven_sd=0).width
        True
        """
        interval = self._delta_interval(*self._mean_and_gradient(celsius, hours), level, oven_sd)
        return self._to_response_scale(interval).of(f"{self.data.response_label}, mean")

    def prediction_interval(
        self,
        celsius: float,
        hours: float,
        specimens: int = 5,
        level: float = 0.95,
        *,
        method: str = "t",
        oven_sd: float | None = None,
    ) -> Interval:
        """Where the mean of a future batch will lie (its geometric mean, under log-normal errors).

        Parameters
        ----------
        celsius, hours, level, oven_sd
            As in `mean_interval`.
        specimens : int
            In that batch.
        method : {"t", "wald"}
            "wald" is the normal-theory interval, which takes σ as known.
        """
        method = self._choose_interval(method, ("t", "wald"))
        if specimens < 1:
            raise InputError("A future batch needs at least one specimen.")
        noise = self.sigma**2 * (self.rho + (1 - self.rho) / specimens)
        mean, gradient = self._mean_and_gradient(celsius, hours)
        interval = self._delta_interval(mean, gradient, level, oven_sd, noise=noise, method=method)
        quantity = f"{self.data.response_label}, mean of {specimens} new specimens"
        return self._to_response_scale(interval).of(quantity)

    def fraction_below(
        self,
        limit: float,
        celsius: float,
        hours: float,
        level: float = 0.95,
        *,
        oven_sd: float | None = None,
    ) -> Interval:
        """The fraction of specimens below a limit after some ageing.

        Parameters
        ----------
        limit : float
            In the response's unit.
        celsius, hours, level, oven_sd
            As in `mean_interval`.
        """
        mean, gradient = self._mean_and_gradient(celsius, hours)
        z = (self._to_normal_scale(limit) - mean) / self.sigma
        interval = self._delta_interval(z, -gradient / self.sigma, level, oven_sd, by_log_sigma=-z)
        return interval.transform(lambda z: float(ndtr(z))).of(f"Fraction below {limit:g}")

    def hours_to_fraction(
        self,
        fraction: float,
        limit: float,
        celsius: float,
        level: float = 0.95,
        *,
        oven_sd: float | None = None,
    ) -> Interval:
        """The time by which a fraction of the specimens have passed a limit.

        Parameters
        ----------
        fraction : float
            Such as 0.01, for the time that 99 % of the specimens outlast.
        limit : float
            In the response's unit.
        celsius, level, oven_sd
            As in `mean_interval`.
        """
        if not 0 < fraction < 1:
            raise InputError(f"The fraction lies between 0 and 1, such as 0.01; got {fraction:g}.")
        curve, theta = self.search.curve, self.estimate.theta
        # That fraction has passed the limit when the mean is a fixed number of σ short of it.
        offset = float(ndtri(fraction)) * math.copysign(self.sigma, theta[FLOOR] - theta[ALPHA])
        mean = self._to_normal_scale(limit) + offset
        value = math.exp(mean) if curve.lognormal else mean
        end = EndPoint(None, value)
        if not curve.reaches(theta, end):
            remaining = curve.remaining_at(theta, end)
            when = "even before ageing" if remaining >= 1 else "at no time, as the path levels off"
            raise NoIndexError(f"{percent(fraction)} of the specimens are past this limit {when}.")
        design = curve.design_at(check_celsius(celsius))
        gradient = curve.log_life_gradient(theta, end, design)
        # Raising the end point is the same as lowering α and the floor together.
        by_level = -(gradient[ALPHA] + gradient[FLOOR]) * (value if curve.lognormal else 1)
        log_hours = curve.log_life(theta, end, design)
        interval = self._delta_interval(
            log_hours, gradient, level, oven_sd, by_log_sigma=by_level * offset
        )
        return interval.transform(exp_or_infinity).of("Hours")


def fit_parametric(
    data: AgeingData,
    *,
    path: str = DEFAULT_PATH,
    shape: float | None = None,
    errors: str = "normal",
    independent: bool = False,
    service_humidity: float | None = None,
    humidity_law: str | None = None,
) -> ParametricFit:
    """Fit one degradation path to every specimen, censored ones included.

    Parameters
    ----------
    data : AgeingData
        The specimens.
    path : {"log-logistic", "exponential", "stretched-exponential", "plateau", "power", "best"}
        The shape of the change with time. "plateau" levels off at a fitted floor. "power" never
        levels off, and suits a property that starts at zero. "best" has the lowest AIC. Where the
        property rises or goes below zero, the first three gain a fitted final level too.
    shape : float, optional
        Fix the steepness γ instead of estimating it.
    errors : {"normal", "lognormal"}
        "lognormal" suits scatter that is in proportion to the value. If every unaged result is
        zero, the path then starts at exactly zero.
    independent : bool
        Take the specimens of a batch as independent, instead of estimating their correlation.
    service_humidity : float, optional
        For data aged at several humidities: fit humidity as a second stress, and give every index
        and life at this relative humidity, in per cent.
    humidity_law : {"peck", "logit", "linear"}, optional
        How log life follows humidity: as ln RH (the default), as ln(RH / (100 − RH)), or as RH.
        Two humidities fit all three equally well, so the choice matters only away from them.

    Returns
    -------
    ParametricFit
        See that it has `converged`.

    Raises
    ------
    NoIndexError
        If there are too few batches for the path.

    Examples
    --------
    >>> import addt_kit as ak
    >>> fit = ak.fit_parametric(ak.datasets.example("polyamide"))
    >>> fit.converged, round(fit.thermal_index().celsius, 1)
    (True, 134.6)
    """
    require_measurements(data)
    asked = SettingOptions(shape=shape, independent=independent, service_humidity=service_humidity)
    law = choose_acceleration(asked.service_humidity, humidity_law)
    return ParametricFit.from_specification(
        data, Specification(path, asked.shape, errors, asked.independent, law)
    )


def fit_every_path(
    data: AgeingData, specification: Specification, known: ParametricFit | None = None
) -> list[ParametricFit]:
    """A fit for each path that the data can determine. One that is `known` is not repeated.

    The power path is the limit of the others as the final level recedes. It joins them only where
    the best of them cannot find that level.
    """

    def fitted(names: Iterable[str]) -> Iterator[ParametricFit]:
        for name in names:
            with suppress(NoIndexError):
                if known and known.path == name:
                    yield known
                else:
                    yield ParametricFit.from_specification(data, specification.with_path(name))

    bounded = [name for name, path in PATHS.items() if path.bounded]
    fits = list({fit.path: fit for fit in fitted(bounded)}.values())
    best = min(fits, key=lambda fit: fit.aic, default=None)
    is_lost = best and best.levels_off and not (best.converged and best.information.identified)
    if is_lost or (known and known.path not in bounded):
        fits += fitted(name for name in PATHS if name not in bounded)
    return fits
