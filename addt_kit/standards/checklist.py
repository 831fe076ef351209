"""A test, set against the rules of a standard.

A rule is *sourced* if it was seen in the standard body's or a test laboratory's own notes, and
*unchecked* if it is common practice that could not be confirmed. docs/standards.md has the sources.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from addt_kit.formatting import as_given, counted, degrees, fixed, listed, oven, significant
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.endpoint import EndPoint
from addt_kit.standards.endurance import Endurance
from addt_kit.standards.rules import Rules


@dataclass(frozen=True)
class Item:
    rule: str
    required: str
    found: str
    met: bool | None  # None where the records do not say
    standing: str  # sourced, unchecked, or laboratory's own
    remedy: str = ""


@dataclass(frozen=True)
class Programme:
    """The facts that the rules ask about, of a finished test or a planned one."""

    ovens: list[float]
    lives: dict[float, float]
    line: ArrheniusLine | None
    end_point: EndPoint
    smallest_batch: int | None = None
    unaged: int | None = None

    @classmethod
    def of(cls, material: Endurance) -> Self:
        facts = (material.lives, material.line, material.end_point)
        if (data := material.data) is None:
            return cls(list(material.lives), *facts)
        used = (material.fit.data if material.fit else data).batches
        smallest, unaged = int(used.size[used.aged].min()), int(used.size[~used.aged].sum())
        return cls(data.ovens.tolist(), *facts, smallest, unaged)

    def oven_for(self, hours: float, at_most: float = math.inf) -> str:
        if not self.line:
            return ""
        return f" at about {degrees(min(self.line.celsius_at(hours), at_most), 0)}"

    @property
    def further_ageing(self) -> str:
        """What would give a life to the ovens that have none."""
        line, waiting = self.line, [c for c in self.ovens if c not in self.lives]
        steps = (
            oven(c) + (f" (to about {significant(line.hours_at(c), 2)} h)" if line else "")
            for c in waiting
        )
        return f"Continue ageing at {listed(steps)}." if waiting else ""


def standing(rules: Rules, name: str, sourced: bool) -> str:
    return "laboratory's own" if rules.overrides(name) else "sourced" if sourced else "unchecked"


def _life(test: Programme, rules: Rules, which: str, least: float, *, iec: bool) -> Item:
    """UL asks for at least so long a life, and IEC for more than it."""
    rule, source = f"Life in the {which} oven", standing(rules, f"min_{which}_life_hours", iec)
    required = f"{'over' if iec else 'at least'} {as_given(least)} h"
    if not test.lives:
        return Item(rule, required, "no life", False, source, test.further_ageing)
    celsius = min(test.lives) if which == "coolest" else max(test.lives)
    life = test.lives[celsius]
    remedy = f"Replace the hottest oven by one{test.oven_for(least * 1.2) or ' that is cooler'}."
    if which == "coolest":
        spaced = math.inf if iec else celsius - rules.min_oven_spacing_celsius
        remedy = f"Add a cooler oven{test.oven_for(least * 1.2, at_most=spaced)}."
        remedy = test.further_ageing if celsius > min(test.ovens) else remedy
    found = f"{fixed(life, 0)} h at {oven(celsius)}"
    return Item(rule, required, found, life > least if iec else life >= least, source, remedy)


def _count(rule: str, count: int | None, rules: Rules, name: str, sourced: bool) -> Item:
    least = getattr(rules, name)
    found, met = ("not stated", None) if count is None else (f"{count:,}", count >= least)
    remedy = f"Test further specimens to make up {least}."
    return Item(rule, f"at least {least}", found, met, standing(rules, name, sourced), remedy)


def ul746b(test: Programme, rules: Rules) -> list[Item]:
    spacing = min(hot - cool for cool, hot in pairwise(test.ovens))
    missing = counted(rules.min_ovens - len(test.ovens), "oven")
    more_ovens = f"Add {missing}." if len(test.ovens) < rules.min_ovens else ""
    hottest = 500 if rules.min_hottest_life_hours is None else rules.min_hottest_life_hours
    return [
        Item(
            "End point",
            "50 % of the initial value",
            test.end_point.describe(),
            test.end_point.retention == 0.5,
            "sourced",
            "Analyse at 50 % retention, or agree this end point with the certifier.",
        ),
        Item(
            "Ovens that gave a life",
            f"at least {rules.min_ovens}",
            f"{len(test.lives)} of {len(test.ovens)}",
            len(test.lives) >= rules.min_ovens,
            standing(rules, "min_ovens", True),
            f"{test.further_ageing} {more_ovens}".strip(),
        ),
        _count("Specimens in each batch", test.smallest_batch, rules, "min_batch_specimens", True),
        _count("Unaged specimens", test.unaged, rules, "min_unaged_specimens", False),
        Item(
            "Spacing of ovens",
            f"at least {oven(rules.min_oven_spacing_celsius)}",
            oven(spacing),
            spacing >= rules.min_oven_spacing_celsius - 1e-6,
            standing(rules, "min_oven_spacing_celsius", False),
            "Add an oven further from the others, in place of one of the close pair.",
        ),
        _life(test, rules, "hottest", hottest, iec=False),
        _life(test, rules, "coolest", rules.min_coolest_life_hours, iec=False),
    ]


def iec60216(test: Programme, rules: Rules) -> list[Item]:
    hottest = 100 if rules.min_hottest_life_hours is None else rules.min_hottest_life_hours
    most, found, met, remedy = (
        rules.max_extrapolation_kelvin,
        "no index",
        False,
        test.further_ageing,
    )
    if test.line:
        index = test.line.celsius_at(rules.iec_hours)
        gap = max(min(test.lives) - index, 0)
        found, met = f"{fixed(gap)} K", gap <= most
        remedy = f"Age to the end point in an oven at {degrees(index + most - 0.5, 0)} or below."
    source = standing(rules, "max_extrapolation_kelvin", True)
    return [
        _life(test, rules, "coolest", rules.min_coolest_life_hours, iec=True),
        _life(test, rules, "hottest", hottest, iec=True),
        Item("Extrapolation", f"at most {as_given(most)} K", found, met, source, remedy),
    ]


def checklist(standard: str | None, test: Programme, rules: Rules) -> list[Item]:
    """Without a standard, the rules of UL 746B are given for information."""
    return (iec60216 if standard == "iec60216" else ul746b)(test, rules)
