"""Whole files as laboratories save them."""

import json

import pytest

import addt_kit as ak
from tests.support import CLEAN, FIXTURES, addt, public, specimens_of

FILES = FIXTURES / "lab-files"
EXPECTED = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED["same_result_as_clean"])
def test_same_result_as_the_clean_file(name):
    data, clean = ak.read(FILES / name), ak.read(CLEAN)
    assert len(data) == EXPECTED["specimens"]
    assert specimens_of(data) == specimens_of(clean)
    found = addt("fit", FILES / name, "--json", "--method", "parametric").json["analyses"][0]
    expected = ak.fit_parametric(clean).thermal_index().celsius
    assert found["methods"]["parametric"]["ti"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("name", "word"), EXPECTED["exit_2_and_message_contains"].items())
def test_ambiguous_files_are_refused(name, word):
    run = addt("fit", FILES / name)
    assert (run.code, run.out) == (2, "")
    assert word in run.err


def test_the_named_options_settle_them():
    assert len(ak.read(FILES / "ask_time_unit.csv", time_unit="hours")) == 110
    assert (
        "Elongation"
        in ak.read(FILES / "ask_which_response.csv", response="Elongation").response_name
    )
    groups = ak.read_groups(FILES / "ask_two_materials.csv", by="Material")
    assert len(groups) == len({data.name for data in groups}) == 2


def test_insulation_breakdown_reads_with_no_options():
    data = ak.read(public("insulation_breakdown.csv"))
    assert (len(data), data.ovens.tolist(), data.hours.max()) == (
        128,
        [180, 225, 250, 275],
        64 * 168,
    )


def test_adhesive_bond_a_is_refused():
    with pytest.raises(ak.InputError, match="no temperature"):
        ak.read(public("adhesive_bond_a.csv"))
