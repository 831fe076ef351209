"""Study files: what they can say, and how their faults are reported."""

import re
import shutil
from pathlib import Path

import pytest

import addt_kit as ak
from addt_kit.analysis.records import results_of
from addt_kit.errors import Reason, no_index, speaking_of_flags
from addt_kit.reading import reader
from tests.data.files import HEADER, workbook
from tests.support import EXAMPLES, FIXTURES, addt, specimens_of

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
        (ANALYSIS + 'standard = "ul746b"', "belongs under [settings]"),
        (ANALYSIS + "[[analysis.exclude]]\nrows = [17]", "“reason” is required"),
        (ANALYSIS + '[[analysis.exclude]]\nrows = [17]\nreason = " "', "may not be empty"),
        (ANALYSIS + '[[analysis.exclude]]\nrows = [999]\nreason = "x"', "not in these data"),
        (ANALYSIS + "[analysis.control]\n" + LIVES, "“rti” is required"),
        (ANALYSIS + LIVES, "either data"),
        (ANALYSIS + 'class = "Mech"', "Elec, Imp or Str"),
        (ANALYSIS + 'class = { A = "Mech" }', "Elec, Imp or Str; got 'Mech'"),
        (ANALYSIS + 'class = { A = "Str" }', "class has no entry"),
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
    (row,) = results_of(ak.Study.load(study(text)).analyse())["by_class"]
    assert (row["thickness"], row["governing"]) == ("3.0 mm", {"Str": "Flexural, 3.0 mm"})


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


def test_groups_with_a_class_are_rated_apart():
    entry = f"[[analysis]]\ndata = '{EXAMPLES / 'polyamide_programme.csv'}'\n"
    entry += 'by = "Thickness"\nwhere = { Property = "Tensile strength" }\nclass = "Str"\n'
    results = results_of(ak.Study.load(study(entry), {"method": "traditional"}).analyse())
    assert [row["thickness"] for row in results["by_class"]] == ["0.75 mm", "3.0 mm"]


def test_the_example_is_short_and_keeps_its_six_analyses():
    assert len((EXAMPLES / "study.toml").read_text(encoding="utf-8").splitlines()) <= 25
    shutil.copytree(EXAMPLES, "long")
    shutil.copy(FIXTURES / "schema-1" / "study.toml", "long")
    short, long = (ak.Study.load(Path(each, "study.toml")).cases for each in (EXAMPLES, "long"))
    for one, other in zip(short, long, strict=True):
        assert (one.name, one.subject, one.control.rti) == (
            other.name,
            other.subject,
            other.control.rti,
        )
        assert specimens_of(one.data) == specimens_of(other.data)
        assert one.control.endurance.line.hours_at(130) == other.control.endurance.line.hours_at(
            130
        )


def test_a_file_is_parsed_once(monkeypatch):
    parsed, parse = [], reader.load
    monkeypatch.setattr(
        reader, "load", lambda *given: parsed.append(given[0].name) or parse(*given)
    )
    assert len(ak.Study.load(EXAMPLES / "study.toml").cases) == 6
    assert parsed == ["polyamide_programme.csv", "control_programme.csv"]


def test_candidates_and_control_in_one_workbook():
    def rows(name):
        data = ak.datasets.example(name).to_frame().fillna(23)
        return data[["celsius", "hours", "response"]].to_numpy().tolist()

    materials = {"A": "polyamide", "B": "polyamide", "Old": "control"}
    sheet = [
        ["Material", *HEADER],
        *([m, *row] for m, name in materials.items() for row in rows(name)),
    ]
    entry = f"[[analysis]]\ndata = '../{workbook({'Tensile': sheet, 'Impact': sheet})}'\n"
    entry += 'by = ["Material", "sheet"]\nclass = { Tensile = "Str", Impact = "Imp" }\n'
    entry += '[analysis.control]\nwhere = { Material = "Old" }\nrti = { Str = 135, Impact = 130 }\n'
    cases = ak.Study.load(study(entry)).cases
    assert [(case.name, case.subject.property_class, case.control.rti) for case in cases] == [
        ("A, Tensile", "Str", 135),
        ("B, Tensile", "Str", 135),
        ("A, Impact", "Imp", 130),
        ("B, Impact", "Imp", 130),
    ]
    assert specimens_of(cases[0].control.endurance.data) == specimens_of(
        ak.datasets.example("control")
    )


def test_an_exclusion_names_a_cell_or_says_that_it_takes_a_row():
    entry = f"[[analysis]]\ndata = '{FIXTURES / 'lab-files' / 'specimens_across.csv'}'\n"
    entry += '[[analysis.exclude]]\nreason = "Void"\n'
    one, row = (
        ak.Study.load(study(entry + key)).cases[0].data for key in ('cell = "d3"', "rows = [3]")
    )
    assert [(each.cell, each.response) for each in one.origin.excluded] == [("D3", 141.5)]
    assert (len(one), one.origin.cautions, len(row)) == (109, (), 105)
    assert "all 5 specimens" in row.origin.cautions[0]
    with pytest.raises(ak.InputError, match="not in these data"):
        ak.Study.load(study(entry + 'cell = "M3"')).analyse()


def test_an_exclusion_on_several_sheets_needs_the_sheet():
    entry = f"[[analysis]]\ndata = '{FIXTURES / 'lab-logs' / 'sheet_per_oven.xlsx'}'\n"
    entry += '[[analysis.exclude]]\nreason = "Void"\n'
    with pytest.raises(ak.InputError, match='cell = "170 °C!B3"'):
        ak.Study.load(study(entry + 'cell = "B3"')).analyse()
    (case,) = ak.Study.load(study(entry + 'cell = "170 °C!B3"')).cases
    assert [each.response for each in case.data.origin.excluded] == [141.5]


def test_a_study_file_stored_with_the_first_version_still_opens():
    for file in (FIXTURES / "schema-1" / "study.toml", *EXAMPLES.glob("*_programme.csv")):
        shutil.copy(file, ".")
    analyses = addt("fit", "study.toml", "--json").json["analyses"]
    assert [entry["rating"]["assigned"] for entry in analyses] == [140, 140, 130, 130, 140, 140]


def test_a_stop_advises_a_line_of_the_study_file_that_settles_it():
    entry = f"[[analysis]]\ndata = '{EXAMPLES / 'resins.csv'}'\n"
    with pytest.raises(ak.InputError) as stopped:
        ak.Study.load(study(entry)).analyse()
    lines = [remedy.study_line for remedy in stopped.value.stops[0].remedies]
    terminal = addt("fit", study(entry)).err
    assert "--" not in terminal
    assert all(line in terminal and line in str(stopped.value) for line in lines)
    where = next(line for line in lines if line.startswith("where"))
    assert [len(fitted(entry + line)) for line in ('by = "Resin"', where)] == [5, 1]


def test_no_index_names_keywords_in_python_and_flags_in_the_results():
    error = no_index("It is flat.", "Give --retention 0.7.")
    assert str(error) == "It is flat. Give retention=0.7."
    assert Reason.of(error) == "It is flat. Give --retention 0.7."
    with speaking_of_flags():
        assert str(error) == Reason.of(error)
