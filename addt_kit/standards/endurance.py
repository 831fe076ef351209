"""What a rating needs of one material: a life per oven, and the line through them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.data.failures import FailureData
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError, NoIndexError, Reason, require_type
from addt_kit.formatting import duration, oven
from addt_kit.models.arrhenius import ArrheniusLine, check_celsius, check_hours
from addt_kit.models.crossings import choose_readings_or_crossings
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import LEAST_EV, NO_EFFECT_OF_TEMPERATURE, NOT_ACCELERATED
from addt_kit.models.life_likelihood import LAWS, LogTimes
from addt_kit.models.life_regression import LifeFit, OvenLives, end_point_of, fit_life
from addt_kit.models.oven_error import OvenError
from addt_kit.models.traditional import TraditionalFit, fit_traditional, regress_many


@dataclass(frozen=True, eq=False)
class Endurance(Tabular):
    """One material's life in each oven, and the line through them.

    Make one with `measured` or `supplied`. `analyse` takes it in place of a data set.

    Attributes
    ----------
    lives : dict
        Hours to the end point, by oven temperature in °C. For times to failure, the median of each
        oven in which at least half have failed.
    line : ArrheniusLine or None
        The least-squares line through the lives; for times to failure, the regression's.
    reason : str
        Why there is no line.
    fit, data
        The traditional fit and its specimens, where a property was measured.
    life_fit, failures
        The regression and its specimens, for times to failure.
    name : str
        Of the material.
    end_point : EndPoint
        What the lives refer to.

    Examples
    --------
    >>> import addt_kit as ak
    >>> old = ak.Endurance.supplied("PA 66", {200: 1200, 190: 1824, 180: 3288, 170: 5232})
    >>> round(old.line.celsius_at(60_000), 2)
    128.85
    """

    name: str
    end_point: EndPoint
    lives: dict[float, float]
    line: ArrheniusLine | None
    reason: str = ""
    fit: TraditionalFit | None = None
    data: AgeingData | None = None
    life_fit: LifeFit | None = None
    failures: FailureData | None = None

    @classmethod
    def measured(
        cls,
        data: AgeingData | FailureData,
        retention: float | None = None,
        limit: float | None = None,
        *,
        distribution: str = "lognormal",
    ) -> Self:
        """By the traditional method, as the standards do; times to failure by their regression.

        Parameters
        ----------
        data : AgeingData or FailureData
            The specimens.
        retention, limit : float, optional
            The end point: the fraction kept (0.5 unless given), or a value in the response's unit.
        distribution : {"lognormal", "weibull"}
            Of times to failure.
        """
        require_type("data", data, AgeingData | FailureData, "ak.read")
        if isinstance(data, AgeingData):
            data = choose_readings_or_crossings(data, retention, limit)
        if isinstance(data, FailureData):
            return cls._regress(data, end_point_of(data, retention, limit), distribution)
        end, fit, lives = EndPoint.define(retention, limit, data.baseline), None, {}
        try:
            fit = fit_traditional(data.for_end_point(limit))
            lives = fit.lives(end)
            line = fit.thermal_index(retention, limit=limit).line
        except NoIndexError as error:
            return cls(data.name, end, lives, None, Reason.of(error), fit, data)
        return cls(data.name, end, lives, line, "", fit, data)

    @classmethod
    def _regress(cls, data: FailureData, end: EndPoint, distribution: str) -> Self:
        """Fit times to failure. An oven has a life once half of its specimens have failed."""
        fit, line, reason = None, None, Reason()
        try:
            fit = fit_life(data, distribution)
            line = fit.thermal_index().line
        except NoIndexError as error:
            reason = Reason.of(error)
        own = fit.by_oven if fit else OvenLives.fit(LogTimes.from_data(data), LAWS[distribution])
        failed, specimens = data.count_by_oven(data.failed), data.count_by_oven()
        lives = {c: hours for c, hours in own.medians.items() if failed[c] >= specimens[c] / 2}
        return cls(data.name, end, lives, line, reason, life_fit=fit, failures=data)

    @classmethod
    def supplied(
        cls,
        name: str,
        lives: Mapping[float, float],
        retention: float | None = None,
        limit: float | None = None,
    ) -> Self:
        """From hours to the end point by oven temperature, as old records often give them.

        Parameters
        ----------
        name : str
            Of the material.
        lives : mapping
            Hours by °C, for two or more ovens.
        retention, limit : float, optional
            The end point that those lives refer to. It is recorded, and changes no number.
        """
        known = {check_celsius(c): check_hours(lives[c], "A life") for c in sorted(lives)}
        if len(known) < 2:
            raise InputError(f"{name}: give lives for two or more oven temperatures.")
        return cls._through(name, EndPoint.define(retention, limit, None), known)

    @classmethod
    def _through(cls, name: str, end: EndPoint, lives: dict[float, float]) -> Self:
        """Regress a line through lives, unless they show no shortening with heat."""
        line = ArrheniusLine.regress(np.array(list(lives)), np.array(list(lives.values())))
        if not line.beta1 > 0:
            return cls(name, end, lives, None, NOT_ACCELERATED)
        if line.activation_ev <= LEAST_EV:
            return cls(name, end, lives, None, NO_EFFECT_OF_TEMPERATURE)
        return cls(name, end, lives, line)

    @property
    def specimens(self) -> AgeingData | FailureData | None:
        """The data set of either kind; None where the lives were supplied."""
        return self.data or self.failures

    @property
    def readings(self) -> AgeingData | None:
        """The repeated measurements, whether they were fitted themselves or by their crossings."""
        if self.failures:
            return self.failures.readings
        return self.data if self.data and self.data.repeated else None

    @property
    def is_supplied(self) -> bool:
        return self.specimens is None

    @property
    def kind(self) -> str:
        """Of the test, as `--kind` names it; "supplied" for lives without their specimens."""
        if self.readings:
            return "repeated"
        return "failure-times" if self.failures else "destructive" if self.data else "supplied"

    @property
    def method(self) -> str:
        """That of the line."""
        return LifeFit.method if self.failures else "traditional"

    @property
    def line_ovens(self) -> list[float]:
        """The ovens that the line rests on, coolest first."""
        return self.life_fit.line_ovens if self.life_fit else list(self.lives)

    def refit(self, data: AgeingData | FailureData) -> Self:
        """Return the same from other specimens."""
        distribution = self.life_fit.distribution if self.life_fit else "lognormal"
        return self.measured(data, *self.end_point.as_asked, distribution=distribution)

    @cached_property
    def interpolated_lives(self) -> dict[float, float]:
        """The same ovens' lives, read off a straight line between the pulls that bracket each."""
        if not (self.fit and self.lives):
            return {}
        lives = self.fit.interpolated_lives(self.end_point)
        return {celsius: lives[celsius] for celsius in self.lives if celsius in lives}

    @property
    def interpolated(self) -> "Endurance":
        """With `interpolated_lives` in place of the cubics'. Other lives stay as they are."""
        if len(self.interpolated_lives) < 2:
            return self if self.fit is None else replace(self, line=None)
        return self._through(self.name, self.end_point, self.interpolated_lives)

    def to_frame(self) -> Frame:
        """A row per oven with a life: that life, the interpolated one, and the line's."""
        on_line = {c: self.line.hours_at(c) for c in self.lives} if self.line else {}
        columns = {"hours": self.lives, "interpolated": self.interpolated_lives, "line": on_line}
        return make_frame(columns, dtype=float).rename_axis("celsius")

    def _title(self) -> str:
        return f"{self.name}: hours to {self.end_point.describe()}"

    def _remarks(self) -> list[str]:
        return [self.reason] if self.reason else []

    def oven_error(self, oven_sd: float | None) -> OvenError:
        """What an error in each oven's temperature does to the line. None assumes 1 °C."""
        if fit := self.fit or self.life_fit:
            return fit.oven_error(self.end_point, oven_sd)
        return OvenError.from_lives(self.lives, oven_sd)

    def resample_lines(self, rng: np.random.Generator, resamples: int) -> Floats | None:
        """Rows of (beta0, beta1); None for two supplied lives, which show no scatter."""
        if fit := self.fit or self.life_fit:
            return fit.resample_lines(self.end_point, rng, resamples)
        ovens, dof = np.array(list(self.lives)), len(self.lives) - 2
        if self.line is None or dof < 1:
            return None
        fitted = self.line.log10_hours_at(ovens)
        residual = np.log10(list(self.lives.values())) - fitted
        # Drawing the scatter too gives the limits of Student's t.
        sd = np.sqrt(residual @ residual / rng.chisquare(dof, (resamples, 1)))
        return regress_many(ovens, fitted + sd * rng.standard_normal((resamples, len(ovens))))


