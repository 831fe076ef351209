"""How far a figure can be trusted: its limits, and the straight line that it assumes."""

import math
from collections.abc import Mapping, Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.formatting import MISSING, as_given, fixed, listed, span
from addt_kit.models.intervals import Interval
from addt_kit.report.blocks import Block, Paragraph
from addt_kit.report.sections import wording
from addt_kit.standards.rating import short_of_step

LIMITS, WITHOUT_OVENS = "95 % limits", "Without oven error"


def figure(analysis: Analysis, celsius: float | None) -> str:
    """Without its unit, and never rounded up to a step that it falls short of."""
    return MISSING if celsius is None else short_of_step(celsius, analysis.settings.standard)


def limits(analysis: Analysis, interval: Interval | None, header: str = LIMITS) -> dict[str, str]:
    """Limits in °C, by the header of their column."""
    if interval is None:
        return {}
    return {
        header: span(
            interval.lower, interval.upper, "", number=lambda limit: figure(analysis, limit)
        )
    }


def _allowed_for(analyses: Sequence[Analysis]) -> str:
    intervals = {each: found for each in analyses if (found := each.headline.interval)}
    if not intervals:
        return ""
    scatter = "specimens and batches" if any(each.data for each in intervals) else "the lives"
    names = wording.short_names(analyses)
    allowances = wording.grouped(
        (interval.ovens.describe(), names[each])
        for each, interval in intervals.items()
        if interval.ovens
    )
    if not allowances:
        return f"The 95 % limits allow for the scatter of {scatter}, and take the ovens as exact"
    usual, *others = sorted(allowances, key=lambda text: -len(allowances[text]))
    return wording.sentences(
        f"The 95 % limits allow for the scatter of {scatter}, and for {usual}",
        *(f"For {'; '.join(allowances[text])} they allow for {text}" for text in others),
        _cancelling(intervals),
    )


def _cancelling(intervals: Mapping[Analysis, Interval]) -> str:
    """Limits that oven error hardly widens would otherwise look like a slip."""
    uncapped = (
        found
        for each, found in intervals.items()
        if each.control and each.hours < each.settings.rules.max_correlation_hours
    )
    if not any(found.width < 1.05 * found.without_ovens.width for found in uncapped):
        return ""
    return "Where the control's life is not capped, it shares the ovens' error, which then cancels"


def _straight_line(analyses: Sequence[Analysis]) -> str:
    if not (lines := [line for each in analyses if (line := each.straight_line)]):
        return ""
    distances = dict.fromkeys(fixed(end(line.kelvin for line in lines), 0) for end in (min, max))
    cuts = lines[0].with_lower_energy
    costs = (max(line.celsius - line.with_lower_energy[cut] for line in lines) for cut in cuts)
    return (
        f"The Arrhenius line is assumed straight for {' to '.join(distances)} K below the coolest "
        "oven that it rests on, and no limit allows for a bend there. Were the activation energy "
        f"there {listed((f'{100 * cut:g}' for cut in cuts), 'or')} % lower, "
        f"{'a result would be up to' if lines[1:] else 'the result would be'} "
        f"{listed((fixed(cost, 0 if cost >= 1 else 1) for cost in costs), 'or')} °C too high"
    )


def statement(analyses: Sequence[Analysis]) -> list[Block]:
    """For page one: what the limits allow for, and what they do not."""
    steps = rating.steps_sentence if (rating := analyses[0].rating) and not analyses[1:] else ""
    text = wording.sentences(_allowed_for(analyses), steps, _straight_line(analyses))
    return [Paragraph(text, lead="How sure?")] if text else []


def ratings_spanned(analysis: Analysis) -> str:
    """From the one that the lower limit supports to that of the upper limit."""
    rating = analysis.rating
    if not (rating and rating.interval and rating.assigned is not None):
        return MISSING
    lower, upper = (
        rating.step(limit) if math.isfinite(limit) else limit for limit in rating.interval
    )
    return str(lower) if lower == upper else span(lower, upper, "", number=as_given)
