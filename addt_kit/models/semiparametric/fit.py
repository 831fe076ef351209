"""The semiparametric fit, and what it can be asked."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError, no_index
from addt_kit.formatting import counted, fixed, significant
from addt_kit.models import trend
from addt_kit.models.acceleration import Arrhenius, coolness
from addt_kit.models.arrhenius import KELVIN_PER_EV, LN10, ArrheniusLine, reciprocal
from addt_kit.models.base import ALREADY_PAST, NOT_ACCELERATED, measured_only
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.humidity import require_heat_alone
from addt_kit.models.intervals import Interval, Rng
from addt_kit.models.likelihood import BatchLikelihood
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.line_uncertainty import LineUncertainty, ManyLines
from addt_kit.models.semiparametric.knot_search import (
    ENERGY_RANGE_EV,
    MIN_BATCHES,
    Candidate,
    search_knots,
)
from addt_kit.models.semiparametric.region import plausible_lines
from addt_kit.models.semiparametric.spline import SplineProblem
from addt_kit.models.specification import Specification
from addt_kit.models.tangent import Tangent, log_scale_by_celsius, oven_numbers
from addt_kit.strict_json import Json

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
    def of(cls, data: AgeingData, specification: Specification) -> "SemiparametricFit":
        """As `fit_semiparametric`, with its choices in one object.

        Parameters
        ----------
        data : AgeingData
            The specimens.
        specification : Specification
            The choices that make the model.
        """
        require_heat_alone(data.batches, "semiparametric")
        if specification.acceleration.names != Arrhenius().names:
            raise NoIndexError("The spline is accelerated by the Arrhenius law of heat alone.")
        data = measured_only(data)
        batches = data.batches
        likelihood = BatchLikelihood.of(data, specification.errors, specification.independent)
        if len(batches) < MIN_BATCHES:
            raise no_index(
                f"A spline needs at least {MIN_BATCHES} batches, and there are {len(batches)}.",
                "Add pull times.",
            )
        if trend.direction(batches) == trend.RISING:
            likelihood = replace(likelihood, mean=-likelihood.mean)
        cooler = _coolness(batches.celsius, batches.hours, data)
        problem = SplineProblem(batches.hours, cooler, likelihood)
        return cls(data, specification, problem, *search_knots(problem))

    def refit(self, data: AgeingData) -> "SemiparametricFit":
        """A spline for other specimens, with its knots chosen afresh."""
        return self.of(data, self.specification)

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
    def sigma(self) -> float:
        return self.problem.likelihood.sigma(self.chosen.spline.residual, self.rho)

    @property
    def rho(self) -> float:
        return self.chosen.rho

    @property
    def loglik(self) -> float:
        return self.chosen.loglik

    @property
    def parameter_count(self) -> int:
        return self.chosen.parameter_count

    @property
    def estimates_rho(self) -> bool:
        return self.problem.likelihood.estimates_rho

    @property
    def charged_aic(self) -> float:
        """With each knot counted as a parameter, since the knots were searched for."""
        return self.aic + 2 * len(self.knots)

    def record(self) -> Json:
        spline = {"degree": self.degree, "knots": self.knots, "coefficients": self.coefficients}
        return super().record() | {"aic_with_knots": self.charged_aic} | spline

    def _linearised(self) -> Tangent:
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
            by_parameter=np.column_stack([by_drops, by_log_scale * problem.coolness]),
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

    def _values(self, celsius: Floats, hours: Floats) -> Floats:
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
        self._checked_interval(method, ("f-profile",))
        reach = min(candidate.aic for candidate in self.tried) + _CLOSE_AIC
        rivals = [self.chosen, *(candidate for candidate in self.tried if candidate.aic <= reach)]

        @cache
        def lines(level: float) -> Floats:
            constraint = self._constraint(end)
            edges = [plausible_lines(self.problem, each, *constraint, level) for each in rivals]
            return self._lines(*np.vstack(edges).T)

        def extremes(estimate: float, values: Floats, level: float) -> Interval:
            lower, upper = float(values.min(initial=estimate)), float(values.max(initial=estimate))
            return Interval(estimate, lower, upper, level, "F profile over knot sets")

        return ManyLines(self.line(end), lines, extremes)


def _coolness(celsius: Floats, hours: Floats, data: AgeingData) -> Floats:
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
    return SemiparametricFit.of(data, Specification(errors=errors, independent=independent))