@dataclass(frozen=True, eq=False)
class Control(Tabular):
    """A material of known relative thermal index, aged beside the candidate.

    Parameters
    ----------
    endurance : Endurance
        Its lives, measured or supplied.
    rti : float
        Its rating in °C. Its life there is the time at which the candidate is rated.

    Examples
    --------
    >>> import addt_kit as ak
    >>> control = ak.Control(ak.Endurance.measured(ak.datasets.example("control")), rti=135)
    >>> 5_000 < control.life_hours < 60_000
    True
    """

    endurance: Endurance
    rti: float

    def __post_init__(self) -> None:
        require_type("endurance", self.endurance, Endurance, "ak.Endurance.measured")
        if not 0 < self.rti < 1000:
            raise InputError(f"--control-rti is the control's rating in °C; got {self.rti:g}.")

    def to_frame(self) -> Frame:
        """That of its `endurance`."""
        return self.endurance.to_frame()

    def _title(self) -> str:
        life = "no life" if self.life_hours is None else f"a life of {duration(self.life_hours)}"
        return f"The control, {self.endurance.name}, has {life} at its RTI of {oven(self.rti)}"

    @property
    def life_hours(self) -> float | None:
        """The control's life at its own rating, before any cap."""
        return self.endurance.line.hours_at(self.rti) if self.endurance.line else None
