"""A running programme: where it is heading, and how that has moved."""

from collections.abc import Callable, Sequence
from functools import partial

from addt_kit import plots
from addt_kit.analysis.study import Study
from addt_kit.formatting import MISSING, counted, degrees, fixed, listed, oven, significant, span
from addt_kit.models.intervals import OvenAllowance
from addt_kit.plots.multiples import Panel, multiples
from addt_kit.plots.programme import time_axis
from addt_kit.programme.outlook import Outlook, chance
from addt_kit.programme.status import FINISHED, RUNNING, AnalysisStatus, Status
from addt_kit.report.blocks import (
    PAGE_WIDTH_CM,
    Block,
    Callout,
    Document,
    Facts,
    Figure,
    Headline,
    Paragraph,
    Table,
)
from addt_kit.report.sections import laboratory, wording
from addt_kit.report.sections.provenance import Provenance
from addt_kit.standards.rules import STANDARDS
from addt_kit.strict_json import Json

_MOST_CAUTIONS = 12
_FLAG = "Forecast, not a rating"


def provenance(
    study: Study, status: Status, results: Json, attach: str | None = None
) -> Provenance:
    calendar, limits = status.calendar, status.limits
    asked: Json = {"goal": status.goal, "now": calendar.now, "until": calendar.until}
    if today := calendar.date(calendar.today):
        asked |= {"now": None, "today": today.isoformat()}
    asked |= {name: value for name, value in vars(limits).items() if value}
    unused = ("method", "path", "interval")
    stated = {name: value for name, value in study.stated().items() if name not in unused}
    cases = study.cases_so_far
    return Provenance.of(study.files, stated | asked, results, attach=attach, analyses=cases)


def subject(status: Status) -> str:
    """For a caption: the material and property, or what a study's analyses have in common."""
    first, *others = analyses = status.analyses
    if others:
        return wording.common_name(analyses) or "each analysis"
    data = next((material.log.data for material in first.materials.logged), None)
    measured = data.response_name if data and not first.subject.property else ""
    return f"{first.name}, {measured}" if measured not in first.name else first.name


def title_block(study: Study, status: Status, source: Provenance) -> list[Block]:
    about, calendar = study.content.report, status.calendar
    logs = [material.log for _, material in status.materials]
    named = about.title or (status.analyses[0].name if len(status.analyses) == 1 else "")
    standard = STANDARDS.get(status.analyses[0].settings.standard or "", "thermal ageing")
    subtitle = f"Forecast for a running {standard} programme"
    subtitle += wording.simulated_mark(log.origin for log in logs)
    made = sum(len(log.made) for log in logs)
    planned = sum(len(material.planned) for _, material in status.materials)
    stands = calendar.name(calendar.now)
    if calendar.start:
        stands += f", {fixed(calendar.now, 0)} h from the start"
    elif calendar.now == calendar.latest_pull:
        stands += ", the latest pull"
    ends = calendar.name(max(each.ends for each in status.analyses))
    advised = calendar.name(max(each.ends_as_advised for each in status.analyses))
    if advised != ends:
        ends += f" as planned; {advised} as advised"
    facts = [
        ("As of", stands),
        ("Pulls", f"{made:,} made, {planned:,} to come"),
        ("Files", listed(list(study.files)[: 1 if study.file else None])),
        ("Ends", ends if planned else "no pull is planned"),
    ]
    title = f"Status: {named}" if named else "Status of the programme"
    return [
        Document(title, subtitle, source.code, about.paper, *laboratory.logo(study)),
        Facts(facts, 2),
    ]


def _limits(outlook: Outlook) -> str:
    return span(outlook.lower, outlook.upper, "")


def _read_at(analysis: AnalysisStatus) -> str:
    if analysis.materials.control is None:
        return f"at {fixed(analysis.hours, 0)} h"
    return f"at the control's correlation time, about {significant(analysis.hours, 2)} h"


def _alone(status: Status) -> list[Block]:
    (analysis,) = status.analyses
    if analysis.stage != RUNNING or not (outlook := analysis.forecast):
        value = {FINISHED: "Finished", RUNNING: "No figure as planned"}.get(
            analysis.stage, "Too early"
        )
        flag = _FLAG if analysis.stage == RUNNING else ""
        return [Headline(subject(status), value, [analysis.sentence], flag)]
    lines = [
        analysis.sentence,
        f"The best estimate of the finished figure is {degrees(outlook.median)} "
        f"{_read_at(analysis)}. The range is its 90 % limits.",
    ]
    is_rating = analysis.settings.standard == "ul746b"
    steps = Table(
        f"Chance of each {'rating' if is_rating else 'figure'}: {subject(status)}",
        ["At least", *map(oven, outlook.chances)],
        [["Chance", *map(chance, outlook.chances.values())]],
        "l" + "r" * len(outlook.chances),
    )
    value = span(outlook.lower, outlook.upper)
    return [
        Headline(f"Heading for: {subject(status)}", value, lines, _FLAG),
        steps,
    ]


