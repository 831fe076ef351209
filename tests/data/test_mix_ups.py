"""Numbers that could land in the wrong batch, material or unit, or be lost, without a word."""

import random

import pytest

import addt_kit as ak
from tests.data.files import (
    AGED,
    BATCHES,
    HEADER,
    OVENS,
    ROWS,
    SPECIMENS,
    UNAGED,
    cautions,
    mean,
    oven_rows,
    read,
    sd,
    text,
)
from tests.support import specimens_of

OTHER = [[c, h, v + 7] for c, h, v in ROWS]
MATERIALS = {"PA66": ROWS, "PBT": OTHER}
BLOCK = HEADER[1:]
DITTOED = [[c, h, v] if n % 3 == 0 else ["", "", v] for n, (c, h, v) in enumerate(ROWS)]
WIDE = [[c, h, *values] for (c, h), values in BATCHES.items()]
WIDE_HEADER = [*HEADER[:2], "Specimen 1", "Specimen 2", "Specimen 3"]


def assert_plain(rows, **options):
    data = read(rows, **options)
    assert (specimens_of(data), cautions(data)) == (SPECIMENS, "")


def refusal(rows, **options):
    with pytest.raises(ak.InputError) as caught:
        read(rows, **options)
    return str(caught.value)


def unaged_block(name, heading="Unaged"):
    return [[heading], BLOCK, *(row[1:] for row in MATERIALS[name][:3]), []]


def oven_blocks(name):
    blocks = (
        [[f"{name} {oven} °C"], BLOCK, *(r[1:] for r in MATERIALS[name] if r[0] == oven), []]
        for oven in OVENS
    )
    return [row for block in blocks for row in block]


OWN_UNAGED = {
    "in labels": (
        "Condition",
        [["Condition", HEADER[2]]]
        + [
            [f"{name} {c}C {h}h" if h else f"{name} as received", v]
            for name, rows in MATERIALS.items()
            for c, h, v in rows
        ],
    ),
    "blocks first": ("table", [r for n in MATERIALS for r in unaged_block(n) + oven_blocks(n)]),
    "blocks last": ("table", [r for n in MATERIALS for r in oven_blocks(n) + unaged_block(n)]),
    "named blocks together": (
        "table",
        [row for name in MATERIALS for row in unaged_block(name, f"{name} unaged")]
        + [row for name in MATERIALS for row in oven_blocks(name)],
    ),
    "named once": (
        "Material",
        [["Material", *HEADER]]
        + [[name, *row] for name, rows in MATERIALS.items() for row in rows[3:]]
        + [["" if n else name, *rows[n]] for name, rows in MATERIALS.items() for n in range(3)],
    ),
}


@pytest.mark.parametrize(("by", "rows"), OWN_UNAGED.values(), ids=OWN_UNAGED)
def test_each_material_keeps_its_own_unaged_specimens(by, rows):
    groups = ak.read_groups(text(rows), by=by)
    unaged = [data.response[data.hours == 0].tolist() for data in groups]
    assert unaged == [UNAGED, [value + 7 for value in UNAGED]]
    assert not any(map(cautions, groups))


def test_unaged_specimens_of_no_named_material_are_a_caution():
    rows = [["Material", *HEADER], *(["", *row] for row in ROWS[:3])]
    rows += [[name, *row] for name, own in MATERIALS.items() for row in own[3:]]
    assert "rows 2 to 4 have no “Material”" in cautions(read(rows, where={"Material": "PBT"}))
    rows = unaged_block("PA66") + oven_blocks("PA66") + oven_blocks("PBT")
    assert "rows 3 to 5 count for “PA66” alone" in cautions(read(rows, where={"table": "PA66"}))


