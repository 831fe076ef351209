"""addt report"""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from addt_kit.cli.fit import headline
from addt_kit.cli.terminal import complain, exit_code, progress_bar, say, say_wrapped
from addt_kit.errors import InputError
from addt_kit.formatting import counted, listed
from addt_kit.reporting.batch import Attempt, QueuedJob, find_inputs, queue_for, run_queue
from addt_kit.reporting.batch_index import INDEX, refresh_index, write_index
from addt_kit.reporting.build import BuildOptions, Built
from addt_kit.reporting.jobs import Job

_MOST_DEFAULT_JOBS = 4  # each kernel takes about 300 MB


def run(inputs: list[Path], jobs: int | None, **options: Any) -> int:
    names = [each.name for each in fields(BuildOptions) if each.name in options]
    how = BuildOptions(**{name: options.pop(name) for name in names})
    queue = queue_for(find_inputs(inputs, how.out), options)
    if how.supersedes and len(queue) > 1:
        raise InputError("--supersedes revises one report. Name one input.")
    attempts = _build(queue, how, jobs or min(os.cpu_count() or 1, _MOST_DEFAULT_JOBS))
    is_batch = len(queue) > 1 or inputs[0].is_dir()
    for attempt in attempts:
        for analysis in attempt.results.get("analyses", []):
            say(headline(analysis))
            for warning in [] if is_batch else analysis["warnings"]:
                say_wrapped(warning["message"], "  Caution: ")
        cautioned = any(each["warnings"] for each in attempt.results.get("analyses", []))
        if cautioned and how.attached != "inputs" and not is_batch:
            say("This copy holds no remedies for its cautions. `addt fit` gives them.")
        if attempt.built:
            announce(attempt.built, "For a copy without them, give --attach specimens.")
        else:
            complain(f"{attempt.queued.name}: {attempt.error}" if is_batch else attempt.error)
    codes = [exit_code(attempt.error) for attempt in attempts if attempt.error]
    done = {each.built.folder.name: each.built.status for each in attempts if each.built}
    if is_batch:
        failed = [
            (each.queued.name, each.queued.source, str(each.error))
            for each in attempts
            if each.error
        ]
        write_index(how.out, done, failed)
        say(f"{len(done)} of {counted(len(queue), 'report')} done. See {how.out / INDEX}")
    elif done:
        refresh_index(how.out, done)
    return min(codes, default=0)  # a failed run outranks bad input


def _build(queue: list[QueuedJob], options: BuildOptions, workers: int) -> list[Attempt]:
    with progress_bar(counted(len(queue), "report"), len(queue)) as progress:
        return run_queue(queue, options, workers, progress)


def build_one(job: Job, options: BuildOptions) -> Built:
    (attempt,) = _build([QueuedJob(job.name, lambda: job)], options, 1)
    if attempt.error:
        raise attempt.error
    assert attempt.built
    return attempt.built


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
