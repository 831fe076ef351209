"""A status's results, arranged for its tables."""

import math

from addt_kit.programme.extra_oven import WITH_NEW_OVEN
from addt_kit.programme.log import HOURS_PER_MONTH
from addt_kit.programme.log import format_day as format_day
from addt_kit.programme.outlook import ON_COURSE, UNDECIDED, UNLIKELY, word_limits
from addt_kit.programme.outlook import chance as chance
from addt_kit.programme.status import FINISHED, RUNNING, TOO_EARLY
from addt_kit.report.views.common import gather, group_pairs, short_names
from addt_kit.strict_json import Json
from addt_kit.strict_json import limits_of as limits_of

_NO_FIGURE = "no figure"
_LONG_DELAY = 6  # months


def pick_forecast(entry: Json) -> Json:
    """Return the forecast that leads: that of the advised pulls. Earlier classes stored none."""
    forecast: Json = entry.get("forecast_as_advised") or entry["forecast"]
    return forecast


def word_range(forecast: Json, unit: str = "°C") -> str:
    return word_limits(forecast["lower"], forecast["upper"], unit)


def pick_schedules(names: list[str], with_new_oven: bool) -> list[str]:
    return [name for name in names if (WITH_NEW_OVEN in name) == with_new_oven]


def list_ovens(*analyses: Json) -> list[Json]:
    """Return every oven, the candidate's and then the control's, with `celsius` and `control`."""
    return [
        oven | {"celsius": float(celsius), "control": key == "control_ovens"}
        for analysis in analyses
        for key in ("ovens", "control_ovens")
        for celsius, oven in analysis[key].items()
    ]


def tabulate_ovens(analyses: list[Json]) -> tuple[list[int], list[Json]]:
    """Return a study's temperatures, and for each material its `ovens` at those, or None."""
    temperatures = sorted({round(oven["celsius"]) for oven in list_ovens(*analyses)})
    rows = []
    for analysis in analyses:
        for control in (False, True):
            own = {round(o["celsius"]): o for o in list_ovens(analysis) if o["control"] == control}
            if own:
                ovens = list(map(own.get, temperatures))
                rows.append({"name": analysis["name"], "control": control, "ovens": ovens})
    return temperatures, rows


def list_answers(results: Json) -> list[Json]:
    """Return each class, and each analysis that is in none, with its `label`, `forecast`,
    `analyses` and whether it is `finished`. The lowest come first, after any without a figure."""
    analyses = {analysis["name"]: analysis for analysis in results["analyses"]}
    several = len({group["material"] for group in results["classes"]}) > 1
    answers, unclassed = [], short_names(list(analyses))
    for group in results["classes"]:
        parts = group["material"] if several else "", group["class"], group["thickness"]
        own = [analyses[name] for name in group["analyses"]]
        answers.append((", ".join(filter(None, parts)), pick_forecast(group), own))
        unclassed = {n: short for n, short in unclassed.items() if n not in group["analyses"]}
    answers += [(own, pick_forecast(analyses[n]), [analyses[n]]) for n, own in unclassed.items()]
    return [
        {"label": label, "forecast": forecast, "analyses": own}
        | {"finished": all(analysis["stage"] == FINISHED for analysis in own)}
        for label, forecast, own in sorted(answers, key=lambda a: a[1]["median"] or -math.inf)
    ]


def judge_study(results: Json) -> str:
    """Return the state of the whole programme, which is that of its worst class."""
    answers = list_answers(results)
    if all(answer["finished"] for answer in answers):
        return FINISHED
    states = set()
    for answer in answers:
        if answer["forecast"]["median"] is not None:
            states.add(answer["forecast"]["verdict"] or RUNNING)
        else:
            states.add(TOO_EARLY if find_latest(answer["analyses"], "look_again") else _NO_FIGURE)
    return min(states, key=(UNLIKELY, _NO_FIGURE, TOO_EARLY, UNDECIDED, RUNNING, ON_COURSE).index)


def count_pulls(analyses: list[Json], which: str) -> int:
    """Count the pulls that are "made", "planned" or "advised"."""
    return sum(len(oven[which]) for oven in list_ovens(*analyses))


def find_latest(entries: list[Json], moment: str) -> tuple[str | None, float] | None:
    """Return the date and the hours of the latest such moment, if any entry has one."""
    moments = [(entry[f"{moment}_date"], entry[f"{moment}_hours"]) for entry in entries]
    known = [(date, hours) for date, hours in moments if hours is not None]
    return max(known, key=lambda pair: pair[1], default=None)


def months_added(analyses: list[Json]) -> int:
    """Return by how many months the advice prolongs the programme; negative if it shortens it."""
    planned = max(analysis["ends_hours"] for analysis in analyses)
    advised = max(analysis["ends_as_advised_hours"] for analysis in analyses)
    return round(float(advised - planned) / HOURS_PER_MONTH)


def word_delay(results: Json) -> list[str]:
    """Return a caution if the advice ends long after the log does, and no deadline was given."""
    analyses = results["analyses"]
    date, hours = find_latest(analyses, "ends") or (None, 0.0)
    months = months_added(analyses)
    if months < _LONG_DELAY or results["until_hours"] or hours <= results["now_hours"]:
        return []
    return [
        f"The advice ends {months} months later than the log's own schedule. For the best that "
        f"can be done without that delay, perhaps with one more oven, add --until "
        f"{date or math.ceil(hours)}."
    ]


def open_steps(forecast: Json) -> dict[int, float]:
    """Return the chance of each step from the one that is called, while it is 1 % or more."""
    chances = {int(step): share for step, share in forecast["chances"].items() if share >= 0.01}
    return {step: share for step, share in chances.items() if step >= (forecast["called"] or step)}


def word_chances(forecast: Json) -> list[str]:
    """Return the chance of each step as it is printed."""
    return list(map(chance, forecast["chances"].values()))


def unbounded(hours: float | None) -> float:
    """Read back a life that JSON holds as null, since the end point is never reached."""
    return math.inf if hours is None else hours


def gather_cautions(analyses: list[Json]) -> list[str]:
    """Return each caution once, after the analyses that it holds for unless that is all of them.

    A study's tables have no room for why an analysis has no forecast, so that comes first.
    """
    names = short_names([analysis["name"] for analysis in analyses])
    entries = {}
    for analysis in analyses:
        messages = [warning["message"] for warning in analysis["warnings"]]
        if pick_forecast(analysis)["median"] is None and len(analyses) > 1:
            messages.insert(0, analysis["sentence"])
        entries[names[analysis["name"]]] = messages
    sentences = {analysis["sentence"] for analysis in analyses}
    return [
        text if len(own) == len(analyses) else f"{'; '.join(own)}: {text}"
        for text, own in sorted(gather(entries).items(), key=lambda pair: pair[0] not in sentences)
    ]


def gather_exclusions(analyses: list[Json]) -> list[tuple[str, bool, str, list[Json]]]:
    """Return the excluded specimens, after their analysis, role and reason."""
    groups = group_pairs(
        ((analysis["name"], specimen["control"], specimen["reason"].rstrip(".")), specimen)
        for analysis in analyses
        for specimen in analysis.get("excluded", ())  # earlier versions stored none
    )
    return [(*whose, specimens) for whose, specimens in groups.items()]