@pytest.mark.parametrize(
    "footer", [["Spec limit", "", "", 50], ["50% of initial", "", "", 50], ["", "", "", 50, "End"]]
)
def test_a_footer_is_no_specimen_of_the_last_batch(footer):
    rows = [["Specimen", *HEADER, "Notes"], *([n % 3 + 1, *r, ""] for n, r in enumerate(DITTOED))]
    data = read([*rows, [], footer])
    assert specimens_of(data) == SPECIMENS
    assert [caution.rows for caution in data.origin.cautions] == [(24,)]
    assert len(read([*rows, footer]).response) == len(ROWS) + 1


def test_a_row_that_may_be_a_footer_counts_with_a_caution():
    assert "set apart from it: row 24" in cautions(read([HEADER, *DITTOED, [], ["", "", 50]]))
    rows = [["Specimen", *HEADER], *([n % 3 + 1, *row] for n, row in enumerate(DITTOED))]
    assert "set apart from it: row 23" in cautions(read([*rows, ["Spec limit", "", "", 50]]))
    assert_plain([*rows[:-1], [], rows[-1]])
    assert_plain([HEADER, *(line for row in DITTOED for line in (row, []))])


@pytest.mark.parametrize(
    ("name_of", "said"),
    [
        (lambda material, n: "", "start again in rows 26 and 35"),
        (lambda material, n: f"{material}-{n:03}", "series “PA66” and “PBT”"),
        (lambda material, n: f"{material}-{n % 3 + 1}", "series “PA66” and “PBT”"),
    ],
)
def test_a_second_material_that_no_column_names_is_a_caution(name_of, said):
    rows = [["Material", "Sample", *HEADER]]
    rows += [[m, name_of(m, n), *r] for m, own in MATERIALS.items() for n, r in enumerate(own)]
    unnamed = [row[1:] for row in rows]
    assert said in cautions(read(unnamed))
    assert not cautions(read(unnamed, ignore="table"))
    assert_plain(rows, where={"Material": "PA66"})


def test_blanks_below_a_material_that_is_written_in_every_row_do_not_repeat_it():
    rows = [["Material", *HEADER], *(["New", *r] for r in ROWS), *(["", *r] for r in OTHER)]
    assert "“Material” is blank" in refusal(rows, where={"Material": "New"})


def test_the_order_of_one_materials_rows_is_no_caution():
    assert_plain([HEADER, *ROWS[::3], *ROWS[1::3], *ROWS[2::3]])
    assert_plain([HEADER, *sorted(ROWS, key=lambda row: row[1])])
    assert_plain([HEADER, *ROWS[::-1]])
    for seed in range(20):
        assert_plain([HEADER, *random.Random(seed).sample(ROWS, len(ROWS))])


def test_a_title_or_a_footnote_says_what_the_spread_is():
    rows = [[c, h, f"{mean(v)} ± {sd(v) / 3**0.5:.4f}", 3] for (c, h), v in BATCHES.items()]
    table, note = [[*HEADER, "n"], *rows], ["Values are mean ± standard error"]
    for lines in ([note, *table], [*table, [], note]):
        assert read(lines).sd == pytest.approx(list(map(sd, BATCHES.values())), abs=1e-3)
    assert read([["BASF SE: ovens ± 2 °C"], *table]).sd[0] == pytest.approx(
        sd(UNAGED) / 3**0.5, 1e-3
    )
    assert "is no SD, and was not used" in cautions(read([["Mean ± 95% CI"], *table]))
    assert "Say which" in refusal([["Mean ± SD"], *table, [], note])
    table[0][2] = "Strength mean ± SE (MPa)"
    assert read([["Mean ± SD"], *table, [], note]).sd[0] == pytest.approx(sd(UNAGED), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "filled"), [("Retest", [2]), ("Repeat", [2]), ("Spare", range(7))]
)
def test_an_unused_column_of_specimens_is_a_caution(name, filled):
    rows = [[*row, row[2] + 1 if n in filled else ""] for n, row in enumerate(WIDE)]
    (caution,) = read([[*WIDE_HEADER, name], *rows]).origin.cautions
    assert (name in caution, caution.rows) == (True, tuple(n + 2 for n in filled))
    assert_plain([[*WIDE_HEADER, name], *rows], ignore=name)
    assert len(read([[*WIDE_HEADER, "Specimen 4"], *rows]).response) == len(ROWS) + len(filled)


