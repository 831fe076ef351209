"""Codes, footnotes, verdicts and spreads, as technicians abbreviate them."""

import pytest

import addt_kit as ak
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
    oven_rows,
    read,
    sd,
    text,
)
from tests.support import specimens_of

BLOCK, RESULT = HEADER[1:], HEADER[2]
OVEN_SHEETS = {f"{c} °C": [BLOCK, *oven_rows(c)] for c in OVENS}


def labelled(label):
    return [["Condition", RESULT], *([label(c, h) if h else "Unaged", v] for c, h, v in ROWS)]


def test_an_oven_in_a_code_may_head_a_column_or_fill_one():
    heads = ["Unaged", *(f"T{c}_{h}h" for c, h in AGED)]
    assert specimens_of(read([heads, *zip(*BATCHES.values(), strict=True)])) == SPECIMENS
    assert specimens_of(read([HEADER, *([c and f"T{c}", h, v] for c, h, v in ROWS)])) == SPECIMENS


@pytest.mark.parametrize(
    "headers",
    [("T_nom", "T_act"), ("Tset", "Tmeas"), ("T soll", "T ist"), ("Temp nom", "Temp act")],
)
def test_symbols_for_set_and_actual_temperatures(headers):
    data = read([[*headers, *BLOCK], *([c, c and c + 1, h, v] for c, h, v in ROWS)])
    assert data.origin.set_points == ((171, 170), (191, 190))


def test_symbols_for_planned_and_actual_times():
    rows = [[c, round(h, -2), h, v] for c, h, v in ROWS]
    data = read([[HEADER[0], "t_nom", "t_act", RESULT], *rows], time_unit="h")
    assert specimens_of(data) == SPECIMENS


def with_cell(row, column, cell):
    rows = [list(each) for each in [HEADER, *ROWS]]
    rows[row - 1][column] = cell
    return rows


@pytest.mark.parametrize(
    ("cell", "mark"),
    [
        ("91.5*", "*"),
        ("91.5 **", "**"),
        ("*91.5", "*"),
        ("91.5 MPa†", "†"),
        ("91.5¹", "¹"),
        ("91.5ᵃ", "ᵃ"),
        ("91.5 (a)", "(a)"),
        ("91.5 [2]", "[2]"),
    ],
)
def test_a_result_with_a_footnote_counts_and_is_told(cell, mark):
    data = read([*with_cell(5, 2, cell), [], [f"{mark} tested on the next day"]])
    assert specimens_of(data) == SPECIMENS
    assert data.remarks[3] == f"Marked {mark}"
    assert [each.rows for each in data.origin.cautions] == [(5,)] and "slipped" not in cautions(
        data
    )


@pytest.mark.parametrize(("column", "cell"), [(0, "170*"), (1, "504*")])
def test_so_does_an_oven_or_a_time(column, cell):
    data = read(with_cell(5, column, cell))
    assert specimens_of(data) == SPECIMENS and "row 5" in cautions(data)


def test_a_footnote_is_no_heading():
    first = [*oven_rows(170)[:2], [504, "93.4*"], ["* at 150 °C"], *oven_rows(170)[3:]]
    rows = [["170 °C"], BLOCK, *oven_rows(""), *first, ["190 °C"], *oven_rows(190)]
    assert specimens_of(read(rows)) == SPECIMENS


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("OK?", "yes", "no"),
        ("OK?", 1, 0),
        ("OK?", "✓", "x"),
        ("i.O.", "ja", "nein"),
        ("Verdict", "P", "F"),
        ("Result", "OK", "NG"),
        ("Status", "pass", "fail"),
    ],
)
def test_a_verdict_drops_nothing_and_is_told(header, good, bad):
    rows = [[*row, bad if n % 7 == 4 else good] for n, row in enumerate(ROWS)]
    data = read([[*HEADER, header], *rows])
    assert specimens_of(data) == SPECIMENS
    assert [each.rows for each in data.origin.cautions] == [(6, 13, 20)]
    assert not cautions(read([[*HEADER, header], *rows], ignore=header))


def test_another_question_still_splits_the_data():
    rows = [[*row, answer] for answer in ("yes", "no") for row in ROWS]
    with pytest.raises(ak.InputError, match="splits"):
        read([[*HEADER, "Annealed?"], *rows])


@pytest.mark.parametrize("first", [["pending", 101.2], ["101.2*"]])
def test_a_lone_column_may_start_with_a_mark(first):
    column = [[cell] for cell in [RESULT, *first, *UNAGED[1:]]]
    assert specimens_of(read({"Reference": column} | OVEN_SHEETS)) == SPECIMENS


def test_thousands_in_a_label_are_not_lost():
    def grouped(mark):
        return labelled(lambda c, h: f"{c}C {h + 500:,} h".replace(",", mark))

    assert set(read(grouped("'")).hours) == {0, 1004, 1508, 2516}
    with pytest.raises(ak.InputError, match=r"B5.*no time"):
        read(grouped(" "))


def test_a_title_gives_the_scale_of_ovens_across_and_above():
    title, hot = ["Temperatures in °F"], {170: 338, 190: 374}
    pairs = [[h, *pair] for h in TIMES for pair in zip(AGED[170, h], AGED[190, h], strict=True)]
    blocks = [row for c in OVENS for row in [[f"Oven {hot[c]}"], BLOCK, *oven_rows(c), []]]
    for rows in ([["Hours", *hot.values()], *pairs], blocks):
        assert specimens_of(read([title, [], *rows])) == SPECIMENS[3:]


def test_sheets_whose_titles_give_different_units_are_not_pooled():
    sheets = {
        f"{c} °C": [[f"Strength in {unit}"], [BLOCK[0], "Strength"], *oven_rows(c)]
        for c, unit in zip(OVENS, ("MPa", "psi"), strict=True)
    }
    with pytest.raises(ak.InputError, match="MPa and psi"):
        read(sheets)


def means(headers, cells):
    rows = [[*key, *cells(mean(own), sd(own)), 3] for key, own in BATCHES.items()]
    return ak.read(text([[*HEADER[:2], *headers, "n"], *rows], ";"))


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (["Mean (MPa)", "SD (%)"], lambda m, s: [m, f"{100 * s / m:.4f}"]),
        (["Mean (MPa)", "SD"], lambda m, s: [m, f"{100 * s / m:.4f} %"]),
        ([RESULT], lambda m, s: [f"{m} MPa ± {100 * s / m:.4f} %"]),
        (["Mean (%)", "SD (%)"], lambda m, s: [m, s]),
        (["Mean (MPa)", "2 SD"], lambda m, s: [m, 2 * s]),
        (["Mean ± 2σ (MPa)"], lambda m, s: [f"{m} ± {2 * s}"]),
    ],
)
def test_a_relative_or_doubled_spread_gives_the_sd(headers, cells):
    assert means(headers, cells).sd == pytest.approx(list(map(sd, BATCHES.values())), abs=1e-3)


@pytest.mark.parametrize(
    ("header", "factor", "words"), [("SD (kPa)", 1000, "one unit"), ("CV", 0.01, "per cent")]
)
def test_a_spread_on_another_scale_is_refused(header, factor, words):
    with pytest.raises(ak.InputError, match=words):
        means(["Mean (MPa)", header], lambda m, s: [m, f"{factor * s:.4f}"])
