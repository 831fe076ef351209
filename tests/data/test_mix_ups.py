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
    assert "without an SD" in cautions(read([["Mean ± 95% CI"], *table]))
    assert "two meanings" in refusal([["Mean ± SD"], *table, [], note])
    table[0][2] = "Strength mean ± SE (MPa)"
    assert read([["Mean ± SD"], *table, [], note]).sd[0] == pytest.approx(sd(UNAGED), abs=1e-3)


def test_a_rows_mean_is_not_taken_for_its_only_specimen():
    assert_plain([[*WIDE_HEADER, "Result"], *([*row, mean(row[2:])] for row in WIDE)])


def test_two_runs_of_specimens_are_named_by_their_columns():
    rows = [[*HEADER[:2], "A1", "A2", "A3", "B1", "B2", "B3"]]
    rows += [[*row, *(value + 7 for value in row[2:])] for row in WIDE]
    assert "“A1 to A3” and “B1 to B3”" in refusal(rows)
    assert_plain(rows, response="A1 to A3")


@pytest.mark.parametrize("name", ["Unit", "Time unit", "UoM"])
def test_a_column_gives_each_time_its_unit(name):
    times = {0: [0, ""], 504: [504, "h"], 1008: [42, "d"], 2016: [12, "wk"]}
    rows = [[HEADER[0], "Time", name, HEADER[2]], *([c, *times[h], v] for c, h, v in ROWS)]
    assert_plain(rows)
    assert_plain({"Results": rows})


def log(names, cells_of):
    rows = [[c, *cells_of(h), v] if h else ["Unaged", *[""] * len(names), v] for c, h, v in ROWS]
    return [[HEADER[0], *names, HEADER[2]], *rows]


def test_total_hours_are_the_time_beside_cycles():
    assert_plain(log(["Cycle", "Cycle length (h)", "Total hours"], lambda h: [h // 504, 504, h]))


def sheets(title_of=lambda oven: oven):
    ovens = {f"{c} °C": [[f"Ageing at {title_of(c)} °C"], BLOCK, *oven_rows(c)] for c in OVENS}
    return {"Unaged": [[HEADER[2]], *([value] for value in UNAGED)], **ovens}


@pytest.mark.parametrize(("good", "bad"), [("Approved", "Rejected"), ("Authorised", "Cancelled")])
def test_a_status_that_rejects_a_specimen_excludes_it(good, bad):
    rows = [[*HEADER, "Status"], *([*row, good] for row in ROWS), [170, 504, 12.5, bad]]
    data = read(rows)
    assert (specimens_of(data), len(data.origin.excluded)) == (SPECIMENS, 1)
    assert len(read(rows, ignore="Status")) == len(ROWS) + 1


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
