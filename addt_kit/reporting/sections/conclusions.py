"""The comparison of methods, other points on the line, the checks, and the rating."""

from addt_kit import plots
from addt_kit.analysis.outcome import Analysis
from addt_kit.formatting import (
    HOURS_PER_YEAR,
    MISSING,
    as_given,
    degrees,
    fixed,
    listed,
    oven,
    oven_number,
    significant,
    span,
)
from addt_kit.models.comparison import LikelihoodFit, charged_aic
from addt_kit.models.diagnostics.check import SERIOUS_P
from addt_kit.reporting.blocks import Block, Figure, Heading, Paragraph, Table
from addt_kit.reporting.sections import wording
from addt_kit.reporting.sections.methods import line_sentence, lives_table
from addt_kit.reporting.sections.specimens import how_read
from addt_kit.standards.checklist import Item
from addt_kit.standards.rules import STANDARDS

_STATUS = {"ok": "passed", "note": "note", "caution": "caution", "untested": "not tested"}
_MET = {True: "yes", False: "no", None: "not known"}


def comparison(analysis: Analysis) -> list[Block]:
    if not analysis.results:
        return []
    chosen, time = analysis.recommendation, wording.at_time(analysis)
    lead = f"The {chosen.method} method is recommended." if chosen.method else ""
    rests = (
        " The rating rests on the traditional method, as the standard's does."
        if analysis.rating
        else ""
    )
    blocks: list[Block] = [Heading("Comparison"), Paragraph(chosen.reason + rests, lead=lead)]
    rows: list[list[str]] = []
    strong: list[int] = []
    for method, result in analysis.results.items():
        if not isinstance(fit := result.fit, LikelihoodFit):
            continue
        path = getattr(fit, "path", "")
        index = fixed(result.index.celsius) if result.index else "no index"
        strong += [len(rows)] if method == chosen.method else []
        name = f"Parametric, {path}" if path else "Semiparametric"
        rows.append([name, f"{len(fit.data):,}", fixed(fit.aic), fixed(charged_aic(fit)), index])
        for other in (other for other in analysis.paths if path and other.path != path):
            name = f"Parametric, {other.path}" + (" (not converged)" if not other.converged else "")
            index = "no index" if other.celsius is None else fixed(other.celsius)
            rows.append([name, f"{len(fit.data):,}", fixed(other.aic), fixed(other.aic), index])
    if rows:
        header = ["Model", "Specimens", "AIC", "AIC, knots counted", "Index (°C)"]
        note = (
            "A lower AIC is better, on the same specimens. The spread between paths is uncertainty "
            "that no single interval holds. The traditional method has no likelihood, so no AIC."
        )
        blocks.append(
            Table(f"Fit and index {time} under each model", header, rows, "lrrrr", note, strong)
        )
    return blocks + _readings(analysis)


def _readings(analysis: Analysis) -> list[Block]:
    found, best = analysis.readings, analysis.recommended
    if not (found and best and best.activation_ev):
        return []
    by = f"by the {best.method} method"
    times = [
        [wording.hours(t), fixed(i.estimate), wording.limits(i)] for t, i in found.index_at.items()
    ]
    lives = [
        [
            as_given(c),
            significant(i.estimate),
            wording.limits(i, 3),
            significant(i.estimate / HOURS_PER_YEAR),
        ]
        for c, i in found.life_at.items()
    ]
    factors = (
        f"{significant(i.estimate)} at {oven(c)} ({wording.limits(i, 2)})"
        for c, i in found.acceleration.items()
    )
    energy = best.activation_ev
    return [
        Table(
            f"Index at other times, {by}",
            ["Time (h)", "Index (°C)", "95 % interval (°C)"],
            times,
            "rrr",
            strong=[list(found.index_at).index(analysis.hours)],
        ),
        Table(
            f"Life in service, {by}",
            ["Temperature (°C)", "Life (h)", "95 % interval (h)", "Life (years)"],
            lives,
            "rrrr",
        ),
        Paragraph(
            f"The activation energy is {fixed(energy.estimate, 2)} eV (95 % interval "
            f"{wording.limits(energy, 3)} eV). Against service at the index of "
            f"{degrees(found.index_at[analysis.hours].estimate)}, ageing is faster by a factor of "
            f"{listed(factors, most=6)}."
        ),
    ]


