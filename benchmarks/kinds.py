"""How often the limits hold in each kind of test, and how long a fit to times to failure takes.

    python benchmarks/kinds.py [failures] [numbered] [repeated] [removed] [speed] [--runs 1000]

Prints Markdown tables for results/kinds.md and docs/performance.md. The data are simulated
here, without the library, and every oven is off by a normal error with an SD of 1 °C.
"""

import argparse
import math
import statistics
import time
import timeit
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from zlib import crc32

import numpy as np

import addt_kit as ak

OVENS = np.array([170.0, 180.0, 190.0, 200.0])
LINE = ak.ArrheniusLine.through(170, 5500, 1.2)  # of the median life
INDEX = LINE.celsius_at(100_000)
PLANNED = np.array([LINE.hours_at(celsius) for celsius in OVENS])
SERVICE_CELSIUS = 130.0
SIGMA = 0.4  # the scale of ln(time to failure)
SPECIMEN_SD = 0.2  # of ln(life), among specimens that are measured again and again
PULLS = np.array([0.25, 0.55, 0.9, 1.35, 1.85])  # in planned lives
READINGS = np.linspace(0, 2, 11)  # likewise, of a specimen that is measured again and again

Rng = np.random.Generator


def draw_lives(rng: Rng) -> np.ndarray:
    """Return the median life in each oven, at its true temperature."""
    return np.array([LINE.hours_at(celsius) for celsius in rng.normal(OVENS, 1)])


def holds(interval: ak.Interval, truth: float) -> bool:
    return interval.lower <= truth <= interval.upper


def quantile(fraction: float, distribution: str) -> float:
    """Return that of the standard normal, or of the smallest extreme value."""
    if distribution == "weibull":
        return math.log(-math.log1p(-fraction))
    return statistics.NormalDist().inv_cdf(fraction)


def draw_failures(
    rng: Rng,
    distribution: str = "lognormal",
    stop_hours: float = math.inf,
    cycles_a_life: int | None = None,
    per_oven: int = 10,
) -> ak.FailureData:
    size = len(OVENS) * per_oven
    errors = (
        np.log(rng.exponential(size=size)) if distribution == "weibull" else rng.normal(size=size)
    )
    hours = draw_lives(rng).repeat(per_oven) * np.exp(
        SIGMA * (errors - quantile(0.5, distribution))
    )
    celsius = OVENS.repeat(per_oven)
    if cycles_a_life:
        cycle = (PLANNED / cycles_a_life).repeat(per_oven)
        done = np.floor(hours / cycle)
        return ak.FailureData.from_arrays(celsius, (done + 1) * cycle, after_hours=done * cycle)
    return ak.FailureData.from_arrays(
        celsius, hours.clip(max=stop_hours), failed=hours < stop_hours
    )


def judge_failures(rng: Rng, distribution: str = "lognormal", **test: float) -> list[float]:
    """Return whether the index and the B10 life are held, and the share still running."""
    data = draw_failures(rng, distribution, **test)
    fit = ak.fit_life(data, distribution)
    index, b10 = fit.thermal_index(), fit.at_fraction(0.1).thermal_index()
    return [
        holds(index.confidence_interval(), INDEX),
        holds(b10.life_interval(SERVICE_CELSIUS), true_b10(distribution)),
        1 - data.failed.mean(),
    ]


def true_b10(distribution: str = "lognormal", sigma: float = SIGMA) -> float:
    below_median = quantile(0.1, distribution) - quantile(0.5, distribution)
    return LINE.hours_at(SERVICE_CELSIUS) * math.exp(sigma * below_median)


def retained(share_of_life: np.ndarray) -> np.ndarray:
    return 100 / (1 + share_of_life**2)


def judge_numbered(rng: Rng) -> list[float]:
    """Analyse one destructive test without names, and with each batch numbered from 1 to 5."""
    hours = np.outer(PLANNED, PULLS)
    means = np.concatenate([[100], retained(hours / draw_lives(rng)[:, None]).ravel()])
    sizes = [10] + [5] * hours.size
    celsius = np.concatenate([[np.nan], OVENS.repeat(len(PULLS))]).repeat(sizes)
    arrays = (
        celsius,
        np.append(0, hours).repeat(sizes),
        rng.normal(rng.normal(means, 1.5).repeat(sizes), 4),
    )
    numbered = ak.AgeingData.from_arrays(
        *arrays, names=np.concatenate([np.arange(n) + 1 for n in sizes])
    )
    plain, named = (
        ak.fit_parametric(data).thermal_index()
        for data in (ak.AgeingData.from_arrays(*arrays), numbered)
    )
    return [
        holds(plain.confidence_interval(), INDEX),
        holds(named.confidence_interval(), INDEX),
        abs(named.celsius - plain.celsius) < 0.005,
        numbered.repeated,
    ]


