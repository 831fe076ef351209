"""The parametric method: one path for all ovens, fitted by maximum likelihood."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from addt_kit.data.batches import Batches, Floats
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import fixed, listed, significant
from addt_kit.models import parametric_intervals, prediction, trend
from addt_kit.models.arrhenius import KELVIN_PER_EV, ArrheniusLine, reciprocal
from addt_kit.models.censored import CensoredSearch
from addt_kit.models.curve import ALPHA, ENERGY, FLOOR, SCALE, Curve, shape_of
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.index import Fit
from addt_kit.models.intervals import Interval, LineUncertainty, Rng
from addt_kit.models.likelihood import BatchLikelihood, modelled_values
from addt_kit.models.paths import DEFAULT_PATH, PATHS
from addt_kit.models.search import BatchSearch, Estimate, Search


@dataclass(frozen=True, eq=False, repr=False)
class ParametricFit(Fit):
    method: ClassVar[str] = "parametric"
    path: str
    errors: str
    search: Search
    estimate: Estimate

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
        nu1 = float(theta[ENERGY]) * KELVIN_PER_EV
        return {
            "alpha": float(theta[ALPHA]),
            **({"floor": float(theta[FLOOR])} if curve.path.has_floor else {}),
            "nu0": float(theta[SCALE]) - nu1 * curve.centre,
            "nu1": nu1,
            "gamma": shape_of(theta),
            "sigma": self.sigma,
            "rho": self.rho,
        }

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
        return len(self.search.curve.free) + 1 + self.search.likelihood.estimates_rho

    @property
    def aic(self) -> float:
        return 2 * (self.parameter_count - self.loglik)

    @cached_property
    def information(self) -> parametric_intervals.Information:
        return parametric_intervals.Information.at(self.search, self.estimate)

    def line(self, end: EndPoint) -> ArrheniusLine:
        curve, theta = self.search.curve, self.estimate.theta
        self._require_not_past(end)
        if not 0 < curve.remaining_at(theta, end) < 1:
            raise NoIndexError(
                f"The fitted {self.path} path levels off at {significant(theta[FLOOR])}, short of "
                f"the end point at {significant(end.level(self.initial))}. Choose an end point "
                "that the material reaches."
            )
        return curve.line(theta, end)

    def _values(self, celsius: Floats, hours: Floats) -> Floats:
        curve = self.search.curve
        return curve.value(self.estimate.theta, curve.conditions(celsius, hours))

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        method = self._checked_interval(method, parametric_intervals.METHODS)
        if method == "wald":
            return self.information.wald(end)
        if method == "bootstrap":
            return parametric_intervals.bootstrap(self.search, self.estimate, end, rng, resamples)
        return parametric_intervals.profile(self.search, self.estimate, end, method)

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


def check_path(path: str, shape: float | None) -> None:
    if path != "best" and path not in PATHS:
        raise InputError(f"--path must be {listed([*PATHS, 'best'], 'or')}; got {path!r}.")
    if shape is None:
        return
    if not 0.01 <= shape <= 100:
        raise InputError(f"--shape is the path's γ, from 0.01 to 100; got {shape:g}.")
    if path != "best" and PATHS[path].shape not in (None, shape):
        raise InputError(
            f"The {path} path has no free shape. Leave out --shape, or use "
            "--path stretched-exponential."
        )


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
    check_path(path, shape)
    if path == "best":
        fits = fit_every_path(data, shape=shape, errors=errors, independent=independent)
        if not fits:
            return fit_parametric(data, path="exponential", errors=errors, independent=independent)
        return min(fits, key=lambda fit: (not fit.converged, fit.aic))

    batches, form = data.batches, PATHS[path]
    rising = trend.direction(batches) == trend.RISING
    form = replace(form, shape=shape or form.shape, has_floor=form.has_floor or rising)
    path = "plateau" if rising and path == "log-logistic" else path
    centre = float(reciprocal(batches.celsius[batches.aged]).mean())
    curve = Curve(form, errors == "lognormal", centre)
    if len(batches) < len(curve.free) or len(data) <= len(curve.free):
        raise NoIndexError(
            f"The {path} path has {len(curve.free)} parameters, which {len(data)} specimens in "
            f"{len(batches)} batches cannot determine. Add pull times."
        )
    at = curve.conditions(batches.celsius, batches.hours)
    likelihood = BatchLikelihood.of(data, errors, independent)
    if not data.censored.any():
        search = BatchSearch(curve, at, likelihood)
        return ParametricFit(data, path, errors, search, _from_grid(search))

    if np.count_nonzero(likelihood.size) < 2:
        raise NoIndexError("Almost every specimen is censored. Measured values are needed too.")
    values = modelled_values(data, errors)
    as_recorded = Batches.summarise(batches.celsius, batches.hours, data.batch_number, values)
    rough = BatchSearch(curve, at, likelihood.with_batches(as_recorded))
    censored = CensoredSearch(curve, at, likelihood, data.batch_number, values, data.censoring)
    # The second pass rescales the search at the first one's answer.
    estimate = censored.maximise(censored.maximise(_from_grid(rough)))
    return ParametricFit(data, path, errors, censored, estimate)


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
    data: AgeingData,
    *,
    shape: float | None = None,
    errors: str = "normal",
    independent: bool = False,
) -> list[ParametricFit]:
    """A fit for each path that the data can determine. `shape` applies where γ is free."""
    fits = {}
    for name, form in PATHS.items():
        try:
            fit = fit_parametric(
                data, path=name, shape=form.shape or shape, errors=errors, independent=independent
            )
        except NoIndexError:
            continue
        fits[fit.path] = fit
    return list(fits.values())