def model_checks(analysis: Analysis) -> list[Block]:
    checks = [check for check in analysis.checks if check.code not in ("provisional", "no_rating")]
    if not checks:
        return []
    rows = [[check.title, _STATUS[check.status], check.message] for check in checks]
    strong = [number for number, check in enumerate(checks) if check.status == "caution"]
    blocks: list[Block] = [
        Heading("Model checks"),
        Table(
            "Checks on the model and the data",
            ["Check", "Result", "Finding"],
            rows,
            "llt",
            f"A test raises a caution where p is below {SERIOUS_P}, since many are made at once.",
            strong=strong,
        ),
    ]
    if fit := analysis.diagnosed:
        caption = (
            f"Residuals of the {fit.method} fit, marked by oven as before. They should form a "
            "level band (left) and follow the line (right)."
        )
        panels = (lambda ax: plots.residuals(fit, ax), lambda ax: plots.normal_quantiles(fit, ax))
        blocks.append(Figure.drawn(caption, *panels, height_cm=5.4))
    if analysis.without_oven and (whole := analysis.results["parametric"].index):
        rows = [
            [
                oven_number(c),
                *(["no index", MISSING] if ti is None else [fixed(ti), fixed(ti - whole.celsius)]),
            ]
            for c, ti in analysis.without_oven.items()
        ]
        caption = f"Parametric index {wording.at_time(analysis)} with each oven left out"
        blocks.append(
            Table(caption, ["Oven left out (°C)", "Index (°C)", "Change (°C)"], rows, "rrr")
        )
    return blocks


def checklist_table(items: list[Item], standard: str | None) -> Table:
    note = (
        "A sourced rule was seen in the standard body's or a test laboratory's own notes; an "
        "unchecked one is common practice that could not be confirmed. This is no statement of "
        "conformity."
    )
    return Table(
        f"{STANDARDS[standard or 'ul746b']} checklist",
        ["Rule", "Required", "Found", "Met", "Standing"],
        [[item.rule, item.required, item.found, _MET[item.met], item.standing] for item in items],
        "tllll",
        note
        + (" The limits here are not the TC of IEC 60216-3." if standard == "iec60216" else ""),
        [number for number, item in enumerate(items) if item.met is False],
    )


def rating(analysis: Analysis) -> list[Block]:
    found, material = analysis.rating, analysis.endurance
    blocks: list[Block] = [Heading("Rating and checklist" if found else "Checklist")]
    if analysis.data is None:
        blocks.append(lives_table(material, "Lives as supplied, without their specimens"))
        blocks += [Paragraph(line_sentence(material.line))] if material.line else []
    table = checklist_table(analysis.checklist, analysis.settings.standard)
    if found is None:
        return [
            *blocks,
            Paragraph("No rating was asked for, so this is for information.", introduces=True),
            table,
        ]
    time = f"{wording.hours(found.hours)} h"
    steps = [
        f"The index is read at {time}."
        if found.standard == "iec60216"
        else f"Without a control, the correlation time is {time}."
    ]
    if control := analysis.control:
        steps = [
            f"The control is {control.endurance.name}, with a known RTI of {oven(control.rti)}."
        ]
        if control.life_hours is not None:
            capped = f", capped at {time}" if control.life_hours > found.hours else ""
            steps.append(
                f"Its life there is {wording.hours(control.life_hours)} h{capped}: that is the "
                "correlation time."
            )
    if found.calculated is not None:
        steps.append(f"The candidate's line gives {degrees(found.calculated, 2)} at that time.")
    if found.halving_interval is not None:
        steps.append(
            f"Life halves for a rise of {fixed(found.halving_interval)} K (the halving interval)."
        )
    steps.append(found.reason or f"Rounded down, the rating is {degrees(found.assigned, 0)}.")
    if found.interval:
        steps += [
            f"The 95 % {found.interval.method} is {span(*found.interval)}.",
            found.interval.note,
        ]
    return [*blocks, Paragraph(" ".join(filter(None, steps))), table]


def control_section(analysis: Analysis) -> list[Block]:
    if analysis.control is None:
        return []
    material = analysis.control.endurance
    text = line_sentence(material.line) if material.line else material.reason
    source = (
        "were supplied, without their specimens"
        if material.data is None
        else "come from the traditional method"
    )
    end = material.end_point.describe(material.data.response_unit if material.data else "")
    blocks: list[Block] = [
        Heading("Control"),
        Paragraph(f"The lives of {material.name}, at {end}, {source}. {text}"),
    ]
    if (fit := material.fit) and material.lives:
        level = material.end_point.level(fit.initial)
        caption = "The control's polynomials through its batch means."
        blocks.append(
            Figure.drawn(
                caption, lambda ax: plots.degradation(fit, threshold=level, ax=ax), height_cm=5.2
            )
        )
    blocks.append(lives_table(material, "The control's life in each oven"))
    return blocks + (how_read(material.data) if material.data else [])
