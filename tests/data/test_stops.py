"""Files that stop the reader. Each stop names its cell, and each of its remedies works."""

import json
import re
import shlex
from pathlib import Path

import pytest
from openpyxl.styles import Font, PatternFill

import addt_kit as ak
from tests.data.files import (
    BATCHES,
    HEADER,
    OVENS,
    ROWS,
    SPECIMENS,
    cautions,
    mean,
    oven_rows,
    read,
    sd,
    text,
    workbook,
)
from tests.support import FIXTURES, addt, specimens_of

BLOCK = HEADER[1:]
OTHER = [[c, h, v + 7] for c, h, v in ROWS]
ONCE = [[c, h, v] if n % 3 == 0 else ["", "", v] for n, (c, h, v) in enumerate(ROWS)]
WIDE = [[c, h, *values] for (c, h), values in BATCHES.items()]
BARS = [*HEADER[:2], "Bar 1", "Bar 2", "Bar 3"]
ODD = [170, 1008, 12.5]
DATES = {504: "2025-01-22", 1008: "2025-02-12", 2016: "2025-03-26"}


def with_column(name, cell):
    return [[*HEADER, name], *([*row, cell(n, *row)] for n, row in enumerate(ROWS))]


def with_cell(row, column, cell):
    rows = [list(own) for own in [HEADER, *ROWS]]
    rows[row - 1][column] = cell
    return rows


def two(name, first, second):
    return [[name, *HEADER], *([first, *r] for r in ROWS), *([second, *r] for r in OTHER)]


def blocks(*headings):
    """Each heading over the rows of the oven that goes with it."""
    return [row for line, oven in headings for row in [[line], BLOCK, *oven_rows(oven), []]]


def summed(label, statistic):
    rows = [["No.", *HEADER]]
    for (c, h), values in BATCHES.items():
        rows += [[n, c, h, v] for n, v in enumerate(values, 1)] + [[label, c, h, statistic(values)]]
    return rows


def dated(name, cell):
    rows = [[c, "2025-01-01", DATES[h], cell(h), v] for c, h, v in ROWS[3:]]
    return [[HEADER[0], "Date in", "Date out", name, HEADER[2]], *rows]


