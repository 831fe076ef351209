"""Simulation: its figures, and that they do not depend on who does the work."""

import contextlib
import math
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.planning import paper, simulation
from tests.support import PLAN, TRUTH, addt

SMALL = ak.Experiment(TRUTH, PLAN, 80, ("traditional", "parametric"))


def test_a_small_rerun_of_the_papers_study():
    options = ("--setting", "I", "--scenario", 6, "--runs", 100, "--jobs", 1)
    cells = addt("simulate", "--paper", "--json", *options).json["cells"]
    assert [cell["method"] for cell in cells] == ["traditional", "parametric", "semiparametric"]
    for cell in cells:
        printed = paper.printed(cell["setting"], cell["scenario"], cell["method"])
        assert cell["failed"] == 0
        assert cell["mean"] == approx(printed["mean"], abs=2)
        assert cell["rmse"] <= printed["rmse"] + 0.5 + 3 * cell["rmse_error"]
        assert cell["rmse"] == approx(math.hypot(cell["bias"], cell["sd"] * math.sqrt(0.99)))
        assert cell["sd"] > cell["cramer_rao"] - 3 * cell["sd_error"]
    assert not Path("reports").exists()


def test_a_users_own_plan_and_model():
    plan = ("--ovens", 150, 200, "--hours", "200,500,1000", "--runs", 20, "--jobs", 1)
    model = ("--life", 5000, "--life-celsius", 170, "--activation-ev", 1.2, "--scatter", "3%")
    cells = addt("simulate", "--json", *plan, *model).json["cells"]
    assert cells[0]["true_index"] == approx(TRUTH.thermal_index)
    assert (cells[0]["failed"], cells[0]["mean"]) == (20, None)  # one oven reaches the end point
    assert cells[1]["failed"] == 0


def test_a_seed_gives_the_same_result_with_any_number_of_workers():
    alone = ak.simulate(SMALL, jobs=1)
    assert ak.simulate(SMALL, jobs=2) == alone != ak.simulate(SMALL, jobs=1, seed=1)


# Deselect this under Wine, where Dask's own clock loops for ever.
# Dask leaves sockets for the garbage collector to close.
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_a_dask_cluster_gives_the_same_result(monkeypatch):
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        address = cluster.scheduler_address
        assert ak.simulate(SMALL, scheduler=address) == ak.simulate(SMALL, jobs=1)
    monkeypatch.setattr(simulation, "CONNECT_SECONDS", 0.5)
    with pytest.raises(ak.InputError, match="No Dask scheduler answers"):
        ak.simulate(SMALL, scheduler=address)


def test_an_interrupted_study_resumes(monkeypatch):
    def interrupt(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    expected = ak.simulate(SMALL, jobs=1)
    with pytest.raises(KeyboardInterrupt):
        ak.simulate(SMALL, jobs=1, checkpoint="runs.jsonl", progress=interrupt)
    with Path("runs.jsonl").open("a") as stream:
        stream.write('\n["cut short by a kill",[[1')
    run, repeated = simulation._run, []
    monkeypatch.setattr(simulation, "_run", lambda chunk: repeated.append(chunk) or run(chunk))
    assert ak.simulate(SMALL, jobs=1, checkpoint="runs.jsonl") == expected
    assert [chunk.runs.start for chunk in repeated] == [50, 75]


def test_a_killed_simulation_leaves_no_worker():
    script = (
        "import time\n"
        "from addt_kit.planning.simulation import spread\n"
        "for _ in spread(time.sleep, [0.2] * 1000, 2, None):\n"
        "    print(flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()

    def is_alive(member):
        with contextlib.suppress(psutil.NoSuchProcess):
            return member.is_running() and member.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 30
    while (left := list(filter(is_alive, family))) and time.monotonic() < deadline:
        time.sleep(0.2)
    for member in left:
        member.kill()
    assert len(family) >= 2 and not left
