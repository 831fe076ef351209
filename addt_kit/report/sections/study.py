"""Page one of a study's report."""

from collections.abc import Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.ratings_by_class import RatingRow, rating_rows
from addt_kit.analysis.study import Study
from addt_kit.analysis.study_keys import PROPERTY_CLASSES, Identification
from addt_kit.formatting import MISSING, counted, fixed, listed
from addt_kit.report.blocks import (
    Block,
    Document,
    Link,
    LinkedText,
    Paragraph,
    Table,
)
from addt_kit.report.sections import (
    certainty,
    findings,
    laboratory,
    revision,
    summary,
    wording,
)
from addt_kit.report.sections.provenance import Provenance

_MOST_ROWS_BEFORE_CAUTIONS = 8
_CALCULATED = "Calculated\n(interpolated)"
_TIME, _SPANNED = "Correlation\ntime (h)", "Ratings\nspanned"
_COLUMN_NOTES = {
    _TIME: "The correlation time is the life that a rating stands for: the control's, up to a cap",
    _CALCULATED: "The calculated figure is by the traditional method, and is then rounded down. "
    "The one in brackets checks it, by reading each life off a straight line between two pulls",
    _SPANNED: "The last column gives the ratings that the two limits would earn",
    "HIC (K)": "HIC is the rise in temperature that halves the life",
}
_CLASSES = {
    "Elec": "electrical",
    "Imp": "mechanical with impact",
    "Str": "mechanical without impact",
}


def title_block(study: Study, analyses: list[Analysis], provenance: Provenance) -> list[Block]:
    about = study.content.report
    logo = laboratory.logo(study)
    name = wording.common_name(analyses) if analyses[1:] else analyses[0].name
    title = about.title or (f"Thermal endurance of {name}" if name else "Thermal endurance")
    subtitle = wording.subtitle(analyses, "study")
    return [
        Document(title, subtitle, laboratory.identifier(provenance, about), about.paper, *logo),
        *laboratory.identification(about, analyses, revision.label(provenance, about.revision)),
        *revision.notice(provenance),
    ]


def _label(analyses: Sequence[Analysis]) -> str:
    label = analyses[0].headline.label
    return f"Interim {label.lower()}" if any(map(findings.is_unfinished, analyses)) else label


def _figure(analysis: Analysis, unit: str = "", *, provisional: bool) -> str:
    if (celsius := analysis.headline.celsius) is None:
        return "none"
    return fixed(celsius, 0 if analysis.rating else 1) + unit + ("*" if provisional else "")


def _class_cell(row: RatingRow, name: str) -> LinkedText:
    if not (analysis := row.governing.get(name)):
        return MISSING
    figure = _figure(analysis, "\u00a0°C", provisional=name in row.provisional)
    governed_by = wording.property_name(analysis) or analysis.name
    return [Link(figure, wording.anchor("chapter", analysis)), f"\n{governed_by}"]


def ratings_table(analyses: list[Analysis]) -> list[Block]:
    """The lowest result in each class of property, by material and thickness."""
    if not (rows := rating_rows(analyses)):
        return []
    classes = [name for name in PROPERTY_CLASSES if any(name in row.governing for row in rows)]
    note = wording.sentences(
        listed(f"{name} is {_CLASSES[name]}" for name in classes),
        "The lowest result in a class governs it",
        "*\u00a0Provisional" if any(bool(row.provisional) for row in rows) else "",
    )
    cells = [
        [row.material or wording.NOT_STATED, row.thickness or wording.NOT_STATED]
        + [_class_cell(row, name) for name in classes]
        for row in rows
    ]
    header = ["Material", "Thickness", *classes]
    # The templates set the figures of the table with this anchor in large type.
    anchor = "" if any(map(findings.is_unfinished, analyses)) else "ratings"
    caption = f"{_label(analyses)}{wording.at_humidity(analyses)} by thickness and class"
    return [Table(caption, header, cells, "l" * len(header), note, anchor=anchor)]


