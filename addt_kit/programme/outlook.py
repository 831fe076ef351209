"""The figure that a finished programme will give, as forecast now and after each earlier pull."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import ndtri

from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import Floats
from addt_kit.formatting import as_given, degrees, fixed, oven, span
from addt_kit.models.intervals import Interval, thermal_indices
from addt_kit.planning.plan import Pull, aged_pulls
from addt_kit.programme.material import MaterialStatus
from addt_kit.programme.posterior import LEVEL, Completions, central_interval, pull_columns
from addt_kit.standards.endurance import Endurance
from addt_kit.standards.rating import round_down_rti
from addt_kit.standards.rules import CONTROL_PREFIX, Item, checklist

ON_COURSE, UNDECIDED, UNLIKELY = "on course", "too early to say", "unlikely"
_MOST_STEPS = 7

_DRAWS_FOR_RULES = 200
_ABOUT_THE_LINE = ("_life_hours", "_extrapolation_kelvin")  # rules that say nothing without one

PREDICTION_LEVEL = 0.99  # at 90 %, two of a sound programme's twenty pulls would be remarked on
_DRAWS_TO_REPLAY = 500
_MOST_STAGES = 24


def chance(share: float) -> str:
    """A simulation never shows certainty, and 89.6 % must not read as the 90 % of a verdict."""
    if not 0.01 <= share <= 0.99:
        return "over 99 %" if share > 0.5 else "under 1 %"
    rounded = round(100 * share)
    return f"{min(max(rounded, 11), 89) if verdict_of(share) == UNDECIDED else rounded} %"


def word_limits(lower: float, upper: float, unit: str = "°C") -> str:
    """Limits that would print alike are rounded outwards, since a forecast is never exact."""
    if fixed(lower) == fixed(upper):
        lower, upper = math.floor(10 * lower) / 10, (math.floor(10 * upper) + 1) / 10
    return span(lower, upper, unit)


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
    def from_draws(cls, draws: Floats, settings: Settings, goal: float | None) -> "Outlook | None":
        """None where hardly any completion gives a figure."""
        return cls(draws, settings, goal) if np.isnan(draws).mean() < 0.95 else None

    def __repr__(self) -> str:
        return f"Forecast {self.in_words}"

    @property
    def in_words(self) -> str:
        return f"{degrees(self.median)} (90 % limits {word_limits(self.lower, self.upper)})"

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


@dataclass(frozen=True)
class RuleAtRisk:
    item: Item  # as one completion that misses it has it
    chance_missed: float


@dataclass(frozen=True, eq=False)
class Ending:
    candidate: Completions
    control: Completions | None
    control_rti: float
    settings: Settings

    @cached_property
    def hours(self) -> Floats:
        """The time at which each completion's line is read; NaN where the control gives none."""
        rules = self.settings.rules
        if self.control is None:
            return np.full(len(self.candidate.lives), self.settings.headline_hours())
        hours = np.minimum(self.control.hours_at(self.control_rti), rules.max_correlation_hours)
        return np.where(hours >= rules.min_correlation_hours, hours, np.nan)

    @cached_property
    def figures(self) -> Floats:
        """In °C, before rounding; NaN where a completion gives none."""
        indices = thermal_indices(self.candidate.lines, self.hours)
        return np.where(np.isfinite(indices), indices, np.nan)

    @property
    def chance_of_figure(self) -> float:
        return float(np.mean(~np.isnan(self.figures)))

    @cached_property
    def rules(self) -> dict[str, RuleAtRisk]:
        """Each rule that some completion misses, by its key, unless a deviation accepts that."""
        count = min(_DRAWS_FOR_RULES, len(self.hours))
        missed = [
            item
            for number in range(count)
            for item in self._checklist(number)
            if item.met is False and item.key not in self.settings.deviations
        ]
        examples = {item.key: item for item in missed}
        times = Counter(item.key for item in missed)
        return {key: RuleAtRisk(item, times[key] / count) for key, item in examples.items()}

    def chance_missed(self, key: str) -> float:
        return self.rules[key].chance_missed if key in self.rules else 0.0

    def _checklist(self, number: int) -> list[Item]:
        rules = self.settings.rules

        def items_of(material: Completions) -> list[Item]:
            test = material.programme(number)
            items = checklist(self.settings.standard, test, rules)
            return [item for item in items if test.line or not item.key.endswith(_ABOUT_THE_LINE)]

        items = items_of(self.candidate)
        if self.control is None:
            return items
        items += [
            replace(item, key=CONTROL_PREFIX + item.key, control=True)
            for item in items_of(self.control)
        ]
        least, met = f"at least {as_given(rules.min_correlation_hours)} h", self.hours[number] > 0
        remedy, key = "Check the control's RTI and its data.", "min_correlation_hours"
        return [*items, Item("Correlation time", least, "", bool(met), "sourced", remedy, key)]


