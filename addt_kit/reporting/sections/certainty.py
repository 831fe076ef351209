"""How far a figure can be trusted: its two intervals, and the straight line that it assumes."""

import math
from collections.abc import Sequence

from addt_kit.analysis.outcome import Analysis
from addt_kit.formatting import MISSING, as_given, fixed, listed, span
from addt_kit.models.intervals import Interval
from addt_kit.reporting.blocks import Block, Paragraph
from addt_kit.reporting.sections import wording

LIMITS, WITH_OVENS = "95 % limits", "With oven error"


def figure(analysis: Analysis, celsius: float | None) -> str:
    """Without its unit, and never rounded up to a step that it falls short of."""
    return analysis.rating.number(celsius) if analysis.rating and celsius else fixed(celsius)


def limits(analysis: Analysis, interval: Interval | None) -> dict[str, str]:
    """Limits in °C, by the header of their column."""
    found = {LIMITS: interval, WITH_OVENS: interval and interval.with_ovens}
    return {
        header: span(each.lower, each.upper, "", number=lambda limit: figure(analysis, limit))
        for header, each in found.items()
        if each
    }


def _allowed_for(analyses: Sequence[Analysis]) -> str:
    intervals = {each: found for each in analyses if (found := each.headline.interval)}
    if not intervals:
        return ""
    scatter = "specimens and batches" if any(each.data for each in intervals) else "the lives"
    allowances: dict[str, list[str]] = {}
    for each, name in wording.short_names(analyses).items():
        if (wider := each in intervals and intervals[each].with_ovens) and wider.ovens:
            allowances.setdefault(wider.ovens.describe(), []).append(name)
    if not allowances:
        return f"The 95 % limits allow for the scatter of {scatter}, and take the ovens as exact"
    usual, *others = sorted(allowances, key=lambda text: -len(allowances[text]))
    return wording.sentences(
        f"The 95 % limits allow for the scatter of {scatter}",
        f"Those with oven error also allow for {usual}",
        *(f"For {'; '.join(allowances[text])} they allow for {text}" for text in others),
    )


def _straight_line(analyses: Sequence[Analysis]) -> str:
    lines = [line for each in analyses if (line := each.straight_line)]
    if len(analyses) == 1 or not lines:
        return lines[0].sentence if lines else ""
    least, most = (fixed(end(line.kelvin for line in lines), 0) for end in (min, max))
    cuts = lines[0].with_lower_energy
    costs = (max(line.celsius - line.with_lower_energy[cut] for line in lines) for cut in cuts)
    return (
        f"The Arrhenius lines are assumed straight for {f'{least} to ' * (least != most)}{most} K "
        "below the coolest oven, where nothing was measured; an activation energy "
        f"{listed((f'{100 * cut:g}' for cut in cuts), 'or')} % lower there would cost up to "
        f"{listed((fixed(cost, 0 if cost >= 1 else 1) for cost in costs), 'or')} °C"
    )


def statement(analyses: Sequence[Analysis]) -> list[Block]:
    """For page one: what each interval allows for, and what none does."""
    steps = rating.steps_sentence if (rating := analyses[0].rating) and not analyses[1:] else ""
    text = wording.sentences(_allowed_for(analyses), steps, _straight_line(analyses))
    return [Paragraph(text, lead="How sure?")] if text else []


def ratings_spanned(analysis: Analysis) -> str:
    """From the one that the lower limit supports to that of the upper limit."""
    rating = analysis.rating
    if not (rating and rating.interval and rating.assigned is not None):
        return MISSING
    lower, upper = (
        rating.step(limit) if math.isfinite(limit) else limit for limit in rating.interval.widest
    )
    return str(lower) if lower == upper else span(lower, upper, "", number=as_given)
