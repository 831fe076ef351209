"""Tables of times to failure, in each way that laboratories write them."""

import math

import pytest

import addt_kit as ak
from tests.data.files import read, text, workbook
from tests.support import FIXTURES, addt, public

OTHER_KINDS = FIXTURES / "other-kinds"
# Simulated: oven, hours, and whether it failed.
LIVES = [
    *((200, h, failed) for h, failed in [(3817, True), (4409, True), (4721, True), (5000, False)]),
    *((220, h, True) for h in (1103, 1291, 1487, 1612)),
    *((240, h, True) for h in (331, 389, 457, 526)),
]
EXACT = sorted((c, h, h if failed else math.inf) for c, h, failed in LIVES)
CYCLE = {200: 500, 220: 168, 240: 48}
CYCLES = [(c, math.ceil(h / CYCLE[c]), failed) for c, h, failed in LIVES]
IN_CYCLES = sorted(
    (c, (n - failed) * CYCLE[c], n * CYCLE[c] if failed else math.inf) for c, n, failed in CYCLES
)
OVEN, LIFE = "Oven (°C)", "Hours to failure"


def spans(data):
    assert isinstance(data, ak.FailureData)
    return sorted(zip(data.celsius, data.after_hours, data.by_hours, strict=True))


def with_status(header, failed, running, time="Time (h)"):
    return [[OVEN, time, header], *([c, h, failed if f else running] for c, h, f in LIVES)]


def marked(form=">{}"):
    return [[c, h if failed else form.format(h)] for c, h, failed in LIVES]


def of_oven(celsius, rows=None):
    return [time for c, time in rows or marked() if c == celsius]


def across(rows=None):
    columns = [of_oven(celsius, rows) for celsius in CYCLE]
    return [[f"{celsius} °C" for celsius in CYCLE], *map(list, zip(*columns, strict=True))]


def stops_of(rows, **options):
    with pytest.raises(ak.InputError) as refusal:
        read(rows, **options)
    return {stop.name: stop for stop in refusal.value.stops}


