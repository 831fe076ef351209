"""Regression of times to failure on temperature: ln(life) = b₀ + E·x + σ·e."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.special import ndtri, stdtrit

from addt_kit.coercion import Share, convert
from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.data.failures import FailureData
from addt_kit.display import Frame, one_row
from addt_kit.errors import InputError, no_index, require_type
from addt_kit.formatting import counted, listed, oven, significant
from addt_kit.models.arrhenius import (
    KELVIN_PER_EV,
    LN10,
    ArrheniusLine,
    Number,
    check_hours,
    exp_or_infinity,
    reciprocal,
)
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS, EndPoint
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.intervals import (
    Interval,
    LineUncertainty,
    ProfileLimits,
    Profiler,
    Rng,
    SampledLimits,
    WaldLimits,
    f_cutoff,
)
from addt_kit.models.life_likelihood import LAWS, Law, LogTimes, Peak, maximise
from addt_kit.models.oven_error import OvenError, OvenScatter, oven_allowance
from addt_kit.models.traditional import regress_many
from addt_kit.options import SettingOptions
from addt_kit.strict_json import Json

MEDIAN = 0.5
_LEAST_FAILURES = 3  # one for each parameter
_Held = tuple[Floats, Floats | float]  # what is left of the design, and the shift that holds it


@dataclass(frozen=True, eq=False)
class OvenLives:
    """A life of its own for each oven that bounds one, with one scatter and no law."""

    law: Law
    times: LogTimes  # of those ovens
    peak: Peak | None  # None where no oven shows any scatter

    @classmethod
    def fit(cls, times: LogTimes, law: Law) -> Self:
        times = times.select(np.isin(times.celsius, times.bounded_ovens))
        if not times.scattered_ovens:
            return cls(law, times, None)
        design = np.equal.outer(times.celsius, times.bounded_ovens).astype(float)
        peak = maximise(times, law, design, offset=float(law.quantile(MEDIAN)))
        return cls(law, times, peak if peak.is_proper else None)

    @property
    def sigma(self) -> float:
        return self.peak.sigma if self.peak else math.nan

    @property
    def dof(self) -> int:
        return max(self.times.failures - len(self.times.windows), 1)

    @cached_property
    def medians(self) -> dict[float, float]:
        """Hours by oven. Without scatter, the middle of the times that suit every specimen."""
        windows = self.times.windows
        if self.peak is None:
            return {c: float(np.exp(window).mean()) for c, window in windows.items()}
        return dict(
            zip(windows, map(exp_or_infinity, self.peak.coefficients.tolist()), strict=True)
        )

    @cached_property
    def errors(self) -> dict[float, float]:
        """The standard error of the log of each median, with σ freed of its bias."""
        if (peak := self.peak) is None:
            return dict.fromkeys(self.medians, math.inf)
        variances = np.diag(_covariance_of_coefficients(peak)) * self.times.failures / self.dof
        return dict(zip(self.medians, np.sqrt(variances).tolist(), strict=True))


def _covariance_of_coefficients(peak: Peak) -> Floats:
    """Carry the covariance of (τ, a) over to a/τ."""
    by_theta = peak.sigma * np.column_stack([-peak.coefficients, np.eye(len(peak.coefficients))])
    return by_theta @ np.linalg.solve(peak.information, by_theta.T)


@dataclass(frozen=True, eq=False, repr=False)
class LifeFit(Fit):
    """The Arrhenius regression of times to failure.

    Made by `fit_life`. Ask it for a `thermal_index`.

    Attributes
    ----------
    data : FailureData
    distribution : {"lognormal", "weibull"}
    fraction : float
        The share that has failed at what its line calls the life: 0.5, unless by `at_fraction`.
    mid_points : bool
        Whether failures were put at the middles of their cycles, which showed no scatter.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.FailureData.from_arrays([200, 200, 220, 220], [4000, 9000, 1000, 2250])
    >>> fit = ak.fit_life(data)
    >>> [round(hours) for hours in fit.medians.values()], round(fit.sigma, 3)
    ([6000, 1500], 0.405)
    """

    method: ClassVar[str] = "regression"
    data: FailureData  # type: ignore[assignment]
    distribution: str
    times: LogTimes
    peak: Peak
    mid_points: bool = False
    fraction: float = MEDIAN

    def __repr__(self) -> str:
        return (
            f"Fit of {self.data.name} by {self.label}: {counted(self.data.failures, 'failure')} "
            f"among {len(self.data):,} specimens, σ = {significant(self.sigma)}"
        )

    @property
    def law(self) -> Law:
        return LAWS[self.distribution]

    @property
    def label(self) -> str:
        return f"{self.law.label} regression"

    @property
    def sigma(self) -> float:
        """The scatter of the natural log of life. A Weibull's shape is its reciprocal."""
        return self.peak.sigma

    @property
    def loglik(self) -> float:
        return self.peak.loglik

    @property
    def aic(self) -> float:
        return 2 * len(self.peak.theta) - 2 * self.loglik

    @property
    def initial(self) -> float:
        return math.nan  # no property is measured

    @property
    def line_ovens(self) -> list[float]:
        """The ovens with a failure, coolest first. One without any bounds no life."""
        return self.times.failing_ovens

    @cached_property
    def by_oven(self) -> OvenLives:
        return OvenLives.fit(self.times, self.law)

    @property
    def medians(self) -> dict[float, float]:
        """Each oven's own median life in hours, assuming no law. It needs a failure."""
        return self.by_oven.medians

    def median_interval(self, celsius: float, level: float = 0.95) -> Interval:
        """One of the `medians`, with limits that take its oven as exact.

        Parameters
        ----------
        celsius : float
            The oven.
        level : float
            The confidence.
        """
        if celsius not in self.medians:
            raise InputError(f"Only {listed(map(oven, self.medians))} have a median of their own.")
        log_life = math.log(self.medians[celsius])
        margin = float(stdtrit(self.by_oven.dof, (1 + level) / 2)) * self.by_oven.errors[celsius]
        limits = Interval(log_life, log_life - margin, log_life + margin, level, "Student's t")
        return limits.transform(exp_or_infinity).of(f"Median life at {oven(celsius)} (h)")

    def at_fraction(self, fraction: float | str) -> Self:
        """The same fit, whose lives and index are those by which this share has failed.

        Parameters
        ----------
        fraction : float or str
            0.1 or "10%" gives the B10 life.
        """
        return replace(self, fraction=convert("fraction", fraction, Share))

    def thermal_index(
        self,
        retention: float | None = None,
        target_hours: float = DEFAULT_TARGET_HOURS,
        *,
        limit: float | None = None,
    ) -> ThermalIndex:
        """The temperature at which the median life is `target_hours`.

        Parameters
        ----------
        target_hours : float
            The life at which the index is stated.
        retention, limit
            Not for times to failure, whose end point was set by the test.
        """
        asked = SettingOptions(retention=retention, limit=limit, target_hours=target_hours)
        end = end_point_of(self.data, asked.retention, asked.limit)
        return self._read_index(end, check_hours(asked.target_hours or 0), self.line(end))

    def fraction_failed(self, celsius: ArrayLike, hours: ArrayLike) -> Any:
        """The share that has failed after `hours` at `celsius`, as `predict` gives it too.

        Parameters
        ----------
        celsius, hours : float or array
            The temperature, and the time at it.
        """
        return self.predict(celsius, hours)

    def _predict(self, celsius: Floats, hours: Floats) -> Floats:
        with np.errstate(all="ignore"):
            z = np.log(hours) / self.sigma - line_design(self.times, celsius) @ self.peak.theta[1:]
            failed = np.exp(self.law.log_between(np.full(len(z), -np.inf), z))
        return np.where(hours > 0, failed, 0.0)

    def refit(self, data: FailureData) -> "LifeFit":  # type: ignore[override]
        return fit_life(data, self.distribution).at_fraction(self.fraction)

    def to_frame(self) -> Frame:
        """One row: what `record` holds, and the activation energy."""
        row = self.record() | {"activation_ev": float(self.peak.coefficients[1])}
        return one_row(row, self.label, "fit")

    def record(self) -> Json:
        return {
            "specimens": self.data.specimens,
            "failures": self.data.failures,
            "distribution": self.distribution,
            "sigma": self.sigma,
            "weibull_shape": 1 / self.sigma if self.distribution == "weibull" else None,
            "loglik": self.loglik,
            "aic": self.aic,
            "mid_points": self.mid_points,
        }

    # The line and its uncertainty

    @property
    def _z(self) -> float:
        return float(self.law.quantile(self.fraction))

    @cached_property
    def _to_betas(self) -> Floats:
        """Turns the design's coefficients into beta0 and beta1."""
        return np.array([[1, _stress(self.times, math.inf)], [0, KELVIN_PER_EV]]) / LN10

    def _betas(self, theta: Floats) -> Floats:
        """Return (beta0, beta1) for each row of (τ, a₀, a₁)."""
        return (theta[..., 1:] + np.array([self._z, 0])) / theta[..., :1] @ self._to_betas.T

    def line(self, end: EndPoint) -> ArrheniusLine:
        return ArrheniusLine(*self._betas(self.peak.theta).tolist())

    def _cutoff(self, level: float) -> float:
        """The deviance that is exact for log-normal times without censoring."""
        failures = self.data.failures
        return failures * math.log1p(f_cutoff(level, failures - 2) / (failures - 2))

    def _deviance(self, held: _Held) -> float:
        return 2 * (self.loglik - maximise(self.times, self.law, *held, self._z).loglik)

    def _hold_life(self, x: float, log10_hours: float) -> _Held:
        return KELVIN_PER_EV * (reciprocal(self.times.celsius) - x)[:, None], LN10 * log10_hours

    def _hold_slope(self, beta1: float) -> _Held:
        stress = _stress(self.times, self.times.celsius)
        return np.ones((len(stress), 1)), ArrheniusLine(0, beta1).activation_ev * stress

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        kind = self._choose_interval(method, ("f-profile", "likelihood-ratio", "wald"))
        if self.mid_points:
            return SampledLimits.from_draws(
                self.line(end), self.resample_lines(end, rng, resamples), "spread within cycles"
            )
        if kind == "wald":
            moved = self.peak._replace(theta=self.peak.theta + np.array([0, self._z, 0]))
            covariance = self._to_betas @ _covariance_of_coefficients(moved) @ self._to_betas.T
            return WaldLimits(self.line(end), covariance)
        profiler = Profiler[_Held](lambda: self._deviance, self._cutoff, "F profile")
        if kind == "likelihood-ratio":
            profiler = replace(profiler, cutoff=_chi_squared, method="likelihood ratio")
        return ProfileLimits(self.line(end), profiler, self._hold_life, self._hold_slope)

    def resample_lines(self, end: EndPoint, rng: Rng, resamples: int) -> Floats:
        """Rows of (beta0, beta1), drawn about the peak as widely as the 95 % profile reaches."""
        widening = self._cutoff(0.95) / _chi_squared(0.95)
        root = np.linalg.cholesky(widening * np.linalg.inv(self.peak.information))
        generator = np.random.default_rng(rng)
        theta = self.peak.theta + generator.normal(size=(resamples, 3)) @ root.T
        theta[:, 0] = np.maximum(theta[:, 0], 1e-3 * self.peak.theta[0])  # σ without bound
        lines = self._betas(theta)
        return lines + self._draw_within_cycles(generator, resamples) if self.mid_points else lines

    def _draw_within_cycles(self, rng: np.random.Generator, count: int) -> Floats:
        """How the line moves if each oven's life lies anywhere in its cycle. All the specimens of
        an oven share that error, so their number does not lessen it."""
        data, ovens = self.data, np.array(self.line_ovens)
        with np.errstate(invalid="ignore"):  # running specimens have no cycle
            reach = (data.by_hours - data.after_hours) / (data.by_hours + data.after_hours)
        reaches = np.array([np.nanmean(reach[data.celsius == celsius]) for celsius in ovens])
        return regress_many(ovens, np.log10(1 + reaches * rng.uniform(-1, 1, (count, len(ovens)))))

    @cached_property
    def oven_scatter(self) -> OvenScatter | None:
        """How far the ovens' medians lie off a line. None for two ovens, or without scatter."""
        if self.mid_points or self.by_oven.peak is None:
            return None
        celsius, hours = np.array(list(self.medians.items())).T
        root = 1 / np.array(list(self.by_oven.errors.values()))
        by_oven = self.peak.coefficients[1] * KELVIN_PER_EV * reciprocal(celsius) ** 2
        design = root[:, None] * line_design(self.times, celsius)
        scatter = OvenScatter.from_residuals(
            root * np.log(hours), design, np.diag(root * by_oven), variance=1.0
        )
        return scatter and replace(scatter, dof=self.by_oven.dof)

    def oven_error(self, end: EndPoint, oven_sd: float | None) -> OvenError:
        line = self.line(end)
        error = OvenError.from_lives({c: line.hours_at(c) for c in self.line_ovens}, oven_sd)
        return replace(error, allowance=oven_allowance(oven_sd, self.oven_scatter))


