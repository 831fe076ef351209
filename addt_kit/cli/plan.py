"""addt plan"""

import os
from dataclasses import asdict
from typing import Any

from addt_kit.cli.building import announce, build_one, take, take_output
from addt_kit.cli.terminal import complain, progress_bar, say, say_json
from addt_kit.models.intervals import OvenAllowance
from addt_kit.planning.optimiser import Limits, propose_plan
from addt_kit.planning.request import Request
from addt_kit.planning.simulation import Experiment
from addt_kit.report.jobs import planning_job
from addt_kit.report.report_kinds import plan_of
from addt_kit.report.templating import render_terminal
from addt_kit.strict_json import Json


def run(
    *,
    as_json: bool,
    jobs: int | None,
    runs: int,
    seed: int = 0,
    oven_sd: float | None = None,
    **options: Any,
) -> int:
    output = take_output(options)
    limits = Limits(**take(options, asdict(Limits())))
    request = Request.of(options)
    Experiment(request.truth, request.plan, runs)
    OvenAllowance.of(oven_sd)
    if request.pilot_notice:
        complain(request.pilot_notice)
    if jobs:  # the kernel inherits this, and it stays out of the report's settings
        os.environ["LOKY_MAX_CPU_COUNT"] = str(jobs)
    draws: Json = {"runs": runs, "seed": seed} | ({} if oven_sd is None else {"oven_sd": oven_sd})
    if as_json:
        with progress_bar("Simulating", 1) as progress:
            results = plan_of(request, limits, progress=progress, **draws)
        say_json(results)
        return 0
    propose_plan(request.plan, request.truth, limits)  # refuses bad input before a kernel starts
    job = planning_job("plan", request, draws | asdict(limits))
    built = build_one(job, output)
    if built.results:
        say(render_terminal("plan", built.results))
        say(f"Fill in a copy of {built.folder / 'pull_schedule.csv'}")
    announce(built)
    return 0
