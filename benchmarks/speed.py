"""Times the fits on Adhesive Bond B, a report beside a stock run, and a batch.

    python benchmarks/speed.py [fits] [stock] [batch]

Prints Markdown tables; `stock` gives that of docs/performance.md. growth.py times the commands.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from statistics import median

import nbformat
import numpy as np
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

import addt_kit as ak
from addt_kit.resources import bundled

GNLS = """
suppressMessages(library(nlme)); d <- read.csv(commandArgs(TRUE)[1])
d$z <- ifelse(d$hours > 0, 11605 * (1 / (d$celsius + 273.16) - 1 / 333.16), 0)
d$batch <- paste(d$z, d$hours); d$t <- pmax(d$hours, 1e-12)
fit <- function() gnls(response ~ a / (1 + (t / exp(b + e * z))^g), d,
  start = c(a = 87, b = 7.5, e = 1.2, g = 0.8), correlation = corCompSymm(form = ~ 1 | batch),
  control = gnlsControl(nlsTol = 0.1))
p <- coef(fit())
cat(median(replicate(15, system.time(fit())[[3]])),
    1 / (1 / 333.16 + (log(1e5) - p[["b"]]) / p[["e"]] / 11605) - 273.16)
"""


def dense_fit(data: ak.AgeingData) -> float:
    """The likelihood as the paper writes it, with an N × N covariance and a general optimiser."""
    z = np.nan_to_num(11605 * (1 / (data.celsius + 273.16) - 1 / 333.16))
    same, alone = data.batch_number[:, None] == data.batch_number, np.eye(len(data))

    def cost(p: np.ndarray) -> float:
        mean = 100 * p[0] / (1 + (data.hours / np.exp(p[1] + p[2] * z)) ** p[3])
        covariance = np.exp(2 * p[4]) * (p[5] * same + (1 - p[5]) * alone)
        return -multivariate_normal.logpdf(data.response, mean, covariance)

    bounds = [(0.1, 2), (0, 15), (0.1, 4), (0.1, 5), (0, 5), (0, 0.99)]
    p = minimize(cost, [0.87, 7.5, 1.2, 0.8, 2, 0.1], bounds=bounds).x
    return 1 / (1 / 333.16 + (np.log(1e5) - p[1]) / p[2] / 11605) - 273.16


def timed(name: str, work: Callable[[], float], repeats: int = 15) -> None:
    index = work()
    seconds = median(timeit.repeat(work, number=1, repeat=repeats))
    print(f"| {name} | {1000 * seconds:.2f} | {index:.2f} |")


def fits(scratch: Path) -> None:
    bond = ak.datasets.load("adhesive_bond_b")

    def index(method: str, copies: int = 1) -> Callable[[], float]:
        columns = [np.tile(c, copies) for c in (bond.celsius, bond.hours, bond.response)]
        fit = getattr(ak, f"fit_{method}")
        # The data set is built inside the timing, so that no batch statistic is reused.
        return lambda: fit(ak.AgeingData.from_arrays(*columns)).thermal_index().celsius

    print("| Fit and index | Median (ms) | Index (°C) |\n|---|---|---|")
    for copies in (1, 10, 100):
        for method in ("traditional", "parametric", "semiparametric"):
            timed(f"{method}, {copies * len(bond):,} specimens", index(method, copies), 51)
    timed("baseline: dense likelihood in SciPy", lambda: dense_fit(bond), 5)
    if shutil.which("Rscript"):
        bond.to_frame().to_csv(scratch / "bond.csv")
        (scratch / "gnls.R").write_text(GNLS)
        output = subprocess.check_output(["Rscript", "gnls.R", "bond.csv"], cwd=scratch)
        seconds, celsius = map(float, output.split())
        print(f"| baseline: R's nlme::gnls | {1000 * seconds:.0f} | {celsius:.2f} |")


ONE_PLOT = """
import matplotlib.pyplot as plt, pandas as pd, seaborn as sns
table = pd.read_csv(data, skiprows=2)
sns.scatterplot(table, x=table.columns[-2], y=table.columns[-1]);
"""


def _cost(*lines: list[object]) -> float:
    """Wall time of these Python commands. CPU time would miss the fork server's kernels."""
    start = time.perf_counter()
    for line in lines:
        subprocess.run([sys.executable, "-m", *map(str, line)], check=True, capture_output=True)
    return time.perf_counter() - start


def stock(scratch: Path) -> None:
    """A report and `verify`, by turns with a one-plot notebook in papermill and nbconvert."""
    data, plot, run = (
        bundled("examples") / "polyamide.csv",
        scratch / "a.ipynb",
        scratch / "b.ipynb",
    )
    cells = [nbformat.v4.new_code_cell(text) for text in (f"data = {str(data)!r}", ONE_PLOT)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), plot)
    routes: dict[str, list[list[object]]] = {
        "addt report": [["addt_kit", "report", data, "--out", scratch, "--force"]],
        "addt verify": [["addt_kit", "verify", scratch / "polyamide"]],
        "papermill and nbconvert, to HTML": [
            ["papermill", plot, run, "-k", "python3", "-l", "python"],
            ["nbconvert", "--to", "html", run],
        ],
    }
    costs = np.array([[_cost(*lines) for lines in routes.values()] for _ in range(5)])
    medians = np.median(costs, axis=0)
    print("| Route | Seconds | Ratio |\n|---|---|---|")
    for name, seconds in zip(routes, medians, strict=True):
        print(f"| {name} | {seconds:.2f} | {seconds / medians[-1]:.2f} |")


def _write(path: Path, specimens: int, seed: int = 0) -> Path:
    truth = ak.TrueModel.from_life(5000, 170, 1.2, 0.04)
    plan = ak.AgeingPlan.grid([170, 180, 190, 200], [336, 1008, 2016, 4032, 8064], specimens // 21)
    frame = truth.draw(ak.AgeingPlan(plan.pulls, specimens - plan.specimens + 10), seed).to_frame()
    frame = frame[["celsius", "hours", "response"]].round(2)
    frame.to_csv(path, header=["Temperature (°C)", "Time (h)", "Strength (%)"], index=False)
    return path


def batch(scratch: Path) -> None:
    files = [_write(scratch / f"set-{seed}.csv", 110, seed) for seed in range(20)]
    print("| Batch | Seconds |\n|---|---|")
    for name in ("20 data sets", "the same again, all up to date"):
        seconds = _cost(["addt_kit", "report", *files, "--out", scratch / "out"])
        print(f"| {name} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fits, stock, batch)}
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[chosen](Path(folder))
        print()
