"""A mission profile: how a part's time in service is spread over temperatures."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from addt_kit.data.dataset import ABSOLUTE_ZERO_CELSIUS, Floats
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError
from addt_kit.formatting import counted, span

HOTTEST_CELSIUS = 900.0  # anything above is a logger's error code
Condition = float | tuple[float, float]  # °C, or (°C, % RH)


@dataclass(frozen=True, eq=False, repr=False)
class MissionProfile(Tabular):
    """The conditions of service, hottest first. Their order in time makes no difference.

    `service_life` takes one, or makes one from a dictionary, from text or from a file.

    Attributes
    ----------
    celsius : ndarray
        The temperature of each step.
    share : ndarray
        The fraction of the time spent in each step. They add up to 1.
    humidity : ndarray or None
        Per cent relative humidity; NaN for a step that is at the service humidity.
    hours : float or None
        The profile's length, where it was given in units of time.
    notes, cautions : tuple of str
        How a file was read, and what in it is doubtful.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.MissionProfile.from_arrays([90, 120, 90], time=[10, 6, 8]).share.tolist()
    [0.25, 0.75]
    """

    celsius: Floats
    share: Floats
    humidity: Floats | None = None
    hours: float | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @classmethod
    def from_arrays(
        cls, celsius: ArrayLike, time: ArrayLike | None = None, humidity: ArrayLike | None = None
    ) -> Self:
        """From readings or steps. Those with the same conditions are joined.

        Parameters
        ----------
        celsius : array_like
            Temperatures.
        time : array_like, optional
            How long each lasts, in any one unit. Without it, all last equally long.
        humidity : array_like, optional
            Per cent relative humidity.
        """
        try:
            heat = np.atleast_1d(np.array(celsius, float))
            spent = np.ones(heat.shape) if time is None else np.atleast_1d(np.array(time, float))
            damp = np.broadcast_to(
                np.array(np.nan if humidity is None else humidity, float), heat.shape
            )
        except (TypeError, ValueError):
            raise InputError(
                "A profile's temperatures, times and humidities must be numbers, one of each a "
                "step."
            ) from None
        if heat.ndim != 1 or spent.shape != heat.shape:
            raise InputError("A profile needs one time for each temperature.")
        possible = (heat > ABSOLUTE_ZERO_CELSIUS) & (heat <= HOTTEST_CELSIUS)
        if not possible.all():
            raise InputError(f"{heat[~possible][0]:g} °C is no service temperature. Correct it.")
        if not (np.isfinite(spent).all() and (spent >= 0).all() and spent.sum() > 0):
            raise InputError("A profile's times must be zero or more, and not all zero.")
        if (outside := (damp < 0) | (damp > 100)).any():
            raise InputError(f"A relative humidity is from 0 to 100 %; got {damp[outside][0]:g}.")
        if 0 < np.nan_to_num(damp).max() < 1:
            raise InputError("The profile's humidities look like fractions. Give them in per cent.")
        conditions = np.column_stack([heat, np.nan_to_num(damp, nan=-1)])[spent > 0]
        steps, member = np.unique(conditions, axis=0, return_inverse=True)
        share = np.bincount(member.ravel(), spent[spent > 0]) / spent.sum()
        heat, damp = steps[::-1].T
        damp = np.where(damp < 0, np.nan, damp)
        return cls(heat, share[::-1], None if np.isnan(damp).all() else damp)

    def __post_init__(self) -> None:
        for array in (self.celsius, self.share, self.humidity):
            if array is not None:
                array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.celsius)

    def __repr__(self) -> str:
        reach = span(self.celsius[-1], self.celsius[0])
        return f"Mission profile of {counted(len(self), 'step')}, from {reach}"

    def to_frame(self) -> Frame:
        """A row per step: celsius, humidity if there is any, and time_share."""
        columns = {"celsius": self.celsius, "humidity": self.humidity, "time_share": self.share}
        return make_frame({name: column for name, column in columns.items() if column is not None})

    def _remarks(self) -> list[str]:
        return [*self.cautions, *self.notes]
