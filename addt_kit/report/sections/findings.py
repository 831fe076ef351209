"""What a reader must know beside the figures: cautions, exclusions, deviations, pending pulls.

A signed document states facts. Their remedies are for the analyst, who gets `advice`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.data.dataset import AgeingData
from addt_kit.data.origin import Excluded, Omission
from addt_kit.formatting import as_keywords, counted, listed, oven
from addt_kit.report.blocks import Block, Callout, Link, LinkedText, Paragraph
from addt_kit.report.sections import wording
from addt_kit.standards.endurance import Endurance

_SAID_ELSEWHERE = ("provisional", "no_index", "no_rating")


def by_analysis(
    analyses: Sequence[Analysis], texts: Callable[[Analysis], Iterable[str]]
) -> list[LinkedText]:
    """Each text once, after the names of the analyses that it concerns."""
    concerned = wording.grouped(
        (text, each) for each in analyses for text in dict.fromkeys(texts(each))
    )
    if len(analyses) == 1:
        return list(concerned)
    names, entries = wording.short_names(analyses), list[LinkedText]()
    for text, those in concerned.items():
        links = (Link(names[each], wording.anchor("chapter", each)) for each in those)
        named = [part for link in links for part in ("; ", link)][1:]
        entries.append([*(["Every analysis"] if len(those) == len(names) else named), f": {text}"])
    return entries


def _cautions(analysis: Analysis) -> Iterator[str]:
    """A provisional rating's reasons come one by one, and none comes twice."""
    reasons = analysis.rating.provisional_facts if analysis.rating else ()
    pending = [check.fact for check in analysis.checks if check.code == "pending_pulls"]
    yield from (f"Provisional. {reason}" for reason in reasons if reason not in pending)
    for check in analysis.cautions:
        if (
            check.code not in (*_SAID_ELSEWHERE, "reading", "pending_pulls")
            and check.fact not in reasons
        ):
            yield check.fact


def _caution_entries(analyses: Sequence[Analysis]) -> list[LinkedText]:
    """The reader's come first, as they bear on which specimens count."""
    entries = by_analysis(analyses, lambda a: (c.fact for c in a.cautions if c.code == "reading"))
    if len(analyses) > 1:  # a lone analysis gives this in place of its figure
        entries += by_analysis(analyses, lambda a: filter(None, [wording.fact(a.headline.reason)]))
    return entries + by_analysis(analyses, _cautions)


def _places(entries: Sequence[Excluded | Omission]) -> str:
    if all(each.cell for each in entries):
        word, places = "cell", [each.cell for each in entries]
    else:
        word, places = "row", wording.row_numbers(sorted(each.row for each in entries))
    if len(places) > 1 or "–" in places[0]:
        word += "s"
    return f"{word} {listed(places, most=30)}"


def _not_counted(data: AgeingData, whose: str) -> Iterator[str]:
    origin = data.origin
    entries: Sequence[Excluded | Omission]
    for verb, entries in (("Excluded", origin.excluded), ("No result", origin.omitted)):
        for reason, those in wording.grouped((each.reason, each) for each in entries).items():
            count = counted(len(those), "batch mean" if data.summarised else "specimen")
            yield wording.sentences(
                f"{verb}: {count}{whose} in {_places(those)} ({reason.rstrip('.')})"
            )


def _left_out(analysis: Analysis) -> Iterator[str]:
    for material, whose in zip(wording.materials(analysis), ("", " of the control"), strict=False):
        yield from _not_counted(material.data, whose) if material.data else ()


def exclusions(analyses: Sequence[Analysis], among: Sequence[Analysis] = ()) -> list[Block]:
    """The specimens that do not count, for a report that has cautions of its own.

    `among` narrows it to some of the analyses, which are still named as in the whole study.
    """
    entries = by_analysis(analyses, lambda a: _left_out(a) if a in (among or analyses) else ())
    return [Callout("Exclusions", entries, caution=False)] if entries else []


def _accepted(analysis: Analysis) -> Iterator[str]:
    for item in analysis.rating.checklist if analysis.rating else ():
        if item.deviation and item.met is False:
            yield wording.sentences(item.shortfall, f"Accepted as a deviation: {item.deviation}")


