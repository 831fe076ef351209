"""addt status"""

from pathlib import Path
from typing import Any

from addt_kit.cli.building import announce, build_one, take, take_output
from addt_kit.cli.terminal import say, say_cautions, say_json, say_table, say_wrapped
from addt_kit.formatting import MISSING, degrees, fixed, significant, span
from addt_kit.planning.optimiser import Limits
from addt_kit.programme.results_json import status_results
from addt_kit.programme.status import status
from addt_kit.report.jobs import study_job
from addt_kit.report.report_kinds import STATUS_LIMITS, STATUS_QUESTION
from addt_kit.strict_json import Json, limits_of


def run(source: Path, as_json: bool, **options: Any) -> int:
    output, question = take_output(options), take(options, STATUS_QUESTION)
    limits = Limits(**take(options, STATUS_LIMITS))
    job = study_job("status", [source], options, running=True)
    assert job.study
    found = status(job.study, limits=limits, **question)  # refuses bad input before a kernel starts
    if as_json:
        say_json(status_results(found))
        return 0
    # A stored report must not read the clock, and tomorrow's must not replace today's.
    calendar = found.calendar
    today = calendar.date(calendar.today)
    question = dict.fromkeys(STATUS_QUESTION) | question | {"today": today and today.isoformat()}
    question |= {name: getattr(limits, name) for name in STATUS_LIMITS}
    present = calendar.date(calendar.now) or f"{calendar.now:.0f}h"
    built = build_one(job.asking(f"{job.name}-status-{present}", question), output)
    if built.results:
        _describe(built.results)
    for schedule in sorted(built.folder.glob("*pull_schedule.csv"), reverse=True):
        say(f"The advised pulls are in {schedule}")
    announce(built)
    return 0


def _moment(entry: Json, key: str) -> str:
    return entry[f"{key}_date"] or f"{fixed(entry[f'{key}_hours'], 0)} h"


def _figure(entry: Json) -> str:
    forecast = entry["forecast"]
    return f"Heading for {degrees(forecast['median'])} (90 %: {span(*limits_of(forecast))})."


def _describe(results: Json) -> None:
    analyses = results["analyses"]
    simulated = " Simulated data." if any(each["simulated"] for each in analyses) else ""
    present = _moment(results, "now")
    say(f"A forecast as of {present}, and not a rating.{simulated}\n")
    for analysis in analyses:
        say(analysis["name"])
        if analysis["stage"] == "running" and analysis["forecast"]["median"] is not None:
            say_wrapped(_figure(analysis))
        say_wrapped(analysis["sentence"])
        if not analyses[1:] and analysis["stage"] != "finished":
            _ovens(analysis)
        if (extra := analysis["extra_oven"]) and extra["worthwhile"]:
            say_wrapped(extra["sentence"])
        say_cautions(analysis["warnings"])
        say()
    for group in results["classes"]:
        if len(group["chances_of_governing"]) > 1:
            say(", ".join(filter(None, (group[key] for key in ("material", "thickness", "class")))))
            say_wrapped(f"{_figure(group)} Likely to govern: {group['governing']}.")


def _ovens(analysis: Json) -> None:
    rows = [
        [
            f"{celsius}{label}",
            significant(oven["life_hours"]),
            span(*limits_of(oven), "", digits=3) if oven["lower"] else MISSING,
            fixed(oven["next_pull_hours"], 0),
            oven["next_pull_date"] or "",
        ]
        for label, key in (("", "ovens"), (", control", "control_ovens"))
        for celsius, oven in analysis[key].items()
    ]
    on = "On" if any(row[-1] for row in rows) else ""
    if rows:
        say()
        say_table([["Oven (°C)", "Life (h)", "90 % limits", "Next pull (h)", on], *rows])
        say()
    if analysis["stage"] == "running":
        planned, advised = (_moment(analysis, key) for key in ("ends", "ends_as_advised"))
        ends = planned if advised == planned else f"{planned} as planned; {advised} as advised"
        say_wrapped(f"Ends: {ends}")
