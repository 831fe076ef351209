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


@pytest.mark.parametrize("code", ["T{}_{}h", "T{}-{}h-A", "PA66_T{}_{}h", "{}_{}h", "{}/{}h"])
def test_an_oven_in_a_code_is_read_and_told(code):
    data = read(labelled(code.format))
    assert specimens_of(data) == SPECIMENS and "an oven at 170 °C" in cautions(data)
    assert not cautions(read(labelled(code.format), temperature_unit="C"))


def test_an_oven_in_a_code_may_head_a_column_or_fill_one():
    heads = ["Unaged", *(f"T{c}_{h}h" for c, h in AGED)]
    assert specimens_of(read([heads, *zip(*BATCHES.values(), strict=True)])) == SPECIMENS
    assert specimens_of(read([HEADER, *([c and f"T{c}", h, v] for c, h, v in ROWS)])) == SPECIMENS


def test_other_codes_are_no_ovens():
    numbered = [[f"T{101 + n}_{h}h", v] for n, (_, h, v) in enumerate(ROWS)]
    with pytest.raises(ak.InputError, match="no temperature"):
        read([["Specimen", RESULT], *numbered])
    fibres = [[f"{fibre}_{h}h", c, v] for fibre in ("T300", "T700") for c, h, v in ROWS[3:]]
    with pytest.raises(ak.InputError, match="“T300” and “T700”"):
        read([["Condition", HEADER[0], RESULT], *fibres])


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
    data = read([*with_cell(5, 2, cell), [], [f"{mark} slipped in the grip"]])
    assert specimens_of(data) == SPECIMENS
    assert data.remarks[3] == f"Marked {mark}: slipped in the grip"
    assert [each.rows for each in data.origin.cautions] == [(5,)] and "slipped" in cautions(data)


@pytest.mark.parametrize(("column", "cell"), [(0, "170*"), (1, "504*")])
def test_so_does_an_oven_or_a_time(column, cell):
    data = read(with_cell(5, column, cell))
    assert specimens_of(data) == SPECIMENS and "row 5" in cautions(data)


def test_a_footnote_is_no_heading():
    first = [*oven_rows(170)[:2], [504, "93.4*"], ["* at 150 °C"], *oven_rows(170)[3:]]
    rows = [["170 °C"], BLOCK, *oven_rows(""), *first, ["190 °C"], *oven_rows(190)]
    assert specimens_of(read(rows)) == SPECIMENS


@pytest.mark.parametrize("cell", ["10²", "9*1.5", "91 (5)"])
def test_what_may_be_no_footnote_is_refused(cell):
    with pytest.raises(ak.InputError, match=r"row 5.*not a number"):
        read(with_cell(5, 2, cell))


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


@pytest.mark.parametrize("name", ["Unaged", "Reference", "200C 504h"])
@pytest.mark.parametrize("first", [["broken"], ["broken", "lost"]])
def test_text_in_the_first_cell_of_a_lone_column_is_named(name, first):
    column = [[cell] for cell in [RESULT, *first, *UNAGED]]
    with pytest.raises(ak.InputError, match=r"row 2: “broken” in “Strength \(MPa\)” is not a num"):
        read({name: column} | OVEN_SHEETS)


@pytest.mark.parametrize("first", [["pending", 101.2], ["101.2*"]])
def test_a_lone_column_may_start_with_a_mark(first):
    column = [[cell] for cell in [RESULT, *first, *UNAGED[1:]]]
    assert specimens_of(read({"Reference": column} | OVEN_SHEETS)) == SPECIMENS


@pytest.mark.parametrize(
    ("column", "cell"),
    [(1, "1½ weeks"), (1, "1/2 week"), (1, "3-4 weeks"), (1, "2 x 252 h"), (0, "170 to 175 °C")],
)
def test_a_fraction_or_a_range_is_not_read_as_its_last_number(column, cell):
    with pytest.raises(ak.InputError, match=r"row 5.*one plain number"):
        read(with_cell(5, column, cell))


def test_nor_is_one_in_the_header():
    rows = [[c, *row] for c in OVENS for row in zip(*(AGED[c, h] for h in TIMES), strict=True)]
    with pytest.raises(ak.InputError, match=r"1/2 year.*one plain number"):
        read([[HEADER[0], "1 month", "3 months", "1/2 year"], *rows])


def test_thousands_in_a_label_are_not_lost():
    def grouped(mark):
        return labelled(lambda c, h: f"{c}C {h + 500:,} h".replace(",", mark))

    assert set(read(grouped("'")).hours) == {0, 1004, 1508, 2516}
    with pytest.raises(ak.InputError, match="one plain number"):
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


def test_a_spread_in_per_cent_of_no_known_unit_is_told():
    assert "percentage points" in cautions(means(["Mean", "SD (%)"], lambda m, s: [m, s]))


def test_a_word_of_exclusion_is_seen_below_many_other_texts():
    rows = [[*row, f"bar {n} of rack A"] for n, row in enumerate(ROWS[:-1])]
    assert "marks row 22" in cautions(read([[*HEADER, "Info"], *rows, [*ROWS[-1], "exclude"]]))
