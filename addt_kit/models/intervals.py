"""An estimate with its limits, and the oven error that they allow for."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from addt_kit.display import Tabular
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, degrees, percent, significant, span

if TYPE_CHECKING:
    import pandas as pd


Rng = int | np.random.Generator | None

DEFAULT_RESAMPLES = 2000
ASSUMED_OVEN_SD, MOST_OVEN_SD = 1.0, 20.0  # °C


@dataclass(frozen=True)
class OvenAllowance:
    """The standard deviation of an oven's true temperature about its stated one, in °C."""

    sd: float
    assumed: bool  # nobody stated it
    used_sd: float  # more than `sd` where the scatter about the line is clearly more

    @classmethod
    def of(cls, oven_sd: float | None) -> Self:
        sd = ASSUMED_OVEN_SD if oven_sd is None else oven_sd
        if not 0 <= sd <= MOST_OVEN_SD:
            raise InputError(
                "--oven-sd is the standard deviation of an oven's temperature about its stated "
                f"one, from 0 to {MOST_OVEN_SD:g} °C; got {sd:g}."
            )
        return cls(float(sd), oven_sd is None, float(sd))

    @property
    def unexplained_sd(self) -> float:
        """Scatter about the line beyond `sd`, in °C. It may be the material's or the model's."""
        return math.sqrt(self.used_sd**2 - self.sd**2)

    def describe(self) -> str:
        source = "assumed" if self.assumed else "as stated"
        size = f"{as_given(self.sd)} °C ({source})"
        text = f"an error in each oven's temperature with an SD of {size}"
        if self.unexplained_sd:
            text += f", and unexplained scatter about the line worth {degrees(self.unexplained_sd)}"
        return text


@dataclass(frozen=True, repr=False)
class Interval(Tabular):
    """An estimate with two-sided limits. It unpacks as ``lower, upper``.

    Attributes
    ----------
    estimate, lower, upper : float
        A limit that the data do not bound is infinite.
    level : float
        The confidence, such as 0.95.
    method, note : str
        How the limits were found, and anything to bear in mind about them.
    failed : int
        Resamples that gave no answer.
    monte_carlo_error : float
        The standard error of a resampled limit.
    ovens : OvenAllowance or None
        The oven error that these limits allow for. With None they allow only for the scatter of
        specimens and batches.
    scatter_only : Interval or None
        The limits before oven error was added. Read them as `without_ovens`.
    quantity : str
        What it is an interval of, with the unit.

    Examples
    --------
    >>> import addt_kit as ak
    >>> found = ak.Interval(134.6, 131.2, 137.7, 0.95, "F profile")
    >>> found
    134.6 (95 % F profile: 131.2 to 137.7)
    >>> lower, upper = found
    >>> lower
    131.2
    """

    estimate: float
    lower: float
    upper: float
    level: float
    method: str
    note: str = ""
    failed: int = 0
    monte_carlo_error: float = 0.0
    ovens: OvenAllowance | None = None
    scatter_only: "Interval | None" = None
    quantity: str = field(default="", compare=False)  # with its unit, for the table's title

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        how = f"{percent(self.level)} {self.method}{' with oven error' if self.ovens else ''}"
        limits = span(self.lower, self.upper, "", digits=4)
        text = f"{significant(self.estimate, 4)} ({how}: {limits})"
        return f"{text}. {self.note}" if self.note else text

    def to_frame(self) -> "pd.DataFrame":
        """A row for these limits, and one for `without_ovens`: estimate, lower, upper, level."""
        import pandas as pd

        rows = {}
        for each in (self, self.without_ovens):
            allows_for = "scatter and oven error" if each.ovens else "scatter"
            rows[allows_for] = [each.estimate, each.lower, each.upper, each.level]
        columns = ["estimate", "lower", "upper", "level"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("allows for")

    def _title(self) -> str:
        return f"{self.quantity}: {percent(self.level)} interval ({self.method})".lstrip(": ")

    def _shown(self) -> "pd.DataFrame":
        return self.to_frame().drop(columns="level")

    def of(self, quantity: str) -> Self:
        """The same interval, saying what it is of.

        Parameters
        ----------
        quantity : str
            With its unit, for the title of the table.
        """
        scatter_only = self.scatter_only and self.scatter_only.of(quantity)
        return replace(self, quantity=quantity, scatter_only=scatter_only)

    def _remarks(self) -> list[str]:
        allowed = f"The limits allow for {self.ovens.describe()}." if self.ovens else ""
        return [remark for remark in (self.note, allowed) if remark]

    @property
    def without_ovens(self) -> "Interval":
        """The narrower limits that take the ovens as exact, as ``oven_sd=0`` gives them."""
        return self.scatter_only or self

    @property
    def with_ovens(self) -> "Interval | None":
        """This interval if it allows for oven error, and None under ``oven_sd=0``."""
        return self if self.ovens else None

    @property
    def widest(self) -> "Interval":
        """This interval, since `without_ovens` is never wider."""
        return self

    def allowing_for(self, ovens: OvenAllowance, lower: float, upper: float) -> Self:
        """Return the interval with these wider limits, and its own as `without_ovens`."""
        return replace(self, lower=lower, upper=upper, ovens=ovens, scatter_only=self)

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def transformed(self, monotone: Callable[[float], float]) -> Self:
        """The interval of a function of the quantity, which may rise or fall but not both."""
        lower, upper = sorted((monotone(self.lower), monotone(self.upper)))
        estimate = monotone(self.estimate)
        error = abs(monotone(self.estimate + self.monte_carlo_error) - estimate)
        error = error if math.isfinite(error) else 0.0
        found = replace(
            self, estimate=estimate, lower=lower, upper=upper, monte_carlo_error=error, quantity=""
        )
        scatter_only = self.scatter_only and self.scatter_only.transformed(monotone)
        return replace(found, scatter_only=scatter_only)


def limit_columns(interval: Interval | None) -> dict[str, float]:
    """Both pairs of limits, for a row of a table; NaN for a pair that there is not."""
    missing = math.nan, math.nan
    lower, upper = interval or missing
    narrow = interval.without_ovens if interval else missing
    names = "lower", "upper", "lower_without_ovens", "upper_without_ovens"
    return dict(zip(names, (lower, upper, *narrow), strict=True))


def checked_level(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, such as 0.95; got {level:g}.")
    return level
