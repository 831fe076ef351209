"""Page one of a report on one analysis."""

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.study_keys import Identification
from addt_kit.formatting import HOURS_PER_YEAR, degrees, fixed, listed, significant
from addt_kit.report import clock
from addt_kit.report.blocks import Block, Document, Facts, Headline, Paragraph
from addt_kit.report.sections import (
    certainty,
    findings,
    laboratory,
    revision,
    wording,
)
from addt_kit.report.sections.provenance import Provenance


def title_block(analysis: Analysis, provenance: Provenance) -> list[Block]:
    data = analysis.data
    assert data is not None
    identifier = laboratory.identifier(provenance)
    facts = [
        ("Property", data.response_label),
        ("Report", identifier),
        ("Specimens", f"{data.specimens:,} in {len(data.batches):,} batches"),
        ("Computed", f"{clock.now():%Y-%m-%d}"),
        ("Ovens", wording.ovens([data])),
        ("Data file", data.origin.file or wording.NOT_STATED),
    ]
    title = f"Thermal index of {analysis.name}"
    return [
        Document(title, wording.subtitle([analysis], "analysis"), identifier),
        Facts(facts, 2),
        *revision.notice(provenance),
    ]


def _how(analysis: Analysis) -> list[str]:
    """The lines beside the figure."""
    top, rating = analysis.headline, analysis.rating
    end = f"End point: {wording.end_point(analysis)}"
    if top.celsius is None:
        return [wording.sentences(wording.fact(top.reason)), f"{end}."]
    source = "from supplied lives" if analysis.data is None else f"by the {top.method} method"
    lines = [f"{certainty.LIMITS}: {analysis.shown_span(top.interval)}."] if top.interval else []
    if rating is None:
        return [*lines, wording.sentences(source.capitalize(), end)]
    standing = "Only UL assigns an RTI"
    if rating.halving_interval is not None:
        standing = f"TI (HIC): {rating.assigned} ({fixed(rating.halving_interval)})"
    rounded = f"Rounded down from {rating.shown(rating.calculated)}, {source}."
    return [rounded, *lines, wording.sentences(end, standing)]


def headline(analysis: Analysis) -> Headline:
    """The rating, or else the index, with its limits."""
    top, rating = analysis.headline, analysis.rating
    label = f"{top.label} {wording.at_time(analysis)}"
    if top.celsius is None:
        return Headline(label, "No rating" if rating else "No index", _how(analysis))
    if rating:
        flag = "Provisional" if rating.provisional else ""
        return Headline(label, degrees(top.celsius, 0), _how(analysis), flag)
    uncertain = any(check.code == "very_uncertain" for check in analysis.cautions)
    return Headline(
        label, degrees(top.celsius), _how(analysis), "Very uncertain" if uncertain else ""
    )


def _meaning(analysis: Analysis) -> str:
    """The headline in plain words, and what the other methods make of the same data."""
    top = analysis.headline
    if top.celsius is None:
        return ""
    others = [
        f"{analysis.shown(result.index.celsius)} ({method})"
        for method, result in analysis.results.items()
        if result.index and method != top.method
    ]
    interpolated = analysis.interpolated_celsius if top.method == "traditional" else None
    years = significant(analysis.hours / HOURS_PER_YEAR, 2)
    return wording.sentences(
        f"At {analysis.shown(analysis.calculated)}{wording.at_humidity([analysis], 'and')}, the "
        f"material is estimated to reach its end point after {wording.hours(analysis.hours)} h, "
        f"or {years} years",
        f"Interpolating between pulls, in place of the cubic, gives {analysis.shown(interpolated)}"
        if interpolated is not None
        else "",
        f"The other {'methods give' if others[1:] else 'method gives'} {listed(others)}"
        if others
        else "",
    )


def result(analysis: Analysis, about: Identification | None = None) -> list[Block]:
    """The figure, and whatever qualifies it. An interim one is never in large type."""
    about, top = about or Identification(), headline(analysis)
    answer: list[Block] = [top, *(Paragraph(text) for text in [_meaning(analysis)] if text)]
    if interim := findings.unfinished([analysis]):
        value = "none yet" if analysis.headline.celsius is None else top.value
        text = wording.sentences(f"Interim {top.label.lower()}: {value}", *_how(analysis))
        answer = [*interim, Paragraph(text)]
    return [
        *answer,
        *laboratory.conclusion(about),
        *findings.qualifications([analysis], about.deviations),
        *certainty.statement([analysis]),
    ]
