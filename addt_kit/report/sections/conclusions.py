"""How an analysis is judged: the steps to its rating, the checklist, and the checks."""

from addt_kit.analysis.analysis import Analysis
from addt_kit.checks import SERIOUS_P, Check
from addt_kit.formatting import degrees, fixed, listed, oven
from addt_kit.report.blocks import Block, Heading, Paragraph, Table
from addt_kit.report.sections import figures, life_tables, methods, wording
from addt_kit.standards.checklist import Item
from addt_kit.standards.rating import Rating
from addt_kit.standards.rules import STANDARDS

_STATUS = {"note": "note", "untested": "not tested"}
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
        *life_tables.other_readings(analysis),
    ]


def _titles(checks: list[Check], status: str, verb: str, *, has_control: bool) -> list[Block]:
    """The checks with this status, in a line for both materials and one for each alone."""
    own, theirs = (
        [
            check.title.removeprefix(_CONTROL).lower().replace("arrhenius", "Arrhenius")
            for check in checks
            if check.status == status and check.control == of_control
        ]
        for of_control in (False, True)
    )
    groups = {
        " for both materials": [title for title in own if title in theirs],
        " for the candidate" if has_control else "": [t for t in own if t not in theirs],
        " for the control": [title for title in theirs if title not in own],
    }
    return [
        Paragraph(f"{listed(dict.fromkeys(titles), most=99)}.", lead=f"{verb}{whose}:")
        for whose, titles in groups.items()
        if titles
    ]


def model_checks(analysis: Analysis) -> list[Block]:
    """Passed checks share one line. So do the cautions, which part one gives in full."""
    checks = [check for check in analysis.checks if check.code not in ("provisional", "no_rating")]
    if not checks:
        return []
    has_control = analysis.control is not None
    blocks = [
        Heading("Checks"),
        *_titles(checks, "caution", "Cautioned in part one", has_control=has_control),
        *_titles(checks, "ok", "Passed", has_control=has_control),
    ]
    threshold = (
        f"A statistical test raises a caution only where p is below {SERIOUS_P}, since many are "
        "made at once. Even then, a departure that the limits allow for is a note."
    )
    rows = [
        [check.title, _STATUS[check.status], check.fact.removeprefix(_CONTROL)]
        for check in checks
        if check.status in _STATUS
    ]
    caption = f"Other findings on {wording.subject(analysis)}"
    header = ["Check", "Result", "Finding"]
    return [
        *blocks,
        Table(caption, header, rows, "llt", threshold) if rows else Paragraph(threshold),
    ]


def _found(item: Item | None) -> str:
    if item is None:
        return ""
    return f"{item.found} (missed)" if item.met is False else item.found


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
        rows.append([rule, item.required, *(cells if theirs else cells[:1]), verdict])
    header = ["Rule", "Required", *(["Candidate", "Control"] if theirs else ["Found"]), "Met"]
    note = wording.sentences(
        wording.rule_sources(item.standing for item in analysis.checklist),
        "The limits here are not the TC of IEC 60216-3" if standard == "iec60216" else "",
    )
    caption = f"{STANDARDS[standard]} checklist for {wording.subject(analysis)}"
    return Table(caption, header, rows, "t".ljust(len(header), "l"), note, missed)


def _steps(analysis: Analysis, found: Rating) -> str:
    time, control = f"{wording.hours(found.hours)} h", analysis.control
    if found.standard == "iec60216":
        steps = [f"The index is read at {time}"]
    elif control is None:
        steps = [f"Without a control, the correlation time is {time}"]
    else:
        name = wording.material_name(control.endurance)
        steps = [f"The control is {name}, with a known RTI of {oven(control.rti)}"]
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
