"""The figures that a revision sets beside those of the report that it supersedes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from addt_kit.formatting import MISSING, degrees, duration, fixed
from addt_kit.report.kinds import identify_kind
from addt_kit.report.verification.agreement import Figure, leading_figures
from addt_kit.report.views.comparison import format_difference, format_ratio
from addt_kit.strict_json import Json

_OF_ONE_ANALYSIS = ("analyses", "ranking")  # parts of results.json


class PrintedFigure(NamedTuple):
    owner: str
    name: str  # such as "life" or "verdict"
    text: str
    stands_alone: bool  # it rests on its own analysis, and tells nothing of any other


class RevisedFigure(NamedTuple):
    owner: str
    name: str
    before: str
    now: str

    @property
    def has_moved(self) -> bool:
        return self.before != self.now


def list_figures(results: Json) -> list[PrintedFigure]:
    """Return the leading figures. A rating's are one phrase, with what it was rounded from."""
    if identify_kind(results) == "study":
        return [
            PrintedFigure(analysis["name"], "result", _format_result(analysis), True)
            for analysis in results["analyses"]
        ]
    return [
        PrintedFigure(figure.owner, figure.name, _format_figure(figure), part in _OF_ONE_ANALYSIS)
        for (part, *_), figure in leading_figures(results).items()
        if part != "verdicts"
    ] + list(_list_comparisons(results))


def _list_comparisons(results: Json) -> Iterator[PrintedFigure]:
    """Yield each material's verdict, and each property's with its ratio or difference."""
    several = len(results.get("properties", ())) > 1
    for material in results["verdicts"] if several else ():
        yield PrintedFigure(material["name"], "verdict", f"“{material['finding']}”", False)
    materials = results.get("materials", ())  # of a life
    for material in materials if len(materials) > 1 else ():
        yield PrintedFigure(material["name"], "verdict", f"“{material['requirement']}”", False)
    for gap in results.get("comparisons", ()):
        owner = f"{gap['name']}, {gap['property']}" if several else gap["name"]
        yield PrintedFigure(owner, "verdict", f"“{gap.get('finding', gap['verdict'])}”", False)
        if gap.get("ratio"):
            yield PrintedFigure(owner, "ratio", format_ratio(gap["ratio"])[0], False)
        elif gap["difference"] is not None:
            yield PrintedFigure(
                owner, "difference", f"{format_difference(gap['difference'])} °C", False
            )


def _format_figure(figure: Figure) -> str:
    """A life is rounded as its report prints it."""
    return duration(figure.value) if figure.unit == "h" else str(figure)


def _format_result(analysis: Json) -> str:
    top, rating = analysis["headline"], analysis["rating"]
    if top["ti"] is None:
        return "none"
    time = f"at {fixed(analysis['target_hours'], 0)} h"
    if not rating:
        return f"{degrees(top['ti'])} {time} ({top['method']} method)"
    standing = ", provisional" if rating["provisional"] else ""
    calculated = degrees(rating["calculated"], 2)
    return f"{degrees(top['ti'], 0)}{standing} (calculated {calculated} {time})"


def pair_figures(earlier: Sequence[Sequence[str]], results: Json) -> list[RevisedFigure]:
    """Set today's figures beside the `earlier` ones, each of which is an owner, name and text."""
    before = {(owner, name): text for owner, name, text in earlier}
    now = {(figure.owner, figure.name): figure.text for figure in list_figures(results)}
    return [
        RevisedFigure(*key, before.get(key, MISSING), now.get(key, MISSING)) for key in now | before
    ]
