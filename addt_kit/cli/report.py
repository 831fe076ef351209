"""addt report"""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from addt_kit.cli.fit import headline
from addt_kit.cli.terminal import complain, exit_code, progress_bar, say, say_wrapped
from addt_kit.errors import InputError
from addt_kit.formatting import counted, listed
from addt_kit.reporting.batch import Outcome, Task, find_inputs, run_tasks, tasks_for
from addt_kit.reporting.build import BuildOptions, Built
from addt_kit.reporting.jobs import Job
from addt_kit.reporting.overview import INDEX, refresh_overview, write_overview

_MOST_DEFAULT_JOBS = 4  # each kernel takes about 300 MB


def run(inputs: list[Path], jobs: int | None, **options: Any) -> int:
    names = [each.name for each in fields(BuildOptions) if each.name in options]
    how = BuildOptions(**{name: options.pop(name) for name in names})
    tasks = tasks_for(find_inputs(inputs, how.out), options)
    if how.supersedes and len(tasks) > 1:
        raise InputError("--supersedes revises one report. Name one input.")
    outcomes = _build(tasks, how, jobs or min(os.cpu_count() or 1, _MOST_DEFAULT_JOBS))
    is_batch = len(tasks) > 1 or inputs[0].is_dir()
    for outcome in outcomes:
        for analysis in outcome.results.get("analyses", []):
            say(headline(analysis))
            for warning in [] if is_batch else analysis["warnings"]:
                say_wrapped(warning["message"], "  Caution: ")
        cautioned = any(each["warnings"] for each in outcome.results.get("analyses", []))
        if cautioned and how.attached != "inputs" and not is_batch:
            say("This copy holds no remedies for its cautions. `addt fit` gives them.")
        if outcome.built:
            announce(outcome.built, "For a copy without them, give --attach specimens.")
        else:
            complain(f"{outcome.task.name}: {outcome.error}" if is_batch else outcome.error)
    codes = [exit_code(outcome.error) for outcome in outcomes if outcome.error]
    done = {each.built.folder.name: each.built.status for each in outcomes if each.built}
    if is_batch:
        failed = [
            (each.task.name, each.task.source, str(each.error)) for each in outcomes if each.error
        ]
        write_overview(how.out, done, failed)
        say(f"{len(done)} of {counted(len(tasks), 'report')} done. See {how.out / INDEX}")
    elif done:
        refresh_overview(how.out, done)
    return min(codes, default=0)  # a failed run outranks bad input


def _build(tasks: list[Task], options: BuildOptions, workers: int) -> list[Outcome]:
    with progress_bar(counted(len(tasks), "report"), len(tasks)) as progress:
        return run_tasks(tasks, options, workers, progress)


def build_one(job: Job, options: BuildOptions) -> Built:
    (outcome,) = _build([Task(job.name, lambda: job)], options, 1)
    if outcome.error:
        raise outcome.error
    assert outcome.built
    return outcome.built


def announce(built: Built, remedy: str = "Send report.html, which attaches nothing.") -> None:
    """`remedy` is for inputs that should not leave the laboratory. Only `report` has --attach."""
    say(f"{'Up to date:' if built.up_to_date else 'Wrote'} {built.pdf} and {built.html.name}")
    if built.kept:
        say(f"The earlier report {built.kept.because}, so it is kept as {built.kept.folder}")
    if built.disclosed:
        say_wrapped(
            f"The PDF has the whole inputs attached, with what was not analysed: "
            f"{listed(built.disclosed, most=8)}. {remedy}",
            "  Before you send it: ",
        )
    for remark in built.remarks:
        say_wrapped(remark)
