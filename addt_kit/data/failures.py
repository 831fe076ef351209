"""The validated data set of a test that records when each specimen failed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from addt_kit.data.dataset import (
    ABSOLUTE_ZERO_CELSIUS,
    AgeingData,
    Floats,
    Ints,
    Mask,
    Origin,
    SpecimenTable,
    Texts,
    check_oven_count,
)
from addt_kit.display import Frame, make_frame
from addt_kit.errors import InputError
from addt_kit.formatting import counted, listed, oven

MAX_SPECIMENS = 1_000_000  # a count of a few digits can ask for any number


@dataclass(frozen=True, eq=False, repr=False)
class FailureData(SpecimenTable):
    """One material's times to failure. Make one with `read` or `from_arrays`.

    Each array has an entry per specimen.

    Attributes
    ----------
    celsius : ndarray
        The oven.
    after_hours, by_hours : ndarray
        The specimen failed after the first and by the second. They are equal for an exact time.
        `by_hours` is infinite for one that is still running.
    rows : ndarray
        Each specimen's row in its source, counted from 1. `cell` gives its cell.
    name : str
        What tables and figures call the material.
    origin : Origin
        How the file was read, and what was left out.
    names, remarks : ndarray or None
        Each specimen's name, and what the log says beside it.
    columns, sheets : ndarray or None
        Each specimen's column in its source, counted from 0, and its sheet if there are several.
    response_name, response_unit, end_point
        Where failing is a property's crossing of an end point: that property, its unit, and the
        retention and limit.
    readings : AgeingData or None
        The repeated measurements between which those crossings were interpolated.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.FailureData.from_arrays(
    ...     [200, 200, 220], [3360, 4032, 672], failed=[True, False, True], cycle_hours=336
    ... )
    >>> data
    data: 2 failures among 3 specimens, aged at 200, 220 °C for up to 4,032 h
    >>> data.after_hours.tolist(), data.by_hours.tolist()
    ([3024.0, 4032.0, 336.0], [3360.0, inf, 672.0])
    """

    celsius: Floats
    after_hours: Floats
    by_hours: Floats
    rows: Ints
    name: str = "data"
    origin: Origin = field(default_factory=Origin)
    names: Texts | None = None
    remarks: Texts | None = None
    columns: Ints | None = None
    sheets: Texts | None = None
    response_name: str = "Time to failure"
    response_unit: str = ""
    end_point: tuple[float | None, float | None] = (None, None)
    readings: AgeingData | None = None

    @classmethod
    def from_arrays(
        cls,
        celsius: ArrayLike,
        hours: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        after_hours: ArrayLike | None = None,
        cycle_hours: float | Mapping[float, float] | None = None,
        count: ArrayLike | None = None,
        names: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        name: str = "data",
        origin: Origin | None = None,
    ) -> Self:
        """Build a data set from arrays with an entry per specimen, or per group of like ones.

        Parameters
        ----------
        celsius, hours : array_like
            The oven, and when the specimen was found failed, or was last seen running.
        failed : array_like of bool, optional
            False for a specimen that is still running. By default all have failed.
        after_hours : array_like, optional
            When each failed specimen was last seen sound. By default its time is exact.
        cycle_hours : float or mapping, optional
            Instead, the length of the cycle that ended at `hours`: one, or one for each oven.
        count : array_like, optional
            The specimens that each entry stands for.
        names : array_like, optional
            The specimens' names.
        rows : array_like, optional
            The numbers by which messages and exclusions name the entries; 1, 2, … by default.
        name : str
            What tables and figures call the material.
        origin : Origin, optional
            The record of the file that the arrays came from.
        """
        try:
            ovens, times = np.array(celsius, float).round(9), np.array(hours, float)
            status, sizes = (
                np.ones(times.shape) if a is None else np.array(a, float) for a in (failed, count)
            )
            after = times if after_hours is None else np.array(after_hours, float)
        except (TypeError, ValueError) as error:
            raise InputError(f"Temperatures, times and counts must be numbers: {error}") from None
        source = np.arange(1, times.size + 1) if rows is None else np.array(rows, int)
        labels = None if names is None else np.array(names, str).astype(object)
        arrays = (ovens, status, sizes, after, source, labels)
        if times.ndim != 1 or any(a is not None and a.shape != times.shape for a in arrays):
            raise InputError("Give one temperature and one time per specimen, and as many others.")
        if not np.isin(status, (0, 1)).all():
            raise InputError("`failed` is True for a failure and False for a running specimen.")
        if not np.isfinite(times).all():
            raise InputError(f"Row {source[~np.isfinite(times)][0]}: the time is not a number.")
        if cycle_hours is not None:
            if after_hours is not None:
                raise InputError("Give `after_hours` or `cycle_hours`, and not both.")
            after = np.maximum(times - cycle_lengths(ovens, cycle_hours), 0)
        entry = _repeat_entries(sizes)
        after, by = np.where(status, after, times), np.where(status, times, np.inf)
        labels = None if labels is None else labels[entry]
        return cls(
            ovens[entry], after[entry], by[entry], source[entry], name, origin or Origin(), labels
        )

    def __post_init__(self) -> None:
        super().__post_init__()
        possible = np.isfinite(self.celsius) & (self.celsius > ABSOLUTE_ZERO_CELSIUS)
        timed = np.isfinite(self.after_hours) & (self.after_hours >= 0) & (self.hours > 0)
        faults = {
            "a specimen needs a temperature above absolute zero": ~possible,
            "the time must be a number above zero": ~timed,
            "the interval ends before it starts": ~(self.after_hours <= self.by_hours),
        }
        self._refuse_faults(faults)
        check_oven_count(self.ovens)

    def __repr__(self) -> str:
        ovens = ", ".join(f"{celsius:g}" for celsius in self.ovens)
        label = " (simulated)" if self.origin.simulated else ""
        return (
            f"{self.name}{label}: {counted(self.failures, 'failure')} among {len(self):,} "
            f"specimens, aged at {ovens} °C for up to {self.hours.max():,.0f} h"
        )

    @property
    def specimens(self) -> int:
        return len(self)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def failed(self) -> Mask:
        return np.isfinite(self.by_hours)

    @property
    def exact(self) -> Mask:
        """Whether each specimen failed at a known time, and not within an interval."""
        return np.equal(self.after_hours, self.by_hours)

    @property
    def hours(self) -> Floats:
        """When each specimen was found failed, or was last seen running."""
        return np.where(self.failed, self.by_hours, self.after_hours)

    def count_by_oven(self, where: Mask | None = None) -> dict[float, int]:
        """Count each oven's specimens: all, or those for which `where` is true."""
        counts = np.bincount(np.searchsorted(self.ovens, self.celsius), where).astype(int)
        return dict(zip(self.ovens.tolist(), counts.tolist(), strict=True))

    def select(self, keep: Mask) -> Self:
        """The data set with only the specimens where `keep` is true.

        Parameters
        ----------
        keep : ndarray of bool
            True for each specimen to keep, as in ``data.celsius > 150``.
        """
        return replace(self, **{name: array[keep] for name, array in self._arrays.items()})

    def _by_column(self) -> dict[str, Any]:
        return {
            "row": self.rows,
            "specimen": self.names,
            "celsius": self.celsius,
            "after_hours": self.after_hours,
            "by_hours": self.by_hours,
            "outcome": np.where(self.failed, "failed", "running"),
            "remark": self.remarks,
        }

    def _shown(self) -> Frame:
        counts = {"Specimens": None, "Failed": self.failed, "Running": ~self.failed}
        table = make_frame({name: self.count_by_oven(where) for name, where in counts.items()})
        return table.rename_axis("Oven (°C)")


