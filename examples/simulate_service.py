"""Writes the examples for life, humidity and comparison. They are simulated, like the others."""

import datetime
from dataclasses import replace

import numpy as np
from simulate import rows, write

import addt_kit as ak

AXES = ["Temperature (°C)", "Time (h)"]
LIVES_AT_PULLS = (0.3, 0.65, 1.05, 1.7)
# Each resin's index in °C, and its activation energy in eV.
RESINS = {
    "Current": (120, 1.05),
    "Second source": (120.5, 1.05),
    "Stabilised": (129, 1.10),
    "Recycled": (112, 1.02),
    "High-flow": (114, 0.85),
}


def in_days(hours: float) -> float:
    return 24.0 * max(round(hours / 24), 1)


def material(life: float, celsius: float, energy: float, initial: float) -> ak.TrueModel:
    model = ak.TrueModel.from_life(life, celsius, energy, 0.03, rho=0.1, shape=1.8)
    return replace(model, alpha=initial, sigma=0.03 * initial)


def aged(lives: dict[float, float], initial: float, rng: np.random.Generator) -> list[list[str]]:
    """Four specimens a pull, in ovens with these lives, which need follow no law."""
    body = []
    for celsius, life in lives.items():
        guess = life * rng.uniform(0.8, 1.2)  # by which the pulls were planned
        pulls = tuple((celsius, in_days(share * guess), 4) for share in LIVES_AT_PULLS)
        plan = ak.AgeingPlan((*pulls, (celsius + 1, 24.0, 1)))  # a plan needs a second oven
        drawn = rows(material(life, celsius, 1.0, initial).draw(plan, rng))
        body += [row for row in drawn if row[0] == f"{celsius:g}" or not (body or row[0])]
    return body


def resins(rng: np.random.Generator) -> None:
    body = []
    for name, (index, energy) in RESINS.items():
        line = ak.ArrheniusLine.through(index, 100_000, energy)
        drawn = aged({c: line.hours_at(c) for c in (160, 170, 180, 190)}, 95, rng)
        body += [[name, *row] for row in drawn]
    write("resins", "Five resins, aged together", ["Resin", *AXES, "Tensile strength (MPa)"], body)


def rubber(rng: np.random.Generator) -> None:
    """Two reactions, whose rates add and are equal at 105 °C."""
    hot, cool = (ak.ArrheniusLine.through(105, 5000, energy) for energy in (1.4, 0.55))
    lives = {c: 1 / (1 / hot.hours_at(c) + 1 / cool.hours_at(c)) for c in (80, 95, 110, 125, 135)}
    header = [*AXES, "Elongation at break (%)"]
    write("rubber", "Rubber whose Arrhenius line bends", header, aged(lives, 420, rng))


def polyester(rng: np.random.Generator) -> None:
    """Hydrolysis, by Peck's law with an exponent of 2."""
    line, body = ak.ArrheniusLine.through(85, 1200, 0.95), []
    for humidity, ovens in ((85, (65, 75, 85)), (45, (85, 95))):
        drawn = aged({c: line.hours_at(c) * (85 / humidity) ** 2 for c in ovens}, 120, rng)
        body += [
            [celsius, str(humidity) if celsius else "", *rest]
            for celsius, *rest in drawn
            if celsius or not body
        ]
    header = [AXES[0], "Humidity (% RH)", AXES[1], "Tensile strength (MPa)"]
    write("damp_heat", "Polyester in damp heat", header, body)


def housing_log(rng: np.random.Generator) -> None:
    """A week in a motor's housing, which runs on working days."""
    start, celsius, body = datetime.datetime(2026, 3, 2), 25.0, []
    for step in range(7 * 48):
        moment = start + datetime.timedelta(minutes=30 * step)
        running = moment.weekday() < 5 and 6 <= moment.hour < 22
        celsius += 0.6 * ((rng.normal(135, 14) if running else 25) - celsius)
        body.append([f"{moment:%Y-%m-%d %H:%M}", f"{celsius:.1f}"])
    write("housing_log", "A week in a motor housing", ["Timestamp", AXES[0]], body)


if __name__ == "__main__":
    for number, example in enumerate((resins, rubber, polyester, housing_log)):
        example(np.random.default_rng(number))
