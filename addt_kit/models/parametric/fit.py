"""The parametric fit, and what it can be asked."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import NoIndexError, no_index
from addt_kit.formatting import fixed, significant
from addt_kit.models.arrhenius import KELVIN_PER_EV, ArrheniusLine, exp_or_infinity
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.humidity import law_of_stresses
from addt_kit.models.intervals import Interval, Rng, checked_level
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.line_uncertainty import LineUncertainty, Profiler
from addt_kit.models.oven_error import allowed_for, widened
from addt_kit.models.parametric import prediction, uncertainty
from addt_kit.models.parametric.curve import ALPHA, FLOOR, SCALE, SLOPES, shape_of
from addt_kit.models.parametric.holds import Hold, WithSlope
from addt_kit.models.parametric.peak import maximised
from addt_kit.models.parametric.search import Estimate, Search
from addt_kit.models.parametric.uncertainty import Information
from addt_kit.models.paths import DEFAULT_PATH, PATHS
from addt_kit.models.specification import Specification
from addt_kit.models.tangent import Tangent, log_scale_by_celsius, oven_numbers
from addt_kit.strict_json import Json

if TYPE_CHECKING:
    import pandas as pd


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
    def of(cls, data: AgeingData, specification: Specification) -> "ParametricFit":
        """As `fit_parametric`, with its choices in one object.

        Parameters
        ----------
        data : AgeingData
            The specimens.
        specification : Specification
            The choices that make the model.
        """
        if specification.path != "best":
            return cls(data, specification, *maximised(data, specification))
        fits = fit_every_path(data, specification)
        if not fits:  # the simplest path says why
            return cls.of(data, specification.with_path("exponential"))
        best = min(fits, key=lambda fit: (not fit.converged, fit.aic))
        return replace(best, specification=specification)

    def refit(self, data: AgeingData) -> "ParametricFit":
        """The same path, fitted to other specimens."""
        return self.of(data, self.specification.with_path(self.path))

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
        search = replace(self.search, curve=replace(self.search.curve, acceleration=law))  # type: ignore[type-var]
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
        curve, theta = self.search.curve, estimate.theta
        scale = float(theta[SCALE])
        if not curve.path.bounded:
            scale -= math.log(abs(theta[ALPHA] - theta[FLOOR]) or 1) / shape_of(theta)
        slopes = dict(zip(curve.acceleration.names, theta[SLOPES].tolist(), strict=True))
        if curve.acceleration.has_line:
            scale += float(theta[SLOPES] @ curve.design_at_origin)
            slopes = {"nu1": slopes.pop("activation_ev") * KELVIN_PER_EV, **slopes}
        return {
            "alpha": float(theta[ALPHA]),
            **({"floor": float(theta[FLOOR])} if curve.path.has_floor else {}),
            "nu0": scale,
            **slopes,
            "gamma": shape_of(theta),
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
        return super().fixed_params | ({"gamma"} if self.search.curve.path.shape else set())

    @property
    def label(self) -> str:
        return f"{self.method}, {self.path}"

    @property
    def with_path(self) -> Self:
        return self

    @property
    def estimates_rho(self) -> bool:
        return self.search.likelihood.estimates_rho

    @property
    def initial(self) -> float:
        return float(self.estimate.theta[ALPHA])

    @property
    def sigma(self) -> float:
        return self.estimate.sigma

    @property
    def rho(self) -> float:
        return self.estimate.rho

    @property
    def loglik(self) -> float:
        return self.estimate.loglik

    @property
    def converged(self) -> bool:
        return self.estimate.converged

    @property
    def parameter_count(self) -> int:
        return len(self.search.curve.free) + 1 + self.estimates_rho

    @property
    def levels_off(self) -> bool:
        """Whether a final level was fitted."""
        return self.search.curve.path.has_floor

    @property
    def identified(self) -> bool:
        """Whether the data determine every parameter."""
        return self.information.identified and uncertainty.batch_freedom(self.search) > 0

    def record(self) -> Json:
        return super().record() | {"path": self.path, "converged": self.converged}

    def _linearised(self) -> Tangent:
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
            by_parameter=gradient[search.curve.free].T,
            by_log_scale=gradient[SCALE],
            by_celsius=gradient[SCALE] * log_scale_by_celsius(data.batches.celsius, energy),
            severity=search.curve.log_scaled_time(theta, search.at),
        )

    def _line_gradient(self, end: EndPoint) -> Floats:
        curve = self.search.curve
        return curve.line_gradient(self.estimate.theta, end)[:, curve.free]

    def summary(self) -> "pd.DataFrame":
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

    def to_frame(self) -> "pd.DataFrame":
        """The same as `summary`."""
        return self.summary()

    @cached_property
    def information(self) -> Information:
        return Information.at(self.search, self.estimate)

    def _require_reached(self, end: EndPoint) -> None:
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
        return uncertainty.profiler(self.search, self.estimate, uncertainty.INTERVALS[0])

    def slope_interval(
        self, name: str, level: float = 0.95, *, oven_sd: float | None = None
    ) -> Interval:
        """Profile limits for one of `slopes`, with oven error."""
        row, estimate = list(self.slopes).index(name), self.slopes[name]
        unit = 1 / float(np.ptp(self.search.at.design[row]))  # changes η by a factor of e
        edges = (estimate - 30 * unit, estimate + 30 * unit)
        hold_at = partial(WithSlope, row)
        limits = self.profiler().interval(hold_at, estimate, unit / 20, edges, checked_level(level))
        entry = range(len(self.estimate.theta))[SLOPES][row]
        by_oven = self.parameters_by_oven[self.search.curve.free.index(entry)]
        return widened(limits, by_oven, allowed_for(oven_sd, self.oven_scatter))

    def _values(self, celsius: Floats, hours: Floats) -> Floats:
        curve = self.search.curve
        return curve.value(self.estimate.theta, curve.conditions(celsius, hours))

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        method = self._checked_interval(method, uncertainty.INTERVALS)
        if method == "wald":
            return self.information.wald(end)
        if method == "bootstrap":
            return uncertainty.bootstrap(self.search, self.estimate, end, rng, resamples)
        return uncertainty.profile(self.search, self.estimate, end, method)

    def _predictor(self, oven_sd: float | None) -> prediction.Predictor:
        ovens = allowed_for(oven_sd, None if oven_sd == 0 else self.oven_scatter)
        covariance = self.information.covariance
        return prediction.Predictor(
            self.search, self.estimate, covariance, self.parameters_by_oven, ovens
        )

    def slopes_interval(
        self, weights: Floats, level: float = 0.95, *, oven_sd: float | None = None
    ) -> Interval:
        """For a weighted sum of `slopes`, such as the log of the lives' ratio in two chambers."""
        return prediction.sum_of_slopes(self._predictor(oven_sd), weights, level)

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
        found = prediction.batch_mean(self._predictor(oven_sd), celsius, hours, None, level, "t")
        return found.of(f"{self.data.response_label}, mean")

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
        method, predictor = self._checked_interval(method, ("t", "wald")), self._predictor(oven_sd)
        found = prediction.batch_mean(predictor, celsius, hours, specimens, level, method)
        return found.of(f"{self.data.response_label}, mean of {specimens} new specimens")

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
        found = prediction.fraction_below(self._predictor(oven_sd), limit, celsius, hours, level)
        return found.of(f"Fraction below {limit:g}")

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
        predictor = self._predictor(oven_sd)
        return prediction.hours_to_fraction(predictor, fraction, limit, celsius, level).of("Hours")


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
        "lognormal" suits scatter that is in proportion to the value.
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
    law = law_of_stresses(service_humidity, humidity_law)
    return ParametricFit.of(data, Specification(path, shape, errors, independent, law))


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
                    yield ParametricFit.of(data, specification.with_path(name))

    bounded = [name for name, path in PATHS.items() if path.bounded]
    fits = list({fit.path: fit for fit in fitted(bounded)}.values())
    best = min(fits, key=lambda fit: fit.aic, default=None)
    is_lost = best and best.levels_off and not (best.converged and best.information.identified)
    if is_lost or (known and known.path not in bounded):
        fits += fitted(name for name in PATHS if name not in bounded)
    return fits