def _row(analysis: Analysis) -> dict[str, str]:
    """By the column's header."""
    top, rating = analysis.headline, analysis.rating
    figure = _figure(analysis, provisional=wording.is_provisional(analysis))
    limits = certainty.limits(analysis, top.interval)
    if not rating:
        method = (top.method or MISSING) if analysis.data else "supplied lives"
        return {"Index": figure, "Method": method} | limits
    calculated = certainty.figure(analysis, rating.calculated)
    if rating.interpolated is not None and rating.calculated is not None:
        calculated += f" ({certainty.figure(analysis, rating.interpolated)})"
    if rating.standard == "ul746b":
        spanned = {_SPANNED: certainty.ratings_spanned(analysis)}
        return {"Rating": figure, _CALCULATED: calculated} | limits | spanned
    halving = {"HIC (K)": fixed(rating.halving_interval)}
    return {"TI": figure, _CALCULATED: calculated} | limits | halving


def analyses_table(analyses: Sequence[Analysis]) -> Table:
    """A time or an end point that all share is stated once, and otherwise in each row."""
    names, found = wording.short_names(analyses), list(map(_row, analyses))
    times = [wording.hours(each.hours) for each in analyses]
    ends = list(map(wording.end_point, analyses))
    if len(set(times)) > 1:
        found = [{_TIME: time} | row for time, row in zip(times, found, strict=True)]
    header, rows = wording.columns(found), list[list[LinkedText]]()
    for each, row, end in zip(analyses, found, ends, strict=True):
        link = Link(names[each], wording.anchor("chapter", each))
        name: LinkedText = [link, f"\nEnd point: {end}"] if len(set(ends)) > 1 else link
        rows.append([name, *(row.get(column, MISSING) for column in header)])
    note = wording.sentences(
        f"The end point is {ends[0]}" if len(set(ends)) == 1 else "",
        *(text for name, text in _COLUMN_NOTES.items() if name in header),
        "*\u00a0Provisional" if any(map(wording.is_provisional, analyses)) else "",
    )
    when = "" if _TIME in header else f" at {times[0]} h"
    when += wording.at_humidity(analyses, "and" if when else "at")
    caption = f"{_label(analyses)}{when} for {wording.subjects(analyses)}, in °C"
    header = ["Analysis", *header]
    return Table(
        caption, header, rows, "t".ljust(len(header), "r"), note, anchor=wording.RESULTS_ANCHOR
    )


def _in_a_sentence(analyses: Sequence[Analysis]) -> list[Block]:
    """The range of the results, the weakest of them, and how they stand to the control."""
    found = {each: top for each in analyses if (top := each.headline.celsius) is not None}
    if not found:
        return []
    names, decimals = wording.short_names(analyses), 0 if analyses[0].rating else 1
    least, most = (fixed(end(found.values()), decimals) for end in (min, max))
    extent = f"is {most} °C" if least == most else f"runs from {least} to {most} °C"
    material = f" of {name}" if (name := wording.common_name(analyses)) else ""
    lowest = min(found, key=lambda each: each.calculated or 0)
    controlled = {each: each.control.rti for each in found if each.control}
    below = [names[each] for each, rti in controlled.items() if found[each] < rti]
    against = f"The rating is below the control's RTI for {'; '.join(below[:4])}"
    against += f" and {len(below) - 4} more" if below[4:] else ""
    provisional, without = sum(map(wording.is_provisional, found)), len(analyses) - len(found)
    some = f"Of the {len(found)} results, {counted(provisional, 'is', 'are')}"
    text = wording.sentences(
        f"The {_label(analyses).lower()}{material} {extent}",
        f"The lowest result is that of {names[lowest]}" if len(found) > 1 else "",
        f"{some if provisional < len(found) else 'Every result is'} provisional"
        if provisional
        else "",
        (against if below else "No rating is below its control's RTI") if controlled else "",
        f"{counted(without, 'analysis gives', 'analyses give')} no result" if without else "",
    )
    return [Paragraph(text, lead="Result.")]


def overview(analyses: list[Analysis], about: Identification | None = None) -> list[Block]:
    """The results, the laboratory's conclusion, and whatever qualifies them."""
    about = about or Identification()
    if len(analyses) == 1:
        return summary.result(analyses[0], about)
    answer = [
        *(findings.unfinished(analyses) or _in_a_sentence(analyses)),
        *ratings_table(analyses),
    ]
    table = [analyses_table(analyses), *certainty.statement(analyses)]
    rest = [*laboratory.conclusion(about), *findings.qualifications(analyses, about.deviations)]
    # A long table must not push the cautions off the page.
    if len(answer) > 1 or len(analyses) > _MOST_ROWS_BEFORE_CAUTIONS:
        return [*answer, *rest, *table]
    return [*answer, table[0], *rest, *table[1:]]
