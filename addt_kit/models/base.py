"""What every fit can be asked, whatever its method."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from addt_kit.data.batches import Floats
from addt_kit.data.dataset import AgeingData
from addt_kit.display import Tabular
from addt_kit.errors import InputError, NoIndexError, Reason, no_index
from addt_kit.formatting import as_given, listed
from addt_kit.models import trend
from addt_kit.models.arrhenius import ArrheniusLine, checked_celsius, checked_hours
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS, EndPoint
from addt_kit.models.intervals import Rng
from addt_kit.models.line_uncertainty import LineUncertainty
from addt_kit.models.oven_error import OvenError
from addt_kit.models.thermal_index import ThermalIndex
from addt_kit.strict_json import Json

if TYPE_CHECKING:
    from addt_kit.models.likelihood_fit import LikelihoodFit
    from addt_kit.models.parametric import ParametricFit
    from addt_kit.models.traditional import TraditionalFit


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
            "If a rise is the failure, give its end point with --limit.",
        )


def _shows_effect_of_temperature(index: ThermalIndex) -> bool:
    """The ovens are taken as exact, since their error moves no life if temperature does not."""
    if index.line.activation_ev <= LEAST_EV:
        return False
    coolest, *_, hottest = map(index.line.hours_at, index.fit.data.ovens.tolist())
    if coolest > _PLAIN_RATIO * hottest:
        return True
    return index.activation_energy_ev(oven_sd=0).lower > 0


def measured_only(data: AgeingData) -> AgeingData:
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
    data: AgeingData  # the specimens that the method used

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
        end = EndPoint.define(retention, limit, self.data.baseline)
        target_hours = checked_hours(target_hours)
        require_change(self.data, self.direction, end)
        line = self.line(end)
        self._require_pull_in_time(end)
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
            checked_celsius(extreme(oven[time > 0], initial=0))
        values = self._values(oven.ravel(), time.ravel()).reshape(time.shape)
        return values if values.ndim else float(values)

    @cached_property
    def direction(self) -> int:
        """−1 if the property falls with ageing, 1 if it rises, 0 if neither is clear."""
        return trend.direction(self.data.batches)

    def lives(self, end: EndPoint) -> dict[float, float]:
        """Hours to the end point in each oven."""
        line = self.line(end)
        return {oven: line.hours_at(oven) for oven in self.data.ovens.tolist()}

    def unused_ovens(self, end: EndPoint) -> dict[float, str]:
        """Why each oven without a life has none."""
        return {}

    @property
    def label(self) -> str:
        """The method, with its path if it has one."""
        return self.method

    @property
    def converged(self) -> bool:
        return True

    @property
    def with_likelihood(self) -> "LikelihoodFit | None":
        """This fit, if it has a likelihood, residuals and a tangent."""
        return None

    @property
    def with_path(self) -> "ParametricFit | None":
        """This fit, if its path is a formula, which extrapolates and can be exchanged."""
        return None

    @property
    def with_cubics(self) -> "TraditionalFit | None":
        """This fit, if it has a polynomial for each oven."""
        return None

    def record(self) -> Json:
        """What results.json keeps of the fit itself."""
        return {"specimens": self.data.specimens}

    def _require_not_past(self, end: EndPoint) -> None:
        if self.direction * (self.initial - end.level(self.initial)) >= 0:
            raise NoIndexError(ALREADY_PAST)

    def _require_pull_in_time(self, end: EndPoint) -> None:
        batches = self.data.batches
        if (self.direction * (batches.mean[batches.aged] - end.level(self.initial)) > 0).all():
            raise NoIndexError(NO_PULL_IN_TIME)

    def _checked_interval(self, method: str | None, offered: tuple[str, ...]) -> str:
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
    def line(self, end: EndPoint) -> ArrheniusLine: ...

    @abstractmethod
    def oven_error(self, end: EndPoint, oven_sd: float | None) -> OvenError:
        """What an error in each oven's temperature does to the line. None assumes 1 °C."""

    @abstractmethod
    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty: ...

    @abstractmethod
    def _values(self, celsius: Floats, hours: Floats) -> Floats: ...