def _cells(outlook: Outlook | None, analyses: Sequence[AnalysisStatus]) -> list[str]:
    if outlook is None:
        waits = [each.look_again for each in analyses if each.look_again is not None]
        again = f"Look again {analyses[0].calendar.at(max(waits))}" if waits else MISSING
        return [MISSING, MISSING, again, "Too early" if waits else "No figure as planned"]
    if all(each.stage == FINISHED for each in analyses):
        return [fixed(outlook.median), MISSING, MISSING, "Finished"]
    open_steps = {step: p for step, p in outlook.chances.items() if p >= 0.01}
    shown = {step: p for step, p in open_steps.items() if step >= (outlook.called or step)}
    steps = "; ".join(f"{step}: {chance(p)}".replace(" ", "\u00a0") for step, p in shown.items())
    words = f"On course for {outlook.called}" if outlook.called else "Too early to say"
    if outlook.verdict and outlook.chance_of_goal is not None:
        words = outlook.verdict.capitalize()
        if outlook.goal not in shown:
            words += f" ({chance(outlook.chance_of_goal)})"
    return [fixed(outlook.median), _limits(outlook), steps, words]


def _study(status: Status) -> list[Block]:
    names, goal = wording.short_names(status.analyses), status.goal
    header = ["Forecast (°C)", "90 % limits (°C)", "°C or more: chance"]
    header.append("Outlook" if goal is None else f"Goal of {oven(goal)}")
    materials = {group.analyses[0].subject.material for group in status.classes}
    rows = []
    for group in status.classes:
        about = group.analyses[0].subject
        label = [
            about.material if len(materials) > 1 else "",
            about.property_class,
            about.thickness,
        ]
        first, share = next(iter(group.governs.items()), (group.analyses[0], None))
        governs = first.subject.property or names[first]
        if group.analyses[1:]:
            governs = MISSING if share is None else f"{governs} ({chance(share)})"
        rows.append(
            [", ".join(filter(None, label)), governs, *_cells(group.forecast, group.analyses)]
        )
    caption, note = subject(status), "Each figure is a forecast, and not a rating."
    blocks: list[Block] = []
    if rows:
        header_by_class = ["Class, thickness", "Likely to govern", *header]
        blocks.append(Table(f"Forecast by class: {caption}", header_by_class, rows, "llrrtl", note))
    if len(rows) < len(names):
        rows = [[name, *_cells(each.forecast, [each])] for each, name in names.items()]
        note = "" if blocks else note
        blocks.append(
            Table(f"Forecast by analysis: {caption}", ["Analysis", *header], rows, "trrtl", note)
        )
    return blocks


def heading(status: Status) -> list[Block]:
    """The forecast, the chances and the verdict; for a study, by class and thickness."""
    return _study(status) if status.analyses[1:] else _alone(status)


def _by_sentence(status: Status, said: Callable[[AnalysisStatus], Sequence[str]]) -> list[str]:
    """Each sentence once, after the analyses that it holds for unless that is all of them."""
    names = wording.short_names(status.analyses)
    return wording.said_once([(name, said(each)) for each, name in names.items()])


def cautions(status: Status, *, discreet: bool = False) -> list[Block]:
    """A `discreet` copy is for the customer, and has no remedies."""
    found = _by_sentence(
        status, lambda each: [c.fact if discreet else c.message for c in each.cautions]
    )
    if status.analyses[1:]:  # its tables have no room for why there is no forecast
        found[:0] = _by_sentence(status, lambda a: [] if a.forecast else [a.sentence])
    if len(found) > _MOST_CAUTIONS:
        more = counted(len(found) - _MOST_CAUTIONS + 1, "further caution")
        found[_MOST_CAUTIONS - 1 :] = [f"results.xlsx lists {more}."]
    return [Callout("Cautions", found)] if found else []


def movement(status: Status) -> list[Block]:
    """The forecast replayed at each earlier pull."""
    names = wording.short_names(status.analyses)
    moved = [each for each in status.analyses if len(each.replay.forecasts) > 1]
    if not moved:
        return [Paragraph("There are no earlier forecasts of the planned pulls to compare.")]
    caption = f"The forecast for {subject(status)}, as it would have stood after each pull."
    if not any(each.replay.surprises for each in status.analyses):
        caption += " No pull fell outside the 99 % limits that the earlier ones predicted."
    if len(names) == 1:
        return [Figure.drawn(caption, partial(plots.replay, moved[0]), height_cm=4.6)]
    panels = [Panel(names[each], partial(plots.replay, each)) for each in moved]
    figure = multiples(panels, min(len(panels), 3), (PAGE_WIDTH_CM, 2.4))
    for ax in figure.axes:  # sharing the scales has put numbers in place of any dates
        time_axis(ax, status.calendar, ax.get_xlim()[1])
    return [Figure.of(caption, figure)]


def assumptions(status: Status) -> list[Block]:
    if not any(each.stage == RUNNING for each in status.analyses):
        return []
    ovens = OvenAllowance.of(status.analyses[0].settings.oven_sd)
    allowed = ["the choice of path", "the scatter of the batches to come"]
    allowed += [ovens.describe()] if ovens.sd else []
    if any(m.is_control for _, m in status.materials):
        allowed.append("the control's own forecast")
    return [
        Paragraph(
            "What is forecast is the figure that the standard's method (a cubic for each oven) "
            f"will give once the planned pulls are made. The limits allow for {listed(allowed)}. "
            "They assume that the cool ovens will repeat the hot ovens' path, on one Arrhenius "
            "line. The finished figure will have an uncertainty of its own, which they leave out."
        )
    ]
