"""Conditions listed in rows, titles of thickness, doubting remarks, and a study's exclusions."""

import pytest
from openpyxl.styles import Font

import addt_kit as ak
from tests.data.files import HEADER, OVENS, ROWS, SPECIMENS, oven_rows, read, text, workbook
from tests.data.test_stops import BLOCK, stops_of, with_cell, with_column
from tests.support import specimens_of


def listing(name=lambda n: f"S{n}"):
    return [
        [name(n), *entry]
        for n, (celsius, hours, value) in enumerate(ROWS)
        for entry in (
            ["Tensile strength", value, "MPa"],
            ["Ageing temperature", celsius or 23, "°C"],
            ["Ageing time", hours // 24, "d"],
        )
    ]


LISTED = ["Sample", "Parameter", "Value", "Unit"]


@pytest.mark.parametrize(
    "rows",
    [listing(), sorted(listing(), key=lambda row: row[1]), listing(lambda n: f"S{n % 3}")],
    ids=["by specimen", "by parameter", "names that come again"],
)
def test_a_specimen_may_list_its_conditions_in_rows(rows):
    data = read([LISTED, *rows])
    assert (specimens_of(data), data.response_unit) == (SPECIMENS, "MPa")
    roles = data.origin.interpretation.to_frame().role
    assert (roles == "time").sum() == (roles == "temperature").sum() == len(ROWS)


def test_a_specimen_that_lists_no_time_stops():
    (stop,) = stops_of(text([LISTED, *listing()[:-1]]))
    assert (stop.name, stop.cell) == ("unplaced", f"C{3 * len(ROWS) - 1}")


def test_accepting_is_not_offered_where_it_would_leave_nothing():
    (stop,) = stops_of(text([["Bake", *BLOCK], *([c and "xy"[c > 170], h, v] for c, h, v in ROWS)]))
    assert stop.name == "unplaced" and "--accept" not in str(stop)


def titled(title, *sizes):
    return {
        f"{oven} °C": [title.format(size).split("|"), [], BLOCK, *oven_rows(oven)]
        for oven, size in zip(OVENS, sizes, strict=True)
    }


@pytest.mark.parametrize(
    "title", ["Thickness: {} mm", "Thickness (mm)|{}", "PA66, {} mm bars", "Dicke {}mm"]
)
def test_sheets_titled_with_two_thicknesses_are_not_pooled(title):
    file = workbook(titled(title, 0.75, 3.0))
    assert [stop.name for stop in stops_of(file)] == ["split"]
    assert len(ak.read(file, ignore="sheet")) == len(ROWS) - 3
    assert len(read(titled(title, 2.98, 3.04))) == len(ROWS) - 3


def remarked(remark):
    return with_column("Notes", lambda n, *_: remark * (n == 4))


@pytest.mark.parametrize(
    "remark", ["grip failure", "Broke in the jaws", "slipped", "Klemmenbruch", "チャック切れ"]
)
def test_a_remark_of_a_spoilt_test_stops(remark):
    file = text(remarked(remark))
    assert [(stop.name, stop.cell) for stop in stops_of(file)] == [("remark", "D6")]
    assert len(ak.read(file, leave_out="C6")) == len(ROWS) - 1
    assert len(ak.read(file, read_as="C6=>79")) == len(ROWS)


@pytest.mark.parametrize(
    "remark", ["brittle failure", "no grip failure", "broke away from the grips", "new grips"]
)
def test_a_remark_of_a_sound_test_passes(remark):
    assert specimens_of(read(remarked(remark))) == SPECIMENS


def test_a_footnote_of_a_spoilt_test_stops():
    file = text([*with_cell(5, 2, "91.5*"), [], ["* broke in the jaws"]])
    assert [(stop.name, stop.cell) for stop in stops_of(file)] == [("remark", "C5")]


def study_of(file, **exclusion):
    exclude = [{"reason": "Mistyped", **exclusion}]
    return ak.Study.load({"analysis": [{"data": file, "exclude": exclude}]})


def strike(book):
    book.active["C6"].font = Font(strike=True)


DOUBTED = {
    "wild": lambda: text(with_cell(6, 2, 7910)),
    "stray": lambda: text(with_cell(6, 0, 107)),
    "remark": lambda: text(remarked("Exclude: grip")),
    "struck": lambda: workbook([HEADER, *ROWS], strike),
}


@pytest.mark.parametrize("name", DOUBTED)
def test_what_a_study_excludes_is_not_asked_about(name):
    file = DOUBTED[name]()
    for exclusion in ({"rows": [6]}, {"cell": "C6"}):
        data = study_of(file, **exclusion).cases[0].data
        assert specimens_of(data) == specimens_of(ak.read(file, leave_out="C6"))
        assert [gone.reason for gone in data.origin.excluded] == ["Mistyped"]
        assert not data.origin.cautions
    with pytest.raises(ak.InputError) as caught:
        study_of(file, rows=[20]).analyse()
    assert name in {stop.name for stop in caught.value.stops}