def _chi_squared(level: float) -> float:
    return float(ndtri((1 + level) / 2)) ** 2


def _stress(times: LogTimes, celsius: Number) -> Number:
    """Return 1/kT in 1/eV, less its mean over the test."""
    return KELVIN_PER_EV * (reciprocal(celsius) - float(reciprocal(times.celsius).mean()))


def line_design(times: LogTimes, celsius: Floats, degree: int = 1) -> Floats:
    """Return a row for each temperature: the powers of its stress, from 0 up."""
    return np.vander(_stress(times, celsius), degree + 1, increasing=True)


def end_point_of(data: FailureData, retention: float | None, limit: float | None) -> EndPoint:
    """Return what failing meant in the test, and refuse another end point."""
    end = EndPoint(*data.end_point)
    if limit not in (None, end.limit) or retention not in (None, end.retention, 0.5):
        raise InputError(
            f"{data.name} holds times to failure, whose end point was set by the test. Leave out "
            f"{'--retention' if limit is None else '--limit'}."
        )
    return end


def _one_line_suits_all(times: LogTimes) -> bool:
    """Return whether a line passes through every specimen's interval, so that σ would go to 0."""
    if times.scattered_ovens:
        return False
    design = line_design(times, np.array(list(times.windows)))
    sound, failed = np.array(list(times.windows.values())).T
    rows, bounds = np.vstack([-design, design]), np.concatenate([-sound, failed])
    known = np.isfinite(bounds)
    return bool(linprog([0, 0], rows[known], bounds[known], bounds=(None, None)).success)


