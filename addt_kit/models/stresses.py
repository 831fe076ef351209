"""How heat and humidity set the time scale: log η = a constant + slopes · design.

A design has a row per slope and a column per batch. The slope of `coolness` is the activation
energy in eV. A second stress is a subclass of `Arrhenius` that adds a row.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, product
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import expit, logit

from addt_kit.data.dataset import Batches, Floats, Mask
from addt_kit.errors import InputError, NoIndexError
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
    """Return the humidities that were tested, driest first; none if they were not recorded."""
    return [] if batches.humidity is None else np.unique(batches.humidity[batches.aged]).tolist()


class Acceleration(ABC):
    """A law of acceleration. Subclasses are frozen dataclasses."""

    has_line: ClassVar[bool]  # whether the first row is the coolness, and the others ignore heat

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The slopes' names."""

    @abstractmethod
    def adapt_to(self, batches: Batches) -> Self:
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
    """Heat alone: log η is linear in the reciprocal temperature."""

    has_line: ClassVar[bool] = True
    # The reciprocal temperature at which the coolness is zero. It is no part of the law.
    centre: float = field(default=math.nan, compare=False)

    @property
    def names(self) -> tuple[str, ...]:
        return ("activation_ev",)

    def adapt_to(self, batches: Batches) -> Self:
        return replace(self, centre=float(reciprocal(batches.celsius[batches.aged]).mean()))

    def in_service(self, celsius: Floats) -> Floats:
        return coolness(celsius, self.centre)[None]

    def trial_slopes(self, design: Floats) -> Floats:
        return _trial_spans(len(design)) / np.ptp(design, axis=1)


SLOPE = "humidity_slope"  # of log η along the law's term
DEFAULT_LAW = "peck"
# Chambers closer than this are taken to be meant alike.
_SAME_CELSIUS, _SAME_HUMIDITY = 2.0, 3.0


class HumidityLaw(NamedTuple):
    """The term of humidity in which log η is linear."""

    label: str
    formula: str
    term: Callable[[Floats], Floats]  # of the relative humidity as a fraction
    inverse: Callable[[Floats], Floats]


LAWS = {
    "peck": HumidityLaw("Peck's law", "ln(RH/100)", np.log, np.exp),
    "logit": HumidityLaw("the logit law", "ln(RH/(100 − RH))", logit, expit),
    "linear": HumidityLaw("the linear law", "RH/100", np.positive, np.positive),
}


def relative_humidity(percent: float) -> str:
    """Put a humidity in words, such as "85 % RH"."""
    return f"{as_given(round(percent, 1))} % RH"


class Chamber(NamedTuple):
    """An oven, with its humidity in per cent if that is a stress."""

    celsius: float
    humidity: float | None = None

    def __str__(self) -> str:
        damp = "" if self.humidity is None else f"/{relative_humidity(self.humidity)}"
        return oven(self.celsius) + damp


def chambers(batches: Batches) -> dict[Chamber, Mask]:
    """The batches of each chamber, from the coolest and driest."""
    damp = [None] * len(batches) if batches.humidity is None else batches.humidity.tolist()
    by_batch = list(map(Chamber, batches.celsius.tolist(), damp))
    aged = dict.fromkeys(by_batch[number] for number in np.flatnonzero(batches.aged))
    return {chamber: np.array([other == chamber for other in by_batch]) for chamber in aged}


def require_heat_alone(batches: Batches, method: str) -> None:
    """A method that knows only temperature would pool wet and dry specimens."""
    if len(humidities(batches)) > 1:
        raise NoIndexError(
            f"The {method} method knows temperature alone, and would pool specimens that were aged "
            "at different humidities."
        )


