"""The thermal index that a fit answers with, and its intervals."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from addt_kit.display import Tabular
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, degrees
from addt_kit.models.arrhenius import (
    ArrheniusLine,
    checked_celsius,
    checked_hours,
    power_of_ten,
    reciprocal,
)
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.intervals import DEFAULT_RESAMPLES, Interval, Rng, checked_level, limit_columns
from addt_kit.models.line_uncertainty import LineUncertainty, Wald
from addt_kit.models.oven_error import OvenError

if TYPE_CHECKING:
    import pandas as pd

    from addt_kit.models.base import Fit


Found = TypeVar("Found")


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

    fit: "Fit"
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
        assert isinstance(wald, Wald)
        return wald.standard_error(self.target_hours)

    def at(self, target_hours: float) -> Self:
        """The same line, read at another target time."""
        return replace(self, target_hours=checked_hours(target_hours))

    def asked_of(self, fit: "Fit") -> "ThermalIndex":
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
        return self.line.hours_at(checked_celsius(celsius))

    def to_frame(self) -> "pd.DataFrame":
        """One row, with the default 95 % limits, and those without oven error."""
        import pandas as pd

        interval = self.confidence_interval()
        row = {"ti": self.celsius, **limit_columns(interval), "target_hours": self.target_hours}
        row |= {"threshold": self.threshold, "activation_ev": self.line.activation_ev}
        return pd.DataFrame([row], pd.Index([self.fit.label], name="fit"))

    def _remarks(self) -> list[str]:
        ovens = self.oven_error(None).allowance.describe()
        return [f"The 95 % limits are in °C. They allow for {ovens}."]

    def _remembered(self, key: object, rng: Rng, compute: Callable[[], Found]) -> Found:
        """Only a seed repeats its draws; a generator moves on."""
        if not isinstance(rng, int) or key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def uncertainty(
        self, method: str | None = None, rng: Rng = 0, resamples: int = DEFAULT_RESAMPLES
    ) -> LineUncertainty:
        compute = partial(self.fit.uncertainty, self.end_point, method, rng, resamples)
        return self._remembered((method, rng, resamples), rng, compute)

    def oven_error(self, oven_sd: float | None) -> OvenError:
        oven_sd = self.oven_sd if oven_sd is None else oven_sd
        compute = partial(self.fit.oven_error, self.end_point, oven_sd)
        return self._remembered(("ovens", oven_sd), 0, compute)

    def _limits(
        self,
        question: Literal["index", "log_life", "slope"],
        where: tuple[float, ...],
        level: float,
        how: tuple[str | None, Rng, int],
        oven_sd: float | None,
    ) -> Interval:
        """Puts one question to the line's uncertainty, and then to its oven error."""
        checked_level(level)
        found = self._remembered(
            (question, where, level, how),
            how[1],
            lambda: getattr(self.uncertainty(*how), question)(*where, level),
        )
        return found if oven_sd == 0 else getattr(self.oven_error(oven_sd), question)(found, *where)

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
        hours, how = self.target_hours, (method, rng, resamples)
        found = self._limits("index", (hours,), level, how, oven_sd)
        return found.of(f"Thermal index at {as_given(round(hours))} h (°C)")

    def lower_limit(
        self,
        level: float = 0.95,
        *,
        method: str | None = None,
        rng: Rng = 0,
        resamples: int = DEFAULT_RESAMPLES,
        oven_sd: float | None = None,
    ) -> float:
        """The temperature that the index exceeds with one-sided confidence.

        Parameters
        ----------
        level : float
            The one-sided confidence: 0.95 gives the lower end of the two-sided 90 % interval.
        method, rng, resamples, oven_sd
            As in `confidence_interval`.
        """
        if not 0.5 < level < 1:
            raise InputError(f"A one-sided level lies between 0.5 and 1; got {level:g}.")
        how = (method, rng, resamples)
        return self._limits("index", (self.target_hours,), 2 * level - 1, how, oven_sd).lower

    def life_interval(
        self,
        celsius: float,
        level: float = 0.95,
        *,
        method: str | None = None,
        rng: Rng = 0,
        resamples: int = DEFAULT_RESAMPLES,
        oven_sd: float | None = None,
    ) -> Interval:
        """The life at a service temperature, in hours.

        Parameters
        ----------
        celsius : float
            The service temperature, which is taken as exact.
        level, method, rng, resamples, oven_sd
            As in `confidence_interval`.
        """
        where, how = (checked_celsius(celsius),), (method, rng, resamples)
        found = self._limits("log_life", where, level, how, oven_sd).transformed(power_of_ten)
        return found.of(f"Life at {as_given(celsius)} °C (h)")

    def activation_energy_ev(
        self,
        level: float = 0.95,
        *,
        method: str | None = None,
        rng: Rng = 0,
        resamples: int = DEFAULT_RESAMPLES,
        oven_sd: float | None = None,
    ) -> Interval:
        """The activation energy in eV.

        Parameters
        ----------
        level, method, rng, resamples, oven_sd
            As in `confidence_interval`.
        """
        slope = self._limits("slope", (), level, (method, rng, resamples), oven_sd)
        found = slope.transformed(lambda beta1: ArrheniusLine(0, beta1).activation_ev)
        return found.of("Activation energy (eV)")

    def activation_energy_kj_per_mol(
        self,
        level: float = 0.95,
        *,
        method: str | None = None,
        rng: Rng = 0,
        resamples: int = DEFAULT_RESAMPLES,
        oven_sd: float | None = None,
    ) -> Interval:
        """The activation energy in kJ/mol.

        Parameters
        ----------
        level, method, rng, resamples, oven_sd
            As in `confidence_interval`.
        """
        slope = self._limits("slope", (), level, (method, rng, resamples), oven_sd)
        found = slope.transformed(lambda beta1: ArrheniusLine(0, beta1).activation_kj_per_mol)
        return found.of("Activation energy (kJ/mol)")

    def acceleration_factor(
        self,
        oven_celsius: float,
        service_celsius: float,
        level: float = 0.95,
        *,
        method: str | None = None,
        rng: Rng = 0,
        resamples: int = DEFAULT_RESAMPLES,
        oven_sd: float | None = None,
    ) -> Interval:
        """How many hours of service one hour in an oven stands for.

        Parameters
        ----------
        oven_celsius, service_celsius : float
            The two temperatures, which are taken as exact.
        level, method, rng, resamples, oven_sd
            As in `confidence_interval`.
        """
        gap = reciprocal(checked_celsius(service_celsius)) - reciprocal(
            checked_celsius(oven_celsius)
        )
        slope = self._limits("slope", (), level, (method, rng, resamples), oven_sd)
        found = slope.transformed(lambda beta1: power_of_ten(beta1 * gap) if gap else 1.0)
        return found.of("Acceleration factor")
