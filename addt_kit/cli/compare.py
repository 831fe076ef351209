"""addt compare"""

from pathlib import Path
from typing import Any

from addt_kit.analysis.comparison import find_reference, require_one_question
from addt_kit.cli.building import announce, build_one, take, take_output
from addt_kit.cli.terminal import say, say_json
from addt_kit.report.jobs import folder_name, study_job
from addt_kit.report.report_kinds import COMPARISON_QUESTION, comparison_of
from addt_kit.report.templating import render_terminal


def run(inputs: list[Path], as_json: bool, **options: Any) -> int:
    output, question = take_output(options), take(options, COMPARISON_QUESTION)
    job = study_job("comparison", inputs, options)
    # Bad input is refused here, before a kernel starts.
    names = [case.name for case in job.cases]
    find_reference(names, question.get("reference"), question.get("margin"))
    require_one_question((case.settings, case.control) for case in job.cases)
    if as_json:
        say_json(comparison_of(job.cases, question))
        return 0
    name = "-".join(map(folder_name, inputs[:3]))[:150]
    built = build_one(job.asking(f"{name}-comparison", question), output)
    if built.results:
        say(render_terminal("compare", built.results))
    announce(built)
    return 0