def qualifications(analyses: Sequence[Analysis], deviations: str = "") -> list[Block]:
    """Every caution, each specimen that does not count, and where the test left its method."""
    cautions, left_out = _caution_entries(analyses), by_analysis(analyses, _left_out)
    accepted, has_none = by_analysis(analyses, _accepted), deviations.rstrip(".").lower() == "none"
    stated = [wording.sentences(f"Deviations: {deviations}")] if deviations and not has_none else []
    measured = [each.data is not None for each in analyses]
    answered = all(each.headline.celsius is not None for each in analyses)
    otherwise = wording.sentences(
        "No check raised a caution" if any(measured) and answered and (not cautions) else "",
        "Supplied lives cannot be checked against their specimens" if not all(measured) else "",
        "No specimen was excluded, and no result was missing"
        if any(measured) and (not left_out) and (not _reader_has_cautions(analyses))
        else "",
        f"The laboratory states no {'other ' if accepted else ''}deviations" if has_none else "",
        _may_be_running(analyses),
    )
    blocks: list[Block] = [Callout("Cautions", cautions)] if cautions else []
    if entries := [*left_out, *accepted, *stated]:
        blocks.append(Callout("Exclusions and deviations", entries, caution=False))
    return [*blocks, Paragraph(otherwise)] if otherwise else blocks


def _reader_has_cautions(analyses: Sequence[Analysis]) -> bool:
    return any(check.code == "reading" for each in analyses for check in each.cautions)


def _still_to_come(analysis: Analysis) -> Iterator[str]:
    rating = analysis.rating
    unsettled = rating and (rating.provisional or rating.assigned is None)
    for material, whose in zip(wording.materials(analysis), ("", " of the control"), strict=False):
        if material.data and (pending := material.data.origin.pending):
            ovens = listed(map(oven, sorted({pull.celsius for pull in pending})))
            count = counted(sum(pull.specimens for pull in pending), "specimen")
            yield f"Still to be tested: {count}{whose}, aged at {ovens}."
        elif unsettled and (short := _short_of_the_end(material)):
            yield f"The end point{whose} is not yet reached at {listed(map(oven, short))}."


def _short_of_the_end(material: Endurance) -> list[float]:
    """The ovens in which no batch has passed the end point."""
    data, fit = material.data, material.fit
    if not (data and fit and fit.direction and (initial := data.unaged_mean or data.baseline)):
        return []
    passed = fit.direction * (data.batches.mean - material.end_point.level(initial)) > 0
    return [c for c in data.ovens.tolist() if not passed[data.batches.celsius == c].any()]


def _may_be_running(analyses: Sequence[Analysis]) -> str:
    """Without a rating or pending pulls, a finished test can look just like a running one."""
    unsure = (each for each in analyses if not (each.rating or is_unfinished(each)))
    if not (short := {celsius for each in unsure for celsius in _short_of_the_end(each.endurance)}):
        return ""
    return (
        f"The end point was not {'always ' if analyses[1:] else ''}reached at "
        f"{listed(map(oven, sorted(short)))}. If ageing goes on there, “addt status” forecasts the "
        "finished result"
    )


def is_unfinished(analysis: Analysis) -> bool:
    """Pulls are pending, or the rating waits for an oven."""
    return any(_still_to_come(analysis))


def unfinished(analyses: Sequence[Analysis]) -> list[Block]:
    if not (entries := by_analysis(analyses, _still_to_come)):
        return []
    meaning = (
        "An interim figure can lie far from the final one, to either side, and is no rating. "
        "“addt status” forecasts where the programme is heading."
    )
    return [Callout("The programme is unfinished", [*entries, meaning])]


def _remedies(analysis: Analysis) -> Iterator[str]:
    reasons = [analysis.headline.reason, *(each.reason for each in analysis.results.values())]
    yield from (as_keywords(reason) for reason in reasons if reason != wording.fact(reason))
    yield from map(as_keywords, analysis.rating.provisional if analysis.rating else ())
    for check in analysis.checks:
        if check.remedy and check.code not in _SAID_ELSEWHERE:
            yield as_keywords(check.message)


def advice(analyses: Sequence[Analysis]) -> list[Block]:
    """Each finding with its remedy, for a cell that is tagged `notebook-only`."""
    entries = by_analysis(analyses, _remedies)
    return [Callout("For the analyst; not in the report", entries)] if entries else []
