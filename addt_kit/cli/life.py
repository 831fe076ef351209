"""addt life"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from addt_kit.analysis.life import profile_file, read_service
from addt_kit.cli.building import announce, build_one, take, take_output
from addt_kit.cli.terminal import say, say_json
from addt_kit.report.jobs import study_job
from addt_kit.report.manifest import INPUTS
from addt_kit.report.report_kinds import LIFE_QUESTION, lives_of
from addt_kit.report.templating import render_terminal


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
    if built.results:
        say(render_terminal("life", built.results, with_tests="test" in question))
    announce(built)
    return 0
