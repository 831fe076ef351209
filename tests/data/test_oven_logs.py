"""Readings, dates, pending pulls, means and humidity."""

import datetime
import math
import random

import pytest

import addt_kit as ak
from addt_kit.data.dataset import LoggedPull, TooEarlyError
from tests.data.files import (
    AGED,
    BATCHES,
    HEADER,
    OVENS,
    ROWS,
    SPECIMENS,
    TIMES,
    UNAGED,
    cautions,
    mean,
    read,
    sd,
)
from tests.support import specimens_of

DATED = ["Oven (°C)", "Date in", "Date out", "Downtime (h)", "Strength"]


def test_ambiguous_dates_are_asked_about():
    rows = [DATED, *([c, "01/02/2025", "01/03/2025", "", 80] for c in OVENS)]
    with pytest.raises(ak.InputError, match='dates="day-first"'):
        read(rows)
    assert read(rows, dates="day-first").hours.tolist() == [28 * 24] * 2
    assert read(rows, dates="month-first").hours.tolist() == [24] * 2
    with pytest.raises(ak.InputError, match="03/14/2025"):
        read([*rows, [170, "01/02/2025", "03/14/2025", "", 70]], dates="day-first")


def test_downtime_is_subtracted_also_where_it_is_written_once():
    rows = [[170, "2025-03-01", "2025-03-11", 12, 80], [170, "2025-03-01", "2025-03-11", "", 81]]
    rows += [[170, "", "2025-03-21", "1 d 6 h", 70], [190, "2025-03-02", "2025-03-12", "", 60]]
    data = read([DATED, *rows])
    assert data.hours.tolist() == [228, 228, 450, 240]
    assert data.origin.started == (
        (170, datetime.date(2025, 3, 1)),
        (190, datetime.date(2025, 3, 2)),
    )
    assert data.origin.dated[0] == LoggedPull(170, 228, 2, (2, 3), datetime.date(2025, 3, 11))
    rows[2][3] = 0
    assert "row 4" in cautions(read([DATED, *rows], accept="dates"))


def test_times_of_day_in_their_own_columns():
    header = ["Oven (°C)", "Date in", "Time in", "Date out", "Time out", "Strength"]
    rows = [[c, "14.03.2025", "09:00", "15.03.2025", "15:30", 80] for c in OVENS]
    assert read([header, *rows]).hours.tolist() == [30.5, 30.5]


def test_hours_rule_over_dates_and_a_disagreement_is_told():
    header = ["Oven (°C)", "Date in", "Date out", "Time (h)", "Strength"]
    rows = [
        header,
        [170, "2025-03-01", "2025-03-11", 240, 80],
        [190, "2025-03-01", "2025-03-11", 420, 60],
    ]
    data = read(rows, accept="dates")
    assert (data.hours.tolist(), data.origin.cautions[0].rows) == ([240, 420], (3,))
    assert read(rows, ignore="Time (h)").hours.tolist() == [240, 240]


@pytest.mark.parametrize(
    "names", [("Set point", "Actual (°C)"), ("Soll (°C)", "Ist (°C)"), ("Oven (°C)", "Measured")]
)
def test_the_actual_temperature_is_fitted(names):
    rows = [[c, c and c + {504: 0.4, 1008: 0.8, 2016: 1.8}[h], h, v] for c, h, v in ROWS]
    data = read([[*names, *HEADER[1:]], *rows])
    assert (data.ovens.tolist(), data.set_points.tolist()) == ([171, 191], [170, 190])


def test_close_readings_are_one_oven_and_one_pull_unless_asked():
    rows = [
        [c and c + n % 3 / 10 - 0.1, h and h + n % 3 - 1, v] for n, (c, h, v) in enumerate(ROWS)
    ]
    data = read([HEADER, *rows])
    assert specimens_of(data) == SPECIMENS
    assert "169.9 to 170.1 °C" in " ".join(data.origin.notes)
    assert len(read([HEADER, *rows], as_logged=True).batches) == 19


def test_real_neighbours_and_irregular_times_stay_apart():
    assert read([HEADER, *([172 if c == 190 else c, h, v] for c, h, v in ROWS)]).ovens.tolist() == [
        170,
        172,
    ]
    for seed in range(20):
        rng = random.Random(seed)
        rows = [[c, h, 50.5] for c in OVENS for h in rng.sample(range(100, 5000), 25)]
        assert read([HEADER, ["", 0, 99], *rows]).hours.tolist() == [0, *(row[1] for row in rows)]


def test_a_blank_after_the_last_result_is_pending_and_before_it_is_missing():
    later = [
        [170, 1008, ""],
        [170, 4032, ""],
        [170, 4032, "pending"],
        [190, "", ""],
        [150, 504, ""],
    ]
    origin = read([HEADER, *ROWS, *later]).origin
    assert [(each.row, each.cell) for each in origin.omitted] == [(23, "C23")]
    assert origin.pending == (
        LoggedPull(150, 504, 1, (27,)),
        LoggedPull(170, 4032, 2, (24, 25)),
        LoggedPull(190, None, 1, (26,)),
    )


