"""Which entries are readings of one specimen, as their names say. Row order is never a name."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_CLEARLY_CORRELATED = 2.33  # a z score, which 1 % of destructive tests pass


@dataclass(frozen=True, eq=False)
class Repeats:
    """The specimens of a data set in which a name recurs. A specimen is an oven and a name."""

    specimen: Ints  # of each entry, counted from 0
    oven: Ints  # of each specimen; −1 for one that was only read unaged
    shared_names: bool  # some name stands in two ovens, as the numbers 1 to 5 would
    hours: Floats  # these three are of each entry too
    batch: Ints
    response: Floats

    @classmethod
    def from_names(
        cls, names: list[str], chambers: Floats, hours: Floats, batch: Ints, response: Floats
    ) -> Self | None:
        """Return None unless some name recurs between the pulls of an oven.

        `chambers` has a row per entry: the temperature that it is listed under, and any humidity.
        """
        aged, oven = hours > 0, np.full(len(hours), -1)
        distinct, number = np.unique(chambers[aged], axis=0, return_inverse=True)
        oven[aged] = number.ravel()
        ovens_of, pulls = defaultdict(set), defaultdict(set)
        for entry in np.flatnonzero(aged).tolist():
            if name := names[entry]:
                ovens_of[name].add(int(oven[entry]))
                pulls[int(oven[entry]), name].add(hours[entry])
        if all(len(times) < 2 for times in pulls.values()):
            return None
        shared_names = any(len(ovens) > 1 for ovens in ovens_of.values())

        # A reading at 0 h keeps the oven that it is listed under, or the only one with its name.
        for entry in np.flatnonzero(~aged).tolist():
            ovens = list(ovens_of.get(names[entry], ()))
            if len(ovens) > 1:
                ovens = [own for own in ovens if math.isclose(distinct[own, 0], chambers[entry, 0])]
            if len(ovens) == 1:
                oven[entry] = ovens[0]
        numbers: dict[tuple[int, str | int], int] = {}
        specimen = [
            numbers.setdefault((own, name if name and own >= 0 else entry), len(numbers))
            for entry, (own, name) in enumerate(zip(oven.tolist(), names, strict=True))
        ]
        ovens_held = np.array([own for own, _ in numbers])
        return cls(np.array(specimen), ovens_held, shared_names, hours, batch, response)

    def __len__(self) -> int:
        return len(self.oven)

    @cached_property
    def paths(self) -> list[Ints]:
        """Each specimen's entries, in the order of their times."""
        order = np.lexsort([self.hours, self.specimen])
        return np.split(order, np.bincount(self.specimen).cumsum()[:-1])

    @property
    def have_first_readings(self) -> bool:
        """Whether some reading at 0 h is of a specimen that then went into an oven."""
        return bool((self.oven[self.specimen[self.hours == 0]] >= 0).any())

    def persist(self) -> bool:
        """Return whether a specimen that is high at one pull clearly tends to be so at the next.

        Destructive specimens that are merely numbered within each batch do not.
        """
        if self.shared_names and self._sorted_by_value():
            return False
        order = np.lexsort([self.hours, self.specimen])
        before, after = order[:-1], order[1:]
        follows = (self.specimen[before] == self.specimen[after]) & (
            self.hours[before] < self.hours[after]
        )
        before, after = before[follows], after[follows]
        steps = self.batch[before] * len(self.batch) + self.batch[after]
        step = np.unique(steps, return_inverse=True)[1]
        size = np.bincount(step)
        x, y = (
            values - (np.bincount(step, values) / size)[step]
            for values in (self.response[before], self.response[after])
        )
        x_length, y_length = np.sqrt(np.bincount(step, x**2)), np.sqrt(np.bincount(step, y**2))
        varies = np.minimum(x_length, y_length) > 1e-12 * np.abs(self.response).max()
        if not varies.any():  # one specimen to an oven, so only the names can tell
            return not self.shared_names
        correlation = np.bincount(step, x * y)[varies] / (x_length * y_length)[varies]
        weight = size[varies] - 1
        return bool(weight @ correlation > _CLEARLY_CORRELATED * math.sqrt(weight.sum()))

    def _sorted_by_value(self) -> bool:
        """Return whether every aged batch is listed by value, so that its numbers are ranks."""
        order = np.argsort(self.batch, kind="stable")
        within = (np.diff(self.batch[order]) == 0) & (self.hours[order][1:] > 0)
        steps = np.diff(self.response[order])[within]
        return bool((steps >= 0).all() or (steps <= 0).all())

    def scale_to_common_start(self) -> Floats:
        """Return each reading over its specimen's own first one, times the unaged mean."""
        unaged, batch = self.hours == 0, self.batch
        first = _group_means(self.specimen[unaged], self.response[unaged], len(self))
        scale = self.response[unaged].mean() / first
        # A specimen that was not read at 0 h starts level with the others at its first pull.
        known = ~np.isnan(scale[self.specimen])
        scaled = self.response * scale[self.specimen]
        level = _group_means(batch[known], scaled[known], len(self.batch))
        for number, (entry, *_) in enumerate(self.paths):
            if not known[entry] and self.response[entry] > 0:
                scale[number] = level[batch[entry]] / self.response[entry]
        return self.response * np.nan_to_num(scale, nan=1.0)[self.specimen]


def _group_means(group: Ints, values: Floats, count: int) -> Floats:
    """Return the mean of each of `count` groups; NaN for an empty one."""
    size = np.bincount(group, minlength=count)
    return np.bincount(group, values, count) / np.where(size > 0, size, np.nan)
