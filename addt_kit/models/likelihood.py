"""The normal likelihood with within-batch correlation, from batch statistics alone."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq

from addt_kit.data.batches import Batches, Floats, Ints
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError

MAX_RHO = 0.9999


def allows_lognormal(data: AgeingData) -> bool:
    return not data.summarised and bool((data.response > 0).all())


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
    jacobian: float  # what a log transform adds to the log-likelihood
    specimens: float
    resolution: float  # least sum of squares; keeps noise-free data finite
    estimates_rho: bool

    @classmethod
    def of(cls, data: AgeingData, errors: str, independent: bool) -> Self:
        """The likelihood of the measured specimens. A wholly censored batch has size 0."""
        values, batches = modelled_values(data, errors), data.batches
        exact = ~data.censored
        if errors != "normal" or not exact.all():
            batches = modelled_batches(data, errors)
        return cls(
            size=batches.size.astype(float),
            mean=batches.mean,
            within=float(batches.squares.sum()),
            jacobian=0.0 if errors == "normal" else -float(values[exact].sum()),
            specimens=float(batches.specimens),
            resolution=data.specimens * (1e-9 * float(np.abs(values).max() or 1)) ** 2,
            estimates_rho=not independent and data.specimens > len(batches),
        )

    def with_values(self, member: Ints, values: Floats) -> Self:
        """The same batches, holding other specimens."""
        unlabelled = np.zeros(len(self.size))
        batches = Batches.summarise(unlabelled, unlabelled, member, values)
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
        return self.jacobian - (spread + determinant) / 2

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
