"""A slip of the hand stops the reader or changes nothing. How a file is saved changes nothing."""

import csv
import random

import numpy as np
import pytest

import addt_kit as ak
from tests.data.files import workbook
from tests.data.layouts import LAYOUTS, OPTIONS, draw_study
from tests.support import specimens_of

in_every_layout = pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)


def holds(data, study):
    read = [specimen[:3] for specimen in specimens_of(data)]
    return len(read) == len(study.specimens) and np.allclose(read, study.specimens, atol=0)


def cells_where(test, rows):
    return [(row, n) for row in rows for n, cell in enumerate(row) if cell != "" and test(cell)]


def clear_label(rng, rows):
    row, column = rng.choice(cells_where(lambda cell: isinstance(cell, str), rows))
    row[column] = ""
    return row


def garble_label(rng, rows):
    """A character is lost, doubled or mistyped. A digit is only mistyped: 17 °C is a fair oven."""
    row, column = rng.choice(cells_where(lambda cell: isinstance(cell, str), rows))
    text = row[column]
    at = rng.randrange(len(text))
    typed = rng.choice("Olx" if text[at].isdigit() else ["", text[at] * 2, "x"])
    row[column] = text[:at] + typed + text[at + 1 :]
    return row


def clear_oven_or_time(rng, rows):
    def is_key(cell):
        return not isinstance(cell, float) and any(map(str.isdigit, str(cell)))

    row, column = rng.choice(cells_where(is_key, rows) or [(rows[0], 0)])
    row[column] = ""
    return row


def delete_heading(rng, rows):
    headings = [n for n, row in enumerate(rows) if row and float not in map(type, row)]
    return rows.pop(rng.choice(headings))


def shift_row(rng, rows):
    row = rng.choice([row for row in rows if row])
    row[:] = rng.choice([["", *row], row[1:] or ["", *row]])  # a lone cell would just be deleted
    return row


SLIPS = [clear_label, garble_label, clear_oven_or_time, delete_heading, shift_row]


def misreadings(layout, seeds):
    for seed in seeds:
        rng = random.Random(f"{layout.__name__} {seed}")
        study, slip = draw_study(rng), SLIPS[seed % len(SLIPS)]
        sheets = layout(study)
        row = slip(rng, rng.choice(list(sheets.values())))
        try:
            data = ak.read(workbook(sheets), **OPTIONS.get(layout, {}))
        except ak.InputError:
            continue
        if not holds(data, study):
            yield f"{layout.__name__}, seed {seed}: {slip.__name__} in {row}"


@in_every_layout
def test_without_a_slip_it_is_read(layout):
    for seed in range(5):
        study = draw_study(random.Random(seed))
        assert holds(ak.read(workbook(layout(study)), **OPTIONS.get(layout, {})), study), seed


def test_at_most_one_slip_in_fifty_changes_the_specimens_without_a_stop():
    seeds = range(40)
    misread = [case for layout in LAYOUTS for case in misreadings(layout, seeds)]
    assert len(misread) <= 0.02 * len(LAYOUTS) * len(seeds), "\n".join(misread)


@in_every_layout
def test_the_scale_of_the_results_changes_nothing_else(layout):
    study = draw_study(random.Random(layout.__name__))

    def read(power):
        data = ak.read(workbook(layout(study.scaled(10.0**power))), **OPTIONS.get(layout, {}))
        roles = data.origin.interpretation.to_frame().role.tolist()
        return (data.celsius.tobytes(), data.hours.tobytes(), roles), data.response / 10.0**power

    rest, results = read(0)
    for power in (-30, -15, -12, -9, -6, -3, -2, -1, 1, 2, 3, 4, 6, 9, 12, 15, 30):
        scaled_rest, scaled = read(power)
        assert scaled_rest == rest and np.allclose(scaled, results), power


SAVINGS = {
    "commas": {},
    "semicolons": {"delimiter": ";", "mark": ","},
    "tabs": {"delimiter": "\t"},
    "bars": {"delimiter": "|"},
    "quoted decimal commas": {"mark": ","},
    "upper case": {"case": str.upper},
    "lower case": {"case": str.lower},
    "Windows": {"end": "\r\n", "encoding": "cp1252"},
    "old Mac": {"end": "\r"},
    "Unicode text": {"delimiter": "\t", "end": "\r\n", "encoding": "utf-16"},
    "title rows": {"titles": [["Heat ageing, lot 7"], ["Printed", "2026-03-01"], []]},
}


def save(rows, delimiter=",", mark=".", case=str, end="\n", encoding="utf-8", titles=()):
    def write(cell):
        return str(cell).replace(".", mark) if isinstance(cell, float) else case(str(cell))

    with open("lot.csv", "w", encoding=encoding, newline="") as file:  # noqa: PTH123
        writer = csv.writer(file, delimiter=delimiter, lineterminator=end)
        writer.writerows(map(write, row) for row in [*titles, *rows])
    return "lot.csv"


@in_every_layout
def test_however_it_is_saved_the_specimens_are_the_same(layout):
    study = draw_study(random.Random(layout.__name__))
    sheets = layout(study)
    for name, how in SAVINGS.items():
        if len(sheets) == 1:
            file = save(*sheets.values(), **how)
        else:
            case, titles = how.get("case", str), how.get("titles", [])
            file = workbook(
                {
                    case(tab): [
                        [case(c) if type(c) is str else c for c in r] for r in titles + rows
                    ]
                    for tab, rows in sheets.items()
                }
            )
        assert holds(ak.read(file, **OPTIONS.get(layout, {})), study), name
