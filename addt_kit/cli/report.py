"""addt report"""

import os
from pathlib import Path
from typing import Any

from addt_kit.cli.fit import headline
from addt_kit.cli.terminal import complain, exit_code, progress_bar, say, say_wrapped
from addt_kit.formatting import counted
from addt_kit.reporting.batch import INDEX, Outcome, Task, find_inputs, run_tasks, tasks_for
from addt_kit.reporting.build import BuildOptions, Built
from addt_kit.reporting.jobs import Job
from addt_kit.reporting.overview import write_overview

_MOST_DEFAULT_JOBS = 4  # each kernel takes about 300 MB


def run(
    inputs: list[Path],
    out: Path,
    force: bool,
    notebook: Path | None,
    template: Path | None,
    jobs: int | None,
    **options: Any,
) -> int:
    tasks = tasks_for(find_inputs(inputs, out), options)
    workers = jobs or min(os.cpu_count() or 1, _MOST_DEFAULT_JOBS)
    outcomes = _build(tasks, BuildOptions(out, notebook, template, force), workers)
    is_batch = len(tasks) > 1 or inputs[0].is_dir()
    for outcome in outcomes:
        for analysis in outcome.results.get("analyses", []):
            say(headline(analysis))
            for warning in [] if is_batch else analysis["warnings"]:
                say_wrapped(warning["message"], "  Caution: ")
        if outcome.built:
            announce(outcome.built)
        else:
            complain(f"{outcome.task.name}: {outcome.error}" if is_batch else outcome.error)
    codes = [exit_code(outcome.error) for outcome in outcomes if outcome.error]
    if is_batch:
        write_overview(outcomes, out)
        say(f"{len(tasks) - len(codes)} of {counted(len(tasks), 'report')} done. See {out / INDEX}")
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


def announce(built: Built) -> None:
    verb = "Up to date:" if built.up_to_date else "Wrote"
    say(f"{verb} {built.folder / 'report.pdf'} and report.html")
    if built.kept:
        say(f"The earlier folder had been altered, so it is kept as {built.kept}")