# The file, the name of its first stop, and that stop's cell.
STOPS = {
    "materials": (two("Material", "Control", "NA"), "split", "D26"),
    "groups under an unknown name": (two("Cure", "fast", "slow"), "split", "D26"),
    "two series of names": (two("Sample", "A1", "B1"), "split", "A1"),
    "a lot per oven": ([["Lot", *HEADER], *([f"L{r[0]}", *r] for r in ROWS[3:])], "split", "D11"),
    "a second table": ([["New"], HEADER, *ROWS, [], ["Old"], HEADER, *OTHER], "split", "C30"),
    "a second table, untitled": ([HEADER, *ROWS, [], *OTHER], "split", "C27"),
    "a second table, other times": (
        [HEADER, *ROWS, ["Old"], *([c, h and 2 * h + 100, v] for c, h, v in OTHER)],
        "split",
        "C27",
    ),
    "a second material, unnamed": ([HEADER, *ROWS, *OTHER], "restart", "C26"),
    "a second property": (
        with_column("Elongation (%)", lambda n, *_: 30 - n / 3),
        "response",
        "D1",
    ),
    "a second sheet": ({"New": [HEADER, *ROWS], "Old": [HEADER, *OTHER]}, "split", "Old!C5"),
    "a pasted batch": ([HEADER, *ROWS, *ROWS[-3:]], "copies", "C23"),
    "retests": (
        [[*BARS, "Repeat"], *([*row, "" if n != 2 else 80.5] for n, row in enumerate(WIDE))],
        "response",
        "C1",
    ),
    "a block that lost its oven": (blocks(("170 °C", 170), ("Oven B", 190)), "unplaced", "B15"),
    "a sheet that lost its oven": (
        {"170C": [BLOCK, *oven_rows(170)], "190C": [BLOCK, *oven_rows(190)]}
        | {"Third": [BLOCK, *(row[1:] for row in OTHER[3:9])]},
        "unplaced",
        "Third!B2",
    ),
    "a title against its sheet": (
        {f"{c} °C": [["Ageing at 170 °C"], BLOCK, *oven_rows(c)] for c in OVENS},
        "conflict",
        "190 °C!B3",
    ),
    "a time cleared": ([HEADER, *ONCE[:9], ["", "", ONCE[9][2]], *ONCE[10:]], "restart", "C11"),
    "a number set apart": ([HEADER, *ONCE, [], ["", "", 50]], "odd-rows", "C24"),
    "a limit among specimens": (summed("Spec", lambda values: 50), "odd-rows", "A9"),
    "a stale mean": (summed("Mean", lambda v: mean(v) + 3 * (v[0] == 62)), "checksum", "D17"),
    "a mark": (with_column("Scrap", lambda n, *_: "x" * (n == 4)), "odd-rows", "D6"),
    "a remark": (with_column("Notes", lambda n, *_: "Exclude: grip" * (n == 4)), "remark", "D6"),
    "a footnote": ([*with_cell(5, 2, "91.5*"), [], ["* invalid"]], "remark", "A24"),
    "a status": (with_column("Status", lambda n, *_: n % 2), "status", "D2"),
    "a second thermometer": (
        with_column("TC1 (°C)", lambda n, c, *_: c and c + 1.5),
        "conflict",
        "C5",
    ),
    "a unit against its header": (with_column("Unit", lambda *_: "psi"), "units", "D1"),
    "hours against dates": (dated("Deduct (h)", lambda hours: 48), "dates", "E2"),
    "downtime without a unit": (dated("Downtime", lambda hours: 48), "time-unit", "E2"),
    "no time unit": ([[HEADER[0], "Time", HEADER[2]], *ROWS], "time-unit", "C5"),
    "weeks that are hours": ([[HEADER[0], "Time (weeks)", HEADER[2]], *ROWS], "duration", "C20"),
    "an oven in a code": (
        [["Condition", HEADER[2]], *([f"T{c}_{h}h" if h else "Unaged", v] for c, h, v in ROWS)],
        "temperature-unit",
        "B5",
    ),
    "a wild reading": (
        [
            ["Set (°C)", "Actual (°C)", *BLOCK],
            *([c, c and c + 9 * (h == 504), h, v] for c, h, v in ROWS),
        ],
        "drift",
        "D5",
    ),
    "an error": (with_cell(5, 2, "#REF!"), "errors", "C5"),
    **{cell: (with_cell(5, 2, cell), "text", "C5") for cell in ("snapped", "10²", "91 (5)")},
    **{
        cell: (with_cell(5, 1, cell), "unclear", "B5")
        for cell in ("1½ weeks", "1/2 week", "3-4 weeks", "2 x 252 h", "-5", "soon")
    },
    "a mistyped oven": (with_cell(9, 0, 107), "stray", "A9"),
    "a mistyped time": (with_cell(9, 1, 108), "stray", "B9"),
    "another pull's time": (with_cell(9, 1, 504), "stray", "C5"),
    "a remark with another oven": (
        with_column("Notes", lambda n, *_: "Really 155 °C" * (n == 4)),
        "remark",
        "D6",
    ),
    "a batch pasted in part": (
        [HEADER, *([c, h, v + n * (1.3 + h / 999)] for c, h, v in ROWS[::3] for n in range(5))]
        + [[190, 4032, 91.5 + n * (1.3 + 504 / 999)] for n in (0, 1, 2, 3, 9)],
        "copies",
        "C37",
    ),
    "an oven and time swapped": ([HEADER, *ROWS[:-1], [2016, 190, 22.1]], "stray", "A22"),
    "a batch's mistyped time": ([BARS, *WIDE[:-1], [190, 216, *WIDE[-1][2:]]], "stray", "B8"),
    "an oven in days": (
        [HEADER, *([c, h // 24 if c == 190 else h, v] for c, h, v in ROWS)],
        "duration",
        "C14",
    ),
    "a swap into another oven": ([HEADER, *ROWS[:-1], [171, 190, 22.1]], "stray", "B22"),
    "a sheet of another material": (
        {f"{c} C": [["Material:", f"PA{c}"], BLOCK, *oven_rows(c)] for c in OVENS},
        "split",
        "190 C!B3",
    ),
    "a sheet of another property": (
        {
            f"{c} C": [[f"{name} strength"], BLOCK, *oven_rows(c)]
            for c, name in zip(OVENS, ("Tensile", "Flexural"), strict=True)
        },
        "split",
        "190 C!B3",
    ),
    "a table of another material": (
        [["Material: A1"], HEADER, *ROWS[:12], [], ["Material: B2"], HEADER, *ROWS[12:]],
        "split",
        "C18",
    ),
    "a time of 0 in an oven": (with_cell(9, 1, 0), "stray", "B9"),
    "the last batch's oven": ([BARS, *WIDE[:-1], [109, *WIDE[-1][1:]]], "stray", "A8"),
    "a row entered twice": ([HEADER, *ROWS[:8], *ROWS[7:]], "copies", "C10"),
    "dragged hours": (
        [HEADER, *ROWS[:-3], *([c, h + n, v] for n, (c, h, v) in enumerate(ROWS[-3:]))],
        "drift",
        "C21",
    ),
    "a batch in another unit": (
        [HEADER, *([c, h, v / 6.9 if (c, h) == (170, 1008) else v] for c, h, v in ROWS)],
        "wild",
        "C8",
    ),
    "a batch's mistyped oven": ([BARS, *WIDE[:2], [107, *WIDE[2][1:]], *WIDE[3:]], "stray", "A4"),
    **{f"a result of {v}": (with_cell(9, 2, v), "wild", "C9") for v in (791, 7.9, 0, -999)},
    "a block that lost its header": (
        [
            ["170 °C"],
            ["No.", "Unaged", "504 h", "1008 h"],
            [1, 101.2, 91.5, 81.5],
            [2, 98.8, 88.1, 79.1],
            [],
            ["190 °C"],
            [1, 67.3, 47.3],
            [2, 64.9, 44.9],
        ],
        "header",
        "A7",
    ),
    "a range of ovens": (with_cell(5, 0, "170 to 175 °C"), "unclear", "A5"),
}


def follow(file, given=(), depth=0):
    """Take each printed remedy that needs nothing filled in, until the file is read."""
    run = addt("read", file, *given)
    assert run.code in (0, 2) and depth < 4, run.err
    if run.code == 0 or "one oven only" in run.err:
        return
    first = next(line for line in run.err.splitlines() if " Give --" in line)
    remedies = re.findall(r'(?:Give|or) (--[a-z-]+(?: "[^"]*"| [\w-]+)?)', first)
    closed = [own for own in remedies if not re.search("MEANING|COLUMN|UNIT|CELL|RH", own)]
    assert remedies
    for remedy in closed[: 1 if depth else None]:
        follow(file, (*given, *shlex.split(remedy)), depth + 1)


@pytest.mark.parametrize("name", STOPS)
def test_a_stop_names_its_cell_and_its_remedies_work(name):
    rows, stop, cell = STOPS[name]
    file = workbook(rows) if isinstance(rows, dict) else text(rows, ";")
    with pytest.raises(ak.InputError) as caught:
        ak.read(file)
    assert (caught.value.stops[0].name, caught.value.stops[0].cell) == (stop, cell)
    follow(file)


FIELD = FIXTURES / "field-files"
EXPECTED = json.loads((FIELD / "expected.json").read_text(encoding="utf-8"))
# What gives the true specimens, for the files that stop.
ANSWERS = {
    "lims_numbers_as_text.xlsx": {"decimal": "point"},
    "oven_on_a_hidden_sheet.xlsx": {"accept": "hidden-sheet"},
    "tech_batch_pasted_twice.xlsx": {"leave_out": "C47,C48,C49,C50,C51"},
    "tech_broke_in_grip.xlsx": {"read_as": {"broke in grip": "NA"}},
    "tech_oven_letters_key.xlsx": {"read_as": ["A=160 °C", "B=170 °C", "C=180 °C", "D=190 °C"]},
    "tech_red_means_invalid.xlsx": {"leave_out": "coloured"},
    "tech_struck_rows.xlsx": {"leave_out": "struck"},
    "tech_two_materials_in_ids.xlsx": {"where": {"Specimen": "NAT"}},
    "tech_two_materials_ab_columns.xlsx": {"response": "A1 to A5"},
}


@pytest.mark.parametrize(("name", "expected"), EXPECTED.items(), ids=EXPECTED)
def test_a_field_file_has_its_outcome(name, expected):
    options = expected.get("options", {})
    if expected["outcome"] == "stop" or name in ANSWERS:
        assert "stop" in expected["outcome"]
        with pytest.raises(ak.InputError) as caught:
            ak.read(FIELD / name, **options)
        assert all(stop.cell and stop.remedies for stop in caught.value.stops)
        follow(FIELD / name, [part for k, v in options.items() for part in (f"--{k}", v)])
        if name not in ANSWERS:
            return
    data = ak.read(FIELD / name, **options, **ANSWERS.get(name, {}))
    assert (data.specimens, len(data.ovens)) == (expected["specimens"], expected["ovens"])
    sums = [expected["sum_of_hours"], expected["sum_of_results"]]
    assert [data.hours.sum(), data.response.sum()] == pytest.approx(sums, rel=1e-5, abs=0)
    assert not data.origin.interpretation.to_frame().role.isna().any()


@pytest.mark.parametrize(
    "name",
    [
        "lab-files/ask_which_response.csv",
        "lab-files/ask_text_in_cell.csv",
        "lab-files/ask_two_materials.csv",
    ]
    + [
        f"lab-logs/{stem}.xlsx"
        for stem in (
            "hidden_rows",
            "struck_through",
            "formulas_never_calculated",
            "formula_error_for_an_oven",
        )
    ]
    + [
        f"lab-logs/{stem}.csv"
        for stem in ("grade_called_std", "two_tables_stacked", "thousands_called_hours")
    ],
)
def test_the_remedies_of_a_laboratory_file_work(name):
    assert addt("read", FIXTURES / name).code == 2
    follow(FIXTURES / name)


@pytest.mark.parametrize("mark", ["hidden", "struck", "coloured"])
def test_a_marked_result_is_left_out_or_accepted(mark):
    def finish(book):
        book.active.row_dimensions[23].hidden = mark == "hidden"
        book.active["C23"].font = Font(strike=mark == "struck")
        if mark == "coloured":
            book.active["C23"].fill = PatternFill("solid", fgColor="FF0000")

    file = workbook([HEADER, *ROWS, ODD], finish)
    with pytest.raises(ak.InputError, match=f"C23.*{mark}"):
        ak.read(file)
    assert [caution.rows for caution in ak.read(file, accept=mark).origin.cautions] == [(23,)]
    for what in (mark, "C23"):
        data = ak.read(file, leave_out=what)
        assert (specimens_of(data), data.origin.cautions) == (SPECIMENS, ())
        assert [gone.cell for gone in data.origin.excluded] == ["C23"]


def test_every_question_is_asked_at_once():
    rows = with_cell(5, 2, "snapped")
    rows[8][2], rows[12][1] = "#REF!", "soon"
    with pytest.raises(ak.InputError) as caught:
        read(rows)
    assert {stop.cell for stop in caught.value.stops} == {"C5", "C9", "B13"}
    data = read(rows, read_as={"snapped": "91.5", "C9": "79.1", "B13": "2016 h"})
    assert (specimens_of(data), cautions(data)) == (SPECIMENS, "")


def test_the_choice_of_column_and_of_date_order_come_with_the_other_questions():
    rows = [[HEADER[0], "Date in", "Date out", HEADER[2], "Elongation (%)"]]
    rows += [
        [c, "1/1/2025", f"{h // 504}/{h // 504 + 1}/2025", v, 30 - n / 3]
        for n, (c, h, v) in enumerate(ROWS[3:])
    ]
    rows[2][3] = rows[2][4] = "snapped"
    with pytest.raises(ak.InputError) as caught:
        read(rows)
    assert [stop.name for stop in caught.value.stops] == ["date-order", "response", "text"]


@pytest.mark.parametrize(
    ("name", "stop"), [("a second thermometer", "conflict"), ("retests", "response")]
)
def test_an_accepted_rival_column_is_passed_over(name, stop):
    data = read(STOPS[name][0], accept=stop)
    assert specimens_of(data) == SPECIMENS and "on request" in cautions(data)


BESIDE = {
    "Restfestigkeit (%)": lambda n, c, h, v: round(v / 1.0117, 1),
    "Change (%)": lambda n, c, h, v: round(v / 1.0117 - 100),
    "Strength (psi)": lambda n, c, h, v: round(v * 145.04),
    "Max force (N)": lambda n, c, h, v: round(v * (40 + n % 4 / 10)),
    "Leveys (mm)": lambda n, *_: 10 + n % 5 / 100,
    "A0 (mm²)": lambda n, *_: 40 + n % 5 / 10,
    "Rise time (s)": lambda n, *_: 20 + n / 7,
    "CP": lambda n, *_: f"CP{n % 3 + 1}",
    "Vzorek č.": lambda n, *_: n + 1,
    "Cure": lambda *_: "1 h @ 120 °C",
    "Rack": lambda n, *_: ["top", "middle", "bottom"][n % 3],
}


@pytest.mark.parametrize("name", BESIDE)
def test_a_column_that_is_proved_no_result_is_passed_over(name):
    assert specimens_of(read(with_column(name, BESIDE[name]))) == SPECIMENS


@pytest.mark.parametrize("name", ["Bruchkraft in N", "σ / MPa", "Load, N", "Max. (N)"])
def test_a_result_whose_header_looks_like_a_statistic(name):
    assert specimens_of(read([[*HEADER[:2], name], *ROWS])) == SPECIMENS


def test_text_around_the_results_changes_nothing():
    margin = {1: ["Notes"], 2: ["End point", 0.5]}
    rows = [[*row, "", *margin.get(n, [])] for n, row in enumerate([HEADER, *ROWS])]
    retention = [[h, *(round(mean(BATCHES[c, h]) / 1.0117, 1) for c in OVENS)] for h in DATES]
    for file in (
        rows,
        [HEADER, *([c, h, " / ".join(map(str, own))] for (c, h), own in BATCHES.items())],
        [[*HEADER[:2], "No. 1", "No. 2", "No. 3", "Mean"], *([*r, mean(r[2:])] for r in WIDE)],
        [HEADER, *ROWS, ["-" * 30]],
        [HEADER, [*ROWS[0], "", "Speed (mm/min):", 50], *ROWS[1:]],
        [["Unaged:", *BATCHES["", 0]], [], ["170 °C", "", "", "190 °C"], [*BLOCK, "", *BLOCK]]
        + [[*a, "", *b] for a, b in zip(oven_rows(170), oven_rows(190), strict=True)],
        [HEADER, *([c or "Tel quel", h, v] for c, h, v in ROWS)],
        {"Data": [BARS, *WIDE], "Summary": [["Hours", "170 °C", "190 °C"], *retention]},
    ):
        assert specimens_of(read(file)) == SPECIMENS


def stops_of(file, **options):
    with pytest.raises(ak.InputError) as caught:
        ak.read(file, **options)
    return caught.value.stops


def test_the_printed_remedy_gives_the_true_specimens():
    sheets = {"Unaged": [[HEADER[2]], *([row[2]] for row in ROWS[:3])]}
    sheets |= {f"{c} °C": [[f"Oven at {c} °C"], BLOCK, *oven_rows(c)] for c in OVENS}
    stale = [["Oven at 170 °C"], BLOCK, *oven_rows(190)]
    for rows, option, printed, meaning in [
        (sheets | {"190 °C (2)": sheets["190 °C"]}, "ignore", "190 °C (2)", ""),
        (sheets | {"190 °C": stale}, "read_as", "190 °C!A1=MEANING", "190 °C"),
        (
            [HEADER, *([c, 84 if (c, h) == (190, 2016) else h, v] for c, h, v in ROWS)],
            "read_as",
            "Results!B20,Results!B21,Results!B22=2016 h",
            "",
        ),
        (
            [["Unaged:", *BATCHES["", 0]], *blocks(("170 °C", 170), ("170 °C", 190))],
            "read_as",
            "Results!A14=MEANING",
            "190 °C",
        ),
        (with_cell(9, 0, ""), "read_as", "Results!A9=MEANING", "170"),
    ]:
        file = workbook(rows)
        assert (option, printed) in [(own.option, own.value) for own in stops_of(file)[0].remedies]
        data = ak.read(file, **{option: printed.replace("MEANING", meaning)})
        assert specimens_of(data) == SPECIMENS


def test_thousands_among_decimal_commas_are_asked_at_the_time():
    rows = [[str(cell).replace(".", ",") for cell in row] for row in with_cell(9, 1, "1,008")]
    stop = stops_of(text(rows, ";"))[0]
    assert (stop.cell, stop.remedies[0].value) == ("B9", "1,008=1008")
    assert specimens_of(ak.read("lot.csv", read_as="1,008=1008")) == SPECIMENS


def test_numbered_columns_name_their_property_and_a_bare_percentage_is_passed_over():
    header = [*HEADER[:2], *(f"Strength {n} (MPa)" for n in (1, 2, 3)), "%"]
    data = read([header, *([*row, round(mean(row[2:]) / 1.0117, 1)] for row in WIDE)])
    assert (data.response_label, specimens_of(data)) == ("Strength (MPa)", SPECIMENS)


def test_the_one_sheet_with_another_time_unit_is_blamed():
    sheets = {f"{c} °C": [BLOCK, *oven_rows(c)] for c in OVENS}
    sheets["200 °C"] = [["Time (days)", BLOCK[1]], *([h, v - 9] for h, v in oven_rows(190))]
    file = workbook(sheets)
    assert [stop.cell for stop in stops_of(file)] == ["200 °C!A1"]
    assert ak.read(file, read_as="200 °C!A1=Time (h)").hours.max() == 2016


def test_no_remedy_hides_a_change_of_unit():
    rows = with_column("Unit", lambda n, c, *_: "psi" if c == 190 else "MPa")
    assert [own.option for own in stops_of(text(rows))[0].remedies] == ["accept"]


def test_ovens_known_by_letters_are_asked_for_one_by_one():
    file, key, given = (
        FIELD / "tech_oven_letters_key.xlsx",
        ANSWERS["tech_oven_letters_key.xlsx"],
        [],
    )
    for meaning in key["read_as"]:
        assert stops_of(file, read_as=given)[0].remedies[0].value == f"{meaning[0]}=MEANING"
        given.append(meaning)
    assert len(ak.read(file, read_as=given)) == 125


def test_read_names_the_function_that_takes_by():
    with pytest.raises(ak.InputError, match="read_groups"):
        read(two("Material", "New", "Old"), by="Material")


@pytest.mark.parametrize("options", [{"read_as": "Z=1"}, {"accept": "all"}, {"leave_out": "C99"}])
def test_an_option_that_names_nothing_is_refused(options):
    with pytest.raises(ak.InputError):
        read([HEADER, *ROWS], **options)


@pytest.mark.parametrize(("label", "statistic"), [("", mean), ("Meðaltal", mean), ("95% CI", sd)])
def test_statistics_under_any_label_are_no_specimens(label, statistic):
    assert specimens_of(read(summed(label, statistic))) == SPECIMENS


def test_unaged_results_in_a_title_count():
    for title in (["Unaged:", 101.2, 98.8, 103.5], ["Initial strength: 101.2 / 98.8 / 103.5 MPa"]):
        assert specimens_of(read([title, [], HEADER, *ROWS[3:]])) == SPECIMENS


def test_specimens_keep_their_names_cells_and_ovens():
    data = read([["ID", *HEADER], *([f"NT{n}", r[0] or 170, *r[1:]] for n, r in enumerate(ROWS))])
    assert (data.names[4], data.cells[4], data.racks[0]) == ("NT4", "D6", 170)
    assert read([BARS, *WIDE]).names[:2].tolist() == ["Bar 1", "Bar 2"]


def test_groups_by_sheet_and_by_table():
    names = [(name, c) for c in OVENS for name in ("New", "Old")]
    for by, rows in {
        "sheet": {f"{name} {c}C": [BLOCK, *oven_rows(c)] for name, c in names},
        "table": blocks(*((f"{name}, {c} °C", c) for name, c in names)),
    }.items():
        groups = ak.read_groups(workbook(rows), by=by)
        assert [data.origin.group for data in groups] == [((by, "New"),), ((by, "Old"),)]
        assert specimens_of(groups[1]) == SPECIMENS[3:]


def test_addt_read_prints_draws_and_lists():
    file = text([["<b>Lot</b> 7"], HEADER, *ROWS, [170, 504, "NA"]])
    run = addt("read", file, "--html")
    assert re.search(r"result +C, rows 3 to 23", run.out)
    assert re.search(r"missing +C, row 24", run.out)
    page = Path("lot.reading.html").read_text(encoding="utf-8")
    assert page.count('<td class="result" title') == 21 and "<b>" not in page
    cells = json.loads(addt("read", file, "--json").out)["cells"]
    assert [cells[-1][key] for key in ("cell", "value", "role")] == ["C24", "NA", "missing"]
    assert addt("read", file, "--html", file).code == 2 and len(ak.read(file)) == 21


def test_only_visible_text_of_a_specimens_own_row_reaches_the_data_set():
    rows = [[*row, ""] for row in two("Customer", "Acme", "Rival")]
    rows[0][-1], rows[4][3], rows[7][-1] = "Exclude", "91.5*", "SECRET dispute"

    def hide(book):
        book.active.column_dimensions["E"].hidden = True

    file = workbook([*rows, [], ["* SECRET additive of Rival"]], hide)
    data = ak.read(file, where={"Customer": "Acme"})
    assert (len(data.origin.excluded), data.remarks[3]) == (1, "Marked *")
    shown = data.remarks.tolist(), data.origin.cautions, data.origin.excluded, data.origin.omitted
    assert "SECRET" not in repr(shown)
