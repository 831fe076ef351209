"""An estimate with its limits, and the ways to find a line's: profiles, Wald and resampling."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtri, ndtri

from addt_kit.data.dataset import Floats
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, degrees, percent, significant, span
from addt_kit.models.arrhenius import KELVIN_OFFSET, ArrheniusLine, reciprocal, to_celsius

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
    def from_sd(cls, oven_sd: float | None) -> Self:
        """Check a stated oven error; None assumes 1 °C."""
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
        """Put what is allowed for in words, to follow "the limits allow for"."""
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
    >>> interval = ak.Interval(134.6, 131.2, 137.7, 0.95, "F profile")
    >>> interval
    134.6 (95 % F profile: 131.2 to 137.7)
    >>> lower, upper = interval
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

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def __repr__(self) -> str:
        kind = f"{percent(self.level)} {self.method}{' with oven error' if self.ovens else ''}"
        limits = span(self.lower, self.upper, "", digits=4)
        text = f"{significant(self.estimate, 4)} ({kind}: {limits})"
        return f"{text}. {self.note}" if self.note else text

    def to_frame(self) -> Frame:
        """A row for these limits, and one for `without_ovens`: estimate, lower, upper, level."""
        rows = {}
        for interval in (self, self.without_ovens):
            allows_for = "scatter and oven error" if interval.ovens else "scatter"
            rows[allows_for] = [interval.estimate, interval.lower, interval.upper, interval.level]
        columns = ["estimate", "lower", "upper", "level"]
        return make_frame(rows.values(), list(rows), columns).rename_axis("allows for")

    def _title(self) -> str:
        return f"{self.quantity}: {percent(self.level)} interval ({self.method})".lstrip(": ")

    def _shown(self) -> Frame:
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

    def widen(self, ovens: OvenAllowance, lower: float, upper: float) -> Self:
        """Return the interval with these wider limits, and its own as `without_ovens`."""
        return replace(self, lower=lower, upper=upper, ovens=ovens, scatter_only=self)

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def transform(self, monotone: Callable[[float], float]) -> Self:
        """The interval of a function of the quantity, which may rise or fall but not both."""
        lower, upper = sorted((monotone(self.lower), monotone(self.upper)))
        estimate = monotone(self.estimate)
        error = abs(monotone(self.estimate + self.monte_carlo_error) - estimate)
        error = error if math.isfinite(error) else 0.0
        result = replace(
            self, estimate=estimate, lower=lower, upper=upper, monte_carlo_error=error, quantity=""
        )
        scatter_only = self.scatter_only and self.scatter_only.transform(monotone)
        return replace(result, scatter_only=scatter_only)


def limit_columns(interval: Interval | None) -> dict[str, float]:
    """Both pairs of limits, for a row of a table; NaN for a pair that there is not."""
    missing = math.nan, math.nan
    lower, upper = interval or missing
    narrow = interval.without_ovens if interval else missing
    names = "lower", "upper", "lower_without_ovens", "upper_without_ovens"
    return dict(zip(names, (lower, upper, *narrow), strict=True))


def check_level(level: float) -> float:
    """Return the confidence level, or refuse one outside 0 to 1."""
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, such as 0.95; got {level:g}.")
    return level


def add_intervals(first: Interval, second: Interval) -> Interval:
    """The sum of two independent estimates. Their arms add in quadrature, so skew is kept."""
    total = first.estimate + second.estimate
    below = math.hypot(first.estimate - first.lower, second.estimate - second.lower)
    above = math.hypot(first.upper - first.estimate, second.upper - second.estimate)
    method = " and ".join(dict.fromkeys([first.method, second.method]))
    lower, upper = total - below, total + above
    if ovens := first.ovens or second.ovens:
        return add_intervals(first.without_ovens, second.without_ovens).widen(ovens, lower, upper)
    return Interval(total, lower, upper, first.level, method)


def subtract_intervals(first: Interval, second: Interval) -> Interval:
    """Return the difference of two independent estimates."""
    return add_intervals(first, second.transform(lambda value: -value))


def narrow_interval(interval: Interval, factor: float) -> Interval:
    """Scale both arms of an interval by a factor."""
    if factor == 1 or math.isinf(interval.estimate):
        return interval
    lower, upper = (interval.estimate + factor * (limit - interval.estimate) for limit in interval)
    return replace(interval, lower=lower, upper=upper)


Held = TypeVar("Held")  # what a profile holds
_COLDEST_X = 1 / 20  # a limit below 20 K counts as unbounded
_LOG10_HOURS_RANGE = (-12.0, 30.0)


class LineUncertainty(Protocol):
    """The limits of what is read off an Arrhenius line, with the ovens taken as exact."""

    def index(self, hours: float, level: float) -> Interval:
        """Return limits for the temperature at which life is `hours`."""

    def log_life(self, celsius: float, level: float) -> Interval:
        """Return limits for log10 of the life at a temperature."""

    def slope(self, level: float) -> Interval:
        """Return limits for beta1."""


def f_cutoff(level: float, dof: float) -> float:
    """Return the quantile of F(1, dof) at this level."""
    return float(fdtri(1, dof, level))


def thermal_indices(lines: Floats, hours: float | Floats) -> Floats:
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
        """Walk to each side of the estimate, until the test rejects the value that is held.

        `step` is the first stride from the estimate. A limit beyond `edges` is infinite.
        """

        def limit(edge: float) -> float:
            test = self.new_test()
            return profile_limit(lambda v: test(hold_at(v)), estimate, step, edge, cutoff)

        cutoff = self.cutoff(level)
        lower, upper = limit(min(edges[0], estimate - step)), limit(max(edges[1], estimate + step))
        return Interval(estimate, lower, upper, level, self.method, self.note)


@dataclass(frozen=True)
class ProfileLimits(Generic[Held]):
    """Every line that a test does not reject."""

    line: ArrheniusLine
    profiler: Profiler[Held]
    hold_life: Callable[[float, float], Held]  # of (x, log10 hours)
    hold_slope: Callable[[float], Held]  # of beta1

    def index(self, hours: float, level: float) -> Interval:
        x = reciprocal(self.line.celsius_at(hours))
        interval = self.profiler.interval(
            lambda x: self.hold_life(x, math.log10(hours)), x, x / 200, (0, _COLDEST_X), level
        )
        return interval.transform(lambda x: -math.inf if x == math.inf else to_celsius(x))

    def log_life(self, celsius: float, level: float) -> Interval:
        hold_at = partial(self.hold_life, reciprocal(celsius))
        estimate = self.line.log10_hours_at(celsius)
        return self.profiler.interval(hold_at, estimate, 0.03, _LOG10_HOURS_RANGE, level)

    def slope(self, level: float) -> Interval:
        return self.profiler.interval(self.hold_slope, self.line.beta1, 150, (-5e4, 1e5), level)


@dataclass(frozen=True, eq=False)
class WaldLimits:
    """The estimate plus and minus a multiple of its standard error."""

    line: ArrheniusLine
    covariance: Floats  # of (beta0, beta1); NaN where the likelihood has no proper peak

    def _error(self, gradient: Floats) -> float:
        """Return the standard error of a quantity with these derivatives by beta0 and beta1."""
        variance = float(gradient @ self.covariance @ gradient)
        return math.sqrt(variance) if variance >= 0 else math.inf

    def _interval(self, estimate: float, error: float, level: float) -> Interval:
        """Return the normal-theory limits for this standard error."""
        margin = float(ndtri((1 + level) / 2)) * error
        return Interval(estimate, estimate - margin, estimate + margin, level, "Wald")

    def standard_error(self, hours: float) -> float:
        """Return the standard error of the index at this target time, in °C."""
        return self._error(self.line.index_gradient(hours))

    def index(self, hours: float, level: float) -> Interval:
        return self._interval(self.line.celsius_at(hours), self.standard_error(hours), level)

    def log_life(self, celsius: float, level: float) -> Interval:
        error = self._error(np.array([1, reciprocal(celsius)]))
        return self._interval(self.line.log10_hours_at(celsius), error, level)

    def slope(self, level: float) -> Interval:
        return self._interval(self.line.beta1, self._error(np.array([0.0, 1.0])), level)


def percentile_interval(estimate: float, draws: Floats, level: float, method: str) -> Interval:
    """Return percentile limits. Failed resamples are NaN: they are counted, and said."""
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
class SampledLimits:
    """Limits that `summarise` reads off a set of (beta0, beta1) rows."""

    line: ArrheniusLine
    lines: Callable[[float], Floats]  # given the confidence level; a failed row is NaN
    summarise: Callable[[float, Floats, float], Interval]  # of (estimate, values, level)

    @classmethod
    def from_draws(cls, line: ArrheniusLine, draws: Floats, method: str) -> Self:
        """Take percentile limits from resampled lines."""
        return cls(line, lambda _: draws, partial(percentile_interval, method=method))

    def index(self, hours: float, level: float) -> Interval:
        lines = self.lines(level)
        values = np.where(np.isnan(lines[:, 0]), np.nan, thermal_indices(lines, hours))
        return self.summarise(self.line.celsius_at(hours), values, level)

    def log_life(self, celsius: float, level: float) -> Interval:
        at = np.array([1, reciprocal(celsius)])
        estimate = float(at @ [self.line.beta0, self.line.beta1])
        return self.summarise(estimate, (self.lines(level) * at).sum(1), level)

    def slope(self, level: float) -> Interval:
        return self.summarise(self.line.beta1, self.lines(level)[:, 1], level)
