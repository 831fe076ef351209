"""An exclusion stays with its specimen, in every kind of test."""

from pathlib import Path

import pytest

import addt_kit as ak
from tests.data.files import HEADER, ROWS, text
from tests.support import FIXTURES, addt

NAMED = [["Specimen", *HEADER], *([f"NT{n:03}", *row] for n, row in enumerate(ROWS, 1))]
NUMBERED = [["Specimen", *HEADER], *([n % 3 + 1, *row] for n, row in enumerate(ROWS))]
TITLE = [["Lot 7"]]
PAIRS = FIXTURES / "other-kinds" / "twisted_pairs.csv"


def excluded(file, reason="Void", **keys):
    analysis = {"data": str(file), "exclude": [{"reason": reason, **keys}]}
    (case,) = ak.Study.load({"analysis": [analysis]}).cases
    assert len(case.data) + len(case.data.origin.excluded) == len(ak.read(file))
    return [(entry.name, entry.response) for entry in case.data.origin.excluded]


@pytest.mark.parametrize("rows", [NAMED, TITLE + NAMED])
def test_an_inserted_row_does_not_move_a_name(rows):
    assert excluded(text(rows), specimen="nt005") == [("NT005", 88.1)]


@pytest.mark.parametrize("keys", [{"rows": [6]}, {"cell": "D6"}])
def test_a_reason_that_names_another_specimen_stops(keys):
    assert excluded(text(NAMED), "NT005: void", **keys) == [("NT005", 88.1)]
    with pytest.raises(ak.InputError, match=r"holds NT004, with 91\.5.*specimen = \"NT005\""):
        excluded(text(TITLE + NAMED), "NT005: void", **keys)


def test_a_reason_may_mention_a_second_specimen_or_a_number():
    assert excluded(text(NAMED), "NT005 touched NT006", rows=[6]) == [("NT005", 88.1)]
    assert excluded(text(NUMBERED), "Void of 3 mm", rows=[6]) == [("2", 88.1)]
    with pytest.raises(ak.InputError, match="speaks of 3, but row 6 holds 2"):
        excluded(text(NUMBERED), "Void in bar 3", rows=[6])


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        (NAMED, {"specimen": ["NT005", "NT099"]}, "“NT099”, which is no specimen's"),
        (NAMED, {"specimen": "NT005", "celsius": 190}, "other keys"),
        (NUMBERED, {"specimen": 2}, "celsius and hours"),
        (NUMBERED, {"specimen": 2, "celsius": 170}, "celsius and hours"),
        ([HEADER, *ROWS], {"specimen": "NT005"}, "names none"),
    ],
)
def test_a_name_is_that_of_one_specimen(rows, keys, message):
    with pytest.raises(ak.InputError, match=message):
        excluded(text(rows), **keys)


def test_a_number_with_its_batch():
    assert excluded(text(NUMBERED), specimen=2, celsius=170, hours=504) == [("2", 88.1)]


def test_a_time_to_failure():
    assert excluded(PAIRS, specimen="200-1") == [("200-1", 6720)]
    with pytest.raises(ak.InputError, match="speaks of 200-4, but row 4 holds 200-3"):
        excluded(PAIRS, "200-4 was nicked", rows=[4])


def test_every_reading_of_a_remeasured_specimen():
    readings = excluded(FIXTURES / "other-kinds" / "time_in_header.csv", specimen=2, celsius=150)
    assert readings == [("2", value) for value in (97.1, 88.0, 69.8, 40.2)]


def test_the_terminal_says_what_was_hit():
    keys = '[[analysis.exclude]]\nrows = [6]\nreason = "Void"'
    Path("lot.toml").write_text(f'[[analysis]]\ndata = "{text(NAMED)}"\n{keys}', encoding="utf-8")
    assert "Excluded: NT005 in D6, 88.1 (Void)" in addt("fit", "lot.toml").out


def test_the_terminal_gives_an_excluded_time_as_a_bound():
    rows = [[c, hours * n] for c, hours in ((200, 336), (220, 48)) for n in (9, 10, 12, 13)]
    file = text([["Oven (°C)", "Hours to failure"], *rows, [200, ">5040"]])
    keys = 'cycle_hours = 48\n[[analysis.exclude]]\nrows = [2, 10]\nreason = "Nicked"'
    Path("lot.toml").write_text(f'[[analysis]]\ndata = "{file}"\n{keys}', encoding="utf-8")
    printed = addt("fit", "lot.toml").out
    assert "Excluded: B2, failed by 3,024 h (Nicked)" in printed
    assert "Excluded: B10, running after 5,040 h (Nicked)" in printed
