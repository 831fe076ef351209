"""Files with a column for each property, one of which rises. Data are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.analysis.records import comparison_results
from addt_kit.report.revised_figures import list_figures, pair_figures
from tests.support import EXAMPLES, addt, pdf_pages

TENSILE, SET = "Tensile strength (MPa)", "Compression set (%)"
QUICK = ("--method", "parametric", "--at", "100")
LIMIT = ("--limit", "compression set=50")


@pytest.fixture(autouse=True)
def seals(tmp_path, monkeypatch):
    """At 100 °C the strength lasts 60,000 h, and the set 25,000 h. D's set was not measured."""
    monkeypatch.chdir(tmp_path)
    rng, rows = np.random.default_rng(0), []
    for compound in "ABD":
        for celsius in (125, 140, 155):
            rate = np.exp(11_500 * (1 / 373.15 - 1 / (celsius + 273.15)))
            for hours in np.repeat([0, 10_000, 25_000, 50_000, 90_000] / rate, 4).round():
                strength = 15 / (1 + (hours * rate / 60_000) ** 1.5) + rng.normal(0, 0.2)
                taken = 100 - 92 / (1 + 0.84 * hours * rate / 25_000) + rng.normal(0, 1)
                rows.append([compound, celsius, hours, strength, taken])
    table = pd.DataFrame(rows, columns=["Compound", "Oven (°C)", "Time (h)", TENSILE, SET]).round(2)
    table.loc[table["Compound"] == "D", SET] = np.nan
    table.to_csv("seals.csv", index=False)
    table[table["Compound"] == "A"].drop(columns="Compound").to_csv("A.csv", index=False)
    long = table.melt(list(table)[:3], var_name="Property", value_name="Result").dropna()
    long.to_csv("long.csv", index=False)
    return table


def compare(*options):
    return addt("compare", "seals.csv", "--by", "Compound", *QUICK, *LIMIT, *options)


@pytest.mark.parametrize(
    "command",
    [
        "compare seals.csv --by Compound",
        "life A.csv --at 100",
        *(f"{c} long.csv --by Property --where Compound=A" for c in ("fit", "report", "status")),
    ],
)
def test_one_limit_never_serves_different_properties(command):
    run = addt(*command.split(), "--limit", "50")
    assert run.code and '--limit "' in " ".join(run.err.split()) and "=50" in run.err


def test_nor_does_it_in_a_study_or_in_python():
    keys = {"data": "long.csv", "by": ["Compound", "Property"]}
    with pytest.raises(ak.InputError, match="cannot serve"):
        ak.Study.load({"settings": {"limit": 50}, "analysis": [keys]}).analyse()
    with pytest.raises(ak.InputError, match="cannot serve"):
        ak.compare_materials(ak.read_groups("long.csv", by=keys["by"]), limit=50)
    study = ak.Study.load(
        {"settings": {"retention": 70}, "analysis": [keys | {"limit": {SET: 50}}]}
    )
    assert {(c.settings.retention, c.settings.limit) for c in study.cases} == {
        (0.7, None),
        (None, 50),
    }


@pytest.mark.parametrize(
    ("limit", "scale", "units"), [(10, 1, ""), (5, 20, ""), (50, 1, {"t": "MPa", "e": "%"})]
)
def test_nor_does_it_serve_unlike_groups_with_coded_labels(limit, scale, units):
    table = pd.read_csv("long.csv").query("Compound == 'A'").drop(columns="Compound")
    table["Q"] = table.pop("Property").map({TENSILE: "t", SET: "e"})
    table.loc[table["Q"] == "t", "Result"] *= scale
    (table.assign(Unit=table["Q"].map(units)) if units else table).to_csv("q.csv", index=False)
    run = addt("fit", "q.csv", "--by", "Q", "--method", "parametric", "--limit", str(limit))
    assert run.code == 2 and f'--limit "e={limit}"' in " ".join(run.err.split())
    with pytest.raises(ak.InputError, match="cannot serve"):
        ak.compare_materials(ak.read_groups("q.csv", by="Q"), limit=limit)
    study = ak.Study.load({"analysis": [{"data": "q.csv", "by": ["Q"]}]}, {"limit": "e=50"})
    assert [case.settings.limit for case in study.cases] == [None, 50]


def test_a_limit_by_label_still_serves_only_one_property():
    run = addt("compare", "seals.csv", "--by", "Compound", *QUICK, "--limit", "A=50")
    assert run.code == 2 and "cannot serve" in run.err


def test_a_limit_for_a_property_that_is_not_there_is_refused():
    run = addt("life", "A.csv", *QUICK, "--limit", "Compresion=50")
    assert run.code == 2 and "“Compression set”" in " ".join(run.err.split())


def test_a_life_reads_every_column_each_with_its_own_end_point():
    found = addt("life", "A.csv", *QUICK, *LIMIT, "--required", "4y", "--json").json
    assert [a["life"]["hours"] for a in found["analyses"]] == approx([60_000, 25_000], rel=0.15)
    assert found["requirement"] == "missed"


