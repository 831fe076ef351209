"""Lives in the ovens and in service, and the index at other times."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from addt_kit.analysis.outcome import Analysis
from addt_kit.formatting import (
    HOURS_PER_YEAR,
    MISSING,
    degrees,
    fixed,
    listed,
    oven,
    significant,
    span,
)
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.intervals import Interval
from addt_kit.reporting.blocks import Block, Link, Table, Text
from addt_kit.reporting.sections import certainty, wording
from addt_kit.standards.endurance import Endurance

_MOST_OVEN_COLUMNS = 7


class _Lives(NamedTuple):
    whose: str
    by_oven: dict[float, float | None]  # None where an oven gave no life
    line: ArrheniusLine | None


def _of_material(whose: str, material: Endurance) -> _Lives:
    ovens = material.data.ovens.tolist() if material.data else material.lives
    whose += "" if material.data else " (supplied)"
    return _Lives(whose, {celsius: material.lives.get(celsius) for celsius in ovens}, material.line)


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
                yield _Lives(method.capitalize(), dict(index.lives), index.line)


def _why_none(analyses: Sequence[Analysis]) -> list[str]:
    every = (material for each in analyses for material in wording.materials(each))
    fitted = (m for m in every if m.data and (m.data.unaged_mean is not None or m.data.baseline))
    return [why for m in fitted if m.fit for why in m.fit.unused_ovens(m.end_point).values()]


def in_ovens(analyses: Sequence[Analysis]) -> list[Block]:
    """One table for the whole study, with each control under its candidate."""
    lone, names = len(analyses) == 1, wording.short_names(analyses)
    found = [(each, lives) for each in analyses for lives in _lives(each, every_method=lone)]
    if not any(life for _, lives in found for life in lives.by_oven.values()):
        return []
    ovens = sorted({celsius for _, lives in found for celsius in lives.by_oven})
    as_grid, rows = len(ovens) <= _MOST_OVEN_COLUMNS, list[list[Text]]()
    for number, (analysis, lives) in enumerate(found):
        cells = {c: "none" if h is None else wording.hours(h) for c, h in lives.by_oven.items()}
        listing = "; ".join(f"{oven(celsius)}: {cell}" for celsius, cell in cells.items())
        first = number == 0 or found[number - 1][0] is not analysis
        name = Link(names[analysis], wording.anchor("chapter", analysis)) if first else ""
        rows.append(
            [
                *([] if lone else [name]),
                lives.whose,
                *([cells.get(celsius, "") for celsius in ovens] if as_grid else [listing]),
                fixed(lives.line.activation_ev, 2) if lives.line else MISSING,
            ]
        )
    header = [*([] if lone else ["Analysis"]), "Material" if analyses[0].rating else "Method"]
    align = "t" * (not lone) + "l" + ("r" * len(ovens) if as_grid else "t") + "r"
    header += [*(map(oven, ovens) if as_grid else ["Life in each oven"]), "Activation energy (eV)"]
    reasons = dict.fromkeys(_why_none(analyses)) if any("none" in str(r) for r in rows) else ()
    note = f"An oven gives none where {listed(reasons, 'or')}." if reasons else ""
    return [
        Table(f"Hours to the end point for {wording.subjects(analyses)}", header, rows, align, note)
    ]


def _life(life: Interval) -> list[str]:
    years = significant(life.estimate / HOURS_PER_YEAR, 2)
    both = filter(None, (life, life.with_ovens))
    return [
        f"{significant(life.estimate)} h ({years} years)",
        *(f"{wording.limits(each, 3)} h" for each in both),
    ]


def _header(first: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    return [*first, certainty.LIMITS, certainty.WITH_OVENS][: max(map(len, rows))]


def in_service(analyses: Sequence[Analysis]) -> list[Block]:
    """For part one: the lives at the temperatures that were asked about."""
    asked = {a: a.readings for a in analyses if a.settings.service_celsius and a.readings}
    names, named = wording.short_names(analyses), len(analyses) > 1
    rows = [
        [*[names[each]] * named, oven(celsius), *_life(life)]
        for each, readings in asked.items()
        for celsius, life in readings.life_at.items()
    ]
    if not rows:
        return []
    header = _header([*["Analysis"] * named, "Temperature", "Life"], rows)
    methods = listed(dict.fromkeys(readings.method for readings in asked.values()), "or")
    caption = f"Life in service of {wording.subjects(analyses)}, by the {methods} method"
    rows = [row + [MISSING] * (len(header) - len(row)) for row in rows]
    return [Table(caption, header, rows, "t" * named + "l" + "r" * (len(header) - 1 - named))]


def other_readings(analysis: Analysis) -> list[Block]:
    """For the annex: other points on the line."""
    if not (found := analysis.readings):
        return []
    rows = [
        [f"Index at {wording.hours(hours)} h", degrees(index.estimate)]
        + [span(*each) for each in (index, index.with_ovens) if each]
        for hours, index in found.index_at.items()
        if hours != analysis.hours
    ]
    if not analysis.settings.service_celsius:
        rows += [[f"Life at {oven(c)}", *_life(life)] for c, life in found.life_at.items()]
    factors = (
        f"{significant(factor.estimate)} at {oven(celsius)} ({wording.limits(factor.widest, 2)})"
        for celsius, factor in found.acceleration.items()
    )
    if not rows:
        return []
    header = _header(["Quantity", "Estimate"], rows)
    caption = f"Other readings for {wording.subject(analysis)}, by the {found.method} method"
    note = (
        f"Against service at the index, ageing is faster by a factor of {listed(factors, most=6)}."
    )
    rows = [row + [MISSING] * (len(header) - len(row)) for row in rows]
    return [Table(caption, header, rows, "l" + "r" * (len(header) - 1), note)]
