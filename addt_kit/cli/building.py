"""What the commands that write a report share."""

from collections.abc import Iterable
from dataclasses import fields

from addt_kit.cli.terminal import progress_bar, say, say_wrapped
from addt_kit.formatting import counted, listed
from addt_kit.report.batch import Attempt, QueuedJob, run_queue
from addt_kit.report.building import Built
from addt_kit.report.jobs import Job
from addt_kit.report.made_from import BuildOptions
from addt_kit.strict_json import Json


def take(options: Json, names: Iterable[str]) -> Json:
    """Removes those that were given from `options`, and returns them."""
    return {name: options.pop(name) for name in names if name in options}


def take_output(options: Json) -> Json:
    """The arguments of `BuildOptions`."""
    return take(options, [each.name for each in fields(BuildOptions)])


def build_all(queue: list[QueuedJob], options: BuildOptions, workers: int) -> list[Attempt]:
    with progress_bar(counted(len(queue), "report"), len(queue)) as progress:
        return run_queue(queue, options, workers, progress)


def build_one(job: Job, output: Json) -> Built:
    (attempt,) = build_all([QueuedJob(job.name, lambda: job)], BuildOptions(**output), 1)
    if attempt.error:
        raise attempt.error
    assert attempt.built
    return attempt.built


def announce(built: Built) -> None:
    say(f"{'Up to date:' if built.up_to_date else 'Wrote'} {built.pdf} and {built.html.name}")
    if built.kept:
        say(f"The earlier report {built.kept.because}, so it is kept as {built.kept.folder}")
    if unused := listed(built.disclosed, most=8):
        say_wrapped(
            f"The PDF has the whole inputs attached, with what was not analysed: {unused}. "
            "For a copy without them, give --attach specimens.",
            "  Before you send it: ",
        )
    for remark in built.remarks:
        say_wrapped(remark)
