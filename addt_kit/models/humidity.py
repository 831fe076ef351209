"""Humidity as a second stress: one more row in the design of log η."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import expit, logit

from addt_kit.data.batches import Batches, Floats, Mask
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import as_given, listed, oven
from addt_kit.models.acceleration import Arrhenius, humidities

if TYPE_CHECKING:
    from addt_kit.models.base import Fit
    from addt_kit.models.thermal_index import ThermalIndex

SLOPE = "humidity_slope"  # of log η along the law's term
DEFAULT_LAW = "peck"
# Chambers closer than this are taken to be meant alike.
_SAME_CELSIUS, _SAME_HUMIDITY = 2.0, 3.0


class Law(NamedTuple):
    label: str
    formula: str
    term: Callable[[Floats], Floats]  # of the relative humidity as a fraction
    inverse: Callable[[Floats], Floats]


LAWS = {
    "peck": Law("Peck's law", "ln(RH/100)", np.log, np.exp),
    "logit": Law("the logit law", "ln(RH/(100 − RH))", logit, expit),
    "linear": Law("the linear law", "RH/100", np.positive, np.positive),
}


def relative_humidity(percent: float) -> str:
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
    each = list(map(Chamber, batches.celsius.tolist(), damp))
    aged = dict.fromkeys(each[number] for number in np.flatnonzero(batches.aged))
    return {chamber: np.array([other == chamber for other in each]) for chamber in aged}


def require_heat_alone(batches: Batches, method: str) -> None:
    """A method that knows only temperature would pool wet and dry specimens."""
    if len(humidities(batches)) > 1:
        raise NoIndexError(
            f"The {method} method knows temperature alone, and would pool specimens that were aged "
            "at different humidities."
        )


@dataclass(frozen=True)
class Humid(Arrhenius):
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

    def design_of(self, chamber: Chamber) -> Floats:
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


def law_of_stresses(service_humidity: float | None, humidity_law: str | None) -> Arrhenius:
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
    return Humid(service_humidity=service_humidity, law=humidity_law or DEFAULT_LAW)


def humid_law(fit: "Fit | None") -> Humid | None:
    """The fit's law, if humidity is among its stresses."""
    law = fit.with_path.search.curve.acceleration if fit and fit.with_path else None
    return law if isinstance(law, Humid) else None


def fit_at_humidity(fit: "Fit", percent: float | None) -> "Fit":
    """The same estimates, in service at another humidity."""
    if percent is None or not (fit.with_path and humid_law(fit)):
        return fit
    return fit.with_path.in_service(service_humidity=percent)


def at_humidity(index: "ThermalIndex", percent: float | None) -> "ThermalIndex":
    fit = fit_at_humidity(index.fit, percent)
    return index if fit is index.fit else index.asked_of(fit)


def _require_separable(batches: Batches) -> None:
    """Stresses that only move together are told apart by nothing but the laws' curvature."""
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
