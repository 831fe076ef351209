"""Times every command and its Python function on a usual input, and on one ten times as large.

    python benchmarks/growth.py [--seed N] [PART ...]

Prints a Markdown table for docs/performance.md. Every input is simulated, and the seed also
chooses the material. Needs Linux and openssl. `long` and `hundred` run only when named:

    ulimit -v 2050000; python benchmarks/growth.py long hundred
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil

import addt_kit as ak

OVENS = [170, 180, 190, 200]
OVEN, TIME, RESULT = "Temperature (°C)", "Time (h)", "Strength (MPa)"
Rng = np.random.Generator


class Task(NamedTuple):
    name: str
    arguments: Sequence[object]
    function: Callable[[], object] | None = None


def choose_material(rng: Rng) -> ak.TrueModel:
    return ak.TrueModel.from_life(rng.uniform(4500, 6000), 170, rng.uniform(1.1, 1.3), 0.04)


def choose_plan(large: bool) -> ak.AgeingPlan:
    """110 specimens; or 1,100, in twice the pulls."""
    hours = 168 * np.geomspace(4, 52, 10 if large else 5).round()
    return ak.AgeingPlan.grid(OVENS, hours.tolist(), *((25, 100) if large else (5, 10)))


def draw_destructive(rng: Rng, large: bool, plan: ak.AgeingPlan | None = None) -> pd.DataFrame:
    data = choose_material(rng).draw(plan or choose_plan(large), rng)
    return pd.DataFrame({OVEN: data.celsius, TIME: data.hours, RESULT: data.response.round(2)})


def draw_repeated(rng: Rng, large: bool) -> pd.DataFrame:
    """32 or 320 specimens, each measured nine times."""
    truth, rows = choose_material(rng), []
    for number, oven in enumerate(np.repeat(OVENS, 80 if large else 8)):
        hours = np.arange(9) * round(truth.line.hours_at(oven) / 5)
        path = truth.value(np.full(9, oven), hours * rng.lognormal(0, 0.15))
        values = (path * rng.normal(1, 0.03) + rng.normal(0, 0.5, 9)).round(2)
        rows += [(f"S{number}", oven, *reading) for reading in zip(hours, values, strict=True)]
    return pd.DataFrame(rows, columns=["Specimen", OVEN, TIME, RESULT])


def draw_failures(rng: Rng, large: bool) -> pd.DataFrame:
    """40 or 400 specimens, of which the last are still running."""
    line, ovens = choose_material(rng).line, np.repeat(OVENS, 100 if large else 10)
    lives = np.array([line.hours_at(oven) for oven in ovens]) * rng.lognormal(0, 0.3, len(ovens))
    status = np.where(lives < 7000, "Failed", "Running")
    hours = lives.clip(max=7000).round()
    return pd.DataFrame({OVEN: ovens, "Hours to failure": hours, "Status": status})


def write(frame: pd.DataFrame, name: str = "simulated.csv") -> str:
    frame.to_csv(name, index=False)
    return name


def write_materials(frames: Sequence[pd.DataFrame]) -> str:
    named = (frame.assign(Material=f"Grade {n}") for n, frame in enumerate(frames))
    return write(pd.concat(named), "materials.csv")


def write_key() -> str:
    for line in (
        "req -x509 -newkey rsa:3072 -nodes -subj /CN=Benchmark -keyout key.pem -out own.pem",
        "pkcs12 -export -passout pass: -inkey key.pem -in own.pem -out key.p12",
    ):
        subprocess.run(["openssl", *line.split()], check=True, capture_output=True)
    return "key.p12"


def analyse(file: str) -> object:
    return ak.analyse(ak.read(file)).to_frame()


def list_analysis_tasks(
    draw: Callable[[Rng, bool], pd.DataFrame], rng: Rng, large: bool
) -> Iterator[Task]:
    file, folder = write(draw(rng, large)), "reports/simulated"
    yield Task("read", ["read", file], lambda: ak.read(file))
    yield Task("fit", ["fit", file], lambda: analyse(file))
    yield Task("report", ["report", file], lambda: ak.report.build(file, "built"))
    yield Task("verify", ["verify", folder], lambda: ak.verify(folder))
    yield Task("sign", ["sign", folder, "--key", write_key()])
    yield Task(
        "life", ["life", file, "--at", 130], lambda: repr(ak.service_life(ak.read(file), at=130))
    )
    both = write_materials([draw(rng, large) for _ in range(2)])
    yield Task(
        "compare",
        ["compare", both, "--by", "Material"],
        lambda: repr(ak.compare_materials(ak.read_groups(both, by="Material"))),
    )


def list_censored_tasks(rng: Rng, large: bool) -> Iterator[Task]:
    """30 % of the specimens slip from the grips, each at a load of its own."""
    frame = draw_destructive(rng, large)
    bounds = frame[RESULT] - rng.uniform(0, 4, len(frame))
    frame[RESULT] = frame[RESULT].where(rng.random(len(frame)) > 0.3, bounds.map(">{:.2f}".format))
    file = write(frame)
    yield Task("fit", ["fit", file], lambda: analyse(file))


def list_status_tasks(rng: Rng, large: bool) -> Iterator[Task]:
    """4 or 40 ovens, each with three of its five pulls made."""
    ovens = np.linspace(160, 238, 40).tolist() if large else OVENS
    frame = draw_destructive(rng, large, ak.AgeingPlan.grid(ovens, [336, 1008, 2016, 4032, 8064]))
    file = write(frame.assign(**{RESULT: frame[RESULT].where(frame[TIME] < 3000)}))

    def forecast() -> object:
        status = ak.status(ak.read(file, as_logged=True))
        return status.to_frame(), status.extra_oven, status.analyses[0].cautions

    yield Task("status", ["status", file, "--as-logged"], forecast)


def list_planning_tasks(rng: Rng, large: bool) -> Iterator[Task]:
    """`propose_plan` does only part of what `addt plan` does. A simulation has 100 runs."""
    truth, plan = choose_material(rng), choose_plan(large)
    flags: list[Any] = ["--ovens", *OVENS, "--hours", *sorted({p.hours for p in plan.pulls})]
    flags += ["--specimens", plan.pulls[0].specimens, "--unaged", plan.unaged, "--scatter", 0.04]
    flags += ["--life", round(truth.line.hours_at(170)), "--life-celsius", 170]
    flags += ["--activation-ev", round(truth.nu1 / 11605, 2)]
    yield Task(
        "plan",
        ["plan", *flags, "--standard", "ul746b", "--max-per-batch", 50],
        lambda: ak.propose_plan(plan, truth, ak.Limits(standard="ul746b", max_per_batch=50)),
    )
    yield Task(
        "simulate",
        ["simulate", *flags, "--runs", 100],
        lambda: ak.simulate(ak.Experiment(truth, plan, 100), jobs=1),
    )


def list_long_tasks(rng: Rng, large: bool) -> Iterator[Task]:
    """10,000 or 100,000 rows."""
    tenths = 10 if large else 1
    plan = ak.AgeingPlan.grid(OVENS, [672, 1344, 2520, 4704, 8736], 495 * tenths, 100 * tenths)
    yield Task("report", ["report", write(draw_destructive(rng, large, plan))])


def list_hundred_tasks(rng: Rng, large: bool) -> Iterator[Task]:
    """10 or 100 analyses in one report, of which one is the control."""
    file = write_materials([draw_destructive(rng, False) for _ in range(100 if large else 10)])
    control = ["--control-where", "Material=Grade 0", "--control-rti", 130]
    yield Task("report", ["report", file, "--by", "Material", *control])


PARTS: dict[str, Callable[[Rng, bool], Iterator[Task]]] = {
    "destructive": partial(list_analysis_tasks, draw_destructive),
    "repeated": partial(list_analysis_tasks, draw_repeated),
    "failures": partial(list_analysis_tasks, draw_failures),
    "censored": list_censored_tasks,
    "running": list_status_tasks,
    "planned": list_planning_tasks,
    "long": list_long_tasks,
    "hundred": list_hundred_tasks,
}


def measure_command(arguments: Sequence[object]) -> tuple[float, float]:
    """Return its seconds, and the peak in MB of its processes' proportional set sizes."""
    line = [sys.executable, "-m", "addt_kit", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    with Path("output.txt").open("w") as output:
        process = psutil.Popen(line, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        code = None
        while code is None:
            with suppress(psutil.Error):  # a child has just ended
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
            with suppress(psutil.TimeoutExpired):
                code = process.wait(0.2)
    if code:
        sys.exit(f"{' '.join(line)} failed:\n{Path('output.txt').read_text()}")
    return time.perf_counter() - start, peak / 1e6


def measure(task: Task, warm_up: bool) -> tuple[str, str, str]:
    seconds, megabytes = measure_command(task.arguments)
    if task.function is None:
        return f"{seconds:.1f}", "–", f"{megabytes:,.0f}"
    if warm_up:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(".", folder, dirs_exist_ok=True)
            with chdir(folder):
                task.function()
    start = time.perf_counter()
    task.function()
    return f"{seconds:.1f}", f"{time.perf_counter() - start:.2f}", f"{megabytes:,.0f}"


def measure_part(part: str, seed: int, large: bool) -> dict[str, tuple[str, str, str]]:
    # The first part's calls import what the others need.
    warm_up = part == "destructive" and not large
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        tasks = PARTS[part](np.random.default_rng(seed), large)
        return {task.name: measure(task, warm_up) for task in tasks}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("| Test | Task | Command (s) | Function (s) | Memory (MB) |\n|---|---|---|---|---|")
    for part in arguments.parts or [part for part in PARTS if part not in ("long", "hundred")]:
        usual, large = (measure_part(part, arguments.seed, large) for large in (False, True))
        for name in usual:
            cells = ("→".join(pair) for pair in zip(usual[name], large[name], strict=True))
            print(f"| {part.capitalize()} | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
