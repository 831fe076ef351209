"""Seeded simulated studies, laid out in the ways that laboratories keep them.

A layout takes a study and returns its sheets. Results are floats; ovens, times and counts are not.
"""

import datetime
import math
import statistics
from typing import NamedTuple

START = datetime.date(2025, 1, 13)


class Study(NamedTuple):
    ovens: list[int]
    times: list[int]
    unaged: list[float]
    aged: dict[tuple[int, int], list[float]]

    @property
    def batches(self):
        return {("RT", 0): self.unaged} | self.aged

    @property
    def bars(self):
        return [f"Specimen {number + 1}" for number in range(len(self.unaged))]

    @property
    def specimens(self):
        aged = [(*key, value) for key, values in self.aged.items() for value in values]
        return sorted([*((0, 0, value) for value in self.unaged), *aged])

    def scaled(self, factor):
        aged = {key: [value * factor for value in values] for key, values in self.aged.items()}
        return self._replace(unaged=[value * factor for value in self.unaged], aged=aged)


def draw_study(rng):
    coolest, size, initial = rng.randrange(100, 190, 10), rng.randint(3, 5), rng.uniform(40, 190)
    ovens = [coolest + 15 * step for step in range(rng.randint(3, 4))]
    times = sorted(168 * week for week in rng.sample(range(1, 30), rng.randint(4, 5)))

    def draw_batch(oven, hours):
        mean = initial * (0.1 + 0.9 * math.exp(-hours / 6000 * 2 ** ((oven - coolest) / 15)))
        return [round(mean * rng.gauss(1, 0.04), 2) for _ in range(size)]

    aged = {(oven, hours): draw_batch(oven, hours) for oven in ovens for hours in times}
    return Study(ovens, times, draw_batch(coolest, 0), aged)


def mean(values):
    return float(f"{statistics.mean(values):.5g}")


def sd(values):
    return float(f"{statistics.stdev(values):.3g}")


def blank_repeats(rows, columns):
    return [
        ["" if n < columns and row[: n + 1] == above[: n + 1] else c for n, c in enumerate(row)]
        for above, row in zip([[], *rows], rows, strict=False)
    ]


AXES, RESULT = ["Temperature (°C)", "Time (h)"], "Tensile strength (MPa)"


def specimen_rows(study):
    return [[*key, value] for key, values in study.batches.items() for value in values]


def row_per_specimen(study):
    return {"Data": [[*AXES, RESULT], *specimen_rows(study)]}


def named_specimens(study):
    rows = [[f"S{n:03}", *row, "JB"] for n, row in enumerate(specimen_rows(study), 1)]
    return {"Data": [["Specimen", *AXES, RESULT, "Operator"], *rows]}


def blanks_for_repeats(study):
    return {"Data": [[*AXES, RESULT], *blank_repeats(specimen_rows(study), 2)]}


def means_under_batches(study):
    rows = [[*AXES, "Specimen", RESULT]]
    for key, values in study.batches.items():
        rows += [[*key, number, value] for number, value in enumerate(values, 1)]
        rows.append(["", "", "Mean", mean(values)])
    return {"Data": rows}


def row_per_batch(study):
    rows = [[*key, *values, mean(values), sd(values)] for key, values in study.batches.items()]
    return {"Data": [[RESULT], [*AXES, *study.bars, "Mean", "SD"], *rows]}


def row_of_units(study):
    rows = [[oven, hours // 168, *values] for (oven, hours), values in study.batches.items()]
    units = ["°C", "weeks", *["MPa"] * len(study.bars)]
    return {"Data": [["Temperature", "Time", *study.bars], units, *blank_repeats(rows, 1)]}


def ovens_across(study):
    rows = [["Days", *(f"{oven} °C" for oven in study.ovens)]]
    rows += [[0, *[value] * len(study.ovens)] for value in study.unaged]
    for hours in study.times:
        columns = [study.aged[oven, hours] for oven in study.ovens]
        rows += [[hours // 24, *values] for values in zip(*columns, strict=True)]
    return {"Data": rows}


def block(study, oven):
    pulls = {f"{hours} h": study.aged[oven, hours] for hours in study.times}
    pulls = {"Unaged": study.unaged} | pulls if oven == study.ovens[0] else pulls
    rows = [[n, *values] for n, values in enumerate(zip(*pulls.values(), strict=True), 1)]
    return [[f"Oven: {oven} °C"], ["Specimen", *pulls], *rows, ["Mean", *map(mean, pulls.values())]]


def stacked_blocks(study):
    return {"Data": [row for oven in study.ovens for row in [*block(study, oven), []]]}


def blocks_side_by_side(study):
    blocks = [block(study, oven) for oven in study.ovens]
    padded = [[row + [""] * (len(rows[1]) + 1 - len(row)) for row in rows] for rows in blocks]
    return {"Data": [[c for part in parts for c in part] for parts in zip(*padded, strict=True)]}


def headings_between_rows(study):
    rows = [["Time (h)", *study.bars], ["Unaged"], [0, *study.unaged]]
    for oven in study.ovens:
        rows += [[f"Aged at {oven} °C"], *([h, *study.aged[oven, h]] for h in study.times)]
    return {"Data": rows}


def two_header_rows(study):
    ovens = ["", "", *(f"{c} °C" if h == study.times[0] else "" for c, h in study.aged)]
    times = ["Specimen", "Unaged", *(f"{hours} h" for _, hours in study.aged)]
    rows = enumerate(zip(*study.batches.values(), strict=True), 1)
    return {"Data": [ovens, times, *([number, *values] for number, values in rows)]}


def conditions_in_labels(study):
    rows = [[f"air {oven}C / {hours}h", *values] for (oven, hours), values in study.aged.items()]
    return {"Data": [["Condition", *study.bars], ["As received", *study.unaged], *rows]}


def sheet_per_oven(study):
    sheets = {"Unaged": [[RESULT], *([value] for value in study.unaged)]}
    for oven in study.ovens:
        rows = [row[1:] for row in specimen_rows(study) if row[0] == oven]
        sheets[f"{oven} °C"] = [["Time (h)", RESULT], *rows]
    return sheets


def oven_in_each_title(study):
    return {f"Sheet{n}": block(study, oven) for n, oven in enumerate(study.ovens, 1)}


def oven_log(study):
    rows = [
        [oven, START, START + datetime.timedelta(hours=hours), value]
        if hours
        else ["Unaged", "", "", value]
        for oven, hours, value in specimen_rows(study)
    ]
    return {"Log": [["Set point (°C)", "Date in", "Date out", RESULT], *rows]}


def two_materials(study):
    """Read with where={"Material": "Grade A"}."""
    grades = {"Grade A": study, "Grade B": study.scaled(0.75)}
    rows = [[name, *row] for name, grade in grades.items() for row in specimen_rows(grade)]
    return {"Data": [["Material", *AXES, RESULT], *rows]}


LAYOUTS = [
    row_per_specimen,
    named_specimens,
    blanks_for_repeats,
    means_under_batches,
    row_per_batch,
    row_of_units,
    ovens_across,
    stacked_blocks,
    blocks_side_by_side,
    headings_between_rows,
    two_header_rows,
    conditions_in_labels,
    sheet_per_oven,
    oven_in_each_title,
    oven_log,
    two_materials,
]
OPTIONS = {two_materials: {"where": {"Material": "Grade A"}}}
