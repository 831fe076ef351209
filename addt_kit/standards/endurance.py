"""What a rating needs of one material: a life per oven, and the line through them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.index import NOT_ACCELERATED, checked_celsius, checked_hours
from addt_kit.models.traditional import TraditionalFit, fit_traditional, regress_many


@dataclass(frozen=True, eq=False)
class Endurance:
    name: str
    end_point: EndPoint
    lives: dict[float, float]
    line: ArrheniusLine | None
    reason: str = ""  # why there is no line
    fit: TraditionalFit | None = None
    data: AgeingData | None = None  # None where the lives were supplied

    @classmethod
    def measured(
        cls, data: AgeingData, retention: float | None = None, limit: float | None = None
    ) -> Self:
        """By the traditional method, as the standards do."""
        end, fit, lives = EndPoint.define(retention, limit, data.baseline), None, {}
        try:
            fit = fit_traditional(data)
            lives = fit.lives(end)
            line = fit.thermal_index(retention, limit=limit).line
        except NoIndexError as error:
            return cls(data.name, end, lives, None, str(error), fit, data)
        return cls(data.name, end, lives, line, "", fit, data)

    @classmethod
    def supplied(
        cls,
        name: str,
        lives: Mapping[float, float],
        retention: float | None = None,
        limit: float | None = None,
    ) -> Self:
        """From hours to the end point by oven temperature, as old records often give them."""
        known = {checked_celsius(c): checked_hours(lives[c], "A life") for c in sorted(lives)}
        if len(known) < 2:
            raise InputError(f"{name}: give lives for two or more oven temperatures.")
        end = EndPoint.define(retention, limit, None)
        line = ArrheniusLine.regress(np.array(list(known)), np.array(list(known.values())))
        if not line.beta1 > 0:
            return cls(name, end, known, None, NOT_ACCELERATED)
        return cls(name, end, known, line)

    def resampled_lines(self, rng: np.random.Generator, resamples: int) -> Floats | None:
        """Rows of (beta0, beta1); None for two supplied lives, which show no scatter."""
        if self.fit is not None:
            return self.fit.resampled_lines(self.end_point, rng, resamples)
        ovens, freedom = np.array(list(self.lives)), len(self.lives) - 2
        if self.line is None or freedom < 1:
            return None
        fitted = self.line.log10_hours_at(ovens)
        residual = np.log10(list(self.lives.values())) - fitted
        # Drawing the scatter too gives the limits of Student's t.
        sd = np.sqrt(residual @ residual / rng.chisquare(freedom, (resamples, 1)))
        return regress_many(ovens, fitted + sd * rng.standard_normal((resamples, len(ovens))))


@dataclass(frozen=True, eq=False)
class Control:
    """A material of known relative thermal index, aged beside the candidate."""

    endurance: Endurance
    rti: float

    def __post_init__(self) -> None:
        if not 0 < self.rti < 1000:
            raise InputError(f"--control-rti is the control's rating in °C; got {self.rti:g}.")

    @property
    def life_hours(self) -> float | None:
        """The control's life at its own rating, before any cap."""
        return self.endurance.line.hours_at(self.rti) if self.endurance.line else None