LAYOUTS = {
    "greater": [[OVEN, LIFE], *marked()],
    "plus": [[OVEN, "Life (h)"], *marked("{}+")],
    "bare times": [[OVEN, "Time (h)"], *marked()],
    "units in cells": [[OVEN, "Time to failure"], *([c, f"{h} h"] for c, h in marked())],
    "words": with_status("Status", "Failed", "Running"),
    "letters": with_status("State", "F", "S"),
    "verdicts": with_status("Result", "fail", "OK"),
    "failed?": with_status("Failed?", "yes", "no"),
    "survived": with_status("Survived", "no", "yes"),
    "with modes": with_status("Status", "Failed (turn to turn)", "No failure at 5000 h"),
    "a class is no status": [[OVEN, "Class", LIFE], *([c, "F", h] for c, h in marked())],
    "failed 1": with_status("failed", 1, 0),
    "censored 1": with_status("Censored", 0, 1),
    "only survivors marked": with_status("Status", "", "still running", LIFE),
    "across": [[LIFE], *across()],
    "across, with a mean": [
        [LIFE],
        ["Specimen", *across()[0]],
        *([number, *row] for number, row in enumerate(across()[1:], 1)),
        ["Mean", 4487, 1373, 426],
    ],
    "a row per oven": [
        [LIFE],
        [OVEN, *(f"Specimen {n}" for n in range(1, 5))],
        *([celsius, *of_oven(celsius)] for celsius in CYCLE),
    ],
    "blocks": [
        row
        for c in CYCLE
        for row in [[f"Oven: {c} °C"], ["Specimen", LIFE], *enumerate(of_oven(c), 1), []]
    ],
    "sheets": {f"{c} °C": [["Specimen", LIFE], *enumerate(of_oven(c), 1)] for c in CYCLE},
    "oven written once": [
        [OVEN, LIFE],
        *(["" if n % 4 else c, h] for n, (c, h) in enumerate(marked())),
    ],
    "one voltage": [[OVEN, "Voltage (V)", LIFE], *([c, 600, h] for c, h in marked())],
    "equal bounds": [
        [OVEN, "Lower (h)", "Upper (h)"],
        *([c, h, h if failed else ""] for c, h, failed in LIVES),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_exact_times(layout):
    assert spans(read(LAYOUTS[layout])) == EXACT


def status(failed):
    return "failed" if failed else "running"


ENDS = [[c, n * CYCLE[c] if f else f">{n * CYCLE[c]}"] for c, n, f in CYCLES]
COUNTED = [[c, n if f else f">{n}"] for c, n, f in CYCLES]
PROOF_TESTS = {
    "ends": ([[OVEN, LIFE], *ENDS], CYCLE),
    "middles": (
        [[OVEN, LIFE, "Status"], *([c, (n - f / 2) * CYCLE[c], status(f)] for c, n, f in CYCLES)],
        CYCLE,
    ),
    "counted": ([[OVEN, "Cycles to failure"], *COUNTED], "200=500 220=168 240=48"),
    "counted, across": ([["Cycles to failure"], *across(COUNTED)], CYCLE),
    "a column of lengths": (
        [[OVEN, "Cycle (h)", "Cycles to failure"], *([c, CYCLE[c], n] for c, n in COUNTED)],
        None,
    ),
    "cycles passed": (
        [
            [OVEN, "Cycles passed", "Cycle (h)", "Status"],
            *([c, n - f, CYCLE[c], status(f)] for c, n, f in CYCLES),
        ],
        None,
    ),
    "a row of lengths": (
        [
            [LIFE],
            ["Specimen", *across()[0]],
            ["Cycle (h)", *CYCLE.values()],
            *([number, *row] for number, row in enumerate(across(ENDS)[1:], 1)),
        ],
        None,
    ),
    "intervals": (
        [
            [OVEN, "Last passed (h)", "Failed at (h)"],
            *([c, after, "" if by == math.inf else by] for c, after, by in IN_CYCLES),
        ],
        None,
    ),
}


@pytest.mark.parametrize("layout", PROOF_TESTS)
def test_cycles(layout):
    rows, cycle_hours = PROOF_TESTS[layout]
    assert spans(read(rows, cycle_hours=cycle_hours)) == IN_CYCLES


@pytest.mark.parametrize("layout", ["ends", "middles", "counted"])
def test_the_length_of_a_cycle_is_asked_for(layout):
    assert list(stops_of(PROOF_TESTS[layout][0])) == ["cycle-hours"]


def test_times_must_fit_their_cycles():
    assert list(stops_of(LAYOUTS["greater"], cycle_hours=168)) == ["cycles"]
    assert not read(LAYOUTS["greater"], cycle_hours=168, accept="cycles").exact.any()


def test_a_code_means_failed_only_as_a_status():
    rows = [[OVEN, "Days", "Count", "Status"], [200, 97, 1, 1], [200, 1, 3, 0], [220, 31, 1, 1]]
    remedies = stops_of(rows)["outcome"].remedies
    assert [remedy.value for remedy in remedies] == ["1=failed", "0=failed"]
    assert spans(read(rows, read_as="1=failed")) == [
        *[(200, 24, math.inf)] * 3,
        (200, 2328, 2328),
        (220, 744, 744),
    ]
    assert read(rows, read_as="0=failed", cycle_hours=0).failures == 3


def changed(rows, row, column, cell):
    rows = [list(own) for own in rows]
    rows[row][column] = cell
    return rows


@pytest.mark.parametrize(
    ("rows", "name", "remedy"),
    [
        (changed(LAYOUTS["words"], 4, 2, ""), "outcome", "C5=running"),
        (changed(LAYOUTS["words"], 4, 2, "pulled"), "outcome", "pulled=running"),
        (
            changed(changed(LAYOUTS["words"], 4, 2, "Failed"), 4, 1, ">5000"),
            "outcome",
            "C5=running",
        ),
        (changed(LAYOUTS["greater"], 4, 1, ""), "untimed", "B5=>5000"),
        (changed(LAYOUTS["greater"], 4, 1, "running"), "untimed", "B5=>5000"),
        (changed(LAYOUTS["across"], 5, 0, ""), "untimed", "A6=>5000"),
        (changed(LAYOUTS["greater"], 4, 1, "5000*"), "survivors", "5000*=>5000"),
        (changed(LAYOUTS["greater"], 2, 1, "#REF!"), "errors", "B3=4409"),
    ],
)
def test_a_survivor_is_never_lost(rows, name, remedy):
    assert list(stops_of(rows)) == [name]
    assert spans(read(rows, read_as=remedy)) == EXACT


@pytest.mark.parametrize(
    "column", [("Notes", "", "still running at the end"), ("Failure mode", "ground", "none")]
)
def test_a_remark_that_suggests_a_survivor_stops(column):
    rows = with_status(*column, LIFE)
    (remedy,) = [own for own in stops_of(rows)["survivors"].remedies if own.option == "read_as"]
    assert spans(read(rows, read_as=remedy.value)) == EXACT


def test_the_unit_of_the_times_is_not_that_of_the_cycle():
    rows = [[OVEN, "Cycle (days)", "Life"], [200, 7, 336], [220, 1, 72]]
    assert spans(read(rows, time_unit="h")) == [(200, 168, 336), (220, 48, 72)]


def test_counts_of_failures_and_survivors_in_one_row_stop():
    rows = [[OVEN, "Hours", "Failed", "Survived"], *([c, h, 1, 4] for c, h, _ in LIVES)]
    assert "outcome" in stops_of(rows)


def test_a_measurement_beside_times_to_failure_is_no_property():
    rows = [[*row, 2 + n / 7] for n, row in enumerate(LAYOUTS["words"])]
    rows[0][-1] = "Breakdown voltage (kV)"
    assert list(stops_of(rows)) == ["unread"]
    assert spans(read(rows, ignore="Breakdown voltage (kV)")) == EXACT


def test_a_log_of_inspections_stops():
    rows = [["Specimen", OVEN, "Hours", "Status"]]
    for name, (c, h, _) in enumerate(LIVES, 101):
        rows += [[name, c, 101, "pass"], [name, c, h, "fail"]]
    assert "copies" in stops_of(rows)


def test_bare_times_ask_their_kind():
    rows = [[OVEN, "Voltage (V)", "Hours"], *([c, 600, h] for c, h, _ in LIVES)]
    assert list(stops_of(rows)) == ["kind"]
    assert read(rows, kind="failure-times").failures == 12
    assert isinstance(read(rows, kind="destructive", accept="stray"), ak.AgeingData)


def test_groups():
    rows = [["Varnish", OVEN, LIFE], *([name, *row] for name in "AB" for row in marked())]
    assert "split" in stops_of(rows)
    assert spans(read(rows, where={"Varnish": "B"})) == EXACT
    assert [spans(data) for data in ak.read_groups(workbook(rows), by="Varnish")] == [EXACT] * 2


def test_a_specimen_left_out_keeps_its_name_and_time():
    rows = [["Specimen", OVEN, LIFE], *([f"W{n}", *row] for n, row in enumerate(marked(), 1))]
    data = read(rows, leave_out="C5")
    (gone,) = data.origin.excluded
    assert (gone.name, gone.hours, gone.censoring) == ("W4", 5000, 1)
    assert (data.names[3], data.cell(3)) == ("W5", "C6")


@pytest.mark.parametrize("end", ["*", "-", "NA"])
def test_an_interval_without_an_end_is_a_survivor(end):
    rows = [[c, after, end if by == math.inf else by] for c, after, by in IN_CYCLES]
    assert spans(read([[OVEN, "Start", "End"], *rows], time_unit="h")) == IN_CYCLES


@pytest.mark.parametrize(
    "rows", [changed(LAYOUTS["words"], 4, 1, "*"), changed(LAYOUTS["greater"], 4, 1, "running")]
)
def test_no_remedy_drops_a_survivor(rows):
    assert [remedy.option for remedy in stops_of(rows)["untimed"].remedies] == ["read_as"]


@pytest.mark.parametrize(("header", "form"), [("Motorette", "{}"), ("Stator", "M{}")])
def test_specimens_are_named_under_any_header(header, form):
    names = [form.format(7 * place % 13) for place in range(1, 13)]
    rows = [[name, *row] for name, row in zip(names, marked(), strict=True)]
    assert list(read([[header, OVEN, LIFE], *rows]).names) == names


def test_cycles_are_not_asked_about_before_the_status():
    rows = [*with_status("Status", 1, 0), *[[180, 6000, 0]] * 3]
    assert set(stops_of(rows)) == {"outcome"}
    assert read(rows, read_as="1=failed").failures == 11


def test_names_are_not_asked_about_where_a_column_tells_the_materials():
    rows = [[f"{v}{c}-{n}", v, c, h] for v in "AB" for n, (c, h) in enumerate(marked())]
    rows = [["Specimen", "Varnish", OVEN, LIFE], *rows]
    with pytest.raises(ak.InputError, match="“Varnish” splits") as refusal:
        read(rows)
    assert len(refusal.value.stops) == 1
    assert read(rows, ignore="Varnish").specimens == 24
    assert "split" in stops_of([[name, *rest] for name, _, *rest in rows])


def test_addt_read():
    run = addt("read", text(LAYOUTS["words"]))
    assert run.code == 0 and "11 failures among 12 specimens" in run.out
    assert "whether the specimen failed" in run.out


@pytest.mark.parametrize(
    ("name", "options", "specimens", "failures"),
    [
        ("twisted_pairs.csv", {}, 40, 35),
        ("life_test_failed.csv", {}, 95, 33),
        ("life_test_intervals.csv", {"time_unit": "h"}, 30, 16),
        ("life_test_status.csv", {"read_as": "1=failed", "where": {"voltage": 100}}, 16, 8),
    ],
)
def test_life_tests(name, options, specimens, failures):
    data = ak.read(OTHER_KINDS / name, **options)
    assert (data.specimens, data.failures) == (specimens, failures)


def test_twisted_pairs_hold_their_truth():
    index = ak.fit_life(ak.read(OTHER_KINDS / "twisted_pairs.csv")).thermal_index(
        target_hours=20_000
    )
    assert index.celsius == pytest.approx(183.6, abs=0.05)
    lower, upper = index.confidence_interval()
    assert lower < 185 < upper


@pytest.mark.parametrize("options", [{}, {"ignore": "status"}])
def test_a_voltage_is_no_property(options):
    with pytest.raises(ak.InputError, match="“voltage” splits the data"):
        ak.read(OTHER_KINDS / "life_test_status.csv", **options)


@pytest.mark.parametrize(
    ("name", "ovens", "longest", "last"),
    [
        ("oven_in_header.csv", [50, 60, 70], 400, 0),
        ("time_in_header.csv", [150, 165, 180], 4000, 1.1),
        ("doubled_tab.txt", [150, 165, 180], 4800, 28),
    ],
)
def test_properties_in_odd_layouts(name, ovens, longest, last):
    data = ak.read(OTHER_KINDS / name)
    assert (data.ovens.tolist(), data.hours.max(), data.response[-1]) == (ovens, longest, last)
    assert 10 not in data.response  # the Scale beside the Load


@pytest.mark.parametrize(
    ("name", "options", "celsius"),
    [
        ("motorettes.csv", {"time_unit": "h", "read_as": "1=failed", "cycle_hours": 0}, 144.55),
        ("class_h.csv", {"time_unit": "h", "cycle_hours": 0}, 165.31),
        ("device_a.txt", {}, 38.60),
        ("ic_device_2.txt", {"time_unit": "h"}, 204.63),
    ],
)
def test_published_files(name, options, celsius):
    fit = ak.fit_life(ak.read(public("life-tests") / name, **options))
    assert fit.thermal_index(target_hours=20_000).celsius == pytest.approx(celsius, abs=0.05)


def test_published_repeated_measurements_are_no_times_to_failure():
    assert ak.read(public("life-tests") / "device_b.txt").specimens == 34


def test_the_notes_name_every_column_that_was_read():
    header = [OVEN, "Last passed (h)", LIFE, "Status", "Count"]
    rows = [[c, h - 7, h, "Failed" if failed else "Running", 2] for c, h, failed in LIVES]
    notes = " ".join(read([header, *rows]).origin.notes)
    assert [name for name in header if f"“{name}”" not in notes] == []
    header = [OVEN, "Cycle (h)", "Cycles", LIFE]
    rows = [[c, CYCLE[c], n, n * CYCLE[c]] for c, n, _ in CYCLES]
    notes = " ".join(read([header, *rows]).origin.notes)
    assert [name for name in header if f"“{name}”" not in notes] == []