def test_a_life_answers_for_each_material():
    run = addt("life", "seals.csv", "--by", "Compound", *QUICK, *LIMIT, "--required", "4y")
    page = " ".join(pdf_pages("reports/seals-life/report.pdf")[0].split())
    for text in (" ".join(run.out.split()), page):
        assert "A: missed, by Compression set" in text
        assert "D: undecided, since it has no results for Compression set" in text
    for report in ("reports/seals-life", "reports/seals-life/report.pdf"):
        assert ak.verify(report).faults == []


def test_a_blank_property_is_lacking_and_the_verdict_says_what_it_covers():
    run = compare("--life-margin", "30%")
    assert "D has no results for Compression set" in " ".join(run.out.split()), run.err
    text = " ".join(" ".join(pdf_pages("reports/seals-comparison/report.pdf")).split())
    assert "cover Tensile strength and Compression set, and no other property" in text
    assert "The results apply only to the items tested" in text
    assert ak.verify("reports/seals-comparison/report.pdf").faults == []


def test_a_material_with_no_results_at_all_is_not_dropped(seals):
    seals.loc[seals["Compound"] == "D", TENSILE] = np.nan
    seals.to_csv("seals.csv", index=False)
    assert "still to be pulled" in " ".join(compare("--json").err.split())


def test_a_revision_compares_each_propertys_verdict_and_ratio():
    before, now = (compare("--life-margin", margin, "--json").json for margin in ("30%", "1%"))
    now["comparisons"][0]["ratio"]["ratio"] += 0.1
    earlier = [figure[:3] for figure in list_figures(before)]
    moved = {figure[:2] for figure in pair_figures(earlier, now) if figure.has_moved}
    assert ("B, Compression set", "verdict") in moved
    assert (f"{now['comparisons'][0]['name']}, Tensile strength", "ratio") in moved


def test_a_comparison_and_a_life_reach_equally_far_below_the_ovens():
    service = {"profile": "120:10% 90:60% 40:30%", "method": "parametric"}
    groups = ak.read_groups("seals.csv", by="Compound", response=TENSILE)
    comparison = ak.compare_materials(groups, **service)
    (reach,) = (c for c in comparison.materials[0].service.checks if c.code == "extrapolation")
    assert comparison_results(comparison)["ranking"][0]["kelvin_below_ovens"] == approx(
        reach.statistic
    )


def write_study(conclusion=""):
    Path("seals.toml").write_text(
        f'[report.life]\nconclusion = "{conclusion}"\n[[analysis]]\ndata = "seals.csv"\n'
        'by = "Compound"\nlimit = { "Compression set" = 50 }\n'
    )


@pytest.mark.parametrize("command", ["life", "compare"])
def test_a_study_file_reads_the_columns_as_the_command_line_does(command):
    write_study()
    typed = addt(command, "seals.csv", "--by", "Compound", *QUICK, *LIMIT, "--json")
    assert addt(command, "seals.toml", *QUICK, "--json").json == typed.json


def test_no_requirement_is_met_while_a_material_lacks_a_property():
    by = ("--by", "Compound", "--by", "Property")
    found = addt("life", "long.csv", *by, *QUICK, *LIMIT, "--required", "1y", "--json").json
    assert [m["requirement"] for m in found["materials"]] == ["met", "met", "undecided"]
    assert found["requirement"] == "undecided"


def test_a_conclusion_does_not_outlast_the_verdict_that_it_was_drawn_from():
    write_study("A lasts.")
    life = ("life", "seals.toml", *QUICK, "--brief", "--required")
    assert addt(*life, "1y").code == 0
    revise = (*life, "4y", "--supersedes", "reports/seals-life", "--reason", "Longer")
    run = addt(*revise)
    assert run.code == 2 and "`conclusion` under [report.life]" in " ".join(run.err.split())
    assert [pdf.parent.name for pdf in Path("reports").rglob("*.pdf")] == ["seals-life"]
    write_study("A does not last.")
    assert addt(*revise).code == 0


def test_a_material_under_any_header_is_not_met_while_it_lacks_a_property(tmp_path):
    frame = pd.read_csv(EXAMPLES / "polyamide.csv", skiprows=2).iloc[:, -3:]
    frame.columns = ["Temperature (°C)", "Time (h)", "Value"]
    tested = [("X", "Tensile"), ("X", "Elongation"), ("Z", "Tensile")]
    groups = [frame.assign(Sample=sample, Property=name) for sample, name in tested]
    pd.concat(groups).to_csv(file := tmp_path / "log.csv", index=False)
    request = ak.report.LifeRequest(data=file, by=["Sample", "Property"], at=140, required="2y")
    materials = request.record(request.run())["materials"]
    assert {m["name"]: m["requirement"] for m in materials} == {"X": "met", "Z": "undecided"}


def test_a_study_file_may_give_one_limit_to_properties_that_fall_alike(tmp_path):
    text = (EXAMPLES / "polyamide.csv").read_text(encoding="utf-8")
    for name in ("Tensile", "Flexural"):
        (tmp_path / f"{name}.csv").write_text(text.replace("Tensile", name), encoding="utf-8")
    study = tmp_path / "study.toml"
    study.write_text(
        "settings.limit = 90\nanalysis = [{data = 'Tensile.csv'}, {data = 'Flexural.csv'}]\n"
    )
    assert [case.settings.limit for case in ak.Study.load(study).cases] == [90, 90]
