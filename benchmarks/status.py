"""How well `addt status` forecasts simulated programmes, and what its advice gains.

    python benchmarks/status.py forecasts|calls|advice [--runs N] [--seed N]

Prints Markdown tables for results/status.md. No path here but the smooth one is among those that
the forecast fits.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

import addt_kit as ak
from addt_kit.data.dataset import LoggedPull, Origin
from addt_kit.planning.plan import Pull
from addt_kit.planning.schedule import place_pulls
from addt_kit.programme.log import HOURS_PER_MONTH
from addt_kit.programme.material import DRAWS_TO_ADVISE, SharedOvens

PATHS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "Smooth": lambda u: 1 / (1 + u**2),
    "Early drop": lambda u: 0.25 * np.exp(-u / 0.05) + 0.75 * np.exp(-0.4 * u),
    "Linear": lambda u: np.maximum(1 - u / 2, 0),
}
OVENS, STAGES = (170.0, 180.0, 190.0, 200.0), (2200, 3650, 6000)
PLANNED = ak.ArrheniusLine.through(170, 5500, 1.2)
CONTROL, CONTROL_RTI = ak.ArrheniusLine.through(170, 6000, 1.05), 145  # about 31,000 h: uncapped
PLAN = [
    Pull(oven, round(lives * PLANNED.hours_at(oven)), 5)
    for oven in OVENS
    for lives in (0.25, 0.55, 0.9, 1.35, 1.85)
]
BY_RULE = [
    Pull(oven, hours, 5)
    for oven in OVENS
    for hours in place_pulls(168.0 * np.arange(1, 200), 5, [PLANNED.hours_at(oven)])
]
END = max(pull.hours for pull in PLAN)
GOALS = np.arange(-10, 11)  # °C from the true figure
RUNS = {"forecasts": 200, "calls": 40, "advice": 100}


@dataclass(frozen=True)
class Material:
    path: str
    line: ak.ArrheniusLine
    oven_errors: dict[float, float]
    noise: np.ndarray  # a row for each oven, so that a pull's luck does not depend on its time

    @classmethod
    def pair(cls, path: str, key: Sequence[int], factor: float = 1) -> list["Material"]:
        """A candidate whose lives are `factor` times those planned, and a control beside it."""
        rng = np.random.default_rng([*key, list(PATHS).index(path)])
        errors = dict(zip(OVENS, rng.normal(0, 1, len(OVENS)), strict=True))
        lines = (replace(PLANNED, beta0=PLANNED.beta0 + np.log10(factor)), CONTROL)
        batches = [[rng.normal(0, 1.5, (5, 5, 1)), rng.normal(0, 4, (5, 5, 5))] for _ in lines]
        for by_batch, _ in batches:
            by_batch[-1] = by_batch[-1, 0]  # the ten unaged specimens are one batch
        return [cls(path, line, errors, sum(b)) for line, b in zip(lines, batches, strict=True)]

    def log(self, pulls: Iterable[Pull], now: float = np.inf) -> ak.AgeingData:
        """Pulls after `now` are pending."""
        shape = PATHS[self.path]
        half = brentq(lambda u: shape(u) - 0.5, 0.1, 5)
        rows = [(np.nan, 0.0, 100 + each) for each in self.noise[-1, :2].ravel()]
        for oven, noise in zip(OVENS, self.noise, strict=False):
            life = self.line.hours_at(oven + self.oven_errors[oven])
            times = sorted(hours for celsius, hours, _ in pulls if celsius == oven and hours <= now)
            for hours, batch in zip(times, noise, strict=False):
                rows += [(oven, hours, 100 * shape(half * hours / life) + each) for each in batch]
        pending = tuple(LoggedPull(*pull, ()) for pull in pulls if pull.hours > now)
        origin = Origin(simulated=True, pending=pending)
        return ak.AgeingData.from_arrays(*np.array(rows).T, origin=origin)


def figure(candidate: ak.ArrheniusLine | None, control: ak.ArrheniusLine | None = None) -> float:
    hours = min(control.hours_at(CONTROL_RTI), 60_000) if control else 60_000
    return candidate.celsius_at(hours) if candidate and hours >= 5000 else np.nan


def line_of(data: ak.AgeingData) -> ak.ArrheniusLine | None:
    return ak.Endurance.measured(data).line


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def forecasts(runs: int, seed: int) -> None:
    cells, events = defaultdict(list), []
    for path in PATHS:
        for run in range(runs):
            pair = Material.pair(path, [seed, 1, run])
            final = [line_of(material.log(PLAN)) for material in pair]
            for now in STAGES:
                own, other = (material.log(PLAN, now) for material in pair)
                control = ak.Control(ak.Endurance.measured(other), CONTROL_RTI)
                (both,) = ak.status(own, control=control, now=now).analyses
                alone = replace(both, materials=replace(both.materials, control=None))
                for count, analysis in enumerate((alone, both), 1):
                    came, found = figure(*final[:count]), analysis.forecast
                    interim = figure(*map(line_of, (own, other)[:count])) - came
                    row = (False, np.nan, np.nan, interim)
                    if found:
                        covered = found.lower <= came <= found.upper
                        row = (covered, found.upper - found.lower, found.median - came, interim)
                        goals = figure(*(material.line for material in pair[:count])) + GOALS
                        events += [(found.chance_of(goal), came >= goal) for goal in goals]
                    cells[path, count, now].append(row)

    def summary(path: str, count: int, now: int) -> list[object]:
        covered, width, error, interim = np.array(cells[path, count, now], float).T
        errors = (f"{np.nanmean(np.abs(each)):.1f}" for each in (error, interim))
        found = [f"{100 * covered.mean():.1f}", f"{np.nanmedian(width):.1f}", *errors]
        return [path, "yes" if count > 1 else "no", f"{now:,}", *found, np.isnan(width).sum()]

    header = ["Path", "Control", "Hours", "Covered (%)", "Median width (°C)", "Mean error (°C)"]
    keys = [(path, count, now) for path in PATHS for count in (1, 2) for now in STAGES]
    table([*header, "Interim figure's (°C)", "No forecast"], (summary(*key) for key in keys))
    given, happened = np.array(events, float).T
    given = np.concatenate([given, 1 - given]).round(9)  # missing a goal is an event too
    happened = np.concatenate([happened, 1 - happened])
    bands = {"50 to 70": (0.5, 0.7), "70 to 90": (0.7, 0.9), "90 to 95": (0.9, 0.95)}
    bands |= {"95 to 99": (0.95, 0.99), "90 or more": (0.9, 2)}
    inside = {name: (given >= low) & (given < high) for name, (low, high) in bands.items()}
    rows = ([name, f"{m.sum():,}", f"{100 * happened[m].mean():.1f}"] for name, m in inside.items())
    table(["Chance given (%)", "Events", "Happened (%)"], rows)


def calls(runs: int, seed: int) -> None:
    """When one rating step first holds 90 % of the forecast."""
    rows = []
    for path in PATHS:
        found = []
        for run in range(runs):
            data = Material.pair(path, [seed, 2, run])[0].log(PLAN)
            (analysis,) = ak.status(data, standard="ul746b").analyses
            rating = ak.round_down_rti(figure(line_of(data)))
            for time, outlook in analysis.replay.forecasts.items():
                step = outlook.step(outlook.median)
                above = min(each for each in outlook.chances if each > step)
                if outlook.chance_of(step) - outlook.chance_of(above) >= 0.9:
                    found.append(((END - time) / HOURS_PER_MONTH, step == rating))
                    break
        sooner, right = np.array(found).T
        low, middle, high = np.quantile(sooner, [0.25, 0.5, 0.75])
        early = sooner > 0
        months = f"{middle:.1f} ({low:.1f} to {high:.1f})"
        rows.append([path, months, f"{early.sum()} of {runs}", int(right[early].sum())])
    table(["Path", "Months sooner: median (quartiles)", "Called before the end", "Rightly"], rows)


def follow_advice(material: Material, pulls: list[Pull]) -> tuple[list[Pull], int]:
    """Take the advice monthly, and with a forecast bimonthly. Count the times that it changes."""
    now, changes = HOURS_PER_MONTH, 0
    while any(pull.hours > now for pull in pulls):
        made = [pull for pull in pulls if pull.hours <= now]
        (analysis,) = ak.status(material.log(pulls, now), now=now, standard="ul746b").analyses
        # The advice uses only this many draws; the rest are for the forecast.
        own = replace(analysis.materials.candidate, draws=DRAWS_TO_ADVISE, shared=SharedOvens())
        own.shared.materials.append(own)
        advised = [*made, *own.advised]
        changes += sorted(advised) != sorted(pulls)
        pulls = advised
        now += HOURS_PER_MONTH * (2 if analysis.stage == "running" else 1)
    return pulls, changes


def advice(runs: int, seed: int) -> None:
    """Two laboratories with the same draws: one keeps to its plan, and one takes the advice."""
    rows, differences = [], []
    for name, factor, plan in (("Half", 0.5, PLAN), ("Double", 2, PLAN), ("Right", 1, BY_RULE)):
        outcomes = defaultdict(list)
        for run in range(runs):
            material = Material.pair("Smooth", [seed, 3, run], factor)[0]
            actual = np.array(
                [material.line.hours_at(c + e) for c, e in material.oven_errors.items()]
            )
            best = figure(ak.ArrheniusLine.regress(np.array(OVENS), actual))
            laboratories = {"Fixed": (plan, 0), "Advised": follow_advice(material, plan)}
            for schedule, (pulls, changes) in laboratories.items():
                result = ak.Endurance.measured(material.log(pulls))
                months = max(pull.hours for pull in pulls) / HOURS_PER_MONTH
                error = figure(result.line) - best
                outcomes[schedule].append((error, len(result.lives), months, changes))
        for schedule, results in outcomes.items():
            error, lives, months, changes = np.array(results).T
            rated = ~np.isnan(error)
            rmse = f"{np.sqrt(np.mean(error[rated] ** 2)):.2f}" if rated.any() else "–"
            counts = (rated.sum(), (lives == 4).sum(), (changes == 0).sum(), int(changes.max()))
            rows.append([name, schedule, rmse, f"{np.median(months):.1f}", *counts])
        squares = np.array([np.array(results)[:, 0] ** 2 for results in outcomes.values()])
        squares = squares[:, ~np.isnan(squares).any(0)]
        fixed, advised = np.sqrt(squares.mean(1))
        # The delta method, on the pairs.
        se = np.std(squares[1] / advised - squares[0] / fixed) / 2 / np.sqrt(squares.shape[1])
        differences.append([name, squares.shape[1], f"{advised - fixed:+.2f}", f"{se:.2f}"])
    header = ["Lives", "Pulls", "RMSE (°C)", "Median months", "Gave a figure", "Four lives"]
    table([*header, "Never changed", "Most changes"], rows)
    table(["Lives", "Pairs", "RMSE, advised less fixed (°C)", "Standard error"], differences)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=RUNS)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    study = {"forecasts": forecasts, "calls": calls, "advice": advice}[args.study]
    study(args.runs or RUNS[args.study], args.seed)
