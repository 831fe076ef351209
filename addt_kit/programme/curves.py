"""Many degradation curves at once: a row for each.

A curve is one of the parametric paths, with two additions. Each oven is a little off its stated
temperature, and the path is warped by a few sine waves, since no material follows a formula.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from addt_kit.data.batches import Floats, Ints
from addt_kit.models.acceleration import coolness
from addt_kit.models.arrhenius import KELVIN_PER_EV, reciprocal
from addt_kit.models.paths import PATHS

# A row holds the parametric θ, then each wave's height, then each oven's error in °C.
WAVE_NUMBERS = np.arange(1.0, 6.0)
THETA, WAVES, OVENS = slice(5), slice(5, 10), slice(10, None)
# The paths that level off, which the waves need.
FORMS = [
    PATHS[name] for name in ("log-logistic", "exponential", "stretched-exponential", "plateau")
]
_EXPONENTS = np.linspace(-8, 6, 29)  # where a curve is searched for the end point
_HALVINGS = 10
_NEVER_HOURS = 1e7


@dataclass(frozen=True, eq=False)
class Curves:
    path: Ints  # a position in FORMS
    parameters: Floats
    ovens: Floats  # as stated
    centre: float  # the reciprocal temperature at which θ gives the time scale

    def __len__(self) -> int:
        return len(self.path)

    def select(self, rows: Ints | slice) -> Self:
        return replace(self, path=self.path[rows], parameters=self.parameters[rows])

    def with_oven(self, celsius: float, errors: Floats) -> Self:
        parameters = np.column_stack([self.parameters, errors])
        return replace(self, ovens=np.append(self.ovens, celsius), parameters=parameters)

    def value(self, celsius: Floats, hours: Floats) -> Floats:
        """A column per batch."""
        return self._at(self._exponent(celsius, hours))

    def linearised(self, celsius: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """`value`, and its derivative by each parameter: curves × batches × parameters."""
        alpha, floor, _, energy, log_shape = self._theta
        exponent, actual = self._exponent(celsius, hours), self._actual(celsius)
        remaining, heights = self._of_path("remaining", exponent), self.parameters[:, None, WAVES]
        angles = math.pi * remaining[..., None] * WAVE_NUMBERS
        waves, drop = np.sin(angles), alpha - floor
        warped = remaining + (waves * heights).sum(-1)
        stretch = 1 + (np.cos(angles) * heights) @ (math.pi * WAVE_NUMBERS)
        by_exponent = drop * stretch * self._of_path("slope", exponent)
        by_scale = -np.exp(log_shape) * by_exponent
        by_energy = by_scale * coolness(actual, self.centre)
        by_theta = np.stack([warped, 1 - warped, by_scale, by_energy, by_exponent * exponent], -1)
        by_celsius = -by_scale * energy * KELVIN_PER_EV * reciprocal(actual) ** 2
        by_oven = by_celsius[..., None] * (celsius[:, None] == self.ovens)
        columns = [by_theta, drop[..., None] * waves, by_oven]
        return floor + drop * warped, np.concatenate(columns, axis=-1)

    def lives(self, level: float, celsius: Floats) -> Floats:
        """When each curve first reaches `level` in each oven; infinite where it never does."""
        alpha, floor, *_, log_shape = self._theta
        sign, grid = np.sign(alpha - floor), np.tile(_EXPONENTS, (len(self), 1))
        passed = sign * (self._at(grid) - level) <= 0
        after = _EXPONENTS[passed.argmax(1), None]
        before = after - (_EXPONENTS[1] - _EXPONENTS[0])
        for _ in range(_HALVINGS):
            exponent = (before + after) / 2
            past = sign * (self._at(exponent) - level) <= 0
            before, after = np.where(past, before, exponent), np.where(past, exponent, after)
        log_lives = self._log_scale(celsius) + exponent / np.exp(log_shape)
        reached = passed.any(1)[:, None] & (log_lives < math.log(_NEVER_HOURS))
        return np.exp(np.where(reached, log_lives.clip(-50), np.inf))

    @property
    def _theta(self) -> Floats:
        """Unpacks into a column for each entry of θ."""
        return self.parameters[:, THETA].T[..., None]

    def _actual(self, celsius: Floats) -> Floats:
        """Any temperature that is no oven's is exact. Unaged batches get a harmless one."""
        errors = self.parameters[:, OVENS] @ (self.ovens[:, None] == celsius)
        return np.where(np.isnan(celsius), self.ovens[0], celsius) + errors

    def _log_scale(self, celsius: Floats) -> Floats:
        _, _, scale, energy, _ = self._theta
        return scale + energy * coolness(self._actual(celsius), self.centre)

    def _exponent(self, celsius: Floats, hours: Floats) -> Floats:
        log_hours = np.log(np.where(hours > 0, hours, 1))
        exponent = np.exp(self._theta[-1]) * (log_hours - self._log_scale(celsius))
        return np.where(hours > 0, exponent, -700.0)

    def _of_path(self, function: str, exponent: Floats) -> Floats:
        found = np.empty(exponent.shape)
        for number, path in enumerate(FORMS):
            rows = self.path == number
            found[rows] = getattr(path, function)(exponent[rows])
        return found

    def _at(self, exponent: Floats) -> Floats:
        alpha, floor, *_ = self._theta
        remaining = self._of_path("remaining", exponent)
        waves = np.sin(math.pi * remaining[..., None] * WAVE_NUMBERS)
        warp = (waves @ self.parameters[:, WAVES, None])[..., 0]
        return floor + (alpha - floor) * (remaining + warp)
