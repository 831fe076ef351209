"""Lives in the ovens and in service, and the index at other times."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from addt_kit.analysis.analysis import Analysis
from addt_kit.formatting import (
    HOURS_PER_YEAR,
    degrees,
    fixed,
    listed,
    oven,
    significant,
    span,
)
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.intervals import Interval
from addt_kit.report.blocks import Block, Link, LinkedText, Table
from addt_kit.report.sections import certainty, wording
from addt_kit.standards.endurance import Endurance

_MOST_OVEN_COLUMNS = 7
_EVERY_OVEN = "Life in each oven"
_ALIGN = {"Analysis": "t", "Material": "l", "Method": "l", "End point": "t", _EVERY_OVEN: "t"}


class _Lives(NamedTuple):
    whose: str
    by_oven: dict[float, float | None]  # None where an oven gave no life
    line: ArrheniusLine | None
    end_point: str


def _of_material(whose: str, material: Endurance) -> _Lives:
    ovens = material.data.ovens.tolist() if material.data else material.lives
    whose += "" if material.data else " (supplied)"
    by_oven = {celsius: material.lives.get(celsius) for celsius in ovens}
    return _Lives(whose, by_oven, material.line, wording.end_point(material))


def _lives(analysis: Analysis, *, every_method: bool) -> Iterator[_Lives]:
    """Those behind the headline."""
    if analysis.rating or not analysis.results:
        for whose, material in zip(
            ("Candidate", "Control"), wording.materials(analysis), strict=False
        ):
            yield _of_material(whose, material)
        return
    for method, result in analysis.results.items():
        if every_method or method == (analysis.headline.method or "traditional"):
            if method == "traditional" and (analysis.endurance.lives or not analysis.leading):
                yield _of_material("Traditional", analysis.endurance)
            elif index := result.index:
                end = wording.end_point(analysis)
                yield _Lives(method.capitalize(), dict(index.lives), index.line, end)


def _why_none(analyses: Sequence[Analysis]) -> list[str]:
    every = (material for each in analyses for material in wording.materials(each))
    fitted = (m for m in every if m.data and (m.data.unaged_mean is not None or m.data.baseline))
    return [why for m in fitted if m.fit for why in m.fit.unused_ovens(m.end_point).values()]


def _cells(lives: _Lives, ovens: Sequence[float]) -> dict[str, str]:
    """By header: a column for each oven, or one for them all where they are many."""
    own = {c: "none" if life is None else wording.hours(life) for c, life in lives.by_oven.items()}
    if len(ovens) <= _MOST_OVEN_COLUMNS:
        return {oven(celsius): own.get(celsius, "") for celsius in ovens}
    return {_EVERY_OVEN: "; ".join(f"{oven(celsius)}: {life}" for celsius, life in own.items())}


def in_ovens(analyses: Sequence[Analysis]) -> list[Block]:
    """One table for the whole study, with each control under its candidate."""
    lone, names = len(analyses) == 1, wording.short_names(analyses)
    found = {each: list(_lives(each, every_method=lone)) for each in analyses}
    every = [lives for own in found.values() for lives in own]
    if not any(life for lives in every for life in lives.by_oven.values()):
        return []
    ovens = sorted({celsius for lives in every for celsius in lives.by_oven})
    rows, whose = [], {lives.whose for lives in every}
    end_points_differ = any(own[0].end_point != own[-1].end_point for own in found.values() if own)
    for analysis, own in found.items():
        for lives in own:
            name = Link(names[analysis], wording.anchor("chapter", analysis))
            row: dict[str, LinkedText] = (
                {} if lone else {"Analysis": name if lives is own[0] else ""}
            )
            if whose != {"Candidate"}:
                row["Material" if analyses[0].rating else "Method"] = lives.whose
            row |= {"End point": lives.end_point} if end_points_differ else {}
            row |= _cells(lives, ovens)
            energy = lives.line.activation_ev if lives.line else None
            rows.append(row | {"Activation\nenergy (eV)": fixed(energy, 2)})
    align = "".join(_ALIGN.get(header, "r") for header in rows[0])
    gaps = any(None in lives.by_oven.values() for lives in every)
    reasons = dict.fromkeys(_why_none(analyses) if gaps else ())
    note = f"An oven gives none where {listed(reasons, 'or')}." if reasons else ""
    caption = f"Hours to the end point for {wording.subjects(analyses)}"
    caption += wording.at_humidity(analyses)
    return [Table(caption, list(rows[0]), [list(row.values()) for row in rows], align, note)]


def _life(life: Interval) -> list[str]:
    years = significant(life.estimate / HOURS_PER_YEAR, 2)
    return [
        f"{significant(life.estimate)} h ({years} years)",
        f"{wording.limits(life, 3)} h",
    ]


def _with_limits(caption: str, first: list[str], rows: list[list[str]], note: str = "") -> Table:
    """`first` heads the labels and the estimate. The limits follow."""
    header = [*first, certainty.LIMITS]
    labels = "".join(_ALIGN.get(name, "l") for name in first[:-1])
    return Table(caption, header, rows, labels.ljust(len(header), "r"), note)


def in_service(analyses: Sequence[Analysis]) -> list[Block]:
    """For part one: the lives at the temperatures that were asked about."""
    asked = {a: a.readings for a in analyses if a.settings.service_celsius and a.readings}
    names, named = wording.short_names(analyses), len(analyses) > 1
    rows = [
        [*([names[each]] if named else []), oven(celsius), *_life(life)]
        for each, readings in asked.items()
        for celsius, life in readings.life_at.items()
    ]
    if not rows:
        return []
    methods = listed(dict.fromkeys(readings.method for readings in asked.values()), "or")
    caption = (
        f"Life in service{wording.at_humidity(asked)} of {wording.subjects(analyses)}, by the "
        f"{methods} method"
    )
    return [_with_limits(caption, [*(["Analysis"] if named else []), "Temperature", "Life"], rows)]


def other_readings(analysis: Analysis) -> list[Block]:
    """For the annex: other points on the line."""
    if not (found := analysis.readings):
        return []
    rows = [
        [f"Index at {wording.hours(hours)} h", degrees(index.estimate), span(*index)]
        for hours, index in found.index_at.items()
        if hours != analysis.hours
    ]
    if not analysis.settings.service_celsius:
        rows += [[f"Life at {oven(c)}", *_life(life)] for c, life in found.life_at.items()]
    factors = (
        f"{significant(factor.estimate)} at {oven(celsius)} ({wording.limits(factor, 3)})"
        for celsius, factor in found.acceleration.items()
    )
    if not rows:
        return []
    caption = f"Other readings for {wording.subject(analysis)}{wording.at_humidity([analysis])}"
    caption += f", by the {found.method} method"
    note = (
        f"Against service at the index, ageing is faster by a factor of {listed(factors, most=6)}."
    )
    return [_with_limits(caption, ["Quantity", "Estimate"], rows, note)]
