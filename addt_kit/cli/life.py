"""addt life"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from addt_kit.analysis.life import service_life
from addt_kit.analysis.life_results import life_results
from addt_kit.analysis.service import Service, profile_file
from addt_kit.cli.report import announce, build_one
from addt_kit.cli.terminal import say, say_wrapped
from addt_kit.formatting import degrees, duration, significant, span
from addt_kit.models.humidity import Chamber
from addt_kit.reporting.build import BuildOptions
from addt_kit.reporting.jobs import INPUTS, study_job
from addt_kit.strict_json import Json, dumps, limits_of

_QUESTION = ("at", "profile", "required", "test")


def run(
    source: Path,
    as_json: bool,
    out: Path,
    force: bool,
    notebook: Path | None,
    template: Path | None,
    **options: Any,
) -> int:
    question = {name: options.pop(name) for name in _QUESTION if name in options}
    job = study_job("life", source, options, **question)
    if as_json:
        lives = (service_life(case.analyse(), **question) for case in job.cases)
        sys.stdout.write(dumps(life_results(lives)))
        return 0
    for case in job.cases:  # bad input is refused here, before a kernel starts
        Service.of(case.settings, **question)
    file = profile_file(question.get("profile"))
    parameters = job.parameters | ({"profile": f"{INPUTS}/{min(file)}"} if file else {})
    job = replace(
        job, name=f"{job.name}-life", parameters=parameters, inputs={**job.inputs, **file}
    )
    built = build_one(job, BuildOptions(out, notebook, template, force))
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
        simulated = "; simulated data" * bool(data["simulated"])
        say(f"{analysis['name']}: life {analysis['conditions']} is {duration(life['hours'])}")
        allowing = ", with oven error" * ("oven_sd" in life)
        say(f"  95 %{allowing}: {span(*limits_of(life), 'h', digits=3)}{simulated}.")
        if len(analysis["profile"]) > 1:
            say(f"  Equivalent temperature: {degrees(analysis['equivalent_celsius'])}.")
        if verdict := analysis["requirement"]:
            say(f"  Required life of {duration(analysis['required_hours'])}: {verdict}.")
        after = duration(left["after_hours"])
        if left["value"] is not None:
            say(f"  {data['response']} after {after}: {_with_limits(left, 'value', data['unit'])}.")
        for test in analysis["oven_tests"] if with_tests else ():
            chamber = Chamber(test["celsius"], test["humidity"])
            say(
                f"  A test at {chamber} stands for {after} after "
                f"{_with_limits(test, 'hours', 'h')}."
            )
    for warning in analysis["warnings"]:
        say_wrapped(warning["message"], "  Caution: ")
    if notes := analysis["profile_notes"]:
        say_wrapped(" ".join(notes), "  Profile: ")
