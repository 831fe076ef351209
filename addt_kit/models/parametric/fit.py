"""The parametric fit, and what it can be asked."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar, Self

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import NoIndexError
from addt_kit.formatting import fixed, significant
from addt_kit.models import trend
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10, ArrheniusLine, power_of_ten
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.intervals import Interval, LineUncertainty, Profiler, Rng, checked_level
from addt_kit.models.likelihood import BatchLikelihood, modelled_values
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.parametric import intervals, prediction
from addt_kit.models.parametric.censored import CensoredSearch
from addt_kit.models.parametric.curve import (
    ALPHA,
    FLOOR,
    SCALE,
    SLOPES,
    Conditions,
    Curve,
    shape_of,
)
from addt_kit.models.parametric.holds import Hold, WithSlope
from addt_kit.models.parametric.search import BatchSearch, Estimate, Search
from addt_kit.models.paths import DEFAULT_PATH, PATHS
from addt_kit.models.specification import Specification
from addt_kit.models.tangent import Tangent, oven_numbers
from addt_kit.strict_json import Json


@dataclass(frozen=True, eq=False, repr=False)
class ParametricFit(LikelihoodFit):
    method: ClassVar[str] = "parametric"
    path: str
    search: Search
    estimate: Estimate

    @classmethod
    def of(cls, data: AgeingData, specification: Specification) -> "ParametricFit":
        if specification.path != "best":
            return cls(data, specification, *_maximised(data, specification))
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
        """The same estimates, with these fields of the law changed, such as a service humidity."""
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
        whole batch has in common.
        """
        curve, theta = self.search.curve, self.estimate.theta
        scale, slopes = float(theta[SCALE]), self.slopes
        if curve.acceleration.has_line:
            scale += float(theta[SLOPES] @ curve.design_at_origin)
            slopes = {"nu1": slopes.pop("activation_ev") * KELVIN_PER_EV, **slopes}
        return {
            "alpha": float(theta[ALPHA]),
            **({"floor": float(theta[FLOOR])} if curve.path.has_floor else {}),
            "nu0": scale,
            **slopes,
            "gamma": shape_of(theta),
            "sigma": self.sigma,
            "rho": self.rho,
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
    def identified(self) -> bool:
        """Whether the data determine every parameter."""
        return self.information.identified and intervals.batch_freedom(self.search) > 0

    def record(self) -> Json:
        return super().record() | {"path": self.path, "converged": self.converged}

    def _linearised(self) -> Tangent:
        search, theta, data = self.search, self.estimate.theta, self.data
        gradient = search.curve.gradient(theta, search.at)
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
            severity=search.curve.log_scaled_time(theta, search.at),
        )

    @cached_property
    def information(self) -> intervals.Information:
        return intervals.Information.at(self.search, self.estimate)

    def _require_reached(self, end: EndPoint) -> None:
        curve, theta = self.search.curve, self.estimate.theta
        self._require_not_past(end)
        if not 0 < curve.remaining_at(theta, end) < 1:
            raise NoIndexError(
                f"The fitted {self.path} path levels off at {significant(theta[FLOOR])}, short of "
                f"the end point at {significant(end.level(self.initial))}. Choose an end point "
                "that the material reaches."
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
            oven: power_of_ten(curve.log_life(theta, end, curve.design_at(oven)) / LN10)
            for oven in self.data.ovens.tolist()
        }

    def profiler(self) -> Profiler[Hold]:
        """Gives the default interval of any quantity that a `Hold` can keep."""
        return intervals.profiler(self.search, self.estimate, intervals.INTERVALS[0])

    def slope_interval(self, name: str, level: float = 0.95) -> Interval:
        """Profile limits for one of `slopes`."""
        row, estimate = list(self.slopes).index(name), self.slopes[name]
        unit = 1 / float(np.ptp(self.search.at.design[row]))  # changes η by a factor of e
        edges = (estimate - 30 * unit, estimate + 30 * unit)
        hold_at = partial(WithSlope, row)
        return self.profiler().interval(hold_at, estimate, unit / 20, edges, checked_level(level))

    def _values(self, celsius: Floats, hours: Floats) -> Floats:
        curve = self.search.curve
        return curve.value(self.estimate.theta, curve.conditions(celsius, hours))

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        method = self._checked_interval(method, intervals.INTERVALS)
        if method == "wald":
            return self.information.wald(end)
        if method == "bootstrap":
            return intervals.bootstrap(self.search, self.estimate, end, rng, resamples)
        return intervals.profile(self.search, self.estimate, end, method)

    def mean_interval(self, celsius: float, hours: float, level: float = 0.95) -> Interval:
        """The property's mean (its median, under log-normal errors) after this ageing."""
        return prediction.batch_mean(self.information, celsius, hours, None, level, "t")

    def prediction_interval(
        self,
        celsius: float,
        hours: float,
        specimens: int = 5,
        level: float = 0.95,
        *,
        method: str = "t",
    ) -> Interval:
        """Where the mean of a future batch will lie (its geometric mean, under log-normal errors).

        `method="wald"` is the normal-theory interval, which takes σ as known.
        """
        method = self._checked_interval(method, ("t", "wald"))
        return prediction.batch_mean(self.information, celsius, hours, specimens, level, method)

    def fraction_below(
        self, limit: float, celsius: float, hours: float, level: float = 0.95
    ) -> Interval:
        """The fraction of specimens below `limit` after this ageing."""
        return prediction.fraction_below(self.information, limit, celsius, hours, level)

    def hours_to_fraction(
        self, fraction: float, limit: float, celsius: float, level: float = 0.95
    ) -> Interval:
        """The time by which `fraction` of the specimens have passed `limit`."""
        return prediction.hours_to_fraction(self.information, fraction, limit, celsius, level)


