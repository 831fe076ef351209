"""A running programme: when its ovens will finish, and what to pull next."""

from collections.abc import Callable
from functools import partial

from addt_kit import plots
from addt_kit.formatting import MISSING, as_given, counted, fixed, listed, oven, significant, span
from addt_kit.planning.plan import Pull
from addt_kit.plots.programme import oven_label
from addt_kit.programme.extra_oven import ExtraOven
from addt_kit.programme.log import HOURS_PER_MONTH, Calendar
from addt_kit.programme.material import MaterialStatus, OvenStatus
from addt_kit.programme.outlook import chance
from addt_kit.programme.status import RUNNING, AnalysisStatus, Status
from addt_kit.report.blocks import Annex, Attachment, Block, Figure, Heading, Paragraph, Table
from addt_kit.report.safe_csv import csv_bytes
from addt_kit.report.sections.plan import SCHEDULE
from addt_kit.report.sections.status import subject
from addt_kit.report.sections.wording import short_names

_SIMULATED = "Simulated data: no real material was tested."


def _end_point(each: OvenStatus, calendar: Calendar, *, limits: bool = False) -> str:
    """When the property gets there, as a date or in the programme's hours."""
    if each.measured_life or not each.life:
        return "passed" if each.measured_life else MISSING
    if not (each.planned or each.spare):
        return "emptied without a life"
    time = each.life.estimate + each.offset
    if time < calendar.now:
        return "probably passed"
    if not calendar.start:
        return "not yet" if limits else calendar.name(float(f"{time:.3g}"))
    if not limits:
        return calendar.name(time)
    earliest, latest = (calendar.name(hours + each.offset) for hours in each.life)
    return f"{calendar.name(time)} ({earliest} to {latest})"


def _lives(analysis: AnalysisStatus, name: str) -> list[Block]:
    calendar, rows = analysis.calendar, []
    for material in analysis.materials.logged:
        for each in material.ovens:
            life, pulls = each.life, len(each.made) + len(each.planned)
            rows.append(
                [
                    oven_label(material, each),
                    f"{len(each.made)} of {pulls}",
                    significant(life.estimate) if life else MISSING,
                    span(life.lower, life.upper, "", digits=3) if life else MISSING,
                    _end_point(each, calendar, limits=True),
                ]
            )
    header = ["Oven (°C)", "Pulls made", "Life (h)", "90 % limits (h)", "End point"]
    known = any(material.foreseen for material in analysis.materials.logged)
    return [Table(f"Life in each oven: {name}", header, rows, "lrrrl")] if known else []


def _timeline(analysis: AnalysisStatus, name: str) -> list[Block]:
    if not (rows := sum(len(material.ovens) for material in analysis.materials.logged)):
        return []
    draw, height = partial(plots.timeline, analysis), min(max(1.5 + 0.55 * rows, 3.6), 16)
    return [Figure.drawn(f"Timeline of {name}", draw, height_cm=height)]


def _grid(
    status: Status, caption: str, cell: Callable[[MaterialStatus, OvenStatus], str]
) -> list[Block]:
    """A row for each material of a study, and a column for each oven."""
    names, rows = short_names(status.analyses), []
    ovens = sorted({round(c) for _, material in status.materials for c in material.log.ovens})
    for analysis, material in status.materials:
        cells = {round(each.celsius): cell(material, each) for each in material.ovens}
        label = names[analysis]
        if material is not analysis.materials.logged[0]:
            label = "\u2003its control"
        elif material.is_control:
            label += ", control"
        rows.append([label, *(cells.get(celsius, MISSING) for celsius in ovens)])
    header, align = ["Analysis", *map(oven, ovens)], "t" + "r" * len(ovens)
    return [Table(f"{caption}: {subject(status)}", header, rows, align)] if rows else []


def when(status: Status) -> list[Block]:
    """Each oven's life and timeline; for a study, the expected dates side by side."""
    first, *others = status.analyses
    if not others:
        return [*_lives(first, subject(status)), *_timeline(first, subject(status))]
    caption = "When each end point is expected (the annex has the limits)"
    return _grid(status, caption, lambda _, each: _end_point(each, status.calendar))


def _pull(material: MaterialStatus, pull: Pull) -> str:
    calendar, hours = material.calendar, f"{fixed(pull.hours, 0)} h"
    text = f"{calendar.name(material.time_of(pull))} ({hours})" if calendar.start else hours
    if pull.specimens != material.log.batch_size:
        text += f" × {pull.specimens}"
    return text.replace(" ", "\u00a0").replace("\u00a0(", " (")


def _next_pull(material: MaterialStatus, each: OvenStatus) -> str:
    return material.calendar.name(material.time_of(each.advised[0])) if each.advised else MISSING