def draw_repeated(rng: Rng, per_oven: int, removed: bool = False) -> ak.AgeingData:
    """Each specimen has its own life and its own start (SD 3 %). A reading errs by 1 %."""
    size = len(OVENS) * per_oven
    lives = draw_lives(rng).repeat(per_oven) * np.exp(rng.normal(0, SPECIMEN_SD, size))
    hours = np.outer(PLANNED.repeat(per_oven), READINGS)
    values = rng.normal(rng.normal(1, 0.03, (size, 1)) * retained(hours / lives[:, None]), 1)
    failed = values < values[:, :1] / 2
    read = failed.cumsum(1) - failed == 0 if removed else np.ones(hours.shape, bool)
    specimen = np.nonzero(read)[0]
    return ak.AgeingData.from_arrays(
        OVENS.repeat(per_oven)[specimen], hours[read], values[read], names=specimen
    )


def judge_repeated(rng: Rng) -> list[float]:
    data = draw_repeated(rng, 5)
    return [
        holds(ak.fit_parametric(data).thermal_index().confidence_interval(), INDEX),
        data.repeated,
    ]


def judge_removed(rng: Rng) -> list[float]:
    analysis = ak.analyse(draw_repeated(rng, 5, removed=True))
    if not analysis.failures:
        return [holds(analysis.headline.interval, INDEX), math.nan, False]
    life = ak.service_life(analysis, at=SERVICE_CELSIUS, fraction=0.1).life
    return [
        holds(analysis.headline.interval, INDEX),
        holds(life, true_b10(sigma=SPECIMEN_SD)),
        True,
    ]


def tabulate(
    columns: list[str], cells: dict[str, Callable[[Rng], list[float]]], runs: int, seed: int
) -> None:
    """Print the per cent of runs, among those with an index, in which each column's event held."""
    print(f"\n| Test | {' | '.join(columns)} | No index |\n{'|---' * (len(columns) + 2)}|")
    for name, judge in cells.items():
        outcomes = []
        for run in range(runs):
            with suppress(ak.NoIndexError):
                outcomes.append(judge(np.random.default_rng([seed, crc32(name.encode()), run])))
        shares = " | ".join(f"{100 * share:.1f}" for share in np.nanmean(outcomes, axis=0))
        print(f"| {name} | {shares} | {runs - len(outcomes)} |", flush=True)


def time_fits(seed: int) -> None:
    print("\n| Specimens | Exact times (ms) | Cycles (ms) |\n|---|---|---|")
    for per_oven in (10, 100, 1000, 10_000):
        times = []
        for cycles in (None, 10):
            data = draw_failures(
                np.random.default_rng(seed), cycles_a_life=cycles, per_oven=per_oven
            )
            repeats = timeit.repeat(
                partial(fit_with_limits, data), timer=time.process_time, number=1, repeat=5
            )
            times.append(f"{1000 * statistics.median(repeats):.1f}")
        print(f"| {len(data):,} | {' | '.join(times)} |", flush=True)


def fit_with_limits(data: ak.FailureData) -> ak.Interval:
    return ak.fit_life(data).thermal_index().confidence_interval()


FAILURES = {
    "Exact times": judge_failures,
    "Stopped at 2,000 h": partial(judge_failures, stop_hours=2000),
    "Three cycles a life": partial(judge_failures, cycles_a_life=3),
    "Weibull, stopped at 2,000 h": partial(judge_failures, distribution="weibull", stop_hours=2000),
}
TABLES = {
    "failures": (["Index", "B10 life", "Still running"], FAILURES),
    "numbered": (
        ["Index, without names", "Index, numbered", "Same index", "Called repeated"],
        {"Destructive": judge_numbered},
    ),
    "repeated": (["Index", "Called repeated"], {"Repeated": judge_repeated}),
    "removed": (
        ["Index", "B10 life", "Taken as times to failure"],
        {"Removed at failure": judge_removed},
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=[*TABLES, "speed"])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    for table in args.tables:
        if table == "speed":
            time_fits(args.seed)
        else:
            tabulate(*TABLES[table], args.runs, args.seed)


if __name__ == "__main__":
    main()
