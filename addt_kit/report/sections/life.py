"""The report on a service life."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from addt_kit.analysis.life import Band, ServiceLife
from addt_kit.analysis.study import Study
from addt_kit.formatting import (
    HOURS_PER_YEAR,
    MISSING,
    as_given,
    counted,
    degrees,
    duration,
    fixed,
    listed,
    oven,
    percent,
    share_of,
    significant,
    span,
)
from addt_kit.models.humidity import LAWS
from addt_kit.models.intervals import Interval
from addt_kit.plots import life as plots
from addt_kit.plots.multiples import Panel
from addt_kit.report.blocks import Beside, Block, Bullets, Heading, Headline, Paragraph, Table
from addt_kit.report.sections import figures, findings, humidity, short_report, wording
from addt_kit.report.sections.provenance import Provenance

NO_BOUND = "No test shows a bend below its ovens, so none of these is a safe bound."
UNSEEN = "No batch was aged so far, so that figure rests on the path's formula"
_FLAGS = {
    "met": "",
    "missed": "Short of the required life",
    "undecided": "Required life in doubt",
}
_VERDICTS = {
    "met": "is met, even at the lower limit",
    "missed": "is missed, even at the upper limit",
    "undecided": "is not shown to be met: the data allow a life on either side of it",
}


def title_block(lives: Sequence[ServiceLife], source: Provenance, study: Study) -> list[Block]:
    analyses = [each.analysis for each in lives]
    name = analyses[0].name if len(lives) == 1 else wording.common_name(analyses)
    return short_report.title_block(
        f"Service life of {name}" if name else "Service life", analyses, source, study
    )


def _unit_for(life: Interval) -> tuple[str, float]:
    """Years for a long life, and otherwise hours; with the hours in one."""
    return ("h", 1) if life.estimate < 2 * HOURS_PER_YEAR else ("years", HOURS_PER_YEAR)


def _in_its_unit(life: Interval) -> tuple[Interval, str]:
    unit, per = _unit_for(life)
    return life.transformed(lambda hours: hours / per), unit


def _limits(interval: Interval, unit: str = "") -> str:
    return span(interval.lower, interval.upper, unit, digits=3)


def _headline(found: ServiceLife) -> Headline:
    label, end = f"Life {found.conditions}", f"End point: {wording.end_point(found.analysis)}."
    if not (life := found.life):
        return Headline(label, "No life", [wording.fact(found.reason), end])
    shown, unit = _in_its_unit(life)
    lines = [f"95 % limits: {_limits(shown, unit)}."]
    if unit != "h":
        lines.append(f"In hours: {significant(life.estimate)} ({_limits(life)}).")
    if len(found.profile) > 1:
        at = wording.at_humidity([found.analysis])
        lines.append(f"Equivalent temperature: {degrees(found.equivalent_celsius)}{at}.")
    flag = _FLAGS[found.requirement or "met"]
    if cool := found.shorter_by_cool_end:
        flag, (by_cool, its_unit) = "Optimistic: the line bends", _in_its_unit(cool)
        lines.append(
            f"By the cool end's slope: {significant(by_cool.estimate)} {its_unit} "
            f"({_limits(by_cool)})."
        )
    return Headline(label, f"{significant(shown.estimate)} {unit}", [*lines, end], flag)


def is_unseen(found: ServiceLife) -> bool:
    """Whether the property left lies beyond every batch's mean."""
    left, exposure, data = found.property_left, found.exposure, found.analysis.data
    if not (left and exposure and data):
        return False
    return bool((exposure.index.fit.direction * (left.estimate - data.batches.mean) > 0).all())


def _left(found: ServiceLife) -> str:
    if not ((left := found.property_left) and found.exposure and (data := found.analysis.data)):
        return ""
    unit, index = data.response_unit, found.exposure.index
    initial = data.baseline or index.fit.initial
    kept = (
        f", or {share_of(left.estimate / initial)} of the initial value"
        if index.end_point.retention
        else ""
    )
    when = "By then" if found.required_hours else f"After {duration(found.horizon_hours)}"
    centre = "median" if found.analysis.settings.errors == "lognormal" else "mean"
    return wording.sentences(
        f"{when}, the property's {centre} is {significant(left.estimate)} {unit}".strip()
        + f" ({_limits(left)}){kept}",
        UNSEEN if is_unseen(found) else "",
    )


