"""Batch statistics: all that an uncensored fit needs, whatever the number of specimens."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Batches:
    """One entry per oven and pull time, in that order; the unaged batch, if any, is first.

    The unaged batch has `hours` 0 and `celsius` NaN.
    """

    celsius: Floats
    hours: Floats
    size: Ints
    mean: Floats
    squares: Floats  # sum of squared deviations from the batch's own mean

    @classmethod
    def summarise(cls, celsius: Floats, hours: Floats, member: Ints, values: Floats) -> Self:
        """Reduce `values`, each belonging to batch number `member`. An empty batch has mean 0."""
        count = len(hours)
        size = np.bincount(member, minlength=count)
        mean = np.bincount(member, values, count) / np.maximum(size, 1)
        squares = np.bincount(member, (values - mean[member]) ** 2, count).astype(float)
        return cls(celsius, hours, size, mean, squares)

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def aged(self) -> Mask:
        return self.hours > 0

    @property
    def specimens(self) -> int:
        return int(self.size.sum())

    @property
    def sd(self) -> Floats:
        """Standard deviation within each batch; NaN for a batch of one."""
        return np.sqrt(self.squares / np.where(self.size > 1, self.size - 1, np.nan))


def group_specimens(celsius: Floats, hours: Floats) -> tuple[Floats, Floats, Ints]:
    """Each batch's oven and time, and the batch number of every specimen."""
    oven = np.where(hours > 0, celsius, -np.inf)
    order = np.lexsort((hours, oven))
    oven, time = oven[order], hours[order]
    starts = np.concatenate([[True], (oven[1:] != oven[:-1]) | (time[1:] != time[:-1])])
    member = np.empty(len(order), dtype=np.int64)
    member[order] = np.cumsum(starts) - 1
    return celsius[order[starts]], time[starts], member
