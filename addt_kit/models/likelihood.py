"""The normal likelihood with within-batch correlation, and what the fits that use it share."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import brentq

from addt_kit.data.dataset import AgeingData, Batches, Floats, Ints
from addt_kit.display import Frame, make_frame
from addt_kit.errors import InputError
from addt_kit.formatting import fixed
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import Fit
from addt_kit.models.oven_error import OvenError, OvenScatter, oven_allowance
from addt_kit.models.specification import Specification
from addt_kit.models.specimen_error import SpecimenEffects, SpecimenScatter
from addt_kit.models.tangent import Tangent
from addt_kit.strict_json import Json

MAX_RHO = 0.9999


def allows_lognormal(data: AgeingData) -> bool:
    """Return whether the data are single specimens, all above zero but for a start at zero."""
    return not data.summarised and bool((drop_zero_start(data, "lognormal").response > 0).all())


def drop_zero_start(data: AgeingData, errors: str) -> AgeingData:
    """Under log-normal errors, turn unaged results that are all zero into a baseline of zero.

    Scatter in proportion to the value leaves them exact, and they have no logarithm.
    """
    unaged = data.response[~data.aged]
    if errors != "lognormal" or not len(unaged) or unaged.any() or data.baseline:
        return data
    return replace(data.select(data.aged), baseline=0.0)


def modelled_values(data: AgeingData, errors: str) -> Floats:
    """The responses on the scale where their errors are normal."""
    if errors == "normal":
        return data.response
    if data.summarised:
        raise InputError(
            "Log-normal errors need single specimens, and these data are means with their SDs. "
            "Use --errors normal."
        )
    if (data.response <= 0).any():
        raise InputError(
            f"Row {data.rows[data.response <= 0][0]}: log-normal errors need responses above "
            "zero. Use --errors normal, or record the value as censored, such as <0.5."
        )
    return np.log(data.response)


def modelled_batches(data: AgeingData, errors: str) -> Batches:
    """The batches' measured specimens, on the scale where their errors are normal."""
    exact, values = ~data.censored, modelled_values(data, errors)
    count = None if data.count is None else data.count[exact]
    sd = None if data.sd is None else data.sd[exact]
    return data.batches.of(data.batch_number[exact], values[exact], count, sd)


