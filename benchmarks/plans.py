"""How accurate a rating is under a given plan, under 0.2.0's proposal and under today's.

    python -m benchmarks.plans [--runs 500] [--seed 1]

The materials are those of real_ovens.py, in exact ovens. Prints Markdown tables for
results/plans.md.
"""

import argparse
import math
from itertools import product
from statistics import geometric_mean

import numpy as np

import addt_kit as ak
from addt_kit.planning.trials import measure_rmse
from benchmarks.real_ovens import (
    BATCH_SD,
    CAP_HOURS,
    FIXED_HOURS,
    HALF_WAY,
    PULLS_IN_LIVES,
    SHAPES,
    SPECIMEN_SD,
    SPECIMENS,
    Material,
)

LIFE_FACTORS = (2 / 3, 1, 1.5)
OVENS = Material().ovens
SCATTER = math.hypot(SPECIMEN_SD, BATCH_SD)
PLANNING_VALUES = ak.TrueModel.from_life(
    5500, 170, 1.2, SCATTER / 100, rho=(BATCH_SD / SCATTER) ** 2, shape=2
)


def make_plan(hours_by_oven) -> ak.AgeingPlan:
    ovens = zip(OVENS, hours_by_oven, strict=True)
    return ak.AgeingPlan([(oven, time, SPECIMENS) for oven, hours in ovens for time in hours])


GIVEN = {
    "manual": ak.AgeingPlan.grid(OVENS, [1008, 2016, 4032, 6048, 8736]),
    "in lives": make_plan((PULLS_IN_LIVES * Material().life(oven)).round() for oven in OVENS),
    **{name: ak.AgeingPlan.grid(OVENS, hours) for name, hours in FIXED_HOURS.items()},
}
# What addt_kit 0.2.0's propose_plan gave for each of GIVEN and PLANNING_VALUES: weeks, by oven.
WEEKS_BY_0_2_0 = {
    "manual": ((16, 28, 29, 30, 35, 39, 40, 41, 52), (8, 12, 35), (3, 8, 15), (2, 4, 5, 6, 8)),
    "in lives": ((18, 28, 29, 30, 37, 38, 39, 40, 56), (7, 12, 35), (3, 8, 15), (2, 4, 5, 6, 8)),
    "doubling": (
        (15, 27, 28, 29, 30, 31, 40, 42, 43, 44, 47),
        (8, 12, 35),
        (3, 8, 15),
        (2, 3, 4, 5, 6, 7, 8),
    ),
    "calendar": (
        (18, 24, 25, 26, 27, 28, 29, 37, 40, 41, 42, 43, 44, 45, 56),
        (5, 12, 35),
        (3, 9, 15),
        (2, 3, 4, 5, 6, 7, 8),
    ),
}
PROPOSED_BY_0_2_0 = {
    name: make_plan(168 * np.array(own) for own in weeks) for name, weeks in WEEKS_BY_0_2_0.items()
}


def draw_ratings(plan: ak.AgeingPlan, material: Material, runs: int, seed) -> np.ndarray:
    """The unrounded UL 746B-style rating of each study; NaN where there is none."""
    celsius, hours, size = plan.columns
    lives = np.array([material.life(oven) if oven in plan.ovens else 1 for oven in celsius])
    mean = 100 * SHAPES[material.shape](HALF_WAY[material.shape] * hours / lives)
    ratings = []
    for run in range(runs):
        rng = np.random.default_rng([*seed, run])
        values = rng.normal(rng.normal(mean, BATCH_SD).repeat(size), SPECIMEN_SD)
        data = ak.AgeingData.from_arrays(celsius.repeat(size), hours.repeat(size), values)
        line = ak.Endurance.measured(data).line
        ratings.append(line.celsius_at(CAP_HOURS) if line else math.nan)
    return np.where(np.isfinite(ratings), ratings, math.nan)


def draw_errors(plan: ak.AgeingPlan, runs: int, seed: int) -> dict[tuple[str, float], np.ndarray]:
    errors = {}
    for number, (shape, factor) in enumerate(product(SHAPES, LIFE_FACTORS)):
        material = Material(shape, life_at_170=5500 * factor)
        ratings = draw_ratings(plan, material, runs, (seed, number))
        errors[shape, factor] = ratings - material.celsius_at(CAP_HOURS)
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    header = ["Schedule", "Plan", "RMSE", "Uncapped, of those with a figure", "No figure (%)"]
    print(f"| {' | '.join([*header, *SHAPES])} |\n{'|---' * (len(header) + len(SHAPES))}|")
    for name, given in GIVEN.items():
        proposed = ak.propose_plan(given, PLANNING_VALUES, ak.Limits(standard="ul746b"))
        plans = {"given": given, "0.2.0": PROPOSED_BY_0_2_0[name], "proposal": proposed}
        for label, plan in plans.items():
            assert plan.specimens == given.specimens
            errors = draw_errors(plan, args.runs, args.seed)
            rmse = {case: measure_rmse(own) for case, own in errors.items()}
            figures = [
                geometric_mean(rmse.values()),
                geometric_mean(math.sqrt(np.nanmean(own**2)) for own in errors.values()),
                100 * np.isnan(list(errors.values())).mean(),
                *(geometric_mean(rmse[shape, f] for f in LIFE_FACTORS) for shape in SHAPES),
            ]
            cells = " | ".join(f"{figure:.2f}" for figure in figures)
            print(f"| {name} | {label} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
