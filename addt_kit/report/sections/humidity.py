"""What a report says where humidity is a second stress. Otherwise it says nothing."""

from collections.abc import Iterator, Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.formatting import MISSING, as_given, fixed
from addt_kit.models.humidity import LAWS, relative_humidity
from addt_kit.models.humidity_effect import HumidityEffect
from addt_kit.report.blocks import Beside, Block, Heading, Paragraph, Table
from addt_kit.report.sections import wording


def slope_in_words(effect: HumidityEffect) -> str:
    law, slope = LAWS[effect.law.law], effect.slope
    start = (
        f"By {law.label}, ln life changes by {fixed(slope.estimate, 2)} for each unit of "
        f"{law.formula}"
    )
    if effect.law.law == "peck":
        slope = slope.transformed(lambda value: -value)
        start = (
            f"By {law.label}, ageing speeds up as the relative humidity to the power "
            f"{fixed(slope.estimate, 2)}"
        )
    limits = " to ".join(fixed(limit, 2) for limit in slope)
    return f"{start} (95 % limits: {limits})."


def _by_humidity(effect: HumidityEffect, analysis: Analysis) -> Table:
    found = effect.index_at
    rows = [
        [as_given(round(percent, 1)), fixed(index.estimate), wording.limits(index)]
        for percent, index in found.items()
    ]
    caption = (
        f"Index of {wording.subject(analysis)} by humidity, at {wording.hours(analysis.hours)} h"
    )
    note = "The limits allow for oven error." if any(each.ovens for each in found.values()) else ""
    service = [n for n, percent in enumerate(found) if percent == effect.law.service_humidity]
    return Table(
        caption, ["Humidity (% RH)", "Index (°C)", "95 % limits (°C)"], rows, "rrr", note, service
    )


def _by_law(effect: HumidityEffect, analysis: Analysis) -> Table:
    laws, service = effect.under_each_law, relative_humidity(effect.law.service_humidity)
    rows = [
        [each.law.capitalize(), LAWS[each.law].formula, fixed(each.celsius), fixed(each.aic)]
        for each in laws
    ]
    note = wording.sentences(
        "Two humidities fit every law equally well, and at those two the laws must agree"
        if len(effect.tested) == 2
        else "",
        f"A law with {MISSING} cannot take 0 or 100 % RH"
        if any(each.aic is None for each in laws)
        else "",
    )
    caption = f"Index of {wording.subject(analysis)} by each law, at {service}"
    used = [n for n, each in enumerate(laws) if each.law == effect.law.law]
    return Table(caption, ["Law", "Term", "Index (°C)", "AIC"], rows, "llrr", note, used)


def _effects(analyses: Sequence[Analysis]) -> Iterator[Block]:
    for analysis in analyses:
        if effect := HumidityEffect.of(analysis.results.get("parametric")):
            lead = f"{analysis.name}." if analyses[1:] else ""
            yield Paragraph(slope_in_words(effect), lead=lead, introduces=True)
            yield Beside([_by_humidity(effect, analysis), _by_law(effect, analysis)])


def effects(analyses: Sequence[Analysis]) -> list[Block]:
    """The index at each humidity, and under each law."""
    if not (blocks := list(_effects(analyses))):
        return []
    text = (
        "Temperature and humidity are fitted together. Humidity multiplies the life by the same "
        "factor at every temperature, and each line and life here is for the service humidity: "
        "the law's term, times ν₂, is added to ln η. The "
        "traditional and semiparametric methods know temperature alone and stand aside, so there "
        "is no rating in the style of a standard."
    )
    return [Heading("Humidity"), Paragraph(text, introduces=True), *blocks]