def stand_in(found: ServiceLife) -> str:
    """Where the time of service comes from, when nobody asked for one."""
    figure = "rating" if found.analysis.rating else "thermal index"
    return f"No required life was given, so the time of service is taken from the {figure}"


def _requirement(found: ServiceLife) -> str:
    if not found.life:
        return ""
    if not ((required := found.required_hours) and found.requirement):
        return stand_in(found)
    verdict = _VERDICTS[found.requirement]
    if found.requirement == "undecided" and found.life.lower >= required:
        verdict = "is not shown to be met: the line reaches it, but the cool end's slope may not"
        if found.humidity_set_aside:
            verdict = "is not shown to be met: this life leaves out the service's humidity"
    return f"The required life of {duration(required)} {verdict}"


def _one_pass(found: ServiceLife) -> str:
    life, length = found.life, found.profile.hours
    if not (life and length and len(found.profile) > 1 and 0.01 < length / life.estimate < 1):
        return ""
    used = share_of(length / life.estimate)
    return f"One pass of the profile, {duration(length)}, uses up {used} of the life"


def _straight_line(found: ServiceLife) -> str:
    if not (found.life and (lower := found.if_energy_lower)):
        return ""
    unit, per = _unit_for(found.life)
    cuts = listed((f"{100 * cut:g}" for cut in lower), "or")
    lives = listed((significant(hours / per) for hours in lower.values()), "or")
    return (
        "The line is assumed straight below the ovens, and no limit allows for a bend there: an "
        f"activation energy {cuts} % lower would make the life {lives} {unit}"
    )


def _humidity(found: ServiceLife) -> list[Block]:
    if not (effect := found.humidity_effect):
        return []
    if effect.cannot_tell_laws_apart(found.exposure.humidity if found.exposure else None):
        return [Paragraph(humidity.slope_in_words(effect))]
    lives = [
        f"{duration(hours)} by {LAWS[law].label}"
        for law, hours in found.under_each_law.items()
        if law != effect.law.law
    ]
    return [
        Paragraph(
            wording.sentences(
                humidity.slope_in_words(effect),
                f"The life would be {listed(lives)}" if lives else "",
            )
        )
    ]


def _step(band: Band) -> str:
    ends = (as_given(round(end, 1)) for end in (band.coolest, band.hottest))
    return " to ".join(dict.fromkeys(ends))


def _damage(found: ServiceLife) -> list[Table]:
    if len(bands := found.bands) < 2:
        return []
    damp = bands[0].humidity is not None
    rows = [
        [
            _step(band),
            *([fixed(band.humidity, 0)] if damp else []),
            *map(share_of, (band.time_share, band.damage_share)),
            significant(band.life_hours) if band.life_hours < 1e9 else "> 10⁹",
        ]
        for band in bands
    ]
    header = ["Step (°C)", *(["RH (%)"] if damp else []), "Time", "Damage", "Life there (h)"]
    worst = max(range(len(bands)), key=lambda number: bands[number].damage_share)
    caption = f"Where the damage is done to {wording.subject(found.analysis)}"
    return [Table(caption, header, rows, "l" + "r" * (len(header) - 1), strong=[worst])]


def _tests(found: ServiceLife) -> list[Table]:
    if not found.oven_tests:
        return []
    rows = [
        [str(chamber), significant(hours.estimate), _limits(hours)]
        for chamber, hours in found.oven_tests.items()
    ]
    caption = (
        f"Oven tests that stand for {duration(found.horizon_hours)} of this service, for "
        f"{wording.subject(found.analysis)}"
    )
    note = "To cover the line's uncertainty, test for the upper limit."
    return [Table(caption, ["Oven", "Time (h)", "95 % limits (h)"], rows, "lrr", note)]


def _figure(found: ServiceLife, caption: str, *plot: Callable[..., object]) -> Block:
    panels = [Panel("", partial(each, found)) for each in plot]
    return figures.drawn_panels(caption, panels, len(panels), 4.8)


