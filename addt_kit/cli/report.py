"""addt report"""

import os
from pathlib import Path
from typing import Any

from addt_kit.cli.building import announce, build_all, take_output
from addt_kit.cli.fit import headline
from addt_kit.cli.terminal import complain, exit_code, say, say_cautions
from addt_kit.errors import InputError
from addt_kit.formatting import counted
from addt_kit.report.batch import find_inputs, queue_for
from addt_kit.report.batch_index import INDEX, refresh_index, write_index
from addt_kit.report.building import Built
from addt_kit.report.made_from import BuildOptions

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
            _describe(attempt.built, with_cautions=not is_batch)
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


def _describe(built: Built, *, with_cautions: bool) -> None:
    analyses = built.results.get("analyses", [])
    for analysis in analyses:
        say(headline(analysis))
        if with_cautions:
            say_cautions(analysis["warnings"])
        elif analysis["warnings"]:
            say(f"  With {counted(len(analysis['warnings']), 'caution')}: see page one.")
    announce(built)
