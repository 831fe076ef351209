"""addt simulate"""

from typing import Any

from addt_kit.cli.building import announce, build_one, take_output
from addt_kit.cli.terminal import complain, progress_bar, say, say_json
from addt_kit.errors import AddtError
from addt_kit.planning.request import Request
from addt_kit.planning.results_json import simulation_results
from addt_kit.planning.simulation import Checkpoint, simulate
from addt_kit.report.jobs import planning_job
from addt_kit.report.manifest import INPUTS, sha256
from addt_kit.report.templating import render_terminal

_RUNS = "runs.jsonl"


def run(
    *,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    runs: int,
    method: str = "all",
    seed: int = 0,
    **options: Any,
) -> int:
    output = take_output(options)
    out, request = output["out"], Request.of(options)
    experiments = request.experiments(runs, method)
    saved = out / f".simulation-{sha256(repr((experiments, seed)).encode())[:12]}.jsonl"
    if not as_json and saved.is_file():
        complain("Resuming an earlier run.")
    try:
        with progress_bar("Simulating", 1) as progress:
            cells = simulate(
                experiments,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                checkpoint=None if as_json else saved,
                progress=progress,
            )
        results = simulation_results(cells, seed)
        if as_json:
            say_json(results)
            return 0
        say(render_terminal("simulate", results))
        # The notebook is given the finished runs, so that it need not repeat them.
        own = {"runs": runs, "method": method, "seed": seed, "checkpoint": f"{INPUTS}/{_RUNS}"}
        job = planning_job("simulation", request, own, {_RUNS: Checkpoint(saved).content()})
        announce(build_one(job, output))
    except (KeyboardInterrupt, AddtError):
        if not as_json and saved.is_file():
            complain("The finished runs are saved, and the same command will resume from them.")
        raise
    saved.unlink(missing_ok=True)
    return 0
