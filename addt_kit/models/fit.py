"""A fit of any method, and the thermal index that it answers with.

A method subclasses `Fit`, and gives its line, that line's uncertainty and its oven error. Every
interval of `ThermalIndex` follows from those three.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Literal, Self, TypedDict, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from addt_kit.data.dataset import AgeingData, Floats, Mask
from addt_kit.data.failures import FailureData
from addt_kit.display import Frame, Tabular, one_row
from addt_kit.errors import InputError, NoIndexError, Reason, no_index, require_type
from addt_kit.formatting import as_given, degrees, listed
from addt_kit.models import trend
from addt_kit.models.arrhenius import (
    ArrheniusLine,
    check_celsius,
    check_hours,
    power_of_ten,
    reciprocal,
)
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS, EndPoint
from addt_kit.models.intervals import (
    DEFAULT_RESAMPLES,
    Interval,
    LineUncertainty,
    Rng,
    WaldLimits,
    check_level,
    limit_columns,
)
from addt_kit.models.oven_error import OvenError
from addt_kit.models.specimen_error import SpecimenEffects
from addt_kit.options import SettingOptions
from addt_kit.strict_json import Json

NOT_ACCELERATED = Reason(
    "Life does not shorten as the temperature rises, so the Arrhenius line cannot be extrapolated.",
    "Check the oven temperatures in the data.",
)
NO_EFFECT_OF_TEMPERATURE = Reason(
    "The data show no clear effect of temperature on life, so there is no line to extrapolate.",
    "Check the oven temperatures in the data, or age specimens in ovens further apart.",
)
NO_PULL_IN_TIME = Reason(
    "Every pull was already past the end point, so no measurement shows when it was reached.",
    "Check the end point, or age new specimens with earlier pulls.",
)
# Ageing seldom has less than the first, and a line must have more than the second.
_USUAL_EV, LEAST_EV = 0.5, 0.1
_PLAIN_RATIO = 3.0  # of the lives in the coolest and hottest ovens, beyond which no test is needed
ALREADY_PAST = Reason(
    "The unaged material is already past the end point.",
    "Check --limit or --baseline, and their unit.",
)


def require_measurements(data: AgeingData) -> None:
    """Refuse anything but the measurements of a property as it aged."""
    if isinstance(data, FailureData):
        raise InputError(f"{data.name} holds times to failure. Use ak.fit_life or ak.analyse.")
    require_type("data", data, AgeingData, "ak.read")


def require_change(data: AgeingData, direction: int, end: EndPoint) -> None:
    """Refuse data in which the property does not move towards the end point."""
    if direction == trend.FLAT:
        raise no_index(
            "The data show no degradation: the property does not change with ageing beyond "
            "its scatter.",
            "Age the specimens for longer or at higher temperatures.",
        )
    if end.retention is not None and trend.starts_at_zero(data):
        raise no_index(
            "The property starts at about zero, or below, so a share of its initial value is no "
            "end point.",
            "Give the value at which it fails with --limit.",
        )
    if direction == trend.RISING and end.retention is not None:
        raise no_index(
            "The data show no degradation towards a retention: the property rises with ageing.",
            "If a rise is the failure, give its end point with --limit. Among several properties, "
            'name it: "PROPERTY=VALUE".',
        )


def _shows_effect_of_temperature(index: "ThermalIndex") -> bool:
    """Return whether life clearly shortens with heat.

    The ovens are taken as exact, since their error moves no life if temperature does not.
    """
    if index.line.activation_ev <= LEAST_EV:
        return False
    coolest, *_, hottest = map(index.line.hours_at, index.fit.data.ovens.tolist())
    if coolest > _PLAIN_RATIO * hottest:
        return True
    return index.activation_energy_ev(oven_sd=0).lower > 0


def drop_censored(data: AgeingData) -> AgeingData:
    """The data without censored specimens, for the methods that cannot use them."""
    try:
        return data.select(~data.censored) if data.censoring.any() else data
    except InputError:
        raise no_index(
            "Without the censored specimens fewer than two ovens remain.",
            "Use the parametric method.",
        ) from None


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular, ABC):
    """One method fitted to one data set. Asking for another end point refits nothing.

    Parameters
    ----------
    data : AgeingData
        The specimens that the method used.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.datasets.example("polyamide")
    >>> fits = ak.fit_traditional(data), ak.fit_parametric(data)
    >>> [round(fit.thermal_index().celsius) for fit in fits]
    [134, 135]
    """

    method: ClassVar[str]
    data: AgeingData

    def thermal_index(
        self,
        retention: float | None = None,
        target_hours: float = DEFAULT_TARGET_HOURS,
        *,
        limit: float | None = None,
    ) -> "ThermalIndex":
        """The temperature at which the property reaches its end point after `target_hours`.

        Parameters
        ----------
        retention : float, optional
            The end point, as the fraction of the initial value that is *kept*: 0.5 unless given.
        target_hours : float
            The life at which the index is stated.
        limit : float, optional
            An end point in the response's unit instead. A property that rises, or starts at
            zero, needs one.

        Returns
        -------
        ThermalIndex

        Raises
        ------
        NoIndexError
            With the reason, if this method has no answer.

        Examples
        --------
        >>> import addt_kit as ak
        >>> fit = ak.fit_parametric(ak.datasets.example("polyamide"))
        >>> fit.thermal_index(0.7, 20_000).celsius < fit.thermal_index(0.5, 20_000).celsius
        True
        """
        asked = SettingOptions(retention=retention, limit=limit, target_hours=target_hours)
        if (judged := self.data.for_end_point(asked.limit)) is not self.data:
            return self.refit(judged).thermal_index(retention, target_hours, limit=limit)
        end = EndPoint.define(asked.retention, asked.limit, self.data.baseline)
        target_hours = check_hours(asked.target_hours or 0)
        require_change(self.data, self.direction, end)
        line = self.line(end)
        self._require_pull_in_time(end)
        return self._read_index(end, target_hours, line)

    def _read_index(
        self, end: EndPoint, target_hours: float, line: ArrheniusLine
    ) -> "ThermalIndex":
        """Return the index on this line, unless the line cannot be extrapolated."""
        if not line.beta1 > 0:
            raise NoIndexError(NOT_ACCELERATED)
        if math.isinf(line.celsius_at(target_hours)):
            raise no_index(
                f"The fitted life exceeds {as_given(target_hours)} h at every temperature.",
                "Check the target time, or age the specimens until they degrade further.",
            )
        index = ThermalIndex(self, end, target_hours, line)
        if line.activation_ev < _USUAL_EV and not _shows_effect_of_temperature(index):
            raise NoIndexError(NO_EFFECT_OF_TEMPERATURE)
        return index

    def predict(self, celsius: ArrayLike, hours: ArrayLike) -> Any:
        """The property after `hours` at `celsius`: a float, or an array if either is one.

        Parameters
        ----------
        celsius, hours : float or array
            The temperature, and the time at it. Only a parametric fit predicts beyond the data.
        """
        oven, time = np.broadcast_arrays(np.asarray(celsius, float), np.asarray(hours, float))
        if not (np.isfinite(time) & (time >= 0)).all():
            raise InputError("Ageing times must be numbers of hours, zero or more.")
        for extreme in (np.min, np.max):
            check_celsius(extreme(oven[time > 0], initial=0))
        values = self._predict(oven.ravel(), time.ravel()).reshape(time.shape)
        return values if values.ndim else float(values)

    @cached_property
    def direction(self) -> int:
        """−1 if the property falls with ageing, 1 if it rises, 0 if neither is clear."""
        return trend.direction(self.data.batches)

    def lives(self, end: EndPoint) -> dict[float, float]:
        """Hours to the end point in each oven."""
        line = self.line(end)
        return {oven: line.hours_at(oven) for oven in self.data.ovens.tolist()}

    def specimen_error(self, end: EndPoint) -> SpecimenEffects | None:
        """What the specimens' own errors do to beta0 and beta1; None unless their names recur."""
        return None

    def unused_ovens(self, end: EndPoint) -> dict[float, str]:
        """Why each oven without a life has none."""
        return {}

    @property
    def line_ovens(self) -> list[float]:
        """The ovens that bound its line, coolest first. Below these it is extrapolated."""
        return self.data.ovens.tolist()

    @property
    def label(self) -> str:
        """The method, with its path if it has one."""
        return self.method

    @property
    def converged(self) -> bool:
        return True

    def record(self) -> Json:
        """What results.json keeps of the fit itself."""
        return {"specimens": self.data.specimens}

    def _require_not_past(self, end: EndPoint) -> None:
        """Refuse an end point that the unaged material has already passed."""
        if self.direction * (self.initial - end.level(self.initial)) >= 0:
            raise NoIndexError(ALREADY_PAST)

    def batches_past(self, end: EndPoint) -> Mask:
        """Return whether each batch's mean has passed the end point."""
        return self.direction * (self.data.batches.mean - end.level(self.initial)) > 0

    def _require_pull_in_time(self, end: EndPoint) -> None:
        """Refuse an end point that every aged batch has passed."""
        if self.batches_past(end)[self.data.batches.aged].all():
            raise NoIndexError(NO_PULL_IN_TIME)

    def _choose_interval(self, method: str | None, offered: tuple[str, ...]) -> str:
        """Return the kind of interval asked for, or by default the first that is offered."""
        if method is not None and method not in offered:
            choices = listed(map(repr, offered), "or")
            raise InputError(f"The {self.method} interval is {choices}; got {method!r}.")
        return method or offered[0]

    @property
    @abstractmethod
    def initial(self) -> float:
        """The property before ageing, as this method sees it."""

    @abstractmethod
    def refit(self, data: AgeingData) -> "Fit":
        """The same model, fitted to other specimens."""

    @abstractmethod
    def line(self, end: EndPoint) -> ArrheniusLine:
        """Return the line of life to this end point, or raise NoIndexError with the reason."""

    @abstractmethod
    def oven_error(self, end: EndPoint, oven_sd: float | None) -> OvenError:
        """What an error in each oven's temperature does to the line. None assumes 1 °C."""

    @abstractmethod
    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        """Return what gives the line's limits, before oven error."""

    @abstractmethod
    def _predict(self, celsius: Floats, hours: Floats) -> Floats:
        """Return the property after each ageing; the arrays are flat, and checked."""