def test_pending_pulls_in_grids():
    rows = [
        [*HEADER[:2], "Bar 1", "Bar 2", "Bar 3"],
        *([*k, *v] for k, v in BATCHES.items()),
        [170, 4032],
    ]
    bars = ("Bar 1", "Bar 2", "Bar 3")
    assert read(rows).origin.pending == (LoggedPull(170, 4032, 3, (9,), names=bars),)
    rows = [["Time (h)", "170 °C", "190 °C"], [504, 90, 60], [1008, 80, ""], [2016, "", ""]]
    assert read(rows).origin.pending == (LoggedPull(170, 2016, 1, (4,)),)


@pytest.mark.parametrize("ovens", [(), (190,)])
def test_a_young_log_is_too_early(ovens):
    with pytest.raises(TooEarlyError) as caught:
        read([HEADER, *([c, h, v if c in ovens else ""] for c, h, v in ROWS)])
    assert caught.value.batches.specimens == 9 * len(ovens)
    assert sum(pull.specimens for pull in caught.value.origin.pending) == 18 - 9 * len(ovens)


MEANS = {
    "columns": [
        ["n", *HEADER, "Std. dev."],
        *([3, *k, mean(v), sd(v)] for k, v in BATCHES.items()),
    ],
    "standard errors": [
        [*HEADER[:2], "Mean (MPa)", "SE", "N"],
        *([*k, mean(v), sd(v) / math.sqrt(3), 3] for k, v in BATCHES.items()),
    ],
    "CV": [
        ["n = 3"],
        [*HEADER[:2], "Average", "CV (%)"],
        *([*k, mean(v), 100 * sd(v) / mean(v)] for k, v in BATCHES.items()),
    ],
    "in one cell": [HEADER, *([*k, f"{mean(v)} +/- {sd(v)} (n=3)"] for k, v in BATCHES.items())],
    "in a grid": [
        ["Strength (MPa); n=3"],
        ["Time (h)", "170 °C", "190 °C"],
        [0, *[f"{mean(UNAGED)}±{sd(UNAGED)}"] * 2],
        *([h, *(f"{mean(AGED[c, h])} ({sd(AGED[c, h])})" for c in OVENS)] for h in TIMES),
    ],
    "under each oven": [
        ["Time (h)", "170 °C", "", "", "190 °C", "", ""],
        ["", *["Mean", "SD", "n"] * 2],
        [0, mean(UNAGED), sd(UNAGED), 3],
        *([h, *(x for c in OVENS for x in (mean(AGED[c, h]), sd(AGED[c, h]), 3))] for h in TIMES),
    ],
}


@pytest.mark.parametrize("name", MEANS)
def test_means_give_their_specimens_batches(name):
    data, whole = read(MEANS[name]), read([HEADER, *ROWS]).batches
    assert (len(data), data.batches.size.tolist()) == (7, [3] * 7)
    assert data.batches.mean == pytest.approx(whole.mean, abs=0.006)
    assert data.batches.sd == pytest.approx(whole.sd, abs=0.006)


def test_means_without_n_invent_no_specimens():
    data = read([row[1:] for row in MEANS["columns"]])
    assert (data.specimens, data.summarised) == (7, False)
    assert "without n" in cautions(data)


def test_another_number_beside_the_means_is_asked_about():
    header, *rows = MEANS["standard errors"]
    with pytest.raises(ak.InputError, match="response"):
        read([[*header, "Mass (g)"], *([*row, 2 + n / 7] for n, row in enumerate(rows))])


DAMP = {
    "column": [["RH (%)", *HEADER], *([rh, *row] for rh in (50, 85) for row in ROWS[3:])],
    "label": [
        ["Condition", *HEADER[1:]],
        *([f"{c}C/{rh}RH", h, v] for rh in (50, 85) for c, h, v in ROWS[3:]),
    ],
    "sheets": {
        f"{c}C {rh}%RH": [HEADER[1:], *(r[1:] for r in ROWS if r[0] == c)]
        for rh in (50, 85)
        for c in OVENS
    },
    "blocks": [
        row
        for rh in (50, 85)
        for c in OVENS
        for row in [[f"{c} °C / {rh} % RH"], HEADER[1:], *(r[1:] for r in ROWS if r[0] == c)]
    ],
    "header": [
        ["Time (h)", *(f"{c}C/{rh}RH" for rh in (50, 85) for c in OVENS)],
        *([h, *(AGED[c, h][n] for _ in "ab" for c in OVENS)] for h in TIMES for n in range(3)),
    ],
}


@pytest.mark.parametrize("name", DAMP)
def test_humidity_is_found_when_asked_for_and_refused_otherwise(name):
    with pytest.raises(ak.InputError, match="service_humidity"):
        read(DAMP[name])
    batches = read(DAMP[name], humidity="auto", accept="copies").batches
    assert batches.humidity.tolist() == ([50] * 3 + [85] * 3) * 2
    assert batches.size.tolist() == [3] * 12
