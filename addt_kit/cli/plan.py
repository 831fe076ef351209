"""addt plan"""

import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from addt_kit.cli.report import announce, build_one
from addt_kit.cli.terminal import complain, progress_bar, say, say_table, say_wrapped
from addt_kit.formatting import as_given, degrees, fixed, listed
from addt_kit.models.intervals import OvenAllowance
from addt_kit.planning.confirmation import confirm
from addt_kit.planning.forecast import forecast
from addt_kit.planning.optimiser import Limits, propose_plan
from addt_kit.planning.request import Request
from addt_kit.planning.results import plan_results
from addt_kit.planning.simulation import Experiment
from addt_kit.reporting.build import BuildOptions
from addt_kit.reporting.jobs import planning_job
from addt_kit.strict_json import Json, dumps


def run(
    *,
    out: Path,
    force: bool,
    notebook: Path | None,
    template: Path | None,
    as_json: bool,
    jobs: int | None,
    runs: int,
    seed: int = 0,
    oven_sd: float | None = None,
    **options: Any,
) -> int:
    limits = Limits(**{name: options.pop(name) for name in asdict(Limits()) if name in options})
    request = Request.of(options)
    truth, plan = request.truth, request.plan
    # Bad input is refused here, before a kernel starts.
    proposal = propose_plan(plan, truth, limits)
    Experiment(truth, plan, runs)
    OvenAllowance.of(oven_sd)
    if request.pilot_notice:
        complain(request.pilot_notice)
    if jobs:  # the kernel inherits this, and it stays out of the report's settings
        os.environ["LOKY_MAX_CPU_COUNT"] = str(jobs)
    if as_json:
        how = {"runs": runs, "seed": seed}
        with progress_bar("Simulating", 1) as progress:
            path = request.fitted_path
            trials = confirm(plan, proposal, truth, fitted_path=path, progress=progress, **how)
        given, proposed = (
            forecast(each, truth, standard=limits.standard, oven_sd=oven_sd, **how)
            for each in (plan, proposal)
        )
        sys.stdout.write(dumps(plan_results(truth, given, proposed, trials, seed)))
        return 0
    stated = {} if oven_sd is None else {"oven_sd": oven_sd}
    job = planning_job("plan", request, {"runs": runs, "seed": seed, **asdict(limits), **stated})
    built = build_one(job, BuildOptions(out, notebook, template, force))
    if built.results:
        _describe(built.results)
        say(f"Fill in a copy of {built.folder / 'pull_schedule.csv'}")
    announce(built)
    return 0


def _describe(results: Json) -> None:
    given, proposed = results["given"], results["proposed"]
    before, after = (degrees(plan["simulated"]["parametric"]["sd"]) for plan in (given, proposed))
    say(f"SD of the index: {before} with the given plan, and {after} with this one:\n")
    rows = [
        [fixed(p["celsius"]), as_given(p["hours"]), str(p["specimens"])] for p in proposed["pulls"]
    ]
    say_table(
        [["Oven (°C)", "Time (h)", "Specimens"], ["Unaged", "0", str(proposed["unaged"])], *rows]
    )
    say()
    if (ovens := proposed["with_ovens"])["oven_sd"]:
        allowance = OvenAllowance(ovens["oven_sd"], ovens["assumed"], ovens["oven_sd"])
        say_wrapped(
            f"Those SDs take the ovens as exact. Allowing for {allowance.describe()}, this plan's "
            f"is at least {degrees(ovens['sd'])}, and no number of specimens takes it below "
            f"{degrees(ovens['floor'])}."
        )
    if missed := proposed["rules_missed"]:
        say_wrapped(f"Rules likely to be missed: {listed(map(str.lower, missed))}.", "  Caution: ")
