"""How an analysis may end: a candidate's completions, with its control's."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from addt_kit.analysis.settings import Settings
from addt_kit.data.batches import Floats
from addt_kit.formatting import as_given
from addt_kit.models.line_uncertainty import indices_of
from addt_kit.programme.completion import Completions
from addt_kit.programme.material import MaterialStatus
from addt_kit.standards.checklist import Item, checklist
from addt_kit.standards.endurance import Endurance

_DRAWS_FOR_RULES = 200
_ABOUT_THE_LINE = ("_life_hours", "_extrapolation_kelvin")  # rules that say nothing without one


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
        found = indices_of(self.candidate.lines, self.hours)
        return np.where(np.isfinite(found), found, np.nan)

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
            # How much longer to age is for the advice to say, and not for one completion.
            test = material.programme(number)
            return [
                replace(item, remedy=item.remedy.replace(test.further_ageing, "").strip())
                for item in checklist(self.settings.standard, test, rules)
                if test.line or not item.key.endswith(_ABOUT_THE_LINE)
            ]

        items = items_of(self.candidate)
        if self.control is None:
            return items
        items += [item.for_control for item in items_of(self.control)]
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
        return [each for each in (self.candidate, self.control) if isinstance(each, MaterialStatus)]

    @property
    def ready(self) -> bool:
        return not any(material.too_early for material in self.logged)

    def changed(self, change: Callable[[MaterialStatus], MaterialStatus]) -> Self:
        candidate, control = self.candidate, self.control
        return replace(
            self,
            candidate=change(candidate) if isinstance(candidate, MaterialStatus) else candidate,
            control=change(control) if isinstance(control, MaterialStatus) else control,
        )

    def ending(self, completed: Callable[[MaterialStatus], Completions]) -> Ending:
        drawn: dict[object, Completions] = {each: completed(each) for each in self.logged}
        draws = min((len(each.lives) for each in drawn.values()), default=1)
        for each in (self.candidate, self.control):
            if isinstance(each, Endurance):
                drawn[each] = Completions.known(each, draws)
        return Ending(
            drawn[self.candidate], drawn.get(self.control), self.control_rti, self.settings
        )
