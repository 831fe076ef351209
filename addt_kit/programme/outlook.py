"""The figure that a finished programme will give, as a forecast."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from addt_kit.analysis.settings import Settings
from addt_kit.data.batches import Floats
from addt_kit.formatting import degrees, oven, span
from addt_kit.models.intervals import Interval
from addt_kit.standards.rating import round_down_rti

LEVEL = 0.9  # of the limits, and the chance from which a goal is on course
ON_COURSE, UNDECIDED, UNLIKELY = "on course", "too early to say", "unlikely"
_MOST_STEPS = 7


def central_interval(draws: Floats) -> Interval:
    """The median and the 90 % limits. Draws may be infinite."""
    shares = [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2]
    median, lower, upper = np.quantile(draws, shares, method="inverted_cdf").tolist()
    return Interval(median, lower, upper, LEVEL, "forecast")


def chance(share: float) -> str:
    """A simulation never shows certainty, and 89.6 % must not read as the 90 % of a verdict."""
    if not 0.01 <= share <= 0.99:
        return "over 99 %" if share > 0.5 else "under 1 %"
    rounded = round(100 * share)
    return f"{min(max(rounded, 11), 89) if verdict_of(share) == UNDECIDED else rounded} %"


def verdict_of(share: float) -> str:
    return ON_COURSE if share >= LEVEL else UNLIKELY if round(1 - share, 9) >= LEVEL else UNDECIDED


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    """The figure in °C that the standard's method will give, before it is rounded to a rating.

    `median`, `lower` and `upper` describe the completions that give a figure. The chances count
    the others as failures.
    """

    draws: Floats  # NaN where a completion gives no figure
    settings: Settings
    goal: float | None = None

    @classmethod
    def of(cls, draws: Floats, settings: Settings, goal: float | None) -> "Outlook | None":
        """None where hardly any completion gives a figure."""
        return cls(draws, settings, goal) if np.isnan(draws).mean() < 0.95 else None

    def __repr__(self) -> str:
        return f"Forecast {degrees(self.median)} (90 % limits {span(self.lower, self.upper)})"

    @cached_property
    def interval(self) -> Interval:
        return central_interval(self.draws[~np.isnan(self.draws)])

    @property
    def median(self) -> float:
        return self.interval.estimate

    @property
    def lower(self) -> float:
        return self.interval.lower

    @property
    def upper(self) -> float:
        return self.interval.upper

    @property
    def chance_of_none(self) -> float:
        return float(np.isnan(self.draws).mean())

    def chance_of(self, celsius: float) -> float:
        """That the figure will be at least this."""
        return float(np.mean(self.draws.round(6) >= celsius))

    @property
    def chance_of_goal(self) -> float | None:
        return None if self.goal is None else self.chance_of(self.goal)

    @property
    def verdict(self) -> str | None:
        """On the goal: "on course" from 90 %, "unlikely" up to 10 %, else "too early to say"."""
        return None if self.goal is None else verdict_of(self.chance_of(self.goal))

    def step(self, celsius: float) -> int:
        """The rating that a figure gives; other than under UL 746B, its multiple of 5 °C."""
        if self.settings.standard == "ul746b":
            return round_down_rti(celsius, allow_190_and_210=self.settings.rules.allow_190_and_210)
        return 5 * math.floor(celsius / 5)

    @cached_property
    def chances(self) -> dict[int, float]:
        """Of reaching at least each step, from one that is nearly sure to one that is not."""
        low, high = np.nanquantile(self.draws, [0.01, 0.99]).clip(-270, 2000)
        steps = sorted({self.step(celsius) for celsius in np.arange(low, high + 25, 2.5).tolist()})
        steps = steps[: int(np.searchsorted(steps, high, "right")) + 1]
        steps = sorted(steps, key=lambda step: abs(step - self.median))[:_MOST_STEPS]
        return {step: self.chance_of(step) for step in sorted({*steps, self.step(self.lower)})}

    @property
    def called(self) -> int | None:
        """The highest step that is on course."""
        return max((step for step, share in self.chances.items() if share >= LEVEL), default=None)

    @property
    def sentence(self) -> str:
        if self.goal is not None:
            return self._about(self.goal)
        if (called := self.called) is None:
            return self._about(self.step(self.median))
        return f"{self._about(called)} {self._about(min(s for s in self.chances if s > called))}"

    def _about(self, celsius: float) -> str:
        share, named = self.chance_of(celsius), f"{oven(celsius)} or more"
        opening = {
            ON_COURSE: f"On course for {named}",
            UNDECIDED: f"Too early to say whether it will be {named}",
            UNLIKELY: f"Unlikely to be {named}",
        }
        return f"{opening[verdict_of(share)]}: the chance is {chance(share)}."
