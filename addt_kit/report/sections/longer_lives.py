"""The lives of a study that do not govern it, with a row each in place of a section."""

from collections.abc import Callable, Sequence

from addt_kit.analysis.life import ServiceLife
from addt_kit.formatting import MISSING, fixed, percent, significant
from addt_kit.report.blocks import Block, Callout, Heading, Paragraph, Table
from addt_kit.report.manifest import WORKBOOK
from addt_kit.report.sections import findings, life, wording


def _left_cells(found: ServiceLife) -> dict[str, str]:
    cells = {"Service (h)": significant(found.horizon_hours)}
    if len(found.profile) > 1:
        cells["Equivalent (°C)"] = fixed(found.equivalent_celsius)
    if (left := found.property_left) and (data := found.analysis.data):
        value = f"{significant(left.estimate)} {data.response_unit}".strip()
        cells |= {
            "Property left": value + ("*" if life.is_unseen(found) else ""),
            "95 % limits": wording.limits(left, 3),
        }
    return cells


def _test_cells(found: ServiceLife) -> dict[str, str]:
    return {
        str(chamber): f"{significant(hours.estimate)} ({significant(hours.upper)})"
        for chamber, hours in found.oven_tests.items()
    }


def _slope_cells(found: ServiceLife) -> dict[str, str]:
    assert found.life
    cells = {"The line's": significant(found.life.estimate)}
    if cool := found.cool_end_life:
        cells["The cool end's"] = significant(cool.estimate)
    lower = found.if_energy_lower.items()
    return cells | {f"{percent(cut)} lower": significant(hours) for cut, hours in lower}


def _row_each(
    lives: Sequence[ServiceLife],
    caption: str,
    cells: Callable[[ServiceLife], dict[str, str]],
    note: str,
) -> Table:
    analyses = [each.analysis for each in lives]
    names = wording.short_names(analyses)
    found = {names[each.analysis]: cells(each) for each in life.in_brief(lives)}
    header = wording.columns(found.values())
    rows = [[name, *(row.get(column, MISSING) for column in header)] for name, row in found.items()]
    caption = f"{caption}, for the longer lives of {wording.subjects(analyses)}"
    return Table(caption, ["Analysis", *header], rows, "t" + "r" * len(header), note)


def answer(lives: Sequence[ServiceLife]) -> list[Block]:
    """Their cautions, the property left, and the oven tests."""
    if not (brief := life.in_brief(lives)):
        return []
    facts = {each.analysis: [check.fact for check in each.cautions] for each in brief}
    analyses = [each.analysis for each in lives]
    cautions = findings.by_analysis(analyses, lambda each: facts.get(each, []))
    left = wording.sentences(
        "" if brief[0].required_hours else life.stand_in(brief[0]),
        f"*\u00a0{life.UNSEEN}" if any(map(life.is_unseen, brief)) else "",
    )
    tests = "Upper 95 % limits are in brackets. A test for all properties needs the longest."
    return [
        Heading("The longer lives"),
        *([Callout("Cautions", cautions)] if cautions else []),
        *findings.exclusions(analyses, among=list(facts)),
        _row_each(lives, "What is left of the property", _left_cells, left),
        _row_each(lives, "Hours in an oven that stand for that service", _test_cells, tests),
    ]


def superposition(lives: Sequence[ServiceLife]) -> list[Block]:
    """Whether their lines are straight, and their lives if not."""
    if not (brief := life.in_brief(lives)):
        return []
    names = wording.short_names([each.analysis for each in lives])
    said = wording.grouped((life.straightness(each), names[each.analysis]) for each in brief)
    caption = "Life in hours with other slopes below the ovens"
    return [
        Heading("The longer lives", 2),
        *(
            Paragraph(f"{'; '.join(whose)}: {text}" if len(said) > 1 else text, introduces=True)
            for text, whose in said.items()
        ),
        _row_each(
            lives, caption, _slope_cells, f"{life.NO_BOUND} The shift factors are in {WORKBOOK}."
        ),
    ]