def _advice(analysis: AnalysisStatus, name: str) -> list[Block]:
    rows = []
    for material in analysis.materials.logged:
        for each in (each for each in material.ovens if each.advised or each.spare):
            pulls = [_pull(material, pull) for pull in each.advised]
            pulls += [counted(each.spare, "spare specimen")] if each.spare else []
            logged = any(pull in material.log.timed for pull in each.planned)
            planned, advised = (
                MISSING if share is None else chance(share)
                for share in (each.chance_of_life, each.chance_as_advised)
            )
            if logged and each.advised == each.planned:
                pulls.append("as planned")
            text = ", ".join(pulls)
            rows.append([oven_label(material, each), text, planned if logged else MISSING, advised])
    header = ["Oven (°C)", "Pull", "As planned", "As advised"]
    sizes = sorted({str(material.log.batch_size) for material in analysis.materials.logged})
    note = f"A pull takes {listed(sizes, 'or')} specimens unless another number is shown."
    groups = [[("", 2), ("Chance of a life", 2)]]
    table = Table(f"Advised pulls: {name}", header, rows, "ltrr", note, groups=groups)
    return [table] if rows else []


def _extra_oven(analysis: AnalysisStatus) -> str:
    if extra := analysis.extra_oven:
        return extra.sentence(analysis.calendar)
    return "One more oven is not worth it: none would give a life in the time that is left."


def _extra_ovens(status: Status) -> list[str]:
    """A study's verdicts, by temperature. The annex has each analysis's figures."""
    wanted: dict[float, dict[str, ExtraOven]] = {}
    for analysis, name in short_names(status.analyses).items():
        if (extra := analysis.extra_oven) and extra.worthwhile:
            wanted.setdefault(extra.celsius, {})[name] = extra
    sentences = []
    for celsius, those in wanted.items():
        gain = listed(next(iter(those.values())).gains) or "make the figure more accurate"
        if len(those) > 1:
            gain += " (the annex has each analysis's figures)"
        ends = status.calendar.at(max(extra.ends for extra in those.values()))
        sentences.append(
            f"One more oven, at {oven(celsius)}, is worth it for {'; '.join(those)}. Started now, "
            f"it would {gain}, and be emptied {ends}."
        )
    return sentences or ["One more oven is not worth it for any analysis."]


def _schedules(status: Status) -> list[Attachment]:
    found = []
    for name, control in ((SCHEDULE, False), (f"control_{SCHEDULE}", True)):
        own = [material for _, material in status.materials if material.is_control == control]
        if any(material.advised and material.log.data for material in own):
            table = status.schedule(control=control)
            title = [[_SIMULATED]] if any(material.log.origin.simulated for material in own) else []
            rows: list[list[str]] = [*title, [*table.columns], *table.to_numpy(object).tolist()]
            found.append(Attachment.of(name, "Pull schedule", csv_bytes(rows), saved=True))
    return found


def _effect(status: Status) -> str:
    calendar, running = status.calendar, [a for a in status.analyses if a.stage == RUNNING]
    ends, planned = max(a.ends_as_advised for a in running), max(a.ends for a in running)
    text = f"With the advised pulls, the ageing ends {calendar.at(ends)}"
    if months := round((ends - planned) / HOURS_PER_MONTH):
        text += (
            f", {counted(abs(months), 'month')} {'later' if months > 0 else 'sooner'} than planned"
        )
    first, *others = status.analyses
    if not others and (then := first.forecast_as_advised) and first.as_advised and first.as_planned:
        same = all(m.as_advised is m.as_planned for m in first.materials.logged)
        text += "" if same else f", and the forecast is {span(then.lower, then.upper)}"
    every = as_given(status.limits.pull_every)
    return f"{text}. New times fall on pull days, which are every {every} h from the start."


def what_next(status: Status) -> list[Block]:
    """The advised pulls, the verdict on one more oven, and the schedules as files."""
    first, *others = status.analyses
    if not any(material.advised for _, material in status.materials):
        blocks: list[Block] = [Paragraph("There is no pull to advise on.")]
    elif others:
        blocks = _grid(status, "The next pull from each oven", _next_pull)
    else:
        blocks = _advice(first, subject(status))
    schedules = _schedules(status)
    if any(each.stage == RUNNING for each in status.analyses):
        files = listed(each.name for each in schedules)
        kept = f" The log is written again with these pulls as blank rows, in {files}."
        blocks += [Paragraph(_effect(status) + kept)] if schedules else []
        blocks += map(Paragraph, _extra_ovens(status) if others else [_extra_oven(first)])
    elif any(material.advised for _, material in status.materials):
        blocks.append(Paragraph("Ovens without a forecast life keep to the plan."))
    return [*blocks, *schedules]


def annex(status: Status) -> list[Block]:
    """For a study: each analysis's ovens, timeline and pulls."""
    if not status.analyses[1:]:
        return []
    blocks: list[Block] = [Annex("Annex: each analysis")]
    for analysis, name in short_names(status.analyses).items():
        blocks += [Heading(name), Paragraph(analysis.sentence, introduces=True)]
        for part in (_lives, _timeline, _advice):
            blocks += part(analysis, analysis.name)
        blocks += [Paragraph(_extra_oven(analysis))] if analysis.stage == RUNNING else []
    return blocks
