"""The same specimens in other laboratories' words and arrangements."""

import datetime

import openpyxl
import pytest

import addt_kit as ak
from tests.data.files import (
    BATCHES,
    HEADER,
    OVENS,
    ROWS,
    SPECIMENS,
    mean,
    oven_rows,
    read,
    sd,
    workbook,
)
from tests.support import FIXTURES, specimens_of

UNAGED = [HEADER[1:], *oven_rows("")]


def test_elapsed_hours_are_used_beside_scheduled_ones():
    rows = [[c, round(h, -2), h, v] for c, h, v in ROWS]
    data = read([[HEADER[0], "Scheduled hours", "Elapsed hours", HEADER[2]], *rows])
    assert specimens_of(data) == SPECIMENS


def beside(nominal, other):
    return [[nominal, *HEADER[1:], other], *([c, h, v, c and c + 1.5] for c, h, v in ROWS)]


@pytest.mark.parametrize(
    "headers", [("Oven (°C)", "Logged temp (°C)"), ("Target °C", "Thermocouple °C")]
)
def test_readings_are_used_beside_set_points(headers):
    assert list(read(beside(*headers)).ovens) == [171.5, 191.5]


@pytest.mark.parametrize("heading", ["Aged at {} °C", "Ofen 3 ({} °C ± 2 °C)", "T = {}"])
@pytest.mark.parametrize("again", [[HEADER[1:]], []])
@pytest.mark.parametrize("title", [[["Unaged"]], []])
def test_an_unaged_block_may_come_before_the_first_oven(title, again, heading):
    blocks = [row for c in OVENS for row in [[], [heading.format(c)], *again, *oven_rows(c)]]
    assert specimens_of(read([*title, *UNAGED, *blocks])) == SPECIMENS


def test_a_sheet_may_give_its_oven_in_plain_degrees():
    sheets = {f"Oven B {c} deg": [HEADER[1:], *oven_rows(c)] for c in OVENS}
    assert specimens_of(read({"Unaged": UNAGED} | sheets)) == SPECIMENS


@pytest.mark.parametrize(
    "headers",
    [("Moyenne", "Écart-type", "Effectif"), ("strength_mean", "strength_sd", "strength_n")],
)
def test_counts_of_means(headers):
    rows = [[c, h, mean(v), sd(v), 3] for (c, h), v in BATCHES.items()]
    assert read([[*HEADER[:2], *headers], *rows]).specimens == len(ROWS)


