"""Study files: what they can say, and how their faults are reported."""

import re
import shutil
from pathlib import Path

import pytest

import addt_kit as ak
from addt_kit.analysis.summary import rating_rows
from tests.support import EXAMPLES, addt

ANALYSIS = '[[analysis]]\ndata = "polyamide.csv"\n'
LIVES = "lives = { 200 = 1200, 190 = 1824, 180 = 3288, 170 = 5232 }\n"


def study(text):
    folder = Path("lab")
    folder.mkdir(exist_ok=True)
    shutil.copy(EXAMPLES / "polyamide.csv", folder)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def fitted(text, *options):
    return addt("fit", study(text), "--json", "--method", "traditional", *options).json["analyses"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ANALYSIS + "thicknes = 3", "Did you mean “thickness”?"),
        ('[report]\nlabratory = "x"\n' + ANALYSIS, "Did you mean “laboratory”?"),
        ("[rules]\nmin_oven = 3\n" + ANALYSIS, "Did you mean “min_ovens”?"),
        (ANALYSIS + 'standard = "ul746b"', "belongs under settings"),
        (ANALYSIS + "[[analysis.exclude]]\nrows = [17]", "“reason” is required"),
        (ANALYSIS + '[[analysis.exclude]]\nrows = [17]\nreason = " "', "may not be empty"),
        (ANALYSIS + '[[analysis.exclude]]\nrows = [999]\nreason = "x"', "not in these data"),
        (ANALYSIS + "[analysis.control]\n" + LIVES, "“rti” is required"),
        (ANALYSIS + LIVES, "either data"),
        (ANALYSIS + 'class = "Mech"', "'Elec', 'Imp' or 'Str'"),
        ('[analysis]\ndata = "polyamide.csv"', "double brackets"),
        ('[[analysis]]\ndata = "gone.csv"', "does not exist"),
        ("[[analysis]]\ndata = polyamide.csv", "not valid TOML"),
        ("schema = 2\n" + ANALYSIS, "Upgrade"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ak.InputError, match=re.escape(message)):
        ak.Study.load(study(text)).analyse()


def test_exclusions_are_applied_and_recorded():
    exclusions = (
        '[[analysis.exclude]]\nrows = [17]\nreason = "Void"\n'
        '[[analysis.exclude]]\ncelsius = 200\nhours = 168\nreason = "Door open"\n'
    )
    data = fitted(ANALYSIS + exclusions)[0]["data"]
    assert data["specimens"] == 104
    assert [each["reason"] for each in data["excluded"]] == ["Void"] + 5 * ["Door open"]
    assert data["excluded"][0]["row"] == 17


def test_supplied_lives_get_a_line_and_a_rating():
    (found,) = fitted("[[analysis]]\n" + LIVES, "--standard", "ul746b")
    assert found["methods"]["traditional"]["supplied"]
    assert (found["rating"]["assigned"], found["material"]) == (125, None)


def test_a_supplied_control_sets_the_time():
    (found,) = fitted(ANALYSIS + "[analysis.control]\nrti = 140\n" + LIVES)
    line = ak.Endurance.supplied("", {200: 1200, 190: 1824, 180: 3288, 170: 5232}).line
    assert found["target_hours"] == found["rating"]["correlation_hours"] == line.hours_at(140)


def test_an_analysis_overrides_the_settings_and_an_option_overrides_both():
    text = '[settings]\nretention = "70%"\n' + ANALYSIS + ANALYSIS + "limit = 100\n"
    assert [(a["retention"], a["limit"]) for a in fitted(text)] == [(0.7, None), (None, 100)]
    assert [a["retention"] for a in fitted(text, "--retention", "60")] == [0.6, 0.6]
    assert len({a["name"] for a in fitted(text)}) == 2


def test_the_lowest_property_governs_its_class():
    entry = '[[analysis]]\nclass = "Str"\nthickness = 3\nproperty = "{}"\n'
    entry += "lives = {{ 200 = 500, 170 = {} }}\n"
    text = entry.format("Tensile", 9000) + entry.format("Flexural", 6000)
    (row,) = rating_rows(ak.Study.load(study(text)).analyse())
    assert (row.thickness, row.governing["Str"].subject.property) == ("3.0 mm", "Flexural")


def test_by_matches_each_group_to_its_control():
    candidate, control = (EXAMPLES / f"{name}_programme.csv" for name in ("polyamide", "control"))
    common = ("--json", "--method", "traditional")
    grouped = addt(
        *("fit", candidate, "--by", "Property", "--by", "Thickness", *common),
        *("--control", control, "--control-rti", 135),
    ).json["analyses"]
    listed = addt("fit", EXAMPLES / "study.toml", *common).json["analyses"]
    assert len(grouped) == len(listed) == 6
    assert grouped[1]["rating"]["calculated"] == listed[5]["rating"]["calculated"]