def test_a_rows_mean_is_not_taken_for_its_only_specimen():
    assert_plain([[*WIDE_HEADER, "Result"], *([*row, mean(row[2:])] for row in WIDE)])


def test_two_runs_of_specimens_are_named_by_their_columns():
    rows = [[*HEADER[:2], "A1", "A2", "A3", "B1", "B2", "B3"]]
    rows += [[*row, *(value + 7 for value in row[2:])] for row in WIDE]
    assert "“A1 to A3” and “B1 to B3”" in refusal(rows)
    assert_plain(rows, response="A1 to A3")


def test_a_batch_that_was_pasted_twice_is_a_caution():
    assert "rows 23 to 25 repeat" in cautions(read([HEADER, *ROWS, *ROWS[-3:]]))
    assert not cautions(read([HEADER, *ROWS[:-3], *([190, 2016, v] for v in (25, 26, 25, 26))]))


@pytest.mark.parametrize("name", ["Unit", "Time unit", "UoM"])
def test_a_column_gives_each_time_its_unit(name):
    times = {0: [0, ""], 504: [504, "h"], 1008: [42, "d"], 2016: [12, "wk"]}
    rows = [[HEADER[0], "Time", name, HEADER[2]], *([c, *times[h], v] for c, h, v in ROWS)]
    assert_plain(rows)
    assert_plain({"Results": rows})


def test_a_unit_column_that_contradicts_the_header_is_never_ignored():
    def with_unit(place, unit):
        lines = [(HEADER, "Unit"), *((row, unit) for row in ROWS)]
        return [[*row[:place], cell, *row[place:]] for row, cell in lines]

    assert "“°F” in “Unit” contradicts" in refusal(with_unit(1, "°F"))
    assert "“days” in “Unit” contradicts" in refusal(with_unit(2, "days"))
    assert "labelled MPa, but “Unit” says psi" in cautions(read(with_unit(3, "psi")))
    assert_plain(with_unit(3, "psi"), ignore="Unit")
    assert_plain(with_unit(3, "N/mm²"))
    assert_plain(with_unit(2, "h"))


def log(names, cells_of):
    rows = [[c, *cells_of(h), v] if h else ["Unaged", *[""] * len(names), v] for c, h, v in ROWS]
    return [[HEADER[0], *names, HEADER[2]], *rows]


def test_hours_that_are_far_from_the_dates_are_refused():
    out = {504: ["2025-01-22", 0], 1008: ["2025-02-12", 0], 2016: ["2025-03-28", 48]}
    rows = log(["Date in", "Date out", "Deduct (h)"], lambda h: ["2025-01-01", *out[h]])
    assert "“Deduct (h)” is far from" in refusal(rows)
    assert read(rows, ignore="Deduct (h)").hours.max() == 2064
    assert read(rows, time="Deduct (h)").hours.max() == 48
    rows[0][3] = "Downtime"
    assert "“Downtime (h)”" in refusal(rows)
    rows[0][3] = "Downtime (h)"
    assert_plain(rows)
    either_way = log(["Date in", "Date out", "Deduct (h)"], lambda h: ["1/1/2025", "2/3/2025", 48])
    assert "is far from" in refusal(either_way)


def test_an_hour_meter_is_not_offered_as_the_time():
    meter = ["Hour meter in (h)", "Hour meter out (h)"]
    said = refusal(log(meter, lambda h: [9000, 9000 + h]))
    assert "“Ageing time (h)”" in said
    assert "--time" not in said
    assert_plain(log([*meter, "Ageing time (h)"], lambda h: [9000, 9000 + h, h]))


