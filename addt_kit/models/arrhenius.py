"""The Arrhenius line, in which all three methods end."""

import math
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from addt_kit.data.dataset import ABSOLUTE_ZERO_CELSIUS, Floats
from addt_kit.display import Frame, Tabular, one_row
from addt_kit.errors import InputError

# The paper's constants. Its published figures rest on them, so they are not 273.15 and 11604.5.
KELVIN_OFFSET = 273.16
KELVIN_PER_EV = 11605.0
KJ_PER_MOL_PER_EV = 96.485
LN10 = math.log(10)

Number = TypeVar("Number", float, Floats)


def reciprocal(celsius: Number) -> Number:
    """The paper's x: one over the absolute temperature."""
    return 1 / (celsius + KELVIN_OFFSET)


def to_celsius(x: float) -> float:
    """The temperature whose reciprocal is `x`; infinite where `x` is not positive."""
    return 1 / x - KELVIN_OFFSET if x > 0 else math.inf


def power_of_ten(exponent: float) -> float:
    """Return 10 to this power, or infinity where that would overflow."""
    return 10**exponent if exponent < 300 else math.inf


def exp_or_infinity(log: float) -> float:
    """Return e to this power, or infinity where that would overflow."""
    return power_of_ten(log / LN10)


@dataclass(frozen=True)
class ArrheniusLine(Tabular):
    """Life against temperature: log10(hours) = beta0 + beta1 / (°C + 273.16).

    Parameters
    ----------
    beta0 : float
        log10 of the life in hours, at an infinite temperature.
    beta1 : float
        In kelvin: the activation energy over Boltzmann's constant and ln 10.

    Examples
    --------
    >>> import addt_kit as ak
    >>> line = ak.ArrheniusLine.through(celsius=170, hours=5500, activation_ev=1.2)
    >>> round(line.celsius_at(100_000), 1), round(line.hours_at(200))
    (132.6, 750)
    """

    beta0: float
    beta1: float

    @classmethod
    def through(cls, celsius: float, hours: float, activation_ev: float) -> Self:
        """The line with this activation energy on which life at `celsius` is `hours`.

        Parameters
        ----------
        celsius, hours : float
            A temperature, and the life there.
        activation_ev : float
            The slope, as an activation energy in eV.
        """
        beta1 = activation_ev * KELVIN_PER_EV / LN10
        return cls(math.log10(hours) - beta1 * reciprocal(celsius), beta1)

    @classmethod
    def regress(cls, celsius: Floats, hours: Floats) -> Self:
        """The least-squares line through a life per oven."""
        x, y = reciprocal(celsius), np.log10(hours)
        centre = x.mean()
        spread = x - centre
        beta1 = float(spread @ y / (spread @ spread))
        return cls(float(y.mean() - beta1 * centre), beta1)

    def to_frame(self) -> Frame:
        """One row: beta0, beta1 and the activation energy."""
        return one_row(vars(self) | {"activation_ev": self.activation_ev}, "line")

    def _title(self) -> str:
        return f"log10(hours) = beta0 + beta1 / (°C + {KELVIN_OFFSET})"

    def log10_hours_at(self, celsius: Number) -> Number:
        """Return log10 of the life at a temperature."""
        return self.beta0 + self.beta1 * reciprocal(celsius)

    def hours_at(self, celsius: float) -> float:
        """The life at a temperature.

        Parameters
        ----------
        celsius : float
            A constant temperature.
        """
        return power_of_ten(self.log10_hours_at(celsius))

    def celsius_at(self, hours: float) -> float:
        """The temperature at which life is `hours`; infinite if life is always longer.

        Parameters
        ----------
        hours : float
            The life that is wanted.
        """
        return to_celsius((math.log10(hours) - self.beta0) / self.beta1)

    def index_gradient(self, hours: float) -> Floats:
        """Return the derivatives by beta0 and beta1 of the temperature at which life is `hours`."""
        x = reciprocal(self.celsius_at(hours))
        return np.array([1, x]) / (self.beta1 * x**2)

    @property
    def activation_ev(self) -> float:
        return self.beta1 * LN10 / KELVIN_PER_EV

    @property
    def activation_kj_per_mol(self) -> float:
        return self.activation_ev * KJ_PER_MOL_PER_EV


def check_hours(hours: float, name: str = "--target-hours") -> float:
    """Return the time as a float, or refuse one that is not finite and above zero."""
    if not 0 < hours < math.inf:
        raise InputError(f"{name} must be a time above zero, in hours; got {hours:g}.")
    return float(hours)


def check_celsius(celsius: float) -> float:
    """Return the temperature as a float, or refuse one that cannot be."""
    if not ABSOLUTE_ZERO_CELSIUS < celsius < math.inf:
        raise InputError(f"A temperature in °C must be above absolute zero; got {celsius:g}.")
    return float(celsius)
