"""A fit, linearised: what checks, oven error and forecasts need of it, whatever its kind."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import orth

from addt_kit.data.batches import Floats, Ints, Mask
from addt_kit.models.arrhenius import KELVIN_PER_EV, reciprocal


@dataclass(frozen=True, eq=False)
class Tangent:
    """An entry per batch, on the scale where errors are normal."""

    celsius: Floats
    oven: Ints  # batches aged under the same conditions share a number; −1 for the unaged
    size: Floats  # measured specimens
    mean: Floats  # of those specimens
    fitted: Floats
    weight: Floats  # σ² over the variance of the mean
    whole: Mask  # no specimen is censored
    by_parameter: Floats  # the derivative of `fitted`: a column per estimated parameter
    by_log_scale: Floats  # its derivative by log η: how it moves when the batch ages more slowly
    by_celsius: Floats  # and by its oven's true temperature
    severity: Floats  # increases with the batch's ageing

    def select(self, keep: Mask) -> Self:
        return replace(self, **{each.name: getattr(self, each.name)[keep] for each in fields(self)})

    @cached_property
    def residual(self) -> Floats:
        return self.mean - self.fitted

    @property
    def noise_free(self) -> bool:
        return float(self.residual @ self.residual) <= 1e-12 * float(self.mean @ self.mean)

    @cached_property
    def _member(self) -> Mask:
        return self.oven[:, None] == np.unique(self.oven[self.oven >= 0])

    @property
    def oven_celsius(self) -> Floats:
        """The temperature of each oven, coolest first."""
        aged = self.oven >= 0
        return self.celsius[aged][np.unique(self.oven[aged], return_index=True)[1]]

    @property
    def by_oven_scale(self) -> Floats:
        """The derivative of `fitted` by each oven's log η: a column per oven."""
        return self.by_log_scale[:, None] * self._member

    @property
    def by_oven_celsius(self) -> Floats:
        """The derivative of `fitted` by each oven's true temperature: a column per oven."""
        return self.by_celsius[:, None] * self._member

    def response_to(self, shifts: Floats) -> Floats:
        """How the parameters (rows) move when the batch means move by each column of `shifts`."""
        root = np.sqrt(self.weight)[:, None]
        columns = root * self.by_parameter
        lengths = np.linalg.norm(columns, axis=0) + 1e-300
        return np.linalg.lstsq(columns / lengths, root * shifts, rcond=1e-10)[0] / lengths[:, None]


class Remainder(NamedTuple):
    """What a regression leaves unexplained. Importing statsmodels for it takes a second."""

    squares: float
    freedom: int

    @property
    def variance(self) -> float:
        return self.squares / self.freedom


def plane_of(columns: Floats) -> Floats:
    """An orthonormal basis for columns of any size, without those that add nothing."""
    return orth(columns / (np.linalg.norm(columns, axis=0) + 1e-300), rcond=1e-8)


def unexplained(residual: Floats, columns: Floats) -> Remainder:
    plane = plane_of(columns)
    rest = residual - plane @ (plane.T @ residual)
    return Remainder(float(rest @ rest), len(residual) - plane.shape[1])


def oven_numbers(celsius: Floats, design: Floats) -> Ints:
    """Numbers the distinct conditions of the aged batches from the coolest; the unaged get −1."""
    aged, numbers = ~np.isnan(celsius), np.full(len(celsius), -1)
    conditions = np.vstack([celsius, design]).T[aged]
    numbers[aged] = np.unique(conditions, axis=0, return_inverse=True)[1].ravel()
    return numbers


def log_scale_by_celsius(celsius: Floats, activation_ev: float) -> Floats:
    """How log η moves when an oven runs 1 °C hot; 0 for the unaged batch."""
    return -activation_ev * KELVIN_PER_EV * np.nan_to_num(reciprocal(celsius)) ** 2
