"""Intervals, and the ways in which an Arrhenius line's uncertainty can be stated."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Generic, Protocol, Self, TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtri, ndtri

from addt_kit.data.batches import Floats
from addt_kit.display import Tabular
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, degrees, percent, significant, span
from addt_kit.models.arrhenius import KELVIN_OFFSET, ArrheniusLine, reciprocal, to_celsius

if TYPE_CHECKING:
    import pandas as pd

Rng = int | np.random.Generator | None
Held = TypeVar("Held")  # what a profile holds

DEFAULT_RESAMPLES = 2000
ASSUMED_OVEN_SD, MOST_OVEN_SD = 1.0, 20.0  # °C
_COLDEST_X = 1 / 20  # a limit below 20 K counts as unbounded
_LOG10_HOURS_RANGE = (-12.0, 30.0)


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


class LineUncertainty(Protocol):
    def index(self, hours: float, level: float) -> Interval:
        """For the temperature at which life is `hours`."""

    def log_life(self, celsius: float, level: float) -> Interval:
        """For log10 of the life at a temperature."""

    def slope(self, level: float) -> Interval:
        """For beta1."""


def checked_level(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, such as 0.95; got {level:g}.")
    return level


def f_cutoff(level: float, freedom: float) -> float:
    return float(fdtri(1, freedom, level))


def indices_of(lines: Floats, hours: float | Floats) -> Floats:
    """The index of each (beta0, beta1) row. A line that does not fall with heat gives −∞."""
    beta0, beta1 = lines.T
    with np.errstate(divide="ignore", invalid="ignore"):
        kelvin = beta1 / (np.log10(hours) - beta0)
    celsius = np.where(np.log10(hours) > beta0, kelvin - KELVIN_OFFSET, np.inf)
    return np.where(beta1 > 0, celsius, -np.inf)


Statistic = Callable[[float], float]


def profile_limit(
    statistic: Statistic, estimate: float, step: float, edge: float, cutoff: float
) -> float:
    """Walk from `estimate` towards `edge` until `statistic` passes `cutoff`.

    The square root of such a statistic is nearly linear, which sets the stride.
    """
    known = {estimate: -math.sqrt(cutoff)}

    def excess(value: float) -> float:
        if value not in known:
            known[value] = math.sqrt(max(statistic(value), 0)) - math.sqrt(cutoff)
        return known[value]

    inside, reach = estimate, edge - estimate
    while True:
        trial = edge if step >= abs(reach) else estimate + math.copysign(step, reach)
        if not excess(trial) <= 0:
            return brentq(excess, inside, trial, xtol=step * 1e-5)
        if trial == edge:
            return math.copysign(math.inf, reach)
        progress = 1 + excess(trial) / math.sqrt(cutoff)
        inside, step = trial, step * max(1.2, 1.05 / max(progress, 0.25))


@dataclass(frozen=True)
class Profiler(Generic[Held]):
    """Finds every value of a quantity that a test does not reject."""

    new_test: Callable[[], Callable[[Held], float]]  # a test may remember its last solution
    cutoff: Callable[[float], float]  # by level
    method: str
    note: str = ""

    def interval(
        self,
        hold_at: Callable[[float], Held],
        estimate: float,
        step: float,
        edges: tuple[float, float],
        level: float,
    ) -> Interval:
        """`step` is the first stride from the estimate. A limit beyond `edges` is infinite."""

        def limit(edge: float) -> float:
            test = self.new_test()
            return profile_limit(lambda v: test(hold_at(v)), estimate, step, edge, cutoff)

        cutoff = self.cutoff(level)
        lower, upper = limit(min(edges[0], estimate - step)), limit(max(edges[1], estimate + step))
        return Interval(estimate, lower, upper, level, self.method, self.note)


@dataclass(frozen=True)
class Profiled(Generic[Held]):
    """Every line that a test does not reject."""

    line: ArrheniusLine
    profiler: Profiler[Held]
    through: Callable[[float, float], Held]  # of (x, log10 hours)
    sloped: Callable[[float], Held]  # of beta1

    def index(self, hours: float, level: float) -> Interval:
        x = reciprocal(self.line.celsius_at(hours))
        found = self.profiler.interval(
            lambda x: self.through(x, math.log10(hours)), x, x / 200, (0, _COLDEST_X), level
        )
        return found.transformed(lambda x: -math.inf if x == math.inf else to_celsius(x))

    def log_life(self, celsius: float, level: float) -> Interval:
        hold_at = partial(self.through, reciprocal(celsius))
        estimate = self.line.log10_hours_at(celsius)
        return self.profiler.interval(hold_at, estimate, 0.03, _LOG10_HOURS_RANGE, level)

    def slope(self, level: float) -> Interval:
        return self.profiler.interval(self.sloped, self.line.beta1, 150, (-5e4, 1e5), level)


@dataclass(frozen=True, eq=False)
class Wald:
    """The estimate plus and minus a multiple of its standard error."""

    line: ArrheniusLine
    covariance: Floats  # of (beta0, beta1); NaN where the likelihood has no proper peak

    def _error(self, gradient: Floats) -> float:
        variance = float(gradient @ self.covariance @ gradient)
        return math.sqrt(variance) if variance >= 0 else math.inf

    def _interval(self, estimate: float, error: float, level: float) -> Interval:
        margin = float(ndtri((1 + level) / 2)) * error
        return Interval(estimate, estimate - margin, estimate + margin, level, "Wald")

    def standard_error(self, hours: float) -> float:
        x = reciprocal(self.line.celsius_at(hours))
        return self._error(np.array([1, x]) / (self.line.beta1 * x**2))

    def index(self, hours: float, level: float) -> Interval:
        return self._interval(self.line.celsius_at(hours), self.standard_error(hours), level)

    def log_life(self, celsius: float, level: float) -> Interval:
        error = self._error(np.array([1, reciprocal(celsius)]))
        return self._interval(self.line.log10_hours_at(celsius), error, level)

    def slope(self, level: float) -> Interval:
        return self._interval(self.line.beta1, self._error(np.array([0.0, 1.0])), level)


def percentile_interval(estimate: float, draws: Floats, level: float, method: str) -> Interval:
    """From resampled values, of which failed ones are NaN: they are counted, and said."""
    kept = np.sort(draws[~np.isnan(draws)])
    failed = len(draws) - len(kept)
    note = f"{failed:,} of {len(draws):,} resamples gave no answer" if failed else ""
    if len(kept) * (1 - level) < 2 or failed > len(kept):
        note = f"{note or 'The resamples are too few'}, so no limits are given."
        return Interval(estimate, -math.inf, math.inf, level, method, note, failed)
    tail = (1 - level) / 2
    wobble = math.sqrt(tail * (1 - tail) / len(kept))
    shares = np.add.outer([tail, 1 - tail], [-wobble, 0, wobble]).clip(0, 1)
    lows, highs = np.quantile(kept, shares, method="nearest").tolist()
    errors = [(side[2] - side[0]) / 2 for side in (lows, highs)]
    error = max(filter(math.isfinite, errors), default=0.0)
    note = note and f"{note}; the limits come from the rest."
    return Interval(estimate, lows[1], highs[1], level, method, note, failed, error)


@dataclass(frozen=True, eq=False)
class ManyLines:
    """Limits that `summarise` reads off a set of (beta0, beta1) rows."""

    line: ArrheniusLine
    lines: Callable[[float], Floats]  # given the confidence level; a failed row is NaN
    summarise: Callable[[float, Floats, float], Interval]  # of (estimate, values, level)

    @classmethod
    def resampled(cls, line: ArrheniusLine, draws: Floats, method: str) -> Self:
        return cls(line, lambda _: draws, partial(percentile_interval, method=method))

    def index(self, hours: float, level: float) -> Interval:
        lines = self.lines(level)
        values = np.where(np.isnan(lines[:, 0]), np.nan, indices_of(lines, hours))
        return self.summarise(self.line.celsius_at(hours), values, level)

    def log_life(self, celsius: float, level: float) -> Interval:
        at = np.array([1, reciprocal(celsius)])
        estimate = float(at @ [self.line.beta0, self.line.beta1])
        return self.summarise(estimate, (self.lines(level) * at).sum(1), level)

    def slope(self, level: float) -> Interval:
        return self.summarise(self.line.beta1, self.lines(level)[:, 1], level)