def cycle_lengths(celsius: Floats, cycle_hours: float | Mapping[float, float]) -> Floats:
    """Return each specimen's cycle in hours, from one length or from one for each oven."""
    ovens = np.unique(celsius).tolist()
    by_oven = cycle_hours if isinstance(cycle_hours, Mapping) else dict.fromkeys(ovens, cycle_hours)
    lengths = np.full(len(celsius), np.nan)
    for temperature, hours in by_oven.items():
        lengths[np.abs(celsius - temperature) < 0.01] = hours  # as a message rounds an oven
    if lacking := np.unique(celsius[~(lengths >= 0)]).tolist():
        raise InputError(
            f"--cycle-hours needs a length, of 0 or more, for {listed(map(oven, lacking))}."
        )
    return lengths


def _repeat_entries(counts: Floats) -> Ints:
    """Return each entry's position, once for each specimen that it stands for."""
    if not ((counts >= 0) & (counts == counts.round())).all():
        raise InputError("Each count must be a whole number of specimens.")
    if counts.sum() > MAX_SPECIMENS:
        raise InputError(
            f"The data hold {counts.sum():,.0f} specimens; the limit is {MAX_SPECIMENS:,}. "
            "Check the counts."
        )
    return np.repeat(np.arange(len(counts)), counts.astype(int))
