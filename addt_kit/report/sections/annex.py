"""The second part of a report, for the auditor: a chapter for each analysis."""

from collections.abc import Iterator, Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.models.specification import METHODS
from addt_kit.report.blocks import Annex, Block, Contents, Heading, Link, Omit, Paragraph, nested
from addt_kit.report.sections import (
    conclusions,
    figures,
    methods,
    reading_notes,
    specimens,
    wording,
)
from addt_kit.report.sections.provenance import Provenance, provenance_appendix


def opening(analyses: Sequence[Analysis], source: Provenance) -> list[Block]:
    """A brief copy ends here, with a note of what it was made from.

    A cell tagged with a method, `rating`, `control` or `oven-error` is left out unless it applies.
    """
    used = {method for each in analyses for method, result in each.results.items() if result.fit}
    used |= {"traditional", "rating"} if analyses[0].rating else set()
    used |= {"traditional"} if not all(each.data for each in analyses) else set()
    used |= {"oven-error"} if any(each.settings.oven_sd != 0 for each in analyses) else set()
    used |= {"control"} if any(each.control for each in analyses) else set()
    unused = Omit([tag for tag in (*METHODS, "rating", "control", "oven-error") if tag not in used])
    if source.brief:
        return [*provenance_appendix(source), Annex(omitted=True)]
    return [unused, Annex(), Contents()]


def _chapter(
    analysis: Analysis, analyses: Sequence[Analysis], *, plotted: bool, with_data: bool
) -> list[Block]:
    links: list[str | Link] = (
        [Link("Back to the results", wording.RESULTS_ANCHOR), ". "] if len(analyses) > 1 else []
    )
    if not with_data:
        links += [Link("Where to find the batches and specimens", specimens.IN_FILES), "."]
    elif specimens.are_listed(analysis):
        links += [Link("Every specimen", wording.anchor("specimens", analysis), numbered=True), "."]
    batches = specimens.batches(analysis) if with_data else []
    parts = [
        *([Paragraph(links, introduces=True)] if links else []),
        *([] if plotted else [*figures.arrhenius([analysis]), *figures.retention([analysis])]),
        *conclusions.rating(analysis),
        *(conclusions.comparison(analysis) or methods.estimates(analysis)),
        *conclusions.model_checks(analysis),
        *([Heading("Batches"), *batches] if batches else []),
    ]
    title = Heading(
        wording.subject(analysis), new_page=True, anchor=wording.anchor("chapter", analysis)
    )
    return [title, *nested(parts)]


def chapters(
    analyses: Sequence[Analysis], source: Provenance | None = None
) -> Iterator[list[Block]]:
    """One at a time, so that a large study need not hold them all. A brief copy has none."""
    plotted, with_data = set(figures.in_part_one(analyses)), specimens.fit_the_pages(analyses)
    for analysis in () if source and source.brief else analyses:
        with figures.same_colours(analyses):
            blocks = _chapter(analysis, analyses, plotted=analysis in plotted, with_data=with_data)
        yield blocks


def records(analyses: Sequence[Analysis], source: Provenance) -> list[Block]:
    """The specimens, how they were read, and the report's provenance."""
    if source.brief:
        return []
    listing = specimens.listing if specimens.fit_the_pages(analyses) else specimens.in_one_file
    return [
        *listing(analyses, attached=source.attach != "none"),
        *reading_notes.how_read(analyses, discreet=source.discreet),
        *provenance_appendix(source),
    ]
