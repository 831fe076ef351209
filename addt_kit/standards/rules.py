"""The standards' limits, which a laboratory may override, and a test's checklist against them.

A limit is *sourced* if it was seen in the standard body's or a test laboratory's own notes, and
*unchecked* if it is common practice that could not be confirmed. docs/rating.md has the sources.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from addt_kit.data.dataset import Batches
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import as_given, counted, degrees, fixed, listed, oven, significant
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.endpoint import EndPoint
from addt_kit.options import Rules
from addt_kit.standards.endurance import Endurance

STANDARDS = {"ul746b": "UL 746B-style", "iec60216": "IEC 60216-style"}

# The rules that a laboratory may accept as missed. A control's are these with "control_" in front.
RULE_KEYS = (
    "end_point",
    "min_ovens",
    "min_batch_specimens",
    "min_unaged_specimens",
    "min_oven_spacing_celsius",
    "min_hottest_life_hours",
    "min_coolest_life_hours",
    "max_extrapolation_kelvin",
)
CONTROL_PREFIX = "control_"


def check_standard(standard: str | None) -> None:
    """Refuse the name of an unknown standard."""
    if standard not in (None, *STANDARDS):
        raise InputError(f"--standard must be {listed(STANDARDS, 'or')}; got {standard!r}.")


def check_deviations(deviations: Mapping[str, str]) -> None:
    """Refuse a deviation from an unknown rule, or one without its reason."""
    for key, reason in deviations.items():
        if key.removeprefix(CONTROL_PREFIX) not in RULE_KEYS:
            raise InputError(
                f"deviations names the rule {key!r}. The rules are {listed(RULE_KEYS)}; for the "
                f"control's, put {CONTROL_PREFIX} in front."
            )
        if not reason.strip():
            raise InputError(f"The deviation from {key} needs its reason, which the report prints.")


# "Unchecked" would read as if the laboratory had not checked the rule.
BASES = {
    "sourced": "published source",
    "unchecked": "common practice",
    "laboratory's own": "laboratory's own",
}
_LOGGED_SPACING_SLACK = 0.1  # ovens set 10 °C apart may be logged as 9.6


@dataclass(frozen=True)
class Item:
    """One rule of a checklist, and how the test stands against it."""

    rule: str
    required: str
    found: str
    met: bool | None  # None where the records do not say
    standing: str  # of the limit: a key of BASES
    remedy: str = ""
    key: str = ""  # by which a study file names the rule
    deviation: str = ""  # the laboratory's reason for accepting that it was missed
    control: bool = False  # it is about the control's test

    @property
    def basis(self) -> str:
        """Where the limit comes from, in words for a report."""
        return BASES[self.standing]

    @property
    def shortfall(self) -> str:
        return f"{self.rule}: {self.found}, where the rule is {self.required}."

    @property
    def for_control(self) -> Self:
        rule, key = f"Control: {self.rule.lower()}", CONTROL_PREFIX + self.key
        remedy = f"For the control: {self.remedy}" if self.remedy else ""
        return replace(self, rule=rule, key=key, remedy=remedy, control=True)


@dataclass(frozen=True)
class Programme:
    """The facts that the rules ask about, of a finished test or a planned one."""

    ovens: list[float]
    lives: dict[float, float]
    line: ArrheniusLine | None
    end_point: EndPoint
    smallest_batch: int | None = None
    unaged: int | None = None
    set_points: list[float] | None = None  # where the log gives them beside the ovens' readings
    batches: Batches | None = None  # the measured ones
    hidden: Sequence[float] = ()  # ovens whose crossing is hidden by censored results
    has_censored: bool = False
    timed_to_failure: bool = False  # then an oven's specimens are its one batch

    @classmethod
    def from_endurance(cls, material: Endurance) -> Self:
        """Gather the facts of a material's finished test."""
        facts = (material.lives, material.line, material.end_point)
        if (data := material.specimens) is None:
            return cls(list(material.lives), *facts)
        set_points = sorted(data.set_points.tolist()) if data.origin.set_points else None
        test = cls(data.ovens.tolist(), *facts, set_points=set_points)
        if isinstance(data, FailureData):
            smallest = min(data.count_by_oven().values())
            return replace(test, smallest_batch=smallest, timed_to_failure=True)
        used, hidden = (material.fit.data if material.fit else data).batches, []
        with suppress(NoIndexError):  # there is no initial value
            hidden = material.fit.hidden_ovens(material.end_point) if material.fit else []
        return replace(
            test,
            smallest_batch=int(used.size[used.aged].min()),
            unaged=int(used.size[~used.aged].sum()),
            batches=used,
            hidden=hidden,
            has_censored=bool(data.censored.any()),
        )

    def oven_for(self, hours: float, at_most: float = math.inf) -> str:
        """Say at what temperature life would be `hours`; nothing if there is no line."""
        if not self.line:
            return ""
        return f" at about {degrees(min(self.line.celsius_at(hours), at_most), 0)}"

    @property
    def further_ageing(self) -> str:
        """What would give a life to the ovens that have none."""
        line, waiting = self.line, [c for c in self.ovens if c not in (*self.lives, *self.hidden)]
        steps = (
            oven(c) + (f" (to about {significant(line.hours_at(c), 2)} h)" if line else "")
            for c in waiting
        )
        advice = [f"Continue ageing at {listed(steps)}."] if waiting else []
        if self.hidden:
            where = listed(map(oven, self.hidden))
            advice.append(f"At {where}, censored results hide the crossing: measure their values.")
        return " ".join(advice)


