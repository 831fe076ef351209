"""Whether page one can be trusted, for materials and ovens that are not the paper's.

    python benchmarks/real_ovens.py [paths] [controls] [sound] [bends] [--scale 0.1] [--seed 1]

Every run is a whole analysis, judged by its headline, its limits and its cautions. Prints Markdown
tables for results/real_ovens.md.
"""

import argparse
import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import brentq

import addt_kit as ak
from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.run import conclude, estimate
from addt_kit.models.arrhenius import KELVIN_PER_EV, reciprocal

SHAPES: dict[str, Callable] = {
    "smooth": lambda u: 1 / (1 + u**2),
    "collapse": lambda u: 0.1 + 0.9 * (1 - 0.05 * np.minimum(u, 2)) / (1 + u**12),
    "early drop": lambda u: 0.25 * np.exp(-u / 0.05) + 0.75 * np.exp(-0.4 * u),
    "plateau": lambda u: 0.45 + 0.55 * np.exp(-u),
    "linear": lambda u: np.maximum(1 - u / 2, 0),
    "post-cure": lambda u: (1 + 0.2 * (1 - np.exp(-u / 0.08))) / (1 + u**2),
}
PULLS_IN_LIVES = np.array([0.25, 0.55, 0.9, 1.35, 1.85])  # the base schedule
FIXED_HOURS = {
    "doubling": np.array([250, 500, 1000, 2000, 4000, 8000]),
    "calendar": np.array([500, 1000, 2000, 3000, 5000, 7000, 10_000]),
}
SCHEDULES = ("base", *FIXED_HOURS)
SPECIMENS, UNAGED, SPECIMEN_SD, BATCH_SD = 5, 10, 4.0, 1.5
INDEX_HOURS, CAP_HOURS = 100_000, 60_000
# The u at which each shape has fallen to a half, and so the life.
HALF_WAY = {name: brentq(lambda u, f=f: f(u) - 0.5, 0.5, 10) for name, f in SHAPES.items()}


@dataclass(frozen=True)
class Material:
    """Each activation energy is a reaction. Their rates add, and are equal at `crossover`."""

    shape: str = "smooth"
    energies_ev: tuple[float, ...] = (1.2,)
    crossover: float = 170.0
    life_at_170: float = 5500.0
    ovens: tuple[float, ...] = (170, 180, 190, 200)

    def _rate(self, celsius: float) -> float:
        cooler = (reciprocal(celsius) - reciprocal(self.crossover)) * KELVIN_PER_EV
        return sum(math.exp(-energy * cooler) for energy in self.energies_ev)

    def life(self, celsius: float) -> float:
        return self.life_at_170 * self._rate(170) / self._rate(celsius)

    def celsius_at(self, hours: float) -> float:
        return brentq(lambda celsius: math.log(self.life(celsius) / hours), 0, 300)

    def draw(self, schedule: str, off: np.ndarray, rng: np.random.Generator) -> ak.AgeingData:
        """Each oven runs `off` its stated temperature."""
        batches = [(math.nan, 0.0, 100.0, UNAGED)]
        for oven, error in zip(self.ovens, off, strict=True):
            hours = FIXED_HOURS.get(schedule, (PULLS_IN_LIVES * self.life(oven)).round())
            kept = SHAPES[self.shape](HALF_WAY[self.shape] * hours / self.life(oven + error))
            batches += [(oven, t, 100 * f, SPECIMENS) for t, f in zip(hours, kept, strict=True)]
        celsius, hours, mean, size = np.array(batches).T
        size = size.astype(int)
        values = rng.normal(rng.normal(mean, BATCH_SD).repeat(size), SPECIMEN_SD)
        return ak.AgeingData.from_arrays(celsius.repeat(size), hours.repeat(size), values)


# Its life is about 250,000 h at 120 °C, and 36,000 h at 145 °C.
CONTROL = Material(energies_ev=(1.1,), life_at_170=6500)
CONTROL_RTI = {"capped": 120.0, "uncapped": 145.0}
BENDS = {
    "1.4 → 0.7 eV at 160 °C": Material(energies_ev=(1.4, 0.7), crossover=160),
    "1.6 → 0.7 eV at 180 °C": Material(energies_ev=(1.6, 0.7), crossover=180),
    "1.8 → 0.6 eV at 180 °C (strong)": Material(
        energies_ev=(1.8, 0.6), crossover=180, life_at_170=7000, ovens=(160, 170, 180, 190)
    ),
}


