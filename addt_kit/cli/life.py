"""addt life"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from addt_kit.analysis.life import profile_file, read_service
from addt_kit.cli.building import announce, build_one, take, take_output
from addt_kit.cli.terminal import say, say_cautions, say_json, say_wrapped
from addt_kit.formatting import degrees, duration, listed, significant, span
from addt_kit.models.humidity import Chamber
from addt_kit.report.jobs import study_job
from addt_kit.report.manifest import INPUTS
from addt_kit.report.report_kinds import LIFE_QUESTION, lives_of
from addt_kit.strict_json import Json, limits_of


def run(source: Path, as_json: bool, **options: Any) -> int:
    output, question = take_output(options), take(options, LIFE_QUESTION)
    job = study_job("life", [source], options)
    if as_json:
        say_json(lives_of(job.cases, question))
        return 0
    for case in job.cases:  # bad input is refused here, before a kernel starts
        read_service(case.settings, **question)
    for name, path in profile_file(question.get("profile")).items():
        question["profile"] = f"{INPUTS}/{name}"
        job = replace(job, inputs={**job.inputs, name: path})
    built = build_one(job.asking(f"{job.name}-life", question), output)
    for analysis in built.results.get("analyses", []):
        _describe(analysis, "test" in question)
    announce(built)
    return 0


def _with_limits(entry: Json, key: str, unit: str) -> str:
    value = f"{significant(entry[key])} {unit}".strip()
    return f"{value} ({span(*limits_of(entry), '', digits=3)})"


def _describe(analysis: Json, with_tests: bool) -> None:
    life, left, data = analysis["life"], analysis["property_left"], analysis["data"] or {}
    if life["hours"] is None:
        say(f"{analysis['name']}: no life")
    else:
        simulated = "; simulated data" if data["simulated"] else ""
        say(f"{analysis['name']}: life {analysis['conditions']} is {duration(life['hours'])}")
        say(f"  95 %: {span(*limits_of(life), 'h', digits=3)}{simulated}.")
        if len(analysis["profile"]) > 1:
            say(f"  Equivalent temperature: {degrees(analysis['equivalent_celsius'])}.")
        if verdict := analysis["requirement"]:
            say(f"  Required life of {duration(analysis['required_hours'])}: {verdict}.")
        if lower := analysis["life_if_energy_lower"]:
            lives = listed((significant(hours) for hours in lower.values()), "or")
            say_wrapped(
                "The line is assumed straight below the ovens. An activation energy "
                f"{listed(lower, 'or')} % lower there would make the life {lives} h."
            )
        after = duration(left["after_hours"])
        if left["value"] is not None:
            say(f"  {data['response']} after {after}: {_with_limits(left, 'value', data['unit'])}.")
        for test in analysis["oven_tests"] if with_tests else ():
            chamber = Chamber(test["celsius"], test["humidity"])
            say(
                f"  A test at {chamber} stands for {after} after "
                f"{_with_limits(test, 'hours', 'h')}."
            )
    say_cautions(analysis["warnings"])
    if notes := analysis["profile_notes"]:
        say_wrapped(" ".join(notes), "  Profile: ")
