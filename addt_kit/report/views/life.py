"""Service lives, arranged for their templates."""

from collections.abc import Callable, Sequence

from addt_kit.formatting import HOURS_PER_YEAR, listed
from addt_kit.report.views.common import common_name, gather, group_pairs, short_names
from addt_kit.strict_json import Json, limits_of

_HOURS_IN = {"h": 1.0, "years": HOURS_PER_YEAR}


def sort_lives(results: Json) -> list[Json]:
    """Return the analyses, shortest life first, each with the `short_name` that tells it apart.

    One without a life comes before all, since it might be the shortest.
    """
    names = short_names([analysis["name"] for analysis in results["analyses"]])
    named = [analysis | {"short_name": names[analysis["name"]]} for analysis in results["analyses"]]
    return sorted(named, key=lambda analysis: analysis["life"]["hours"] or 0)


def name_study(results: Json) -> str:
    """Return the one analysis's name, or what the names of all have in common."""
    names = [analysis["name"] for analysis in results["analyses"]]
    return names[0] if len(names) == 1 else common_name(names)


def word_verdicts(results: Json) -> list[str]:
    """Return each material's answer on the required life, if there are several."""
    verdicts = []
    for material in results["materials"] if len(results["materials"]) > 1 else ():
        own = {a["name"]: a for a in results["analyses"] if a["material"] == material["name"]}
        names = {name: a["property"] or name for name, a in own.items()}
        deciding = material["deciding"]
        grounds = {
            "met": f"for {listed(dict.fromkeys(names.values()))} and no other property",
            "missed": f"by {names[deciding]}",
            "undecided": f"for {names[deciding]}: {own[deciding]['undecided_because']}",
        }[material["requirement"]]
        if lacking := material.get("lacking"):
            grounds = f"since it has no results for {listed(lacking)}"
        verdicts.append(f"{material['name'] or 'The rest'}: {material['requirement']}, {grounds}.")
    return verdicts


def choose_unit(hours: float) -> str:
    return "h" if hours < 2 * HOURS_PER_YEAR else "years"


def convert(hours: float | None, unit: str) -> float | None:
    return hours and hours / _HOURS_IN[unit]


def bounds(record: Json, unit: str = "h") -> tuple[float, float]:
    """Return a record's limits, of which an open one is infinite."""
    lower, upper = limits_of(record)
    return lower / _HOURS_IN[unit], upper / _HOURS_IN[unit]


def count_overlaps(governing: Json, lives: Sequence[Json]) -> int:
    """Return how many other lives have limits that overlap those of the shortest."""
    _, upper = limits_of(governing["life"])
    others = (other["life"] for other in lives if other["name"] != governing["name"])
    return sum(limits_of(life)[0] < upper for life in others if life["hours"])


def say_once(entries: Sequence[Json], word: Callable[[Json], str]) -> list[tuple[list[str], str]]:
    """Return each text that `word` gives, with the names that it holds for unless that is all."""
    holds = group_pairs(
        (word(entry).strip(), entry.get("short_name") or entry["name"]) for entry in entries
    )
    return [(names if len(holds) > 1 else [], text) for text, names in holds.items() if text]


def gather_cautions(lives: Sequence[Json]) -> dict[str, list[str]]:
    """Return each caution once, with the analyses that it concerns."""
    return gather({life["name"]: [w["fact"] for w in life["warnings"]] for life in lives})


def tabulate_tests(lives: Sequence[Json]) -> tuple[list[Json], list[list[Json | None]]]:
    """Return a test for each chamber, to head a column, and each life's tests in those columns."""
    by_chamber = [
        {(test["celsius"], test["humidity"]): test for test in analysis["oven_tests"]}
        for analysis in lives
    ]
    heads = {chamber: test for tests in by_chamber for chamber, test in tests.items()}
    chambers = sorted(heads, key=lambda chamber: (chamber[0], chamber[1] or 0))
    rows = [[tests.get(chamber) for chamber in chambers] for tests in by_chamber]
    return [heads[chamber] for chamber in chambers], rows
