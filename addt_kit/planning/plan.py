"""An ageing plan: how many specimens come out of which oven, and when."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from addt_kit.data.batches import Batches, Floats, Ints
from addt_kit.data.dataset import ABSOLUTE_ZERO_CELSIUS, AgeingData
from addt_kit.display import Tabular
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, counted
from addt_kit.models.acceleration import humidities

if TYPE_CHECKING:
    import pandas as pd

MAX_PLANNED_SPECIMENS = 100_000


class Pull(NamedTuple):
    celsius: float
    hours: float
    specimens: int


def aged_pulls(batches: Batches) -> tuple[Pull, ...]:
    columns = batches.celsius, batches.hours, batches.size
    return tuple(map(Pull, *(column[batches.aged].tolist() for column in columns)))


@dataclass(frozen=True)
class AgeingPlan(Tabular):
    """How many specimens come out of which oven, and when.

    Parameters
    ----------
    pulls : sequence of (celsius, hours, specimens)
        One for each batch, from two or more ovens.
    unaged : int
        Specimens tested without ageing.

    Examples
    --------
    >>> import addt_kit as ak
    >>> plan = ak.AgeingPlan.grid([170, 180, 190, 200], [500, 1000, 2000, 4000, 8000])
    >>> plan.specimens, plan.end_hours
    (110, 8000.0)
    """

    pulls: tuple[Pull, ...]
    unaged: int = 10

    def __post_init__(self) -> None:
        pulls = (Pull(float(celsius), float(hours), int(n)) for celsius, hours, n in self.pulls)
        object.__setattr__(self, "pulls", tuple(sorted(pulls)))
        if len(self.ovens) < 2:
            raise InputError("A plan needs two or more ovens, such as --ovens 180 190 200 210.")
        if not all(ABSOLUTE_ZERO_CELSIUS < celsius < math.inf for celsius in self.ovens):
            raise InputError("Oven temperatures are in °C, above absolute zero.")
        if self.unaged < 0 or not all(0 < h < math.inf and n > 0 for _, h, n in self.pulls):
            raise InputError("Every pull needs a time above zero and at least one specimen.")
        if len({pull[:2] for pull in self.pulls}) < len(self.pulls):
            raise InputError("An oven or a pull time is given twice. Give each once.")
        if self.specimens > MAX_PLANNED_SPECIMENS:
            raise InputError(f"A plan holds at most {MAX_PLANNED_SPECIMENS:,} specimens.")

    @classmethod
    def grid(
        cls, ovens: Sequence[float], hours: Sequence[float], specimens: int = 5, unaged: int = 10
    ) -> Self:
        """The same pull times, and so many specimens a batch, in every oven.

        Parameters
        ----------
        ovens, hours : sequence of float
            Temperatures in °C, and the pull times.
        specimens, unaged : int
            In each aged batch, and in the unaged one.
        """
        return cls(tuple(Pull(oven, time, specimens) for oven in ovens for time in hours), unaged)

    @classmethod
    def of(cls, data: AgeingData) -> Self:
        """The plan that a data set followed.

        Parameters
        ----------
        data : AgeingData
            The specimens.
        """
        batches = data.batches
        if len(humidities(batches)) > 1:
            raise InputError(
                "A plan has ovens, and these chambers differ in humidity too. Select the specimens "
                "of one humidity."
            )
        return cls(aged_pulls(batches), int(batches.size[~batches.aged].sum()))

    @property
    def ovens(self) -> list[float]:
        return sorted({pull.celsius for pull in self.pulls})

    @property
    def specimens(self) -> int:
        return self.unaged + sum(pull.specimens for pull in self.pulls)

    @property
    def end_hours(self) -> float:
        return max(pull.hours for pull in self.pulls)

    def to_frame(self) -> "pd.DataFrame":
        """A row per batch, the unaged one first: celsius, hours, specimens."""
        import pandas as pd

        return pd.DataFrame(dict(zip(Pull._fields, self.columns, strict=True)))

    def _title(self) -> str:
        ovens = counted(len(self.ovens), "oven")
        return f"{self.specimens:,} specimens in {ovens}, for up to {as_given(self.end_hours)} h"

    @cached_property
    def columns(self) -> tuple[Floats, Floats, Ints]:
        """Temperature, time and size of each batch, ordered as in `Batches`."""
        unaged = [(math.nan, 0.0, self.unaged)] if self.unaged else []
        celsius, hours, size = np.array([*unaged, *self.pulls]).T
        return celsius, hours, size.astype(int)
