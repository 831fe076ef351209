"""Specimens keep their names in whatever is made of them."""

import json
from pathlib import Path

import pandas as pd
import pytest

import addt_kit as ak
from addt_kit.analysis.records import results_of
from addt_kit.report import revision, workbook
from addt_kit.report.attachments import restore_cases
from tests.support import EXAMPLES
from tests.words import as_text

STUDY = {"settings": {"method": "traditional"}}
GRIP = {"rows": [17], "reason": "Broke in the grip"}


def named(example="polyamide"):
    table = pd.read_csv(EXAMPLES / f"{example}.csv", skiprows=2)
    table.insert(0, "Specimen", [f"NT{number:03}" for number in range(len(table))])
    return table


def case_of(table, *exclusions):
    table.to_csv("log.csv", index=False)
    analysis = {"data": str(Path("log.csv").resolve()), "exclude": list(exclusions)}
    (case,) = ak.Study.load(STUDY | {"analysis": [analysis]}).cases
    return case


def restored(analysis):
    report = ak.report.Report.from_analyses([analysis], {}, {})
    (case,) = restore_cases(json.loads(json.dumps(report.recipe["cases"])), report.specimens)
    return case


@pytest.fixture
def analysis():
    table = named()
    table.iloc[20, -1] /= 2
    return case_of(table, GRIP).analyse()


def test_the_page_names_them(analysis):
    text = as_text(
        ak.report.Report.from_analyses([analysis], {}, {}).render("page_one", "specimens")
    )
    assert "specimen NT020 in row 22 (" in text
    assert "Excluded: 1 specimen, named NT015, in cell D17" in text and "NT015 | D17" in text
    assert all(f"{name}: " in text for name in analysis.data.names)


def test_the_workbook_names_them():
    sheets = workbook.tables(b"{}", lambda _: {}, [case_of(named(), GRIP)])
    assert sheets["Specimens"]["Specimen"][14:16] == ["NT014", "NT016"]
    assert sheets["Exclusions"]["Specimen"] == ["NT015"]


def test_the_attached_specimens_have_their_names_and_ovens(analysis):
    again = restored(analysis).data
    assert again.names.tolist() == analysis.data.names.tolist()
    assert again.racks == pytest.approx(analysis.data.racks, nan_ok=True)
    assert again.origin.excluded[0].name == "NT015"


def test_a_caution_that_names_a_cell_follows_from_the_attached_specimens():
    table = named().iloc[:, 1:].fillna(23)
    table.iloc[22, -1] /= 2
    axes = list(table)[:2]
    table["Bar"] = [f"Bar {n + 1}" for n in table.groupby(axes).cumcount()]
    wide = table.pivot(index=axes, columns="Bar", values=list(table)[2]).iloc[:, :6]
    analysis = case_of(wide.dropna(axis="columns").reset_index()).analyse()
    fresh, again = (
        results_of([a])["analyses"][0]["warnings"] for a in (analysis, restored(analysis).analyse())
    )
    assert "specimen Bar 3 in row 5" in str(fresh) and " in E5;" in str(fresh) and again == fresh


def test_a_revision_names_them():
    table = named()
    before = case_of(table)
    old, hours = table.iloc[20, -1], f"{table.iloc[20, 2]:,.0f}"
    table.iloc[20, -1], table.iloc[30, 0] = 86, "NT999"
    results, names, excluded = revision._specimen_changes(before, case_of(table, GRIP))
    assert results[1:] == (f"NT020: {old:g} (170 °C, {hours} h)", f"NT020: 86 (170 °C, {hours} h)")
    assert [cell[:5] for cell in names[1:]] == ["NT030", "NT999"]
    assert excluded[0].startswith("Specimen NT015 with the result ")


def test_a_schedule_names_those_tested_and_those_still_in_an_oven():
    table = named("polyester")
    schedule = ak.status(case_of(table).data).schedule()
    ovens = [
        own.set_index("Specimen")["Temperature (°C)"].fillna(0).to_dict()
        for own in (table, schedule)
    ]
    assert ovens[0] == ovens[1]


@pytest.mark.parametrize("example", ["polyester", "wire"])
def test_no_name_travels_from_another_group_or_an_ignored_column(example):
    own = pd.read_csv(EXAMPLES / f"{example}.csv", skiprows=2)
    names = [f"NT{number:03}" for number in range(len(own))]
    own = own.assign(Specimen=names, Grade="Ours", ID=[f"Secret {name}" for name in names])
    theirs = own.assign(Specimen=own["ID"], Grade="Theirs")
    pd.concat([own, theirs]).to_csv("log.csv", index=False)
    data = ak.read("log.csv", where={"Grade": "Ours"}, ignore="ID")
    report = ak.report.Report.from_analyses([ak.analyse(data)], {}, {})
    sent = [str(file.content) for file in report.attachments()]
    sent += [
        report.render("page_one", "specimens"),
        str(workbook.tables(b"{}", lambda _: {}, report.cases)),
    ]
    assert "NT020" in "".join(sent) and "Secret" not in "".join(sent)


@pytest.mark.parametrize(
    ("column", "shown"), [("Material", "A &amp; B"), ("Lot", "log: A &amp; B")]
)
def test_a_material_is_called_by_its_label_and_not_by_its_file(column, shown):
    named().assign(**{column: "A & B"}).to_csv("log.csv", index=False)
    (data,) = ak.read_groups("log.csv", by=column)
    report = ak.report.Report.from_analyses([ak.analyse(data, method="traditional")], {}, {})
    assert f"Thermal index of {shown}<" in report.render("title")
    assert report.shorten_names(data.name) == shown.replace("&amp;", "&")
    assert report.results["analyses"][0]["name"] == "log: A & B"


def test_a_revision_words_the_settings_that_changed():
    settings = {"target_hours": 20_000, "control": {"rti": 130}, "lives": {"170.5": 900}}
    changes = revision._list_differences("Setting: {}", {}, settings, revision._word_key)
    assert [what for what, *_ in changes] == [
        "Setting: target time (h)",
        "Setting: control RTI",
        "Setting: lives 170.5",
    ]