def test_total_hours_are_the_time_beside_cycles():
    assert_plain(log(["Cycle", "Cycle length (h)", "Total hours"], lambda h: [h // 504, 504, h]))


def sheets(title_of=lambda oven: oven):
    ovens = {f"{c} °C": [[f"Ageing at {title_of(c)} °C"], BLOCK, *oven_rows(c)] for c in OVENS}
    return {"Unaged": [[HEADER[2]], *([value] for value in UNAGED)], **ovens}


def test_a_sheet_whose_title_gives_another_oven_is_refused():
    said = refusal(sheets(lambda oven: 170), ignore="sheet")
    assert "sheet “190 °C”: its name disagrees with the 170 °C" in said
    assert_plain(sheets())


def test_sheets_in_two_units_are_to_be_converted():
    book = sheets()
    book["190 °C"][1] = [BLOCK[0], "Strength (ksi)"]
    assert "convert them to one unit" in refusal(book)
    book["190 °C"][1] = [BLOCK[0], "Strength (N/mm²)"]
    assert_plain(book)


@pytest.mark.parametrize(("good", "bad"), [("Approved", "Rejected"), ("Authorised", "Cancelled")])
def test_a_status_that_rejects_a_specimen_excludes_it(good, bad):
    rows = [[*HEADER, "Status"], *([*row, good] for row in ROWS), [170, 504, 12.5, bad]]
    data = read(rows)
    assert (specimens_of(data), len(data.origin.excluded)) == (SPECIMENS, 1)
    assert "rejects row 23" in cautions(read(rows, ignore="Status"))


def test_a_table_of_calibrations_is_no_second_data_set():
    rows = [HEADER, *ROWS, [], ["Calibration"], *([oven, oven + 0.4, 12] for oven in OVENS)]
    assert "one row for each oven" in refusal(rows)
    assert_plain(rows, where={"table": "table 1"})


def test_means_below_or_beside_the_specimens_are_passed_over():
    means = [[c, h, mean(values)] for (c, h), values in BATCHES.items()]
    assert_plain([HEADER, *ROWS, [], ["Averages"], HEADER, *means])
    beside = [[*row, "", *(means[n] if n < 7 else [""] * 3)] for n, row in enumerate(ROWS)]
    assert_plain([[*HEADER, "", "Temp (°C)", "Time (h)", "Mean"], *beside])


def test_the_exports_of_testing_machines():
    statistics, blocks, labels = [["Specimen", *HEADER]], [], [["Specimen label", HEADER[2]]]
    for (c, h), values in BATCHES.items():
        name = f"PA66_{c}C_{h // 24}d" if (c, h) in AGED else "PA66_unaged"
        numbered = list(enumerate(values, 1))
        summaries = [("x̄", mean(values)), ("s", sd(values))]
        summaries += [("ν", round(100 * sd(values) / mean(values), 2)), ("n", 3)]
        statistics += [[n, c, h, v] for n, v in numbered + summaries]
        blocks += [["Sample:", name.replace("_", " ")], ["Speed:", "5 mm/min"]]
        blocks += [["Specimen", HEADER[2]], *numbered, []]
        labels += [[f"{name}_{n}", v] for n, v in numbered]
    for rows in (statistics, blocks, labels):
        assert_plain(rows)
    second = [[name.replace("PA66", "PBT"), value + 7] for name, value in labels[1:]]
    assert "“PA66” and “PBT”" in refusal(labels + second)
    assert_plain(labels + second, where={"Specimen label": "PA66"})


def test_the_laboratorys_own_humidity_splits_nothing():
    assert_plain([[*HEADER, "Lab RH (%)"], *([*r, 48 + n % 4] for n, r in enumerate(ROWS))])
    wet = [[*HEADER, "Conditioning RH (%)"], *([*r, 0] for r in ROWS), *([*r, 50] for r in OTHER)]
    assert "splits the data" in refusal(wet)
