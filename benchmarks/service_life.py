"""How often the limits of a life, of an index at an untested humidity and of a difference hold.

    python benchmarks/service_life.py [--runs 1000] [--seed 1] [STUDY ...]

Prints a Markdown table for results/service_life.md. The data are simulated here, without the
library.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

import addt_kit as ak
from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.comparison import Material, Pair, combine_verdicts, enter_material
from addt_kit.analysis.life import ServiceLife
from addt_kit.analysis.run import estimate
from addt_kit.models.choice import Recommendation

OVENS = [(celsius, None) for celsius in (170, 180, 190, 200)]
CHAMBERS = [(65, 85), (75, 85), (85, 85), (85, 45), (95, 45)]
PULLS = np.array([0.25, 0.55, 0.9, 1.35, 1.85])  # in lives
PROFILE = {160: 0.02, 140: 0.18, 110: 0.5, 40: 0.3}
REQUIRED_HOURS, TEST_CELSIUS, UNTESTED_HUMIDITY, MARGIN = 100_000, 180, 60, 5
LIFE_MARGIN = 0.2
MISSION = ak.MissionProfile.from_arrays(list(PROFILE), list(PROFILE.values()))
HOT = ak.ArrheniusLine.through(170, 5500, 1.2)
DAMP = ak.ArrheniusLine.through(85, 1200, 0.95)  # at 85 % RH

Outcomes = dict[str, bool]
Rng = np.random.Generator


def life_in(line: ak.ArrheniusLine, celsius: float, humidity: float | None) -> float:
    return line.hours_at(celsius) * (1 if humidity is None else (85 / humidity) ** 2)


def life_under_profile(line: ak.ArrheniusLine) -> float:
    return 1 / sum(share / line.hours_at(celsius) for celsius, share in PROFILE.items())


def retained(share_of_life: float | np.ndarray) -> float | np.ndarray:
    return 100 / (1 + share_of_life**2)


def draw(
    line: ak.ArrheniusLine, chambers: list, errors: np.ndarray, rng: Rng, noise: float = 1
) -> ak.AgeingData:
    """Five specimens a batch, ten unaged; `noise` scales SDs of 4 (specimen) and 1.5 (batch)."""
    batches = [(np.nan, np.nan, 0.0, 100.0)]
    for (celsius, humidity), error in zip(chambers, errors, strict=True):
        hours = PULLS * life_in(line, celsius, humidity)
        means = retained(hours / life_in(line, celsius + error, humidity))
        batches += [(celsius, humidity or np.nan, *each) for each in zip(hours, means, strict=True)]
    table, sizes = np.array(batches), [10] + [5] * (len(batches) - 1)
    table[:, -1] += rng.normal(0, 1.5 * noise, len(table))
    celsius, humidity, hours, mean = np.repeat(table, sizes, axis=0).T
    damp = None if chambers[0][1] is None else humidity
    return ak.AgeingData.from_arrays(celsius, hours, rng.normal(mean, 4 * noise), humidity=damp)


def analysed(data: ak.AgeingData, **options: float) -> Analysis:
    """By the parametric method, and without the checks, which cost more than all the rest."""
    settings = ak.Settings(method="parametric", **options)
    results = {"parametric": estimate("parametric", data, settings)}
    endurance = ak.Endurance(data.name, results["parametric"].index.end_point, {}, None, data=data)
    return Analysis(
        data.name, settings, 100_000, endurance, results, Recommendation("parametric", "")
    )


def holds(interval: ak.Interval, truth: float) -> bool:
    return interval.lower <= truth <= interval.upper


def profile(sd: float, rng: Rng) -> Outcomes:
    analysis = analysed(draw(HOT, OVENS, rng.normal(0, sd, 4), rng), oven_sd=sd)
    found = ak.service_life(analysis, profile=PROFILE, required=REQUIRED_HOURS, test=TEST_CELSIUS)
    life = life_under_profile(HOT)
    (test,) = found.oven_tests.values()
    return {
        "Life under a profile": holds(found.life, life),
        "Property left": holds(found.property_left, retained(REQUIRED_HOURS / life)),
        "Length of an oven test": holds(test, REQUIRED_HOURS * HOT.hours_at(TEST_CELSIUS) / life),
    }


def humidity(sd: float, rng: Rng) -> Outcomes:
    data = draw(DAMP, CHAMBERS, rng.normal(0, sd, 5), rng)
    analysis = analysed(data, oven_sd=sd, service_humidity=UNTESTED_HUMIDITY)
    index = DAMP.celsius_at(100_000 * (UNTESTED_HUMIDITY / 85) ** 2)
    return {"Index at an untested humidity": holds(analysis.headline.interval, index)}


def difference(sd: float, rng: Rng, *, separate: bool = False, others: int = 1) -> Outcomes:
    """Each other material's index lies exactly the margin below the reference's."""
    errors = rng.normal(0, sd, 4)
    worse = ak.ArrheniusLine.through(HOT.celsius_at(100_000) - MARGIN, 100_000, 1.1)
    reference, *materials = (
        enter_material(
            "",
            analysed(
                draw(line, OVENS, rng.normal(0, sd, 4) if separate else errors, rng), oven_sd=sd
            ),
        )
        for line in [HOT] + [worse] * others
    )
    gaps = [Pair(each, reference, separate).judge(others, MARGIN) for each in materials]
    case = ", in separate ovens" * separate + f", {others} together" * (others > 1)
    return {
        f"Difference{case}": all(holds(gap.celsius, -MARGIN) for gap in gaps),
        f"False equivalence{case}": any(gap.verdict == "equivalent" for gap in gaps),
        f"False “no worse”{case}": any(gap.no_worse for gap in gaps),
    }


def properties(sd: float, rng: Rng) -> Outcomes:
    """Two properties in shared ovens. The worst case has one at the margin, and the other equal
    and measured so precisely that it hardly ever saves the verdict."""
    errors = rng.normal(0, sd, 4)

    def test(line: ak.ArrheniusLine, noise: float = 1) -> Material:
        return enter_material("", analysed(draw(line, OVENS, errors, rng, noise), oven_sd=sd))

    def judge(both: tuple[Material, Material], in_service: bool):
        if in_service:
            both = [replace(m, service=ServiceLife(m.analysis, MISSION, None)) for m in both]
        return Pair(*both, False).judge(1, LIFE_MARGIN if in_service else MARGIN, 2)

    flatter = ak.ArrheniusLine.through(170, 5500, 1.1)
    scale = (1 - LIFE_MARGIN) * life_under_profile(HOT) / life_under_profile(flatter)
    at_margin = {
        "index": ak.ArrheniusLine.through(HOT.celsius_at(100_000) - MARGIN, 100_000, 1.1),
        "life": ak.ArrheniusLine.through(170, 5500 * scale, 1.1),
    }
    reference, precise = test(HOT), (test(HOT, 0.25), test(HOT, 0.25))
    equal, outcomes = [(test(HOT), reference), (test(HOT), test(HOT))], {}
    for figure, line in at_margin.items():
        in_service = figure == "life"
        marginal = test(line), reference
        gap, inside = judge(marginal, in_service), judge(precise, in_service)
        false, true = map(combine_verdicts, ([gap, inside], [judge(b, in_service) for b in equal]))
        outcomes |= {
            f"Two properties, by {figure}: false equivalence": false.verdict == "equivalent",
            f"Two properties, by {figure}: the precise one passes": inside.verdict == "equivalent",
            f"Two properties, by {figure}: equals found equivalent": true.verdict == "equivalent",
        }
    alone = Pair(*marginal, False).divide_lives(MISSION)
    return outcomes | {"Ratio of lives under the profile": holds(alone, 1 - LIFE_MARGIN)}


# Each with the ovens' true errors to try, which the analysis is told as its oven_sd.
STUDIES: dict[str, tuple[Callable[[float, Rng], Outcomes], tuple[float, ...]]] = {
    "profile": (profile, (0, 1)),
    "humidity": (humidity, (0, 1)),
    "difference": (difference, (0, 1)),
    "separate": (partial(difference, separate=True), (1,)),
    "several": (partial(difference, others=3), (1,)),
    "properties": (properties, (0, 1)),
}


def per_cent(outcomes: Iterable[bool]) -> str:
    share = np.mean(runs := list(outcomes))
    return f"{100 * share:.1f} ± {100 * math.sqrt(share * (1 - share) / len(runs)):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| Per cent of runs | Exact ovens | Ovens 1 °C off |\n|---|---|---|")
    for name in options.studies or STUDIES:
        study, errors = STUDIES[name]
        cells: dict[str, dict[float, str]] = {}
        for sd in errors:
            seeds = ([options.seed, list(STUDIES).index(name), sd, n] for n in range(options.runs))
            runs = [study(sd, np.random.default_rng(seed)) for seed in seeds]
            for row in runs[0]:
                cells.setdefault(row, {})[sd] = per_cent(run[row] for run in runs)
        for row, found in cells.items():
            print(f"| {row} | {found.get(0, '')} | {found.get(1, '')} |", flush=True)
    print(f"\n{options.runs:,} runs a cell, seed {options.seed}, {time.process_time():.0f} CPU-s")


if __name__ == "__main__":
    main()