def standing(rules: Rules, name: str, sourced: bool) -> str:
    """Return where a limit comes from, as a key of BASES."""
    return "laboratory's own" if rules.overrides(name) else "sourced" if sourced else "unchecked"


def _life_item(test: Programme, rules: Rules, which: str, least: float, *, iec: bool) -> Item:
    """Check the life in the coolest or the hottest oven.

    UL asks for at least so long a life, and IEC for more than it.
    """
    rule, key = f"Life in the {which} oven", f"min_{which}_life_hours"
    source = standing(rules, key, True)
    required = f"{'over' if iec else 'at least'} {as_given(least)} h"
    if not test.lives:
        return Item(rule, required, "no life", False, source, test.further_ageing, key)
    celsius = min(test.lives) if which == "coolest" else max(test.lives)
    life = test.lives[celsius]
    remedy = f"Replace the hottest oven by one{test.oven_for(least * 1.2) or ' that is cooler'}."
    if which == "coolest":
        spaced = math.inf if iec else celsius - rules.min_oven_spacing_celsius
        remedy = f"Add a cooler oven{test.oven_for(least * 1.2, at_most=spaced)}."
        remedy = test.further_ageing if celsius > min(test.ovens) else remedy
    met = life > least if iec else life >= least
    shown = math.floor(life) if life < least <= round(life) else life  # 4,999.7 h is not "5,000 h"
    return Item(rule, required, f"{fixed(shown, 0)} h at {oven(celsius)}", met, source, remedy, key)


def _count_item(rule: str, count: int | None, rules: Rules, name: str, sourced: bool) -> Item:
    """Check a number of specimens against the rule of this name."""
    least = getattr(rules, name)
    observed, met = ("not stated", None) if count is None else (f"{count:,}", count >= least)
    remedy = f"Test further specimens to make up {least}."
    return Item(
        rule, f"at least {least}", observed, met, standing(rules, name, sourced), remedy, name
    )


def _batch_size_item(test: Programme, rules: Rules) -> Item:
    """Check the smallest batch, and say which batches fall short."""
    rule = f"Specimens in each {'oven' if test.timed_to_failure else 'batch'}"
    item = _count_item(
        rule, test.smallest_batch, rules, "min_batch_specimens", not test.timed_to_failure
    )
    if item.met or (batches := test.batches) is None:
        return item
    if test.has_censored:
        item = replace(item, remedy=f"Censored specimens do not count. {item.remedy}")
    short = np.flatnonzero(batches.aged & (batches.size < rules.min_batch_specimens))
    if len(short) == batches.aged.sum():
        return item
    fewest = "" if np.ptp(batches.size[short]) == 0 else "as few as "
    observed = f"{fewest}{item.found} in {len(short)} of {batches.aged.sum()} batches"
    if len(short) <= 2:
        which = (f"{fixed(batches.hours[i], 0)} h at {oven(batches.celsius[i])}" for i in short)
        observed += f" ({listed(which)})"
    return replace(item, found=observed)