@dataclass(frozen=True)
class HumidityModel(Arrhenius):
    """Arrhenius in temperature, and one of `LAWS` in humidity. The two do not interact."""

    service_humidity: float = 50.0  # % RH
    law: str = DEFAULT_LAW

    def __post_init__(self) -> None:
        if self.law not in LAWS:
            raise InputError(f"--humidity-law must be {listed(LAWS, 'or')}; got {self.law!r}.")
        if not 0 <= self.service_humidity <= 100:
            raise InputError(
                "--service-humidity is a relative humidity in per cent, such as 50; got "
                f"{self.service_humidity:g}."
            )
        self.term(np.array([self.service_humidity]))

    @property
    def names(self) -> tuple[str, ...]:
        return (*super().names, SLOPE)

    def term(self, percent: Floats) -> Floats:
        """The humidity's row of the design."""
        with np.errstate(divide="ignore"):
            term = LAWS[self.law].term(percent / 100)
        if np.isinf(term).any():
            raise InputError(
                f"{relative_humidity(percent[np.isinf(term)][0])} has no place in "
                f"{LAWS[self.law].label}, which takes {LAWS[self.law].formula}. Give the true "
                "humidity, or use --humidity-law linear."
            )
        return term

    def mean_humidity(self, percent: Floats, weights: Floats) -> float:
        """The humidity whose term is the weighted mean of these humidities' terms."""
        mean = 100 * LAWS[self.law].inverse(weights @ self.term(percent))
        return float(np.clip(mean, percent.min(), percent.max()))

    def chamber_design(self, chamber: Chamber) -> Floats:
        """One column. A chamber without a humidity is at the service humidity."""
        design = self.in_service(np.array([chamber.celsius]))[:, 0]
        if chamber.humidity is not None:
            design[-1] = self.term(np.array([chamber.humidity]))[0]
        return design

    def require_suited(self, batches: Batches) -> None:
        _require_separable(batches)
        self.in_ovens(batches)

    def in_service(self, celsius: Floats) -> Floats:
        term = self.term(np.full(len(celsius), self.service_humidity))
        return np.vstack([super().in_service(celsius), term])

    def in_ovens(self, batches: Batches) -> Floats:
        assert batches.humidity is not None
        return np.vstack([super().in_service(batches.celsius), self.term(batches.humidity)])


def choose_acceleration(service_humidity: float | None, humidity_law: str | None) -> Arrhenius:
    """The law that the options of these names ask for."""
    if service_humidity is None:
        if humidity_law is not None:
            raise InputError("--humidity-law needs --service-humidity, such as 50 for 50 % RH.")
        return Arrhenius()
    if 0 < service_humidity < 1:
        raise InputError(
            f"--service-humidity is in per cent, so {service_humidity:g} is almost dry. If that "
            f"was a fraction, give {100 * service_humidity:g}."
        )
    return HumidityModel(service_humidity=service_humidity, law=humidity_law or DEFAULT_LAW)


def _require_separable(batches: Batches) -> None:
    """Refuse chambers that cannot tell the effect of humidity from that of heat.

    Stresses that only move together are told apart by nothing but the laws' curvature.
    """
    tested = humidities(batches)
    if not tested:
        raise InputError(
            "--service-humidity needs the humidity of each specimen, and the data give none. Name "
            "its column with --humidity, or leave out --service-humidity."
        )
    if tested[-1] <= 1 and tested[0] < tested[-1]:
        raise InputError(
            f"The humidities ({listed(map(as_given, tested))}) look like fractions. Give them in "
            "per cent."
        )
    if tested[-1] - tested[0] <= _SAME_HUMIDITY:
        raise InputError(
            f"Every specimen was aged at about {relative_humidity(tested[0])}, so the effect of "
            "humidity is unknown. Add a second humidity, or leave out --service-humidity: the "
            "results then hold at the humidity of the test."
        )
    tested_in = list(chambers(batches))
    steps = np.array([np.subtract(*pair) for pair in combinations(np.array(tested_in), 2)])
    signs = np.sign(steps) * (np.abs(steps) > [_SAME_CELSIUS, _SAME_HUMIDITY])
    # One direction, and its opposite, is all that such a design explores.
    if np.linalg.matrix_rank(signs) < 2:
        raise InputError(
            f"Temperature and humidity only change together ({listed(map(str, tested_in))}), "
            "so their effects cannot be told apart. Add a chamber at one of these temperatures "
            "with another humidity."
        )