def _require_slope(times: LogTimes) -> None:
    """Refuse too few failures. The search would stop on them as if it had converged."""
    failing = times.failing_ovens
    if len(failing) < 2 or times.failures < _LEAST_FAILURES:
        where = f", at {listed(map(oven, failing))}" if failing else ""
        raise no_index(
            f"A line needs failures in two ovens, and {_LEAST_FAILURES} in all; there "
            f"{'is' if times.failures == 1 else 'are'} {times.failures or 'none'}{where}.",
            "Continue ageing.",
        )
    if len(times.bounded_ovens) < 2:
        early = listed(oven(c) for c in failing if c not in times.bounded_ovens)
        raise no_index(
            f"At {early} every specimen failed within its first cycle, so fewer than two ovens "
            "bound a life.",
            "Age new specimens in shorter cycles.",
        )


def fit_life(data: FailureData, distribution: str = "lognormal") -> LifeFit:
    """Fit an Arrhenius line to times to failure, by maximum likelihood.

    Every specimen counts, whether its time is exact, lies within a cycle, or has not yet come.

    Parameters
    ----------
    data : FailureData
        With failures in two ovens, and three in all.
    distribution : {"lognormal", "weibull"}
        Of the lives in one oven. The scatter of their logs is the same in every oven.

    Returns
    -------
    LifeFit

    Raises
    ------
    NoIndexError
        With the reason, if the data determine no line.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.FailureData.from_arrays([200, 200, 220, 220], [4000, 9000, 1000, 2250])
    >>> index = ak.fit_life(data).thermal_index(target_hours=6000)
    >>> round(index.celsius, 1), round(index.life(220))
    (200.0, 1500)
    """
    if isinstance(data, AgeingData):
        raise InputError(f"{data.name} holds measurements, not times to failure. Use ak.analyse.")
    require_type("data", data, FailureData, "ak.read")
    distribution = SettingOptions(distribution=distribution).distribution
    times = LogTimes.from_data(data)
    _require_slope(times)
    # The middle of a first cycle says nothing of a life, unless others failed later.
    bracketed = (times.failed & np.isfinite(times.lower)).any()
    if mid_points := bool(bracketed and _one_line_suits_all(times)):
        times = times.at_mid_points()
    peak = maximise(times, LAWS[distribution], line_design(times, times.celsius))
    if _one_line_suits_all(times) or not peak.is_proper:
        raise no_index(
            "The times do not show how much lives scatter, so they support no limits and no index.",
            "Age more specimens, and test them more often.",
        )
    return LifeFit(data, distribution, times, peak, mid_points)
