"""Page one of a report on one analysis."""

from addt_kit.analysis.keys.report import Identification
from addt_kit.analysis.outcome import Analysis
from addt_kit.formatting import (
    HOURS_PER_YEAR,
    degrees,
    fixed,
    listed,
    oven_number,
    significant,
    span,
)
from addt_kit.reporting import clock
from addt_kit.reporting.blocks import Block, Document, Facts, Headline, Paragraph
from addt_kit.reporting.sections import figures, findings, laboratory, lives, revision, wording
from addt_kit.reporting.sections.provenance import Provenance


def title_block(analysis: Analysis, provenance: Provenance) -> list[Block]:
    data = analysis.data
    assert data is not None
    identifier = laboratory.identifier(provenance)
    facts = [
        ("Property", data.response_label),
        ("Report", identifier),
        ("Specimens", f"{data.specimens:,} in {len(data.batches):,} batches"),
        ("Computed", f"{clock.now():%Y-%m-%d}"),
        ("Ovens", f"{listed(map(oven_number, data.ovens), most=8)} °C"),
        ("Data file", data.origin.file or wording.NOT_STATED),
    ]
    title = f"Thermal index of {analysis.name}"
    return [
        Document(title, wording.subtitle([analysis], "analysis"), identifier),
        Facts(facts, 2),
        *revision.notice(provenance),
    ]


def headline(analysis: Analysis) -> Headline:
    """The rating, or else the index, with its limits."""
    top, rating = analysis.headline, analysis.rating
    label, end = f"{top.label} {wording.at_time(analysis)}", wording.end_point(analysis)
    if top.celsius is None:
        lines = [wording.fact(top.reason), f"End point: {end}."]
        return Headline(label, "No rating" if rating else "No index", lines)
    source = "from supplied lives" if analysis.data is None else f"by the {top.method} method"
    lines = [f"95 % limits: {span(*top.interval)}."] if top.interval else []
    if rating is None:
        uncertain = any(check.code == "very_uncertain" for check in analysis.cautions)
        lines += [f"{source.capitalize()}.", f"End point: {end}."]
        return Headline(label, degrees(top.celsius), lines, "Very uncertain" * uncertain)
    lines.insert(0, f"Rounded down from {degrees(rating.calculated, 2)}, {source}.")
    if rating.halving_interval is None:
        lines.append(f"End point: {end}. An estimate: only UL assigns an RTI.")
    else:
        lines.append(
            f"End point: {end}. TI (HIC): {rating.assigned} ({fixed(rating.halving_interval)})."
        )
    return Headline(label, degrees(top.celsius, 0), lines, "Provisional" * bool(rating.provisional))


def _meaning(analysis: Analysis) -> str:
    """The headline in plain words, and what the other methods make of the same data."""
    top, rating = analysis.headline, analysis.rating
    if (celsius := rating.calculated if rating else top.celsius) is None or top.celsius is None:
        return ""
    years = significant(analysis.hours / HOURS_PER_YEAR, 2)
    others = [
        f"{degrees(result.index.celsius)} ({method})"
        for method, result in analysis.results.items()
        if result.index and method != top.method
    ]
    return wording.sentences(
        f"At {degrees(celsius)}, the line reaches the end point after "
        f"{wording.hours(analysis.hours)} h, or {years} years",
        f"The other {'methods give' if others[1:] else 'method gives'} {listed(others)}"
        * bool(others),
    )


def result(analysis: Analysis, about: Identification | None = None) -> list[Block]:
    """An interim figure is stated, but never in large type."""
    about, top = about or Identification(), headline(analysis)
    answer: list[Block] = [top]
    if interim := findings.unfinished([analysis]):
        lead = f"Interim {top.label[0].lower()}{top.label[1:]}: {top.value}."
        answer = [*interim, Paragraph(" ".join([lead, *map(str, top.lines)]))]
    clear = findings.all_clear([analysis], about.deviations)
    return [
        *answer,
        *laboratory.conclusion(about),
        *findings.cautions([analysis]),
        *findings.exclusions([analysis], about.deviations),
        *(
            Paragraph(text)
            for text in [wording.sentences("" if interim else _meaning(analysis), clear)]
            if text
        ),
    ]


def answer(analysis: Analysis) -> list[Block]:
    """For copies of the 0.1.0 notebook."""
    return [
        *result(analysis),
        *figures.arrhenius([analysis]),
        *lives.in_ovens([analysis]),
        *lives.in_service([analysis]),
        *figures.retention([analysis]),
    ]
