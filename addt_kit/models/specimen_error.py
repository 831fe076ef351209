"""A specimen that is read again and again keeps its own error, which no further pull averages away.

The fits take each pull as new, and allow for an error that a whole pull shares. The scatter of
whole specimens within their ovens measures the other kind. Each arm of an interval is the larger
of the two.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import fdtrc, stdtrit

from addt_kit.data.dataset import AgeingData, Floats, Ints, Mask
from addt_kit.models.intervals import Interval


@dataclass(frozen=True, eq=False)
class SpecimenEffects:
    """What each specimen (rows) adds to the error of some quantities (columns)."""

    effects: Floats  # centred in each oven, and scaled so that their squares sum to the variance
    oven: Ints

    def combine(self, weights: Floats) -> Self:
        """Return the effects on one weighted sum of the quantities."""
        return replace(self, effects=(self.effects @ weights)[:, None])

    @property
    def covariance(self) -> Floats:
        return self.effects.T @ self.effects

    @property
    def dof(self) -> float:
        """The degrees of freedom of the total variance (Welch and Satterthwaite)."""
        by_oven = np.bincount(self.oven, (self.effects**2).sum(1))
        if not by_oven.any():
            return math.inf
        share = by_oven / by_oven.sum()
        return 1 / float(np.sum(share**2 / np.maximum(np.bincount(self.oven) - 1, 1)))

    @property
    def standard_error(self) -> float:
        """Of a single quantity."""
        return float(np.linalg.norm(self.effects))

    def margin(self, level: float) -> float:
        """Return half the width of a single quantity's interval."""
        return float(stdtrit(self.dof, (1 + level) / 2)) * self.standard_error

    def widen(self, interval: Interval) -> Interval:
        """Lengthen each arm of a single quantity's interval to the margin, if it is shorter."""
        if not math.isfinite(interval.estimate):
            return interval
        margin = self.margin(interval.level)
        lower = min(interval.lower, interval.estimate - margin)
        return replace(interval, lower=lower, upper=max(interval.upper, interval.estimate + margin))

    def draw_excess(self, allowed: Floats, rng: np.random.Generator, count: int) -> Floats:
        """Draw shifts of (beta0, beta1) that widen lines of covariance `allowed` to the margin."""
        stretch = stdtrit(self.dof, 0.975) / stdtrit(math.inf, 0.975)
        own = stretch**2 * self.covariance
        # On axes where the sum is the identity, both covariances are diagonal together.
        unit = np.sqrt(np.diag(own + allowed)) + 1e-300
        sizes, axes = np.linalg.eigh((own + allowed) / np.outer(unit, unit))
        root = unit[:, None] * axes * np.sqrt(sizes.clip(0))
        inverse = np.linalg.pinv(root)
        excess, turn = np.linalg.eigh(inverse @ (own - allowed) @ inverse.T)
        return rng.standard_normal((count, 2)) @ (root @ turn * np.sqrt(excess.clip(0))).T

    def p_value(self, estimates: Floats) -> float:
        """Return the chance that the specimens alone put the quantities so far from zero."""
        if not (total := self.standard_error**2):
            return 0.0
        dimensions = 1 / float(np.sum((self.covariance / total) ** 2))
        return float(fdtrc(dimensions, self.dof, estimates @ estimates / total))


@dataclass(frozen=True, eq=False)
class SpecimenScatter:
    """What each specimen (columns) adds to the error of each batch mean (rows)."""

    shifts: csr_array
    oven: Ints  # of each specimen, from 0

    @classmethod
    def from_values(cls, data: AgeingData, values: Floats) -> Self | None:
        """From the entries' values on the fit's scale. None unless the specimens' names recur."""
        if (repeats := data.repeats) is None:
            return None
        measured = ~data.censored
        batch, values = data.batch_number[measured], values[measured]
        size = np.bincount(batch)[batch]
        shifts = (values - np.bincount(batch, values)[batch] / size) / size
        shape = len(data.batches), len(repeats)
        return cls(
            csr_array((shifts, (batch, repeats.specimen[measured])), shape), repeats.oven + 1
        )

    def __getitem__(self, batches: Mask) -> Self:
        return replace(self, shifts=self.shifts[batches])

    def carry_to(self, by_batch: Floats) -> SpecimenEffects:
        """Return the effects on quantities (rows) with these derivatives by the batch means."""
        effects, size = self.shifts.T @ by_batch.T, np.bincount(self.oven)[self.oven]
        totals = np.column_stack([np.bincount(self.oven, column) for column in effects.T])
        centred = effects - totals[self.oven] / size[:, None]
        unbiased = np.sqrt(size / np.maximum(size - 1, 1))
        return SpecimenEffects(centred * unbiased[:, None], self.oven)
