"""Batch statistics: all that an uncensored fit needs, whatever the number of specimens."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from addt_kit.display import Tabular

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Batches(Tabular):
    """An entry per oven, humidity and pull time, in that order. Any unaged batch is first.

    The unaged batch has `hours` 0, and `celsius` and `humidity` NaN.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.AgeingData.from_arrays([23, 170, 170, 190], [0, 504, 504, 504], [99, 82, 78, 46])
    >>> data.batches.mean.tolist()
    [99.0, 80.0, 46.0]
    """

    celsius: Floats
    hours: Floats
    size: Ints
    mean: Floats
    squares: Floats  # sum of squared deviations from the batch's own mean
    humidity: Floats | None = None  # % RH

    @classmethod
    def summarise(cls, celsius: Floats, hours: Floats, member: Ints, values: Floats) -> Self:
        """Reduce `values`, each belonging to batch number `member`. An empty batch has mean 0."""
        empty = np.zeros(len(hours))
        return cls(celsius, hours, empty.astype(int), empty, empty).of(member, values)

    def of(
        self, member: Ints, values: Floats, count: Ints | None = None, sd: Floats | None = None
    ) -> Self:
        """The same conditions with other values.

        Parameters
        ----------
        member : ndarray
            Each value's batch, counted from 0.
        values : ndarray
            Single results, or means if there is a `count`.
        count, sd : ndarray, optional
            The specimens behind each mean, and their standard deviation.
        """
        weight = 1 if count is None else count
        size = np.bincount(member, count, len(self)).astype(int)
        mean = np.bincount(member, weight * values, len(self)) / np.maximum(size, 1)
        squares = weight * (values - mean[member]) ** 2
        if sd is not None:
            squares += (weight - 1) * sd**2
        total = np.bincount(member, squares, len(self)).astype(float)
        return type(self)(self.celsius, self.hours, size, mean, total, self.humidity)

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def aged(self) -> Mask:
        aged = self.hours > 0
        aged.flags.writeable = False
        return aged

    @property
    def specimens(self) -> int:
        return int(self.size.sum())

    @property
    def sd(self) -> Floats:
        """Standard deviation within each batch; NaN for a batch of one."""
        return np.sqrt(self.squares / np.where(self.size > 1, self.size - 1, np.nan))

    def to_frame(self) -> "pd.DataFrame":
        """A row per batch: celsius, any humidity, hours, size, mean, sd."""
        import pandas as pd

        names = ("celsius", "humidity", "hours", "size", "mean", "sd")
        columns = {name: getattr(self, name) for name in names}
        return pd.DataFrame({name: each for name, each in columns.items() if each is not None})

    def labelled(self, unit: str = "") -> "pd.DataFrame":
        """The same, headed for reading."""
        unit = f" ({unit})" if unit else ""
        names = {"celsius": "Oven (°C)", "humidity": "Humidity (%)", "hours": "Time (h)"}
        names |= {"size": "Specimens", "mean": f"Mean{unit}", "sd": f"SD{unit}"}
        ovens = [f"{oven:g}" if oven == oven else "Unaged" for oven in self.celsius]
        return self.to_frame().assign(celsius=ovens).rename(columns=names)

    _shown = labelled

    def _title(self) -> str:
        return f"{self.specimens:,} specimens in {len(self):,} batches"


def group_specimens(
    celsius: Floats, hours: Floats, humidity: Floats | None = None
) -> tuple[Batches, Ints]:
    """The batches, still empty, and the batch number of every specimen."""
    stresses = [celsius] if humidity is None else [humidity, celsius]
    keys = [hours, *(np.where(hours > 0, stress, -np.inf) for stress in stresses)]
    order = np.lexsort(keys)
    starts = np.zeros(len(order), bool)
    starts[:1] = True
    for key in (each[order] for each in keys):
        starts[1:] |= key[1:] != key[:-1]
    member = np.empty(len(order), dtype=np.int64)
    member[order] = np.cumsum(starts) - 1
    first = order[starts]
    empty, damp = np.zeros(len(first)), None if humidity is None else humidity[first]
    return Batches(celsius[first], hours[first], empty.astype(int), empty, empty, damp), member