@dataclass(frozen=True, eq=False)
class CandidateAndControl:
    """A candidate and any control. One whose lives are already known is an `Endurance`."""

    candidate: MaterialStatus | Endurance
    control: MaterialStatus | Endurance | None
    control_rti: float
    settings: Settings

    @property
    def logged(self) -> list[MaterialStatus]:
        return [
            material
            for material in (self.candidate, self.control)
            if isinstance(material, MaterialStatus)
        ]

    @property
    def ready(self) -> bool:
        return not any(material.too_early for material in self.logged)

    @property
    def running(self) -> bool:
        return self.ready and not all(material.log.finished for material in self.logged)

    def map_logged(self, change: Callable[[MaterialStatus], MaterialStatus]) -> Self:
        candidate, control = self.candidate, self.control
        return replace(
            self,
            candidate=change(candidate) if isinstance(candidate, MaterialStatus) else candidate,
            control=change(control) if isinstance(control, MaterialStatus) else control,
        )

    def ending(self, complete: Callable[[MaterialStatus], Completions]) -> Ending:
        drawn: dict[object, Completions] = {
            material: complete(material) for material in self.logged
        }
        draws = min((len(material.lives) for material in drawn.values()), default=1)
        for material in (self.candidate, self.control):
            if isinstance(material, Endurance):
                drawn[material] = Completions.known(material, draws)
        return Ending(
            drawn[self.candidate], drawn.get(self.control), self.control_rti, self.settings
        )


@dataclass(frozen=True)
class Surprise:
    """A batch whose mean fell outside the 99 % limits predicted from the pulls before it."""

    is_control: bool
    pull: Pull
    time: float  # the programme's
    mean: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Replay:
    forecasts: dict[float, Outlook]  # by the programme's time; the last is the present one
    surprises: tuple[Surprise, ...]


def replay(materials: CandidateAndControl, present: Outlook | None) -> Replay:
    """Every stage is bound for the same pulls, so that all forecast the same figure."""
    times = sorted({m.time_of(pull) for m in materials.logged for pull in m.log.made})
    if len(times) > _MOST_STAGES:
        times = [times[n] for n in np.linspace(0, len(times) - 1, _MOST_STAGES).round().astype(int)]
    forecasts, surprises = {}, []
    for time, following in pairwise(times):
        then = materials.map_logged(
            partial(MaterialStatus.as_it_stood, time=time, draws=_DRAWS_TO_REPLAY)
        )
        for earlier, material in zip(then.logged, materials.logged, strict=True):
            surprises += [] if earlier.too_early else _surprises(earlier, material, following)
        if present and then.ready:
            figures = then.ending(lambda material: material.complete(material.log.timed)).figures
            forecasts[time] = Outlook.from_draws(figures, present.settings, present.goal)
    forecasts |= dict.fromkeys(times[-1:], present)
    known = {time: outlook for time, outlook in forecasts.items() if outlook}
    return Replay(known, tuple(surprises))


def _surprises(earlier: MaterialStatus, material: MaterialStatus, up_to: float) -> list[Surprise]:
    assert material.log.measured is not None
    batches = material.log.measured.batches
    new = {
        pull: mean
        for pull, mean in zip(aged_pulls(batches), batches.mean[batches.aged].tolist(), strict=True)
        if earlier.calendar.now < material.time_of(pull) <= up_to
    }
    predicted = earlier.posterior.batch_means(*pull_columns(list(new)))
    margin = ndtri((1 + PREDICTION_LEVEL) / 2) * predicted.std(0)
    limits = np.column_stack([predicted.mean(0) - margin, predicted.mean(0) + margin]).tolist()
    return [
        Surprise(material.is_control, pull, material.time_of(pull), mean, lower, upper)
        for (pull, mean), (lower, upper) in zip(new.items(), limits, strict=True)
        if not lower <= mean <= upper
    ]