@dataclass(frozen=True, eq=False)
class BatchLikelihood:
    """The likelihood as a function of the batch residuals (mean − model) and of ρ."""

    size: Floats
    mean: Floats
    within: float  # pooled sum of squares within batches
    log_jacobian: float  # what a log transform adds to the log-likelihood
    specimens: float
    resolution: float  # least sum of squares; keeps noise-free data finite
    estimates_rho: bool

    @classmethod
    def from_data(cls, data: AgeingData, errors: str, independent: bool) -> Self:
        """The likelihood of the measured specimens. A wholly censored batch has size 0."""
        values, batches = modelled_values(data, errors), data.batches
        exact = ~data.censored
        if errors != "normal" or not exact.all():
            batches = modelled_batches(data, errors)
        return cls(
            size=batches.size.astype(float),
            mean=batches.mean,
            within=float(batches.squares.sum()),
            log_jacobian=0.0 if errors == "normal" else -float(values[exact].sum()),
            specimens=float(batches.specimens),
            resolution=data.batches.specimens * (1e-9 * float(np.abs(values).max() or 1)) ** 2,
            estimates_rho=not independent and data.batches.specimens > len(batches),
        )

    def with_values(self, member: Ints, values: Floats) -> Self:
        """The same batches, holding other specimens."""
        unlabelled = np.zeros(len(self.size))
        batches = Batches.empty(unlabelled, unlabelled).of(member, values)
        size, within = batches.size.astype(float), float(batches.squares.sum())
        return replace(self, size=size, mean=batches.mean, within=within, specimens=size.sum())

    def weights(self, rho: float) -> Floats:
        """What each batch mean is worth, in independent specimens."""
        return self.size / (1 + (self.size - 1) * rho)

    def between(self, residual: Floats, rho: float) -> float:
        """The weighted sum of squares of the batch means."""
        return float(self.weights(rho) @ residual**2) + self.resolution

    def sigma(self, residual: Floats, rho: float) -> float:
        """The maximum-likelihood standard deviation of one specimen."""
        return math.sqrt((self.between(residual, rho) + self.within / (1 - rho)) / self.specimens)

    def loglik(self, residual: Floats, rho: float, sigma: float | None = None) -> float:
        """The log-likelihood; without `sigma`, at the best one."""
        best = self.sigma(residual, rho)
        sigma = best if sigma is None else sigma
        determinant = float(np.log1p((self.size - 1) * rho).sum())
        determinant += (self.specimens - len(self.size)) * math.log1p(-rho)
        spread = self.specimens * (math.log(2 * math.pi * sigma**2) + (best / sigma) ** 2)
        return self.log_jacobian - (spread + determinant) / 2

    def best_rho(self, residual: Floats) -> float:
        """The ρ that maximises the likelihood at these residuals."""
        # Without scatter inside batches the likelihood has no maximum below ρ = 1.
        if not self.estimates_rho or self.within <= self.resolution:
            return 0.0
        others, squares = self.size - 1, self.size * residual**2
        spare = self.specimens - len(others)

        def slope(rho: float) -> float:
            inverse, rest = 1 / (1 + others * rho), 1 / (1 - rho)
            terms = squares * inverse
            total = terms.sum() + self.within * rest
            change = self.within * rest**2 - terms @ (others * inverse)
            return (self.specimens * change / total + others @ inverse) / rest - spare

        if slope(0.0) >= 0:
            # Batches of very unequal size can hide a second, higher peak behind the boundary.
            if slope(0.3) >= 0:
                return 0.0
            inner = MAX_RHO if slope(MAX_RHO) <= 0 else brentq(slope, 0.3, MAX_RHO, xtol=1e-9)
            return max(0.0, inner, key=lambda rho: self.loglik(residual, rho))
        return MAX_RHO if slope(MAX_RHO) <= 0 else brentq(slope, 0.0, MAX_RHO, xtol=1e-9)


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodFit(Fit):
    """One path through every specimen, with normal errors that a batch partly shares.

    Attributes
    ----------
    sigma : float
        One specimen's standard deviation; of its log, under log-normal errors.
    rho : float
        The share of a specimen's variance that its whole batch has in common.
    """

    specification: Specification
    sigma: float
    rho: float
    loglik: float
    parameter_count: int
    estimates_rho: bool

    @property
    def errors(self) -> str:
        return self.specification.errors

    @property
    def aic(self) -> float:
        return 2 * (self.parameter_count - self.loglik)

    @property
    def charged_aic(self) -> float:
        """The AIC by which fits are compared: it also counts whatever was searched for."""
        return self.aic

    @property
    def fixed_params(self) -> frozenset[str]:
        """The keys of `params` that were not estimated."""
        return frozenset(() if self.estimates_rho else ("rho",))

    @cached_property
    def residuals(self) -> Floats:
        """(observed − fitted) / σ for each entry of the data; NaN for a censored one.

        A summary's mean is scaled by its own standard deviation.
        """
        fitted = self.tangent.fitted[self.data.batch_number]
        residual = (modelled_values(self.data, self.errors) - fitted) / self.sigma
        if (count := self.data.count) is not None:
            residual /= np.sqrt(self.rho + (1 - self.rho) / count)
        return np.where(self.data.censored, np.nan, residual)

    @cached_property
    def oven_scatter(self) -> OvenScatter | None:
        """How far the ovens lie off the law; None where they cannot but fit it."""
        tangent = self.tangent.uncensored
        if tangent.noise_free or not (tangent.oven >= 0).any():
            return None
        root = np.sqrt(tangent.weight)
        jacobian, by_oven = tangent.jacobian, tangent.by_oven_celsius
        if tangent.specimens:
            # A spline cannot quite follow a shift common to all ovens, and smooth paths show that.
            jacobian = np.column_stack([jacobian, tangent.by_log_scale])
        return OvenScatter.from_residuals(
            root * tangent.residual,
            root[:, None] * jacobian,
            root[:, None] * by_oven,
            specimens=tangent.weighted_effects if tangent.specimens else None,
        )

    @cached_property
    def parameters_by_oven(self) -> Floats:
        """How the tangent's parameters (rows) move when each oven runs 1 °C hot."""
        return self.tangent.response_to(self.tangent.by_oven_celsius)

    def oven_error(self, end: EndPoint, oven_sd: float | None) -> OvenError:
        line, allowance = self.line(end), oven_allowance(oven_sd, self.oven_scatter)
        by_oven = self._line_gradient(end) @ self.parameters_by_oven
        return OvenError(line, self.tangent.oven_celsius, by_oven, allowance)

    @cached_property
    def _specimen_scatter(self) -> SpecimenScatter | None:
        return SpecimenScatter.from_values(self.data, modelled_values(self.data, self.errors))

    @cached_property
    def _parameters_by_specimen(self) -> SpecimenEffects | None:
        scatter = self._specimen_scatter
        return scatter.carry_to(self.tangent.parameters_by_mean) if scatter else None

    def specimen_error(self, end: EndPoint) -> SpecimenEffects | None:
        if not (scatter := self._specimen_scatter):
            return None
        return scatter.carry_to(self._line_gradient(end) @ self.tangent.parameters_by_mean)

    def to_frame(self) -> Frame:
        """A row per entry of `params`, with its estimate."""
        return make_frame({"estimate": self.params}).rename_axis("parameter")

    def _title(self) -> str:
        return f"{self.label.capitalize()} fit of {self.data.name}"

    def _remarks(self) -> list[str]:
        scores = f"log-likelihood {fixed(self.loglik)}, AIC {fixed(self.charged_aic)}"
        state = [] if self.converged else ["The fit did not converge."]
        return [f"Errors are {self.errors}; {scores}.", *state]

    def record(self) -> Json:
        scores = {"loglik": self.loglik, "aic": self.aic}
        return super().record() | scores | {"params": self.params, "errors": self.errors}

    @property
    @abstractmethod
    def params(self) -> dict[str, float]: ...

    @cached_property
    def tangent(self) -> Tangent:
        specimens = self._specimen_scatter if self.data.repeated else None
        return replace(self._linearise(), specimens=specimens)

    @abstractmethod
    def _linearise(self) -> Tangent:
        """Return each batch's fitted mean, with its derivatives."""

    @abstractmethod
    def _line_gradient(self, end: EndPoint) -> Floats:
        """The derivatives of beta0 and beta1 (rows) by the tangent's parameters."""
