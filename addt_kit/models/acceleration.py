"""How conditions set the time scale: log η = a constant + slopes · design.

A design has a row per slope and a column per batch. The slope of `coolness` is the activation
energy in eV. A second stress is a subclass of `Arrhenius` that adds a row.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import ClassVar, Self

import numpy as np

from addt_kit.data.batches import Batches, Floats
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, listed, oven
from addt_kit.models.arrhenius import KELVIN_PER_EV, reciprocal

# Searches start from these changes in log η across the range of a row.
_SPANS_BY_HEAT = np.array([0.3, 0.8, 1.5, 2.5, 4, 6, 9])
_SPANS_BY_OTHER_STRESS = np.array([-5, -3, -1.5, -0.5, 0.5, 1.5, 3, 5])


@cache
def _trial_spans(stresses: int) -> Floats:
    """A row for each combination of spans. Heat is the first stress."""
    others = [_SPANS_BY_OTHER_STRESS] * (stresses - 1)
    return np.array(list(product(_SPANS_BY_HEAT, *others)))


def coolness(celsius: Floats, centre: float) -> Floats:
    """How much log life exceeds that at the reciprocal temperature `centre`, per eV."""
    return (reciprocal(celsius) - centre) * KELVIN_PER_EV


def humidities(batches: Batches) -> list[float]:
    """Those that were tested, driest first; none where humidity was not recorded."""
    return [] if batches.humidity is None else np.unique(batches.humidity[batches.aged]).tolist()


class Acceleration(ABC):
    """A law of acceleration. Subclasses are frozen dataclasses."""

    has_line: ClassVar[bool]  # whether the first row is the coolness, and the others ignore heat

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """Of the slopes."""

    @abstractmethod
    def fitted_to(self, batches: Batches) -> Self:
        """The law with what it takes from the data, such as its centre."""

    @abstractmethod
    def in_service(self, celsius: Floats) -> Floats:
        """The design at these temperatures, with any other stress at its service value."""

    def in_ovens(self, batches: Batches) -> Floats:
        """The design of these batches. The unaged batch's column is ignored."""
        return self.in_service(batches.celsius)

    def require_suited(self, batches: Batches) -> None:
        """Refuse data whose stresses the law would get wrong."""
        if len(tested := humidities(batches)) > 1:
            raise InputError(
                f"The specimens were aged at {listed(map(as_given, tested))} % RH, which must not "
                "be pooled. Give --service-humidity, to fit temperature and humidity together."
            )

    def activation_ev(self, slopes: Floats) -> float:
        """The activation energy that these slopes amount to."""
        return float(slopes[0])

    @abstractmethod
    def trial_slopes(self, design: Floats) -> Floats:
        """Rows of slopes for a search to start from, given the aged batches' design."""


@dataclass(frozen=True)
class Arrhenius(Acceleration):
    has_line: ClassVar[bool] = True
    # The reciprocal temperature at which the coolness is zero. It is no part of the law.
    centre: float = field(default=math.nan, compare=False)

    @property
    def names(self) -> tuple[str, ...]:
        return ("activation_ev",)

    def fitted_to(self, batches: Batches) -> Self:
        return replace(self, centre=float(reciprocal(batches.celsius[batches.aged]).mean()))

    def in_service(self, celsius: Floats) -> Floats:
        return coolness(celsius, self.centre)[None]

    def trial_slopes(self, design: Floats) -> Floats:
        return _trial_spans(len(design)) / np.ptp(design, axis=1)


@dataclass(frozen=True)
class PerOven(Acceleration):
    """No law: each slope is the log of an oven's time scale over the hottest oven's."""

    has_line: ClassVar[bool] = False
    ovens: tuple[float, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"log_shift_{celsius:g}" for celsius in self.ovens[:-1])

    def fitted_to(self, batches: Batches) -> Self:
        return replace(self, ovens=tuple(np.unique(batches.celsius[batches.aged]).tolist()))

    def in_service(self, celsius: Floats) -> Floats:
        member = np.array(self.ovens)[:, None] == celsius.round(9)
        if not (member.any(0) | np.isnan(celsius)).all():
            raise InputError(
                f"Free shift factors are known only at {listed(map(oven, self.ovens))}. Use the "
                "Arrhenius law elsewhere."
            )
        return member[:-1].astype(float)

    @property
    def _coolness(self) -> Floats:
        return coolness(np.array(self.ovens), reciprocal(self.ovens[-1]))

    def activation_ev(self, slopes: Floats) -> float:
        return float(np.polyfit(self._coolness, np.append(slopes, 0), 1)[0])

    def trial_slopes(self, design: Floats) -> Floats:
        return np.outer(_SPANS_BY_HEAT, self._coolness[:-1] / self._coolness[0])
