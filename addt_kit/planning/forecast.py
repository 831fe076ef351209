"""What a plan is likely to give, if the planning values are right."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from addt_kit.planning.plan import AgeingPlan
from addt_kit.planning.truth import TrueModel
from addt_kit.standards.checklist import Item, Programme, checklist
from addt_kit.standards.endurance import Endurance
from addt_kit.standards.rules import Rules

LIKELY = 0.5


@dataclass(frozen=True)
class OvenOutlook:
    celsius: float
    life_hours: float
    reaches_end_point: float  # the chance that some batch mean passes it
    passed_by_first_pull: float
    gives_life: float  # by the traditional method


@dataclass(frozen=True)
class RuleOutlook:
    rule: str
    required: str
    standing: str
    chance_missed: float


@dataclass(frozen=True)
class Forecast:
    plan: AgeingPlan
    index_sd: float  # the Cramér–Rao limit, in °C
    ovens: tuple[OvenOutlook, ...]
    rules: tuple[RuleOutlook, ...]

    @property
    def rules_missed(self) -> list[RuleOutlook]:
        return [rule for rule in self.rules if rule.chance_missed >= LIKELY]


def forecast(
    plan: AgeingPlan,
    truth: TrueModel,
    *,
    standard: str | None = None,
    runs: int = 1000,
    seed: int = 0,
) -> Forecast:
    """Chances are shares of `runs` simulated studies. The checklist is that of UL 746B unless
    `standard` is "iec60216"."""
    rng, counts = np.random.default_rng(seed), Counter[tuple[str, object]]()
    sign = np.sign(truth.floor - truth.alpha)
    items: list[Item] = []
    for _ in range(runs):
        data = truth.draw(plan, rng)
        material = Endurance.measured(data, truth.retention, truth.limit)
        items = checklist(standard, Programme.of(material), Rules())
        counts.update(("missed", item.rule) for item in items if item.met is False)
        counts.update(("life", celsius) for celsius in material.lives)
        level = truth.end_point.level(data.unaged_mean or truth.alpha)
        passed = sign * (data.batches.mean - level) > 0
        for celsius in plan.ovens:
            own = passed[data.batches.celsius == celsius]
            counts["reached", celsius] += bool(own.any())
            counts["first", celsius] += bool(own[0])
    ovens = (
        OvenOutlook(
            celsius,
            truth.line.hours_at(celsius),
            *(counts[event, celsius] / runs for event in ("reached", "first", "life")),
        )
        for celsius in plan.ovens
    )
    rules = (
        RuleOutlook(item.rule, item.required, item.standing, counts["missed", item.rule] / runs)
        for item in items
    )
    return Forecast(plan, truth.index_sd(plan), tuple(ovens), tuple(rules))
