"""Ratings in the style of UL 746B and IEC 60216. Only UL assigns an RTI: ours is an estimate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from addt_kit.formatting import as_given, fixed
from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.index import ThermalIndex
from addt_kit.models.intervals import (
    DEFAULT_RESAMPLES,
    Interval,
    Rng,
    indices_of,
    percentile_interval,
)
from addt_kit.standards.checklist import Item, Programme, checklist, standing
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rules import Rules


@dataclass(frozen=True)
class Rating:
    standard: str
    hours: float  # the time at which the line is read
    correlation_hours: float | None
    calculated: float | None
    assigned: int | None
    reason: str  # why nothing is assigned
    interval: Interval | None
    halving_interval: float | None
    checklist: tuple[Item, ...]
    provisional: tuple[str, ...] = ()  # each reason, with what would mend it


def round_down_rti(celsius: float, *, allow_190_and_210: bool = False) -> int:
    """Steps of 5 °C up to 130, of 10 °C up to 180 (and 155), and of 20 °C above."""
    celsius = round(celsius, 6)  # 129.9999999999 is arithmetic's way of writing 130
    step = 5 if celsius < 130 else 10 if celsius < 180 else 20
    extras = (155, 190, 210) if allow_190_and_210 else (155,)
    return max(
        [step * math.floor(celsius / step), *(extra for extra in extras if extra <= celsius)]
    )


def relative_thermal_index(
    candidate: ThermalIndex, control: ThermalIndex, control_rti: float
) -> float:
    """The paper's relative index: the candidate's temperature at the control's life at its RTI.

    Unlike a rating, it is neither capped nor rounded, and it takes indices from any method.
    """
    return candidate.at(control.life(control_rti)).celsius


def rating_hours(standard: str, control: Control | None, rules: Rules) -> float:
    """The headline time that a standard sets. A short correlation time is never raised."""
    if standard == "iec60216":
        return float(rules.iec_hours)
    life = control.life_hours if control else None
    return float(min(math.inf if life is None else life, rules.max_correlation_hours))


def rate(
    standard: str, candidate: Endurance, control: Control | None, rules: Rules, rng: Rng = 0
) -> Rating:
    hours, is_ul = rating_hours(standard, control, rules), standard == "ul746b"
    items = checklist(standard, Programme.of(candidate), rules)
    correlation, reason = hours if is_ul else None, ""
    if control:
        own = checklist(standard, Programme.of(control.endurance), rules)
        items += [replace(item, rule=f"Control: {item.rule.lower()}") for item in own]
        items.append(_correlation_item(control, rules))
        if control.life_hours is None:
            correlation = None
            reason = f"The control gives no correlation time. {control.endurance.reason}"
        elif not items[-1].met:
            reason = (
                f"The correlation time is {fixed(hours, 0)} h, under the least of "
                f"{as_given(rules.min_correlation_hours)} h. {items[-1].remedy}"
            )
    line = candidate.line
    if line is None or math.isinf(line.celsius_at(hours)):
        why = candidate.reason or "Its line gives this life at no temperature."
        reason, line = (
            f"The rating rests on the traditional method, which has no index. {why}",
            None,
        )
    if line is None or (is_ul and correlation is None):
        return Rating(standard, hours, correlation, None, None, reason, None, None, tuple(items))

    calculated = line.celsius_at(hours)
    assigned = math.floor(round(calculated, 6))
    if is_ul:
        assigned = round_down_rti(calculated, allow_190_and_210=rules.allow_190_and_210)
    return Rating(
        standard,
        hours,
        correlation,
        calculated,
        None if reason else assigned,
        reason,
        _interval(calculated, hours, candidate, control, rules, rng),
        None if is_ul else line.celsius_at(hours / 2) - calculated,
        tuple(items),
        tuple(
            f"{item.rule}: {item.found}, where the rule is {item.required}. {item.remedy}".strip()
            for item in items
            if item.met is False
        ),
    )


def _correlation_item(control: Control, rules: Rules) -> Item:
    least, most, life = rules.min_correlation_hours, rules.max_correlation_hours, control.life_hours
    found = "none" if life is None else f"{fixed(life, 0)} h{', capped' if life > most else ''}"
    name = "min" if rules.overrides("min_correlation_hours") else "max"
    return Item(
        "Correlation time",
        f"{as_given(least)} to {as_given(most)} h",
        found,
        life is not None and round(life, 6) >= least,
        standing(rules, f"{name}_correlation_hours", True),
        "Check the control's RTI and its data, or age another control.",
    )


def _interval(
    estimate: float,
    hours: float,
    candidate: Endurance,
    control: Control | None,
    rules: Rules,
    rng: Rng,
) -> Interval | None:
    """Both materials' lines are redrawn, and the rating is worked out afresh for each pair."""
    generator = np.random.default_rng(rng)
    lines = candidate.resampled_lines(generator, DEFAULT_RESAMPLES)
    if lines is None:
        return None
    theirs = control.endurance.resampled_lines(generator, len(lines)) if control else None
    times = np.full(len(lines), hours)
    if control and theirs is not None:
        log_life = theirs[:, 0] + theirs[:, 1] * reciprocal(control.rti)
        times = 10 ** np.clip(log_life, -30, math.log10(rules.max_correlation_hours))
    draws = np.where(np.isnan(lines[:, 0] + times), np.nan, indices_of(lines, times))
    both = " of both materials" if theirs is not None else ""
    found = percentile_interval(estimate, draws, 0.95, f"bootstrap spread{both}")
    if control and theirs is None:
        omitted = "Two supplied lives show no scatter, so the control's uncertainty is omitted."
        return replace(found, note=f"{found.note} {omitted}".strip())
    return found