@dataclass(frozen=True)
class Cell:
    material: Material = Material()
    schedule: str = "base"
    oven_error: float = 1.0  # the true one; the analysis always assumes 1 °C
    figures: tuple[str, ...] = ("index", "rating")  # or keys of CONTROL_RTI
    runs: int = 100

    def truth(self, figure: str) -> float:
        hours = INDEX_HOURS if figure == "index" else CAP_HOURS
        if figure in CONTROL_RTI:
            hours = min(hours, CONTROL.life(CONTROL_RTI[figure]))
        return self.material.celsius_at(hours)

    def analyses(self, seed: int, run: int) -> Iterator[Analysis]:
        """One study, as `ak.analyse` would give it for each figure, but fitted only once."""
        stream = zlib.crc32(repr((self.material, self.schedule, self.oven_error)).encode())
        rng = np.random.default_rng([seed, stream, run])
        off = rng.normal(0, self.oven_error, len(self.material.ovens))
        data = self.material.draw(self.schedule, off, rng)
        lives = ak.Endurance.measured(CONTROL.draw(self.schedule, off, rng))
        fitted = [estimate(method, data, ak.Settings()) for method in ak.Settings().methods]
        for figure in self.figures:
            control = ak.Control(lives, CONTROL_RTI[figure]) if figure in CONTROL_RTI else None
            settings = ak.Settings(standard=None if figure == "index" else "ul746b")
            hours = settings.headline_hours(control)
            results = [replace(each, index=each.index and each.index.at(hours)) for each in fitted]
            yield conclude(data, settings, results, control)

    def pages(self, seed: int, run: int) -> list["Page"]:
        return list(map(Page.of, self.analyses(seed, run), map(self.truth, self.figures)))


@dataclass(frozen=True)
class Page:
    """What one run's page one came to. Without a figure, it has no error and covers nothing."""

    error: float
    width: float
    covered: bool  # by the limits without oven error
    covered_with_ovens: bool
    cautions: frozenset[str]
    statistical: bool

    @classmethod
    def of(cls, analysis: Analysis, truth: float) -> "Page":
        codes = frozenset(check.code for check in analysis.cautions)
        statistical = any(check.statistical for check in analysis.cautions)
        limits = analysis.headline.interval
        if limits is None:
            return cls(math.nan, math.nan, False, False, codes, statistical)
        inside = (each.lower <= truth <= each.upper for each in (limits.without_ovens, limits))
        return cls(limits.estimate - truth, limits.width, *inside, codes, statistical)

    @property
    def quiet_miss(self) -> bool:
        return not self.covered_with_ovens and not self.cautions


def studies() -> dict[str, dict[str, Cell]]:
    """Each study's cells, by the label of their rows."""
    return {
        "paths": {
            f"{shape}, {schedule}": Cell(Material(shape), schedule, runs=100 if number else 400)
            for number, shape in enumerate(SHAPES)
            for schedule in SCHEDULES
        },
        "controls": {"smooth, base": Cell(figures=tuple(CONTROL_RTI), runs=400)},
        "sound": {
            "exact ovens": Cell(oven_error=0, figures=("index", "rating", "uncapped"), runs=200)
        },
        "bends": {
            f"{name}, ovens {error} °C off": Cell(
                material, "base", error, ("rating" if "strong" in name else "index",)
            )
            for name, material in BENDS.items()
            for error in (0, 1)
        },
    }


def row(label: str, pages: Sequence[Page]) -> str:
    given = [page for page in pages if not math.isnan(page.error)]

    def share(among: Sequence[Page], happened: Callable[[Page], object]) -> str:
        return f"{100 * sum(bool(happened(page)) for page in among) / max(len(among), 1):.1f}"

    commonest = Counter(code for page in pages for code in sorted(page.cautions))
    del commonest["provisional"]
    figures = [
        label,
        f"{len(given)}/{len(pages)}",
        f"{np.median([page.error for page in given]):+.1f}",
        share(given, lambda page: page.covered),
        share(given, lambda page: page.covered_with_ovens),
        f"{np.median([page.width for page in given]):.1f}",
        share(pages, lambda page: page.statistical),
        share(pages, lambda page: page.cautions),
        share(pages, lambda page: page.quiet_miss),
        ", ".join(f"{code} {count}" for code, count in commonest.most_common(4)),
    ]
    return f"| {' | '.join(figures)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="*", default=list(studies()))
    parser.add_argument("--scale", type=float, default=1, help="of the runs in each cell")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    header = (
        "Cell | With a figure | Median error (°C) | Covered (%) | With ovens (%) | Width (°C) | "
        "Statistical caution (%) | Any caution (%) | Quiet miss (%) | Commonest cautions"
    )
    for study in args.study:
        print(f"\n{study}\n\n| {header} |\n{'|---' * 10}|")
        for label, cell in studies()[study].items():
            runs = range(math.ceil(cell.runs * args.scale))
            pages = Parallel(args.jobs)(delayed(cell.pages)(args.seed, run) for run in runs)
            for figure, own in zip(cell.figures, zip(*pages, strict=True), strict=True):
                print(row(f"{label}, {figure}", own), flush=True)


if __name__ == "__main__":
    main()