def _spacing_item(test: Programme, rules: Rules) -> Item:
    """Check the least gap between neighbouring ovens.

    By the set points. Temperatures that are not whole degrees are taken as readings.
    """
    key, least = "min_oven_spacing_celsius", rules.min_oven_spacing_celsius
    spacing = min(hot - cool for cool, hot in pairwise(test.set_points or test.ovens))
    are_readings = not test.set_points and any(round(c, 6) % 1 for c in test.ovens)
    slack = _LOGGED_SPACING_SLACK * least if are_readings else 0
    observed = oven(spacing) + (" between set points" if test.set_points else "")
    if least - slack - 1e-6 <= spacing < least - 1e-6:
        observed += f" as logged, within {oven(slack)} of the rule"
    return Item(
        "Spacing of ovens",
        f"at least {oven(least)}",
        observed,
        spacing >= least - slack - 1e-6,
        standing(rules, key, True),
        "Check the temperatures, or put an oven further off in place of one of the close pair.",
        key,
    )


def ul746b(test: Programme, rules: Rules) -> list[Item]:
    """Set a test against the rules of UL 746B."""
    missing = counted(rules.min_ovens - len(test.ovens), "oven")
    more_ovens = f"Add {missing}." if len(test.ovens) < rules.min_ovens else ""
    hottest = 500 if rules.min_hottest_life_hours is None else rules.min_hottest_life_hours
    is_own_failure = test.timed_to_failure and test.end_point == EndPoint(None, None)
    items = [
        Item(
            "End point",
            "50 % of the initial value",
            test.end_point.describe(),
            None if is_own_failure else test.end_point.retention == 0.5,
            "sourced",
            ("Analyse at 50 % retention, or agree" if test.end_point.retention else "Agree")
            + " this end point with the certifier, and accept it under deviations, as end_point.",
            "end_point",
        ),
        Item(
            "Ovens that gave a life",
            f"at least {rules.min_ovens}",
            f"{'only ' if more_ovens else ''}{len(test.lives)} of {len(test.ovens)}",
            len(test.lives) >= rules.min_ovens,
            standing(rules, "min_ovens", True),
            f"{test.further_ageing} {more_ovens}".strip(),
            "min_ovens",
        ),
        _batch_size_item(test, rules),
        _count_item("Unaged specimens", test.unaged, rules, "min_unaged_specimens", False),
        _spacing_item(test, rules),
        _life_item(test, rules, "hottest", hottest, iec=False),
        _life_item(test, rules, "coolest", rules.min_coolest_life_hours, iec=False),
    ]
    return [i for i in items if not (test.timed_to_failure and i.key == "min_unaged_specimens")]


def iec60216(test: Programme, rules: Rules) -> list[Item]:
    """Set a test against the rules of IEC 60216."""
    hottest = 100 if rules.min_hottest_life_hours is None else rules.min_hottest_life_hours
    most = rules.max_extrapolation_kelvin
    observed, met, remedy = "no index", False, test.further_ageing
    if test.line and not test.lives:
        observed = "no life"
    elif test.line:
        index = test.line.celsius_at(rules.iec_hours)
        gap = max(min(test.lives) - index, 0)
        observed, met = f"{fixed(gap)} K", gap <= most
        remedy = f"Age to the end point in an oven at {degrees(index + most - 0.5, 0)} or below."
    key = "max_extrapolation_kelvin"
    source = standing(rules, key, True)
    return [
        _life_item(test, rules, "coolest", rules.min_coolest_life_hours, iec=True),
        _life_item(test, rules, "hottest", hottest, iec=True),
        Item("Extrapolation", f"at most {as_given(most)} K", observed, met, source, remedy, key),
    ]


def checklist(standard: str | None, test: Programme, rules: Rules) -> list[Item]:
    """Set a test against a standard's rules; without one, against UL 746B's for information."""
    check_standard(standard)
    return (iec60216 if standard == "iec60216" else ul746b)(test, rules)