def _line_and_decline(found: ServiceLife) -> Block:
    damp = wording.at_humidity([found.analysis])
    line = f"Arrhenius line of {wording.subject(found.analysis)}{damp}"
    marks = "Each chamber's life is marked at its own humidity" if damp else ""
    if damp and not found.superposition:
        marks = "The chambers' marks are fitted by the law, and so do not test it"
    if not found.path:
        return _figure(found, wording.sentences(line, marks), plots.life_on_line)
    band = "The band follows the life's limits"
    caption = wording.sentences(f"{line}, and its decline {found.conditions}", marks, band)
    return _figure(found, caption, plots.life_on_line, plots.decline)


def answer(found: ServiceLife, plotted: bool = True) -> list[Block]:
    """Page one: the life, what it means for the design, and the cautions."""
    blocks: list[Block] = [_headline(found)]
    reach = (c.fact for c in found.checks if c.code == "extrapolation" and c.status != "caution")
    said = (*reach, _requirement(found), _left(found), _one_pass(found), _straight_line(found))
    if meaning := wording.sentences(*said):
        blocks.append(Paragraph(meaning))
    blocks += _humidity(found)
    blocks += short_report.cautions(c for c in found.cautions if c.code != "no_index")
    blocks += findings.exclusions([found.analysis])
    if found.life and plotted:
        blocks.append(_line_and_decline(found))
    tables = [*_damage(found), *_tests(found)]
    return [*blocks, *([Beside(tables)] if tables[1:] else tables)]


def _factors(found: ServiceLife) -> list[Table]:
    if not (shifts := found.superposition):
        return []
    lives = shifts.fit.lives(shifts.end)
    rows = [
        [
            as_given(round(celsius, 2)),
            significant(factor.estimate),
            _limits(factor) if factor.width else MISSING,
            significant(lives[celsius]),
        ]
        for celsius, factor in shifts.shift_factors.items()
    ]
    note = "A factor is an oven's rate of ageing over the hottest oven's."
    if idle := listed(map(oven, shifts.idle_ovens)):
        note += f" There is no factor for {idle}, where nothing has clearly changed."
    damp = wording.at_humidity([found.analysis])
    caption = f"Shift factors and lives{damp} of {wording.subject(found.analysis)}"
    return [
        Table(caption, ["Oven (°C)", "Shift factor", "95 % limits", "Life (h)"], rows, "lrrr", note)
    ]


def _other_slopes(found: ServiceLife) -> list[Table]:
    if not ((exposure := found.exposure) and (lower := found.if_energy_lower)):
        return []
    energy = exposure.index.line.activation_ev
    unit, per = _unit_for(exposure.life)
    cases = [("The line's", energy, exposure.life.estimate)]
    cases += [(f"{percent(cut)} lower", (1 - cut) * energy, life) for cut, life in lower.items()]
    note = NO_BOUND
    if (shifts := found.superposition) and (cool := found.cool_end_life):
        cases.insert(1, ("The cool end's", shifts.cool_end_ev, cool.estimate))
        limits = _limits(cool.transformed(lambda hours: hours / per), unit)
        note = f"By the cool end's slope the 95 % limits are {limits}. {note}"
    rows = [[name, fixed(ev, 2), significant(life / per)] for name, ev, life in cases]
    caption = f"Life with other slopes below the ovens, for {wording.subject(found.analysis)}"
    header = ["Slope", "Energy (eV)", f"Life ({unit})"]
    return [Table(caption, header, rows, "lrr", note, [1] if found.bends else [])]


def straightness(found: ServiceLife) -> str:
    if not found.superposition:
        return f"There are no free shift factors. {wording.fact(found.no_superposition)}"
    if not found.cool_end_life:
        return "Two ovens always lie on a line, so these factors cannot test the Arrhenius law."
    if found.bends:
        return "The shift factors bend to the unsafe side."
    return "The shift factors show no clear bend towards a shorter life."


