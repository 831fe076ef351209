"""addt status"""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from addt_kit.cli.report import announce, build_one
from addt_kit.cli.terminal import say, say_table, say_wrapped
from addt_kit.forecasting.programme import status
from addt_kit.forecasting.results import status_results
from addt_kit.formatting import MISSING, degrees, fixed, significant, span
from addt_kit.planning.optimiser import Limits
from addt_kit.reporting.build import BuildOptions
from addt_kit.reporting.jobs import Job, folder_name, open_study, study_parameters
from addt_kit.strict_json import Json, dumps, limits_of

_LIMITS = ("allowed_ovens", "min_per_batch", "max_per_batch", "pull_every")


def run(
    *,
    source: Path,
    out: Path,
    force: bool,
    notebook: Path | None,
    template: Path | None,
    as_json: bool,
    **options: Any,
) -> int:
    asked = {name: options.pop(name, None) for name in ("goal", "until", "now")}
    limits = Limits(**{name: options.pop(name) for name in _LIMITS if name in options})
    study = open_study(source, options)
    found = status(study, limits=limits, **asked)  # refuses bad input before a kernel starts
    if as_json:
        sys.stdout.write(dumps(status_results(found)))
        return 0
    # A stored report must not read the clock, and tomorrow's must not replace today's.
    calendar = found.calendar
    day = calendar.date(calendar.now)
    asked["today"] = (today := calendar.date(calendar.today)) and today.isoformat()
    name = f"{folder_name(source)}-status-{day or f'{calendar.now:.0f}h'}"
    own = asked | {key: value for key, value in asdict(limits).items() if key in _LIMITS}
    parameters = study_parameters(study, source, options) | own
    job = Job("status", name, parameters, study.files, found.analyses[0].settings.seed)
    built = build_one(job, BuildOptions(out, notebook, template, force))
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
    simulated = " Simulated data." * any(analysis["simulated"] for analysis in analyses)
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
        for message in (warning["message"] for warning in analysis["warnings"]):
            say_wrapped(message, "  Caution: ")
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
    dated = any(row[-1] for row in rows)
    if rows:
        say()
        say_table([["Oven (°C)", "Life (h)", "90 % limits", "Next pull (h)", "On" * dated], *rows])
        say()
    if analysis["stage"] == "running":
        planned, advised = (_moment(analysis, key) for key in ("ends", "ends_as_advised"))
        say_wrapped(
            f"Ends: {planned}" + f" as planned; {advised} as advised" * (advised != planned)
        )
