"""The validated data set that every method takes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from addt_kit.data.batches import Batches, Floats, Ints, Mask, group_specimens
from addt_kit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

ABSOLUTE_ZERO_CELSIUS = -273.15
MAX_OVENS = 100
MAX_BATCHES = 10_000

EXACT, ABOVE, BELOW = 0, 1, -1  # where a specimen's true value lies, against the recorded one
_CENSORING_NAMES = {EXACT: "exact", ABOVE: "above", BELOW: "below"}


@dataclass(frozen=True)
class Omission:
    """A source row that was left out, and why."""

    row: int
    reason: str


@dataclass(frozen=True)
class Excluded:
    """A specimen that the user left out, and why."""

    row: int
    celsius: float
    hours: float
    response: float
    reason: str


@dataclass(frozen=True)
class Origin:
    """Where the data came from and how they were read. All of it is printed in the report."""

    file: str = ""  # a name, never a path
    sheet: str = ""
    title: tuple[str, ...] = ()  # title and comment rows found in the file
    notes: tuple[str, ...] = ()  # one sentence per decision of the reader
    omitted: tuple[Omission, ...] = ()
    credit: str = ""
    simulated: bool = False
    cautions: tuple[str, ...] = ()  # decisions of the reader that belong on page one
    excluded: tuple[Excluded, ...] = ()
    group: tuple[tuple[str, str], ...] = ()  # (column, label)


@dataclass(frozen=True, eq=False, repr=False)
class AgeingData:
    """One property of one material: an entry per specimen. Make one with `read` or `from_arrays`.

    Unaged specimens have `hours` 0 and `celsius` NaN. `censoring` is 0 for a measured value,
    1 where the true value is above the recorded one and -1 where it is below. `rows` holds each
    specimen's row in its source, counted from 1. `baseline`, if set, is the stated initial value
    of which a retention is a fraction.
    """

    celsius: Floats
    hours: Floats
    response: Floats
    censoring: Ints
    rows: Ints
    name: str = "data"
    response_name: str = "Response"
    response_unit: str = ""
    baseline: float | None = None
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def from_arrays(
        cls,
        celsius: ArrayLike,
        hours: ArrayLike,
        response: ArrayLike,
        *,
        censoring: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        name: str = "data",
        response_name: str = "Response",
        response_unit: str = "",
        baseline: float | None = None,
        origin: Origin | None = None,
    ) -> Self:
        """Build a data set from one value per specimen. The temperature at 0 h is ignored."""
        try:
            oven, time, values = (np.array(a, dtype=float) for a in (celsius, hours, response))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Temperatures, times and responses must be numbers: {error}"
            ) from None
        flags = np.zeros(values.shape, int) if censoring is None else np.array(censoring, int)
        source = np.arange(1, values.size + 1) if rows is None else np.array(rows, int)
        if values.ndim != 1 or any(a.shape != values.shape for a in (oven, time, flags, source)):
            raise InputError("Give one temperature, one time and one response per specimen.")
        # Rounding lets 338 °F and 443.15 K name the same oven as 170 °C.
        oven = np.where(time == 0, np.nan, oven.round(9))
        labels = (name, response_name, response_unit)
        return cls(oven, time, values, flags, source, *labels, baseline, origin or Origin())

    def __post_init__(self) -> None:
        for array in (self.celsius, self.hours, self.response, self.censoring, self.rows):
            array.flags.writeable = False
        self._check_specimens()
        self._check_plan()

    def _check_specimens(self) -> None:
        if not len(self):
            raise InputError("There are no specimens. Give one row per specimen.")
        possible = np.isfinite(self.celsius) & (self.celsius > ABSOLUTE_ZERO_CELSIUS)
        faults = {
            "the response is not a finite number": ~np.isfinite(self.response),
            "the time is negative or not a number": ~np.isfinite(self.hours) | (self.hours < 0),
            "an aged specimen needs a temperature above absolute zero": self.aged & ~possible,
            "censoring must be 0, 1 (above) or -1 (below)": np.abs(self.censoring) > 1,
        }
        for fault, where in faults.items():
            if where.any():
                raise InputError(f"Row {self.rows[where][0]}: {fault}. Correct or remove it.")
        if self.baseline is not None and not np.isfinite(self.baseline):
            raise InputError("--baseline must be a number: the property's value before ageing.")

    def _check_plan(self) -> None:
        ovens = self.ovens
        if len(ovens) < 2:
            found = f"one oven only ({ovens[0]:g} °C)" if len(ovens) else "no aged specimens"
            raise InputError(
                f"The data hold {found}. A thermal index needs specimens aged at two or more "
                "temperatures; add the other ovens."
            )
        if len(ovens) > MAX_OVENS:
            raise InputError(
                f"The data hold {len(ovens):,} oven temperatures; the limit is {MAX_OVENS}. "
                "Give each oven's set point, not its readings."
            )
        if len(self.batches) > MAX_BATCHES:
            raise InputError(
                f"The data hold {len(self.batches):,} batches; the limit is {MAX_BATCHES:,}. "
                "Give specimens that were pulled together the same time."
            )

    def __len__(self) -> int:
        return len(self.response)

    def __repr__(self) -> str:
        ovens = ", ".join(f"{oven:g}" for oven in self.ovens)
        label = " (simulated)" if self.origin.simulated else ""
        return (
            f"{self.name}{label}: {self.response_label} of {len(self)} specimens in "
            f"{len(self.batches)} batches, aged at {ovens} °C for up to {self.hours.max():,.0f} h"
        )

    @property
    def aged(self) -> Mask:
        return self.hours > 0

    @property
    def censored(self) -> Mask:
        return self.censoring != EXACT

    @property
    def response_label(self) -> str:
        """The response's name with its unit, for an axis or a column."""
        unit = f" ({self.response_unit})" if self.response_unit else ""
        return self.response_name + unit

    @cached_property
    def ovens(self) -> Floats:
        """Oven temperatures in °C, coolest first."""
        return np.unique(self.batches.celsius[self.batches.aged])

    @cached_property
    def _grouping(self) -> tuple[Floats, Floats, Ints]:
        return group_specimens(self.celsius, self.hours)

    @property
    def batch_number(self) -> Ints:
        """Each specimen's position in `batches`."""
        return self._grouping[2]

    @cached_property
    def batches(self) -> Batches:
        """Batch statistics. A censored specimen counts at its recorded value."""
        return Batches.summarise(*self._grouping, self.response)

    @property
    def unaged_mean(self) -> float | None:
        return None if self.batches.aged[0] else float(self.batches.mean[0])

    def select(self, keep: Mask) -> Self:
        """The data set with only the specimens where `keep` is true."""
        return replace(
            self,
            celsius=self.celsius[keep],
            hours=self.hours[keep],
            response=self.response[keep],
            censoring=self.censoring[keep],
            rows=self.rows[keep],
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row per specimen: row, celsius, hours, response, censoring."""
        import pandas as pd

        return pd.DataFrame(
            {
                "row": self.rows,
                "celsius": self.celsius,
                "hours": self.hours,
                "response": self.response,
                "censoring": [_CENSORING_NAMES[flag] for flag in self.censoring.tolist()],
            }
        )