Answer = TypeVar("Answer")


class LimitOptions(TypedDict, total=False):
    """The keywords of `ThermalIndex.confidence_interval`, which its other intervals take too."""

    method: str | None
    rng: Rng
    resamples: int
    oven_sd: float | None


@dataclass(frozen=True, eq=False, repr=False)
class ThermalIndex(Tabular):
    """A fit's answer for one end point and target time. Ask it for its intervals.

    Attributes
    ----------
    fit : Fit
        The fit that was asked.
    end_point : EndPoint
        The value of the property at which life is over.
    target_hours : float
        The life at which the index is stated.
    line : ArrheniusLine
        Life against temperature.
    oven_sd : float or None
        The oven error that its intervals allow for by default: that of its analysis, if any.

    Examples
    --------
    >>> import addt_kit as ak
    >>> index = ak.fit_parametric(ak.datasets.example("polyamide")).thermal_index()
    >>> index
    Thermal index 134.6 °C at 100,000 h (parametric method; end point 50 % of the initial value)
    >>> round(index.life(index.celsius))
    100000
    """

    fit: Fit
    end_point: EndPoint
    target_hours: float
    line: ArrheniusLine
    oven_sd: float | None = None
    _known: dict[object, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        end = self.end_point.describe(self.fit.data.response_unit)
        return (
            f"Thermal index {degrees(self.celsius)} at {as_given(self.target_hours)} h "
            f"({self.method} method; end point {end})"
        )

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_known": {}}  # the cache holds closures

    @property
    def celsius(self) -> float:
        """The index."""
        return self.line.celsius_at(self.target_hours)

    @property
    def method(self) -> str:
        return self.fit.method

    @property
    def threshold(self) -> float:
        """The end point in the response's unit."""
        return self.end_point.level(self.fit.initial)

    @property
    def lives(self) -> dict[float, float]:
        """Hours to the end point, by oven temperature."""
        return self.fit.lives(self.end_point)

    @property
    def standard_error(self) -> float:
        """The Wald standard error in °C. Only the parametric fit has one."""
        wald = self.uncertainty("wald")
        assert isinstance(wald, WaldLimits)
        kept = self._specimen_error()
        least = (
            kept.combine(self.line.index_gradient(self.target_hours)).standard_error
            if kept
            else 0.0
        )
        return max(wald.standard_error(self.target_hours), least)

    def at(self, target_hours: float) -> Self:
        """The same line, read at another target time."""
        return replace(self, target_hours=check_hours(target_hours))

    def for_fit(self, fit: Fit) -> "ThermalIndex":
        """Another fit's answer to the same question."""
        retention, limit = self.end_point.as_asked
        index = fit.thermal_index(retention, self.target_hours, limit=limit)
        return replace(index, oven_sd=self.oven_sd)

    def life(self, celsius: float) -> float:
        """Hours to the end point at a service temperature.

        Parameters
        ----------
        celsius : float
            The constant temperature in service.
        """
        return self.line.hours_at(check_celsius(celsius))

    def to_frame(self) -> Frame:
        """One row, with the default 95 % limits, and those without oven error."""
        interval = self.confidence_interval()
        row = {"ti": self.celsius, **limit_columns(interval), "target_hours": self.target_hours}
        row |= {"threshold": self.threshold, "activation_ev": self.line.activation_ev}
        return one_row(row, self.fit.label, "fit")

    def _remarks(self) -> list[str]:
        ovens = self.oven_error(None).allowance.describe()
        return [f"The 95 % limits are in °C. They allow for {ovens}."]

    def _memoise(self, key: object, rng: Rng, compute: Callable[[], Answer]) -> Answer:
        """Compute once for each key. Only a seed repeats its draws; a generator moves on."""
        if not isinstance(rng, int) or key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def uncertainty(
        self, method: str | None = None, rng: Rng = 0, resamples: int = DEFAULT_RESAMPLES
    ) -> LineUncertainty:
        """Return the fit's `uncertainty` at this end point, computed once."""
        compute = partial(self.fit.uncertainty, self.end_point, method, rng, resamples)
        return self._memoise((method, rng, resamples), rng, compute)

    def oven_error(self, oven_sd: float | None) -> OvenError:
        """Return the fit's `oven_error` at this end point; by default with the index's own SD."""
        oven_sd = self.oven_sd if oven_sd is None else oven_sd
        compute = partial(self.fit.oven_error, self.end_point, oven_sd)
        return self._memoise(("ovens", oven_sd), 0, compute)

    def _specimen_error(self) -> SpecimenEffects | None:
        return self._memoise("specimens", 0, partial(self.fit.specimen_error, self.end_point))

    def _gradient(self, question: str, where: float = 0.0) -> Floats:
        """Return the derivatives of an answer by beta0 and beta1."""
        if question == "index":
            return self.line.index_gradient(where)
        return np.array([1, reciprocal(where)] if question == "log_life" else [0.0, 1.0])

    def _limits(
        self,
        question: Literal["index", "log_life", "slope"],
        where: tuple[float, ...],
        level: float,
        method: str | None = None,
        rng: Rng = 0,
        resamples: int = DEFAULT_RESAMPLES,
        oven_sd: float | None = None,
    ) -> Interval:
        """Puts one question to the line's uncertainty, its specimens' error and its ovens'."""
        check_level(level)
        ask = getattr(self.uncertainty(method, rng, resamples), question)
        key = question, where, level, method, rng, resamples
        interval = self._memoise(key, rng, partial(ask, *where, level))
        if math.isfinite(interval.estimate) and (kept := self._specimen_error()):
            interval = kept.combine(self._gradient(question, *where)).widen(interval)
        if oven_sd == 0:
            return interval
        return getattr(self.oven_error(oven_sd), question)(interval, *where)

    def confidence_interval(
        self,
        level: float = 0.95,
        *,
        method: str | None = None,
        rng: Rng = 0,
        resamples: int = DEFAULT_RESAMPLES,
        oven_sd: float | None = None,
    ) -> Interval:
        """Two-sided limits for the index, in °C.

        Parameters
        ----------
        level : float
            The confidence.
        method : str, optional
            The parametric fit offers "f-profile" (its default), "likelihood-ratio", "wald" and
            "bootstrap". The other fits have one each.
        rng : int or numpy.random.Generator
            The seed of a bootstrap.
        resamples : int
            The size of a bootstrap.
        oven_sd : float, optional
            The standard deviation, in °C, of each oven's true temperature about its stated one.
            It is that of the analysis, or else 1 is assumed. Clear scatter about the line that it
            leaves unexplained is allowed for too. 0 gives the limits of the paper and of R, which
            take the ovens as exact.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import addt_kit as ak
        >>> index = ak.fit_parametric(ak.datasets.example("polyamide")).thermal_index()
        >>> index.confidence_interval()
        134.6 (95 % F profile with oven error: 130.3 to 138.9)
        >>> index.confidence_interval(oven_sd=0)
        134.6 (95 % F profile: 133.2 to 135.9)
        """
        hours = self.target_hours
        interval = self._limits("index", (hours,), level, method, rng, resamples, oven_sd)
        return interval.of(f"Thermal index at {as_given(round(hours))} h (°C)")

    def lower_limit(self, level: float = 0.95, **options: Unpack[LimitOptions]) -> float:
        """The temperature that the index exceeds with one-sided confidence.

        Parameters
        ----------
        level : float
            The one-sided confidence: 0.95 gives the lower end of the two-sided 90 % interval.
        **options
            As in `confidence_interval`, whose options are method, rng, resamples and oven_sd.
        """
        if not 0.5 < level < 1:
            raise InputError(f"A one-sided level lies between 0.5 and 1; got {level:g}.")
        return self._limits("index", (self.target_hours,), 2 * level - 1, **options).lower

    def life_interval(
        self, celsius: float, level: float = 0.95, **options: Unpack[LimitOptions]
    ) -> Interval:
        """The life at a service temperature, in hours.

        Parameters
        ----------
        celsius : float
            The service temperature, which is taken as exact.
        level, **options
            As in `confidence_interval`, whose options are method, rng, resamples and oven_sd.
        """
        where = (check_celsius(celsius),)
        life = self._limits("log_life", where, level, **options).transform(power_of_ten)
        return life.of(f"Life at {as_given(celsius)} °C (h)")

    def activation_energy_ev(
        self, level: float = 0.95, **options: Unpack[LimitOptions]
    ) -> Interval:
        """The activation energy in eV.

        Parameters
        ----------
        level, **options
            As in `confidence_interval`, whose options are method, rng, resamples and oven_sd.
        """
        slope = self._limits("slope", (), level, **options)
        energy = slope.transform(lambda beta1: ArrheniusLine(0, beta1).activation_ev)
        return energy.of("Activation energy (eV)")

    def activation_energy_kj_per_mol(
        self, level: float = 0.95, **options: Unpack[LimitOptions]
    ) -> Interval:
        """The activation energy in kJ/mol.

        Parameters
        ----------
        level, **options
            As in `confidence_interval`, whose options are method, rng, resamples and oven_sd.
        """
        slope = self._limits("slope", (), level, **options)
        energy = slope.transform(lambda beta1: ArrheniusLine(0, beta1).activation_kj_per_mol)
        return energy.of("Activation energy (kJ/mol)")

    def acceleration_factor(
        self,
        oven_celsius: float,
        service_celsius: float,
        level: float = 0.95,
        **options: Unpack[LimitOptions],
    ) -> Interval:
        """How many hours of service one hour in an oven stands for.

        Parameters
        ----------
        oven_celsius, service_celsius : float
            The two temperatures, which are taken as exact.
        level, **options
            As in `confidence_interval`, whose options are method, rng, resamples and oven_sd.
        """
        gap = reciprocal(check_celsius(service_celsius)) - reciprocal(check_celsius(oven_celsius))
        slope = self._limits("slope", (), level, **options)
        factor = slope.transform(lambda beta1: power_of_ten(beta1 * gap) if gap else 1.0)
        return factor.of("Acceleration factor")
