"""An estimate with its limits, and the oven error that they may allow for."""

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
    used_sd: float  # more than `sd` where the ovens clearly scatter more

    @classmethod
    def of(cls, oven_sd: float | None) -> Self:
        sd = ASSUMED_OVEN_SD if oven_sd is None else oven_sd
        if not 0 <= sd <= MOST_OVEN_SD:
            raise InputError(
                "--oven-sd is the standard deviation of an oven's temperature about its stated "
                f"one, from 0 to {MOST_OVEN_SD:g} °C; got {sd:g}."
            )
        return cls(float(sd), oven_sd is None, float(sd))

    def describe(self) -> str:
        size, source = f"{as_given(self.sd)} °C", "assumed" if self.assumed else "as stated"
        if self.used_sd > self.sd:
            source = f"from the ovens' scatter, which exceeds the {size} {source}"
            size = degrees(self.used_sd)
        return f"an error in each oven's temperature with an SD of {size} ({source})"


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
    with_ovens : Interval or None
        In an analysis, the second interval, which allows for oven error too.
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
    with_ovens: "Interval | None" = None
    quantity: str = field(default="", compare=False)  # with its unit, for the table's title

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        how = f"{percent(self.level)} {self.method}{' with oven error' if self.ovens else ''}"
        limits = span(self.lower, self.upper, "", digits=4)
        if wider := self.with_ovens:
            limits += f"; with oven error: {span(wider.lower, wider.upper, '', digits=4)}"
        text = f"{significant(self.estimate, 4)} ({how}: {limits})"
        return f"{text}. {self.note}" if self.note else text

    def to_frame(self) -> "pd.DataFrame":
        """A row for these limits, and one for `with_ovens`: estimate, lower, upper, level."""
        import pandas as pd

        rows = {}
        for each in filter(None, (self, self.with_ovens)):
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
        return replace(self, quantity=quantity)

    def _remarks(self) -> list[str]:
        ovens = self.widest.ovens
        allowed = f"Oven error is {ovens.describe()}." if ovens else ""
        return [remark for remark in (self.note, allowed) if remark]

    @property
    def widest(self) -> "Interval":
        """`with_ovens` if there is one, and otherwise this interval."""
        return self.with_ovens or self

    def beside(self, with_ovens: "Interval") -> Self:
        """This interval, carrying the other if that allows for oven error."""
        return replace(self, with_ovens=with_ovens if with_ovens.ovens else None)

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
        return found.beside(self.with_ovens.transformed(monotone)) if self.with_ovens else found


def limit_columns(interval: Interval | None) -> dict[str, float]:
    """Both pairs of limits, for a row of a table; NaN for a pair that there is not."""
    missing = math.nan, math.nan
    lower, upper = interval or missing
    lowest, highest = (interval and interval.with_ovens) or missing
    return {"lower": lower, "upper": upper, "lower_with_ovens": lowest, "upper_with_ovens": highest}


def checked_level(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, such as 0.95; got {level:g}.")
    return level
