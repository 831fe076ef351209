"""addt status"""

from pathlib import Path
from typing import Any

from addt_kit.cli.building import announce, build_one, take, take_output
from addt_kit.cli.terminal import say, say_json
from addt_kit.planning.optimiser import Limits
from addt_kit.programme.results_json import status_results
from addt_kit.programme.status import status
from addt_kit.report.jobs import study_job
from addt_kit.report.report_kinds import STATUS_LIMITS, STATUS_QUESTION
from addt_kit.report.templating import render_terminal


def run(source: Path, as_json: bool, **options: Any) -> int:
    output, question = take_output(options), take(options, STATUS_QUESTION)
    limits = Limits(**take(options, STATUS_LIMITS))
    job = study_job("status", [source], options, running=True)
    assert job.study
    # This refuses bad input before a kernel starts.
    programme = status(job.study, limits=limits, **question)
    if as_json:
        say_json(status_results(programme))
        return 0
    # A stored report must not read the clock, and tomorrow's must not replace today's.
    calendar = programme.calendar
    today = calendar.date(calendar.today)
    question = dict.fromkeys(STATUS_QUESTION) | question | {"today": today and today.isoformat()}
    question |= {name: getattr(limits, name) for name in STATUS_LIMITS}
    present = calendar.date(calendar.now) or f"{calendar.now:.0f}h"
    built = build_one(job.asking(f"{job.name}-status-{present}", question), output)
    if built.results:
        say(render_terminal("status", built.results))
    for schedule in sorted(built.folder.glob("*pull_schedule.csv"), reverse=True):
        say(f"The advised pulls are in {schedule}")
    announce(built)
    return 0