@pytest.mark.parametrize("header", ["Doba (dny)", "Idő (nap)", "Время (сут)"])
def test_days_in_the_languages_that_have_a_word_for_time(header):
    rows = [[c, h // 24, v] for c, h, v in ROWS]
    assert specimens_of(read([[HEADER[0], header, HEADER[2]], *rows])) == SPECIMENS


def test_two_equal_specimens_do_not_make_their_name_a_summary():
    rows = [["Total", c, h, v] for (c, h), own in BATCHES.items() for v in [own[0], *own]]
    assert read([["Sample name", *HEADER], *rows]).specimens == len(rows)


def test_two_sheets_of_one_workbook_have_different_names():
    file = workbook({"Tensile": [HEADER, *ROWS], "Impact": [HEADER, *ROWS]})
    names = [ak.read(file, sheet=each).name for each in (1, 2)]
    assert names == ["lot, sheet “Tensile”", "lot, sheet “Impact”"]


def marked(header, mark, others=""):
    return [[*HEADER, header], *([*r, mark if n == 4 else others] for n, r in enumerate(ROWS))]


@pytest.mark.parametrize(
    "column",
    [
        ("Excl.", "x"),
        ("Nicht werten", "x"),
        ("is_excluded", "True", "False"),
        ("Data excluded (Y/N)", "Y", "N"),
        ("Specimen valid?", "no", "yes"),
        ("Not valid", "yes", "no"),
        ("Not excluded", "no", "yes"),
    ],
)
def test_a_question_of_exclusion_in_more_words(column):
    data = read(marked(*column))
    assert [each.row for each in data.origin.excluded] == [6]


def test_such_words_over_other_text_exclude_nothing():
    assert specimens_of(read(marked("Test used", "ISO 527", "ISO 527"))) == SPECIMENS


def day(hours):
    return datetime.date(2025, 1, 6) + datetime.timedelta(hours=hours)


@pytest.mark.parametrize(("header", "down"), [("Arrêt (j)", 2), ("Less: shutdown (h)", 48)])
def test_downtime_under_other_headers(header, down):
    rows = [[c, day(0), day(h and h + 48), h and down, v] for c, h, v in ROWS]
    assert specimens_of(read([[HEADER[0], "In", "Out", header, HEADER[2]], *rows])) == SPECIMENS


def test_dated_blocks_below_an_unaged_one():
    rows = []
    for c in ("", *OVENS):
        rows += [[f"Oven {c} °C" if c else "Unaged"], ["Date in", "Date out", HEADER[2]]]
        rows += [[c and day(0), c and day(h), v] for h, v in oven_rows(c)]
    assert specimens_of(read(rows)) == SPECIMENS


def test_a_label_may_give_a_condition_in_two_units():
    label = "{} °C ({:g} °F) {} weeks ({} h)".format
    rows = [[label(c, c * 1.8 + 32, h // 168, h) if h else "Unaged", v] for c, h, v in ROWS]
    assert specimens_of(read([["Condition", HEADER[2]], *rows])) == SPECIMENS


def test_a_heading_may_give_the_ovens_number_and_temperature_a_cell_each():
    rows = []
    for number, c in enumerate(OVENS, 1):
        rows += [["Oven", number, "Temperature", c, "°C"], *UNAGED, *oven_rows(c), []]
    assert specimens_of(read(rows)) == SPECIMENS


def test_a_header_that_starts_like_a_formula_stays_text():
    assert read([[*HEADER[:2], "=1+1"], *ROWS]).response_name == "=1+1"


def test_batches_display_as_a_table():
    assert "<td>Unaged</td>" in read([HEADER, *ROWS]).batches._repr_html_()


@pytest.mark.parametrize("first", ["NaN", "-", "#DIV/0!"])
def test_a_lone_column_may_start_with_a_missing_result(first):
    book = openpyxl.load_workbook(FIXTURES / "lab-logs" / "sheet_per_oven.xlsx")
    book["Unaged"]["A2"] = first
    book.save("log.xlsx")
    data = ak.read("log.xlsx", leave_out="errors")
    assert (len(data), int((~data.aged).sum())) == (109, 9)
    assert [each.row for each in data.origin.omitted] == [2]


@pytest.mark.parametrize("row", [2, 4])
def test_an_unaged_row_without_its_result_is_missing_and_no_heading(row):
    rows = [HEADER, *([c or "unaged", h or "", v] for c, h, v in ROWS)]
    rows[row - 1][2] = ""
    assert [each.row for each in read(rows).origin.omitted] == [row]


def test_a_separate_accent_makes_no_other_material():
    names = ["R\u00e9sine", "Re\u0301sine"]
    rows = [[names[n % 2], *row] for n, row in enumerate(ROWS)]
    assert specimens_of(read([["Material", *HEADER], *rows])) == SPECIMENS


def test_the_last_survivor_is_no_stray():
    rows = [
        [f"K{c}-{n}", c, step * pull, round(2 + n / 7 + c / 900 - pull / (20 + n), 4)]
        for c, step in ((200, 672), (220, 168), (240, 48))
        for n, pulls in enumerate((5, 6, 6, 8), 1)
        for pull in range(pulls)
    ]
    header = ["Specimen", *HEADER[:2], "Mass (g)"]
    assert read([header, *rows]).hours.max() == 7 * 672
    rows[2][2] = 13440
    with pytest.raises(ak.InputError, match="C4: No other row has this time"):
        read([header, *rows])
