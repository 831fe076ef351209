"""How an analysis is judged: the steps to its rating, the checklist, and the checks."""

from addt_kit.analysis.outcome import Analysis
from addt_kit.diagnostics import SERIOUS_P
from addt_kit.formatting import degrees, fixed, listed, oven
from addt_kit.reporting.blocks import Block, Heading, Paragraph, Table
from addt_kit.reporting.sections import figures, lives, methods, wording
from addt_kit.standards.checklist import Item
from addt_kit.standards.rating import Rating
from addt_kit.standards.rules import STANDARDS

_STATUS = {"note": "note", "caution": "caution", "untested": "not tested"}
_CONTROL = "Control: "


def comparison(analysis: Analysis) -> list[Block]:
    if not analysis.results:
        return []
    return [
        Heading("Fits"),
        *methods.indices(analysis),
        *methods.choice(analysis),
        *methods.estimates(analysis),
        *figures.fits(analysis),
        *lives.other_readings(analysis),
    ]


def model_checks(analysis: Analysis) -> list[Block]:
    """A row for each finding. The checks that were passed share one line."""
    checks = [check for check in analysis.checks if check.code not in ("provisional", "no_rating")]
    if not checks:
        return []
    blocks: list[Block] = [Heading("Checks")]
    passed = [check.title for check in checks if check.status == "ok"]
    own = [title for title in passed if not title.startswith(_CONTROL)]
    theirs = [title.removeprefix(_CONTROL) for title in passed if title.startswith(_CONTROL)]
    for lead, titles in (("Passed:", own), ("Passed by the control:", theirs)):
        names = (title if title.startswith("Arrh") else title.lower() for title in titles)
        blocks += [Paragraph(f"{listed(names, most=99)}.", lead=lead)] if titles else []
    if found := [check for check in checks if check.status != "ok"]:
        blocks.append(
            Table(
                f"Findings on {wording.subject(analysis)}",
                ["Check", "Result", "Finding"],
                [[c.title, _STATUS[c.status], c.fact.removeprefix(_CONTROL)] for c in found],
                "llt",
                f"A statistical test raises a caution only where p is below {SERIOUS_P}, since "
                "many are made at once.",
                [number for number, check in enumerate(found) if check.status == "caution"],
            )
        )
    return blocks


def _found(item: Item | None) -> str:
    return "" if item is None else f"{item.found} (missed)" if item.met is False else item.found


def _checklist(analysis: Analysis, standard: str) -> Table:
    """The control's items stand beside the candidate's."""
    theirs = {i.rule.lower(): i for i in analysis.checklist if i.rule.startswith(_CONTROL)}
    rows, missed = list[list[str]](), list[int]()
    for item in (item for item in analysis.checklist if not item.rule.startswith(_CONTROL)):
        twin = theirs.get(f"{_CONTROL}{item.rule}".lower())
        met = {item.met, twin.met if twin else True}
        missed += [len(rows)] if False in met else []
        cells = [_found(item), _found(twin)] if twin or not theirs else ["", _found(item)]
        verdict = "no" if False in met else "not known" if None in met else "yes"
        if False in met and all(i.deviation for i in (item, twin) if i and i.met is False):
            verdict = "no; accepted"
        rule = item.rule + wording.RULE_MARKS.get(item.standing, "")
        rows.append([rule, item.required, *cells[: 1 + bool(theirs)], verdict])
    header = ["Rule", "Required", *(["Candidate", "Control"] if theirs else ["Found"]), "Met"]
    note = wording.sentences(
        wording.rule_sources(item.standing for item in analysis.checklist),
        "The limits here are not the TC of IEC 60216-3" * (standard == "iec60216"),
    )
    caption = f"{STANDARDS[standard]} checklist for {wording.subject(analysis)}"
    return Table(caption, header, rows, "t" + "l" * (len(header) - 1), note, missed)


def _steps(analysis: Analysis, found: Rating) -> str:
    time, control = f"{wording.hours(found.hours)} h", analysis.control
    if found.standard == "iec60216":
        steps = [f"The index is read at {time}"]
    elif control is None:
        steps = [f"Without a control, the correlation time is {time}"]
    else:
        steps = [
            f"The control is {control.endurance.name}, with a known RTI of {oven(control.rti)}"
        ]
        if (life := control.life_hours) is not None:
            capped = f", which is capped at {time}" if life > found.hours else ""
            steps.append(
                f"Its life there, the correlation time, is {wording.hours(life)} h{capped}"
            )
    if found.calculated is not None:
        steps.append(f"The candidate's line gives {found.shown(found.calculated)} at that time")
    if found.halving_interval is not None:
        steps.append(f"Life halves for a rise of {fixed(found.halving_interval)} K (the HIC)")
    steps.append(
        wording.fact(found.reason) or f"Rounded down, the rating is {degrees(found.assigned, 0)}"
    )
    if interval := found.interval:
        steps.append(f"The 95 % limits are the {interval.method}")
        steps.append(wording.fact(interval.note))
    return wording.sentences(*steps)


def rating(analysis: Analysis) -> list[Block]:
    """Nothing without a standard."""
    if not (found := analysis.rating):
        return []
    return [
        Heading("Rating"),
        Paragraph(_steps(analysis, found)),
        _checklist(analysis, found.standard),
    ]
