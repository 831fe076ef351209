"""addt report"""

import os
from pathlib import Path
from typing import Any

from addt_kit.cli.building import announce, build_all, take_output
from addt_kit.cli.terminal import complain, exit_code, say
from addt_kit.errors import InputError
from addt_kit.formatting import counted
from addt_kit.report.batch import find_inputs, queue_for
from addt_kit.report.batch_index import INDEX, refresh_index, write_index
from addt_kit.report.building import Built
from addt_kit.report.made_from import BuildOptions
from addt_kit.report.report_kinds import kind_of
from addt_kit.report.templating import render_terminal

_MOST_DEFAULT_JOBS = 4  # each kernel takes about 300 MB


def run(inputs: list[Path], jobs: int | None, **options: Any) -> int:
    how = BuildOptions(**take_output(options))
    queue = queue_for(find_inputs(inputs, how.out), options)
    if how.supersedes and len(queue) > 1:
        raise InputError("--supersedes revises one report. Name one input.")
    try:
        attempts = build_all(queue, how, jobs or min(os.cpu_count() or 1, _MOST_DEFAULT_JOBS))
    except KeyboardInterrupt:
        refresh_index(how.out)  # some reports may have been replaced
        raise
    is_batch = len(queue) > 1 or inputs[0].is_dir()
    for attempt in attempts:
        if attempt.built:
            _describe(attempt.built, batch=is_batch)
        else:
            complain(f"{attempt.queued.name}: {attempt.error}" if is_batch else attempt.error)
    codes = [exit_code(attempt.error) for attempt in attempts if attempt.error]
    update_index = write_index if is_batch else refresh_index
    for remark in update_index(how.out, [attempt.outcome for attempt in attempts]):
        say(remark)
    if is_batch:
        done = len(queue) - len(codes)
        say(f"{done} of {counted(len(queue), 'report')} done. See {how.out / INDEX}")
    return min(codes, default=0)  # a failed run outranks bad input


def _describe(built: Built, *, batch: bool) -> None:
    if kind_of(built.results) == "study":  # a user's notebook may give results of its own form
        say(render_terminal("report", built.results, batch=batch))
    announce(built)
