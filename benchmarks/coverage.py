"""How often the 95 % intervals hold the true index, and how often sound studies get a caution.

    python benchmarks/coverage.py parametric|semiparametric|traditional|censored|cautions

Prints a Markdown table for results/coverage.md.
"""

import argparse
import itertools
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

import addt_kit as ak
from addt_kit.planning.paper import SCENARIOS, SETTINGS

RUNS = {"parametric": 2000, "semiparametric": 500, "traditional": 500, "censored": 1000}
LOAD_CELL = 2500.0  # results below this are censored: about a third of scenario 6


def interval(study: str, data: ak.AgeingData, rng: np.random.Generator) -> ak.Interval:
    if study == "censored":
        low = data.response < LOAD_CELL
        values = np.where(low, LOAD_CELL, data.response)
        data = ak.AgeingData.from_arrays(data.celsius, data.hours, values, censoring=-1 * low)
        study = "parametric"
    return getattr(ak, f"fit_{study}")(data).thermal_index().confidence_interval(rng=rng, oven_sd=0)


def one_run(study: str, cell: tuple[str, int, float], seed: int, run: int) -> tuple[float, float]:
    """(covered, width), or for cautions (statistical, of any kind); NaN without an index."""
    setting, scenario, rho = cell
    truth = replace(SETTINGS[setting], rho=rho)
    rng = np.random.default_rng([seed, len(setting), scenario, round(100 * rho), run])
    data = truth.draw(SCENARIOS[scenario], rng)
    if study == "cautions":
        cautions = ak.analyse(data).cautions
        return any(check.statistical for check in cautions), bool(cautions)
    try:
        found = interval(study, data, rng)
    except ak.NoIndexError:
        return np.nan, np.nan
    return found.lower <= truth.thermal_index <= found.upper, found.width


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=[*RUNS, "cautions"])
    parser.add_argument("--runs", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    runs = args.runs or RUNS.get(args.study, 200)
    settings, scenarios = (["I"], [6]) if args.study == "censored" else (SETTINGS, [1, 6, 8])
    columns = "Coverage (%) | Median width (°C) | No index"
    if args.study == "cautions":
        columns = "Statistical caution (%) | Any caution (%) | Runs"
    print(f"| Setting | Scenario | ρ | {columns} |\n{'|---' * 6}|")
    for cell in itertools.product(settings, scenarios, [0, 0.5]):
        tasks = (delayed(one_run)(args.study, cell, args.seed, run) for run in range(runs))
        first, second = np.array(Parallel(args.jobs)(tasks), float).T
        figures = f"{np.nanmedian(second):.1f} | {np.isnan(first).sum()}"
        if args.study == "cautions":
            figures = f"{100 * second.mean():.1f} | {runs}"
        label = " | ".join(map(str, cell))
        print(f"| {label} | {100 * np.nanmean(first):.1f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