def superposition(found: ServiceLife, plotted: bool = True) -> list[Block]:
    """The test of the Arrhenius law, and the life if the law fails."""
    if not found.life:
        return []
    blocks: list[Block] = [Paragraph(straightness(found), introduces=True)]
    if found.superposition and plotted:
        caption = f"Master curve and shift factors of {wording.subject(found.analysis)}."
        blocks.append(_figure(found, caption, plots.superposition, plots.shift_factors))
    tables = [*_factors(found), *_other_slopes(found)]
    return [*blocks, *([Beside(tables)] if tables[1:] else tables)]


def _shortest_first(lives: Sequence[ServiceLife]) -> list[ServiceLife]:
    """One without a life comes first, since it might be the shortest."""
    return sorted(lives, key=lambda each: each.life.estimate if each.life else -math.inf)


def _shortest(lives: Sequence[ServiceLife]) -> ServiceLife | None:
    return next((each for each in _shortest_first(lives) if each.life), None)


def in_brief(lives: Sequence[ServiceLife]) -> list[ServiceLife]:
    """Those that a row of a table can tell: longer than the shortest, straight, and dry."""
    shortest = _shortest(lives)
    return [
        each
        for each in _shortest_first(lives)
        if each.life and each is not shortest and not (each.bends or each.humidity_effect)
    ]


def each_of(
    lives: Sequence[ServiceLife],
    section: Callable[[ServiceLife, bool], list[Block]],
    level: int = 1,
) -> list[Block]:
    """The section for each analysis that needs one of its own. Only the shortest is plotted."""
    if len(lives) == 1:
        return section(lives[0], True)
    shortest, brief, blocks = _shortest(lives), in_brief(lives), list[Block]()
    for found in _shortest_first(lives):
        if found not in brief and (own := section(found, found is shortest)):
            blocks += [Heading(found.analysis.name, level), *own]
    return blocks


def governing(lives: Sequence[ServiceLife]) -> list[Block]:
    """For several analyses: which life is the shortest, and whether another might be."""
    if len(lives) < 2 or not ((shortest := _shortest(lives)) and (life := shortest.life)):
        return []
    names = wording.short_names([each.analysis for each in lives])
    others = [each.life for each in lives if each.life and each is not shortest]
    close = sum(other.lower < life.upper for other in others)
    lacking = [names[each.analysis] for each in lives if not each.life]
    text = wording.sentences(
        f"The shortest life {shortest.conditions} is {duration(life.estimate)}, that of "
        f"{names[shortest.analysis]}",
        f"Its limits overlap those of {counted(close, 'other')}, so the order is not certain"
        if close
        else "",
        f"There is no life for {'; '.join(lacking)}, which might be shorter" if lacking else "",
    )
    return [Paragraph(text, lead="Result.")]


def overview(lives: Sequence[ServiceLife]) -> list[Block]:
    """For several analyses: a row for each, under the shortest life, which governs."""
    if len(lives) < 2:
        return []
    analyses, judged = [each.analysis for each in lives], bool(lives[0].required_hours)
    names, rows = wording.short_names(analyses), []
    for each in _shortest_first(lives):
        cells = ["none", MISSING, MISSING]
        if life := each.life:
            years = significant(life.estimate / HOURS_PER_YEAR)
            cells = [significant(life.estimate), _limits(life), years]
        if judged:
            cells.append(each.requirement or MISSING)
        rows.append([names[each.analysis], *cells, str(len(each.cautions) or MISSING)])
    header = ["Analysis", "Life (h)", "95 % limits (h)", "Life (years)"]
    header += [*(["Required life"] if judged else []), "Cautions"]
    caption = f"Life {lives[0].conditions} of {wording.subjects(analyses)}, shortest first"
    return [Table(caption, header, rows, "t" + "r" * (len(header) - 1), strong=[0])]


def basis(lives: Sequence[ServiceLife]) -> list[Block]:
    """Which line each life rests on, and how the profile was read."""
    results = {each.analysis: each.exposure.index for each in lives if each.exposure}
    notes = lives[0].profile.notes
    read: list[Block] = [Heading("How the profile was read", appendix=True), Bullets(notes)]
    return [*short_report.basis(results), *(read if notes else [])]
