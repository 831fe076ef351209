"""Writes the example data files. They are simulated, and describe no real material."""

import csv
import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np

import addt_kit as ak

LABEL = "Simulated data: no real material was tested."
WEEKS = {
    170: [8, 18, 30, 44, 60],
    180: [4, 9, 15, 22, 32],
    190: [2, 5, 8, 12, 17],
    200: [1, 2.5, 4, 6, 9],
}
# Unit, initial value, life in hours at 200 °C, activation energy in eV, and relative scatter.
PROPERTIES = {
    "Tensile strength": ("MPa", 178, 850, 1.20, 0.035),
    "Impact strength": ("kJ/m²", 62, 700, 1.22, 0.045),
    "Dielectric strength": ("kV/mm", 31, 960, 1.24, 0.04),
}
LIFE_BY_THICKNESS = {0.75: 0.92, 3.0: 1.0}
# A programme at its 22nd week. It was planned for shorter lives than the material has.
STARTED, WEEKS_SO_FAR = datetime.date(2025, 1, 6), 22
RUNNING_WEEKS: dict[int, list[float]] = {
    170: [8, 16, 26, 34, 42],
    180: [4, 9, 15, 22, 30],
    190: [2, 5, 8, 12, 17],
    200: [1, 2, 4, 6, 9],
}
CYCLE_HOURS = {200: 504, 215: 336, 230: 168, 245: 48}  # of the wire's proof test, by oven
CONTROL_ENERGY = 0.86  # as a share of the candidate's


def plan(weeks: dict[int, list[float]]) -> ak.AgeingPlan:
    pulls = ((oven, 168 * week, 5) for oven, times in weeks.items() for week in times)
    return ak.AgeingPlan(tuple(pulls))


def polyamide(name: str, thickness: float, *, control: bool) -> ak.TrueModel:
    _, initial, life, energy, scatter = PROPERTIES[name]
    life *= LIFE_BY_THICKNESS[thickness]
    if control:
        initial, life, energy = 0.93 * initial, 1.2 * life, CONTROL_ENERGY * energy
    model = ak.TrueModel.from_life(life, 200, energy, scatter, rho=0.1, shape=1.9)
    return replace(model, alpha=initial, sigma=scatter * initial)


def rows(data: ak.AgeingData) -> list[list[str]]:
    specimens = zip(data.celsius, data.hours, data.response, strict=True)
    return [[f"{c:g}" if h else "", f"{h:g}", f"{y:.1f}"] for c, h, y in specimens]


def write(name: str, title: str, header: list[str], body: list[list[str]]) -> None:
    path = Path(__file__).with_name(f"{name}.csv")
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([[title], [LABEL], header, *body])


def write_running(rng: np.random.Generator) -> None:
    """A log with dates, in which each specimen still in an oven has a row without a result."""
    model = ak.TrueModel.from_life(7000, 170, 1.3, 0.04, rho=0.12, shape=2)
    drawn = replace(model, alpha=142, sigma=0.04 * 142).draw(plan(RUNNING_WEEKS), rng)
    body = []
    for oven, hours, result in rows(drawn):
        pulled = STARTED + datetime.timedelta(hours=float(hours))
        dates = [str(STARTED), str(pulled)] if oven else ["", ""]
        body.append([oven, *dates, hours, result if float(hours) <= 168 * WEEKS_SO_FAR else ""])
    header = ["Temperature (°C)", "Date in", "Date out", "Time (h)", "Tensile strength (MPa)"]
    write("polyester", "Polyester five months into its programme", header, body)


def write_wire(rng: np.random.Generator) -> None:
    """Twisted pairs with log-normal lives, proof-tested after each cycle for up to 14 cycles."""
    line = ak.TrueModel.from_life(20_000, 185, 1.25, 0.04).line
    body = []
    for oven, cycle in CYCLE_HOURS.items():
        for life in line.hours_at(oven) * rng.lognormal(0, 0.3, 10):
            cycles = int(np.ceil(life / cycle))
            outcome = [str(cycle * min(cycles, 14)), "Failed" if cycles <= 14 else "Running"]
            body.append([f"TP{len(body) + 1:02}", str(oven), str(cycle), *outcome])
    header = ["Specimen", "Oven (°C)", "Cycle length (h)", "Hours to failure", "Status"]
    write("wire", "Twisted pairs of enamelled wire", header, body)


def write_weighed(rng: np.random.Generator) -> None:
    """The same discs, weighed again and again. Each has its own mass and its own rate of loss."""
    body = []
    for oven, step in ((160, 672), (175, 336), (190, 168)):
        # The median disc loses 5 % in 20,000 h at 135 °C, with 1 eV.
        life = 20_000 * np.exp(11605 * (1 / (oven + 273.15) - 1 / (135 + 273.15)))
        hours = step * np.arange(9)
        for number in range(1, 9):
            loss = 0.05 * (hours / (life * rng.lognormal(0, 0.15))) ** 0.8
            grams = rng.normal(3.2, 0.1) * (1 - loss) + rng.normal(0, 0.002, len(hours))
            readings = zip(hours, grams, strict=True)
            body += [[f"D{oven}-{number}", str(oven), str(h), f"{g:.3f}"] for h, g in readings]
    header = ["Specimen", "Temperature (°C)", "Time (h)", "Mass (g)"]
    write("varnish", "Varnish discs, each weighed nine times", header, body)


def main() -> None:
    rng, axes = np.random.default_rng(0), ["Temperature (°C)", "Time (h)"]
    for name, control in (("polyamide", False), ("control", True)):
        title = "Control polyamide" if control else "Glass-filled polyamide"
        body = []
        for prop, (unit, *_) in PROPERTIES.items():
            for thickness in LIFE_BY_THICKNESS:
                drawn = rows(polyamide(prop, thickness, control=control).draw(plan(WEEKS), rng))
                body += [[prop, str(thickness), *row, unit] for row in drawn]
                if (prop, thickness) == ("Tensile strength", 3.0):
                    write(name, title, [*axes, f"{prop} ({unit})"], drawn)
        header = ["Property", "Thickness (mm)", *axes, "Result", "Unit"]
        write(f"{name}_programme", title, header, body)

    adhesive = ak.TrueModel.from_life(700, 120, 0.95, 0.05, rho=0.6, shape=1.2)
    drawn = adhesive.draw(ak.AgeingPlan.grid([90, 105, 120], [336, 840, 1680, 2688, 4032], 6), rng)
    write("adhesive", "Adhesive with a strong batch effect", [*axes, "Peel force (N)"], rows(drawn))

    seal = ak.TrueModel.from_life(900, 150, 0.9, 0.02, path="stretched-exponential", shape=0.8)
    seal = replace(seal, alpha=8, floor=95, retention=None, limit=60)
    drawn = seal.draw(ak.AgeingPlan.grid([110, 130, 150], [168, 504, 1008, 2016, 4032, 6048]), rng)
    write("seal", "Seal whose compression set rises", [*axes, "Compression set (%)"], rows(drawn))

    write_running(rng)
    write_wire(np.random.default_rng(0))
    write_weighed(np.random.default_rng(1))


if __name__ == "__main__":
    main()
