"""An entry for each cell where a result is, or is to be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from addt_kit.data.batches import Floats, Ints, Mask, Texts

HUMIDITY = "humidity"  # the key of its labels, wherever they came from


@dataclass(frozen=True, eq=False)
class Entries:
    """In the file's order. A number that is not known is NaN, and a text ""."""

    table: Ints  # counts the file's tables
    position: Ints  # counts its table's data rows
    column: Ints
    cell: Texts  # as written
    celsius: Floats  # an unaged specimen still has the temperature that it was listed under
    set_point: Floats
    hours: Floats
    went_in: Floats
    came_out: Floats
    response: Floats
    censoring: Ints
    count: Floats  # with `sd`, where the response is a mean
    sd: Floats
    is_gap: Mask  # a blank in a grid: pending, perhaps, but never a lost specimen
    exclusion: Texts  # the reason
    mark: Texts  # 'hidden' or 'struck'
    remark: Texts
    aside: Texts  # a cell's comment, or a remark in a hidden column; never passed on
    labels: Mapping[str, Texts]  # further columns, by folded header

    def __len__(self) -> int:
        return len(self.table)

    @property
    def tested(self) -> Mask:
        return ~np.isnan(self.response)

    @property
    def aged(self) -> Mask:
        return self.hours > 0

    @property
    def oven(self) -> Floats:
        """Tells ovens apart before their readings have been averaged."""
        return np.where(np.isnan(self.set_point), self.celsius, self.set_point)

    @property
    def batch(self) -> Any:
        """Equal within a batch, and 0 for the unaged."""
        return np.where(self.aged, np.nan_to_num(self.oven) + 1j * self.hours, 0)

    def select(self, keep: Mask | Ints) -> Self:
        if keep.dtype == bool and keep.all():
            return self
        arrays = {name: getattr(self, name)[keep] for name in _ARRAYS}
        return replace(self, **arrays, labels={k: each[keep] for k, each in self.labels.items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        labels = {
            key: np.concatenate([part.labels.get(key, blanks(len(part))) for part in parts])
            for key in dict.fromkeys(key for part in parts for key in part.labels)
        }
        whole = cls(**arrays, labels=labels)
        return whole.select(np.lexsort((whole.position, whole.table)))


_ARRAYS = [each.name for each in fields(Entries) if each.name != "labels"]


def blanks(count: int, text: str = "") -> Texts:
    return np.array([text], object).repeat(count)


def last_known(values: NDArray[Any], gaps: Mask | None = None) -> NDArray[Any]:
    """Each gap, by default each NaN, takes the last value before it."""
    gaps = np.isnan(values) if gaps is None else gaps
    return values[np.maximum.accumulate(np.where(gaps, 0, np.arange(len(values))))]
