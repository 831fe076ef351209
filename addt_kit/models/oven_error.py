"""Each oven is a little off its stated temperature for the whole test.

No number of specimens averages that away. Its effect on a quantity comes from the fit's own
gradient, and is added in quadrature to each arm of the interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtrc, ndtri

from addt_kit.data.dataset import Floats
from addt_kit.models.arrhenius import ArrheniusLine, reciprocal
from addt_kit.models.intervals import MOST_OVEN_SD, Interval, OvenAllowance
from addt_kit.models.specimen_error import SpecimenEffects
from addt_kit.models.tangent import orthonormal_basis

_WIDEN_BELOW_P = 0.05
_KNOWN_VARIANCE = 1e6  # degrees of freedom


@dataclass(frozen=True, eq=False)
class OvenScatter:
    """How far the ovens lie off the fitted law, in independent contrasts among them."""

    contrasts: Floats
    per_kelvin: Floats  # the standard deviation that 1 °C of oven error gives each
    variance: float  # that the scatter of batches gives each
    dof: float  # of that variance
    specimens: SpecimenEffects | None = None  # on each contrast, if they were read at every pull

    @classmethod
    def from_residuals(
        cls,
        residual: Floats,
        jacobian: Floats,
        by_oven: Floats,
        variance: float | None = None,
        specimens: Callable[[Floats], SpecimenEffects] | None = None,
    ) -> Self | None:
        """Project weighted residuals on the ovens. None if they cannot but fit the law."""
        plane = orthonormal_basis(jacobian)
        axes, lengths, _ = np.linalg.svd(by_oven - plane @ (plane.T @ by_oven), full_matrices=False)
        free = lengths > 1e-6 * np.linalg.norm(by_oven)
        contrasts = axes[:, free].T @ residual
        dof = len(residual) - plane.shape[1] - len(contrasts)
        if not free.any() or (variance is None and dof < 2):
            return None
        kept = specimens(axes[:, free]) if specimens else None
        if variance is not None:
            return cls(contrasts, lengths[free], variance, _KNOWN_VARIANCE, kept)
        rest = residual - plane @ (plane.T @ residual) - axes[:, free] @ contrasts
        return cls(contrasts, lengths[free], float(rest @ rest) / dof, dof, kept)

    def _mean_square(self, sd: float) -> float:
        """Return the contrasts' mean square, over what this oven error leads one to expect."""
        kept = np.diag(self.specimens.covariance) if self.specimens else 0.0
        expected = np.maximum(self.variance, kept) + (sd * self.per_kelvin) ** 2
        return float(np.mean(self.contrasts**2 / (expected + 1e-300)))

    def p_value(self, sd: float) -> float:
        """The chance of so much scatter if each oven's error has this standard deviation."""
        dof = min(self.dof, self.specimens.dof) if self.specimens else self.dof
        return float(fdtrc(len(self.contrasts), dof, self._mean_square(sd)))

    @property
    def sd(self) -> float:
        """The oven error, in °C, that would account for the scatter (Paule and Mandel)."""
        if self._mean_square(0) <= 1:
            return 0.0
        if self._mean_square(MOST_OVEN_SD) >= 1:
            return MOST_OVEN_SD
        return brentq(lambda sd: 1 / self._mean_square(sd) - 1, 0, MOST_OVEN_SD)


def oven_allowance(oven_sd: float | None, scatter: OvenScatter | None) -> OvenAllowance:
    """The stated error, and any scatter about the line that it clearly leaves unexplained."""
    stated = OvenAllowance.from_sd(oven_sd)
    if stated.sd and scatter and scatter.p_value(stated.sd) < _WIDEN_BELOW_P:
        return replace(stated, used_sd=max(scatter.sd, stated.sd))
    return stated


def add_oven_error(interval: Interval, by_oven: Floats, ovens: OvenAllowance) -> Interval:
    """Widen each arm in quadrature. `by_oven` is how the estimate moves with each oven, per °C."""
    if not ovens.sd or not math.isfinite(interval.estimate):
        return interval
    margin = float(ndtri((1 + interval.level) / 2) * ovens.used_sd * np.linalg.norm(by_oven))
    lower = interval.estimate - math.hypot(interval.estimate - interval.lower, margin)
    upper = interval.estimate + math.hypot(interval.upper - interval.estimate, margin)
    return interval.widen(ovens, lower, upper)


@dataclass(frozen=True, eq=False)
class OvenError:
    """What the ovens' error does to one Arrhenius line."""

    line: ArrheniusLine
    celsius: Floats  # of each oven that the line rests on
    line_by_oven: Floats  # how beta0 and beta1 (rows) move when an oven runs 1 °C hot
    allowance: OvenAllowance

    @classmethod
    def from_lives(
        cls, lives: dict[float, float], oven_sd: float | None, errors: Floats | None = None
    ) -> Self:
        """Return that of the least-squares line through lives, whose log10 have these `errors`."""
        celsius, hours = np.array(list(lives.items())).T
        line, x = ArrheniusLine.regress(celsius, hours), reciprocal(celsius)
        design, by_oven = np.column_stack([np.ones(len(x)), x]), np.diag(-line.beta1 * x**2)
        scatter = None
        if errors is not None:
            root = 1 / np.maximum(errors, 1e-6)[:, None]
            residual = root[:, 0] * (np.log10(hours) - line.log10_hours_at(celsius))
            scatter = OvenScatter.from_residuals(
                residual, root * design, root * by_oven, variance=1.0
            )
        return cls(
            line, celsius, np.linalg.pinv(design) @ by_oven, oven_allowance(oven_sd, scatter)
        )

    def log_life_by_oven(self, celsius: float) -> Floats:
        """How log10 of the life at a temperature moves with each oven."""
        return np.array([1, reciprocal(celsius)]) @ self.line_by_oven

    def index_by_oven(self, hours: float) -> Floats:
        """How the temperature at which life is `hours` moves with each oven."""
        celsius = self.line.celsius_at(hours)
        return self.log_life_by_oven(celsius) / (self.line.beta1 * reciprocal(celsius) ** 2)

    def index(self, interval: Interval, hours: float) -> Interval:
        """Widen the limits of the temperature at which life is `hours`."""
        if math.isinf(interval.estimate):
            return interval
        return add_oven_error(interval, self.index_by_oven(hours), self.allowance)

    def log_life(self, interval: Interval, celsius: float) -> Interval:
        """Widen the limits of log10 of the life at a temperature."""
        return add_oven_error(interval, self.log_life_by_oven(celsius), self.allowance)

    def slope(self, interval: Interval) -> Interval:
        """Widen the limits of beta1."""
        return add_oven_error(interval, self.line_by_oven[1], self.allowance)