def fit_parametric(
    data: AgeingData,
    *,
    path: str = DEFAULT_PATH,
    shape: float | None = None,
    errors: str = "normal",
    independent: bool = False,
) -> ParametricFit:
    """Fit one degradation path to every specimen, censored ones included.

    `path` is "log-logistic", "exponential", "stretched-exponential", "plateau", or "best" for the
    one with the lowest AIC. `shape` fixes γ. `errors` is "normal" or "lognormal". `independent`
    fixes the within-batch correlation ρ at 0. For a rising property every path gains a fitted
    final level, which makes the log-logistic path the plateau.
    """
    return ParametricFit.of(data, Specification(path, shape, errors, independent))


def _maximised(data: AgeingData, specification: Specification) -> tuple[str, Search, Estimate]:
    """The path's name for these data, its likelihood, and the peak."""
    batches, path, errors = data.batches, specification.path, specification.errors
    form, shape = PATHS[path], specification.shape
    rising = trend.direction(batches) == trend.RISING
    form = replace(form, shape=shape or form.shape, has_floor=form.has_floor or rising)
    path = "plateau" if rising and path == "log-logistic" else path
    curve = Curve(form, errors == "lognormal", specification.acceleration.fitted_to(batches))
    if len(batches) < len(curve.free) or len(data) <= len(curve.free):
        raise NoIndexError(
            f"The {path} path has {len(curve.free)} parameters, which {len(data)} specimens in "
            f"{len(batches)} batches cannot determine. Add pull times."
        )
    at = curve.conditions_of(batches)
    _require_distinct_stresses(at)
    likelihood = BatchLikelihood.of(data, errors, specification.independent)
    if not data.censored.any():
        search = BatchSearch(curve, at, likelihood)
        return path, search, _from_grid(search)

    if np.count_nonzero(likelihood.size) < 2:
        raise NoIndexError("Almost every specimen is censored. Measured values are needed too.")
    values = modelled_values(data, errors)
    rough = BatchSearch(curve, at, likelihood.with_values(data.batch_number, values))
    censored = CensoredSearch(curve, at, likelihood, data.batch_number, values, data.censoring)
    # The second pass rescales the search at the first one's answer.
    estimate = censored.maximise(censored.maximise(_from_grid(rough)))
    return path, censored, estimate


def _require_distinct_stresses(at: Conditions) -> None:
    design = at.design[:, at.aged]
    if len(design) > 1 and np.linalg.matrix_rank(design - design[:, :1]) < len(design):
        raise NoIndexError(
            "The stresses only change together, so their effects cannot be told apart. Add a "
            "condition in which one changes without the other."
        )


def _from_grid(search: BatchSearch) -> Estimate:
    best = None
    for tried, start in enumerate(search.starts(4), 1):
        found = search.maximise(start)
        if best is None or found.loglik > best.loglik + 1e-7:
            best = found
        # A floor gives the likelihood several peaks, so its search always uses three starts.
        if best.converged and tried >= (3 if search.curve.path.has_floor else 1):
            break
    if best is None or not math.isfinite(best.loglik):
        raise NoIndexError("The likelihood could not be evaluated. Check the responses' sizes.")
    return best


def fit_every_path(
    data: AgeingData, specification: Specification, known: ParametricFit | None = None
) -> list[ParametricFit]:
    """A fit for each path that the data can determine. One that is `known` is not repeated."""
    fits = {}
    for name in PATHS:
        with suppress(NoIndexError):
            if known and known.path == name:
                fit = known
            else:
                fit = ParametricFit.of(data, specification.with_path(name))
            fits[fit.path] = fit
    return list(fits.values())
